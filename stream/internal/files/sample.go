package files

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// sample is the start of an input, from which its format is recognised.
type sample struct {
	in    *input
	text  string
	lines []string // whole lines, unless the first alone fills the sample
	data  []string // those that are neither blank nor comments
	head  string   // the first few of those
	whole bool     // the input ends here
	cut   *grid    // set by the first call of grid
}

const (
	sampleBytes = 256 << 10
	sampleLines = 2000
	// A table's sample grows up to wideSampleBytes until it has a few lines.
	wideSampleBytes = 4 << 20
	headLines       = 50
	headBytes       = 16 << 10
	// pipeWait ends the sample of a pipe that has given whole lines and then pauses.
	pipeWait = 500 * time.Millisecond
)

// chunk is the outcome of one read.
type chunk struct {
	text string
	err  error
}

// awaited gives the outcome of a read that was under way when the sample was closed.
type awaited struct {
	pending <-chan chunk
	chunk
}

func (a *awaited) Read(p []byte) (int, error) {
	if a.pending != nil {
		a.chunk, a.pending = <-a.pending, nil
	}
	n := copy(p, a.text)
	if a.text = a.text[n:]; n > 0 {
		return n, nil
	}
	if a.err == nil {
		return 0, io.EOF
	}
	return 0, a.err
}

// takeSample reads the sample, and leaves the whole text to be read from in.text.
func (in *input) takeSample(text io.Reader) (*sample, error) {
	var head strings.Builder
	var last awaited
	buffer := make([]byte, 32<<10)
	for !in.isEnough(head.String()) && last.err == nil && last.pending == nil {
		done := make(chan chunk, 1)
		go func() {
			n, err := text.Read(buffer)
			done <- chunk{string(buffer[:n]), err}
		}()
		var pause <-chan time.Time
		if !in.regular && slices.ContainsFunc(wholeLines(head.String(), 100), isData) {
			pause = time.After(pipeWait)
		}
		select {
		case got := <-done:
			head.WriteString(got.text)
			last.err = got.err
		case <-pause:
			last.pending = done
		}
	}
	whole := errors.Is(last.err, io.EOF)
	if last.err != nil && !whole {
		return nil, last.err
	}
	in.text = strings.NewReader(head.String())
	if !whole {
		in.text = io.MultiReader(in.text, &last, text)
	}
	return newSample(in, head.String(), whole), nil
}

func (in *input) isEnough(text string) bool {
	if len(text) < sampleBytes {
		return !in.regular && startsWithEvent(text)
	}
	return len(text) >= wideSampleBytes || strings.ContainsAny(text[:1], "{[<") || strings.Count(text, "\n") > 4
}

// startsWithEvent reports whether the first line of data is whole, and one of our own events. No later line
// could change how the text is read, so a live pipe need not wait for any.
func startsWithEvent(text string) bool {
	lines := wholeLines(text, headLines)
	first := cell(lines, slices.IndexFunc(lines, isData))
	return strings.HasPrefix(first, "{") && decode.New(nil).Record(new(event.Batch), []byte(first), 0) == nil
}

func newSample(in *input, text string, whole bool) *sample {
	s := &sample{in: in, text: text, lines: wholeLines(text, sampleLines)}
	s.whole = whole && len(s.lines) < sampleLines
	if s.whole || len(s.lines) == 0 {
		s.lines = strings.Split(text, "\n")
	}
	s.data = slices.DeleteFunc(slices.Clone(s.lines), func(line string) bool { return !isData(line) })
	s.head = strings.Join(s.data[:min(len(s.data), headLines)], "\n")
	s.head = s.head[:min(len(s.head), headBytes)]
	return s
}

func wholeLines(text string, most int) []string {
	lines := strings.SplitN(text, "\n", most+1)
	return lines[:len(lines)-1]
}

// isData reports whether a line is neither blank nor a comment in any format.
func isData(line string) bool {
	line = strings.TrimLeft(line, " \t\ufeff")
	return line != "" && line[0] != '#' && line[0] != '%' && !strings.HasPrefix(line, "//") && !strings.HasPrefix(line, "```")
}

// start returns the text from its first character that is not white space.
func (s *sample) start() string { return strings.TrimLeft(s.text, " \t\n") }

// mostly reports whether the first lines of data fit the pattern, but for some bad records.
func (s *sample) mostly(pattern *regexp.Regexp) bool {
	some := s.data[:min(len(s.data), 20)]
	misses := slices.DeleteFunc(slices.Clone(some), pattern.MatchString)
	return len(misses) < len(some) && (2*len(misses) <= len(some) || misses[0] != some[0])
}
