package main

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/abridge-graph/abridge/stream"
)

// statusLine is standard error, with a line of progress at its foot if it is a terminal.
type statusLine struct {
	mu       sync.Mutex
	out      io.Writer
	terminal bool
	shown    bool
	text     string // "": no work is under way
}

// redrawEvery is also how long work must last before its progress is shown.
const redrawEvery = 500 * time.Millisecond

func newStatusLine(out io.Writer) *statusLine {
	return &statusLine{out: out, terminal: isTerminal(out)}
}

// Write puts a log line above the progress line.
func (s *statusLine) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.erase()
	return s.out.Write(line)
}

func (s *statusLine) erase() {
	if s.shown {
		fmt.Fprint(s.out, "\r\x1b[K")
		s.shown = false
	}
}

// clear ends the progress line.
func (s *statusLine) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.erase()
	s.text = ""
}

// track shows the work's running time, and whatever the function that it returns is told, until clear.
func (s *statusLine) track(verb string) func(stream.Progress) {
	if !s.terminal {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.text = verb
	began := time.Now()
	go func() {
		for time.Sleep(redrawEvery); s.redraw(time.Since(began)); {
			time.Sleep(redrawEvery)
		}
	}()
	return func(p stream.Progress) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.text = fmt.Sprintf("%s: %s events, %s a second", verb, humanize.Comma(p.Events), humanize.Comma(int64(float64(p.Events)/time.Since(began).Seconds())))
		if p.Total > 0 {
			s.text += fmt.Sprintf(", %d%%", 100*p.Read/p.Total)
		}
	}
}

func (s *statusLine) redraw(elapsed time.Duration) (goOn bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.text != "" {
		fmt.Fprintf(s.out, "\r\x1b[K%s (%v)", s.text, elapsed.Round(time.Second))
		s.shown = true
	}
	return s.text != ""
}
