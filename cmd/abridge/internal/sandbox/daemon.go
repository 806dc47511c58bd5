package sandbox

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"log/slog"
	"net/http"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream"
)

// Daemon is a running daemon, as its producers and subscribers see it.
type Daemon struct {
	Config *config.Config // leads to its broker
	URL    string
	Log    *slog.Logger
}

// Send produces the events that write puts into its log, as they come, and returns how many there were.
func (d Daemon) Send(ctx context.Context, write func(log io.Writer) error) (int64, error) {
	reader, writer := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		writer.CloseWithError(write(writer))
	}()
	sent, err := stream.Produce(ctx, d.Config, stream.ProduceOptions{Files: []string{"-"}, Stdin: reader, Log: d.Log})
	reader.Close()
	<-done
	return sent, err
}

// Pace writes so many events at each tick, until the events end or more returns false. more is told
// when the next ones are due, however late they are.
func Pace(ctx context.Context, log io.Writer, events iter.Seq[*event.Event], perTick int, tick time.Duration, more func(due time.Time) bool) error {
	var lines []byte
	written, due := 0, time.Now()
	for e := range events {
		lines = append(e.AppendJSON(lines), '\n')
		if written++; written%perTick > 0 {
			continue
		}
		if due = due.Add(tick); !more(due) {
			return nil
		}
		if err := sleep(ctx, time.Until(due)); err != nil {
			return err
		}
		if _, err := log.Write(lines); err != nil {
			return err
		}
		lines = lines[:0]
	}
	_, err := log.Write(lines)
	return err
}

func sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-time.After(duration):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

type status struct {
	Ready     bool
	Graphs    []struct{ Events int64 }
	Summaries []struct{ Failure string }
}

const statusPoll = 20 * time.Millisecond

// Await returns once the daemon is ready and has applied so many events, or one of its summaries has failed.
func (d Daemon) Await(ctx context.Context, events int64) error {
	for {
		s, err := d.status(ctx)
		if err != nil {
			return err
		}
		var applied int64
		for _, graph := range s.Graphs {
			applied += graph.Events
		}
		for _, held := range s.Summaries {
			if held.Failure != "" {
				return errors.New(held.Failure)
			}
		}
		if s.Ready && applied >= events {
			return nil
		}
		if err := sleep(ctx, statusPoll); err != nil {
			return err
		}
	}
}

func (d Daemon) status(ctx context.Context) (s status, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, d.URL+"/v1/status", nil)
	if err != nil {
		return s, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return s, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return s, fmt.Errorf("%s answers %s", request.URL, response.Status)
	}
	return s, json.NewDecoder(response.Body).Decode(&s)
}

var errCaughtUp = errors.New("caught up")

// Follow subscribes until every summary has published a state of so many events, and returns their
// documents in the order of the settings. It passes each state to seen, which may be nil.
func (d Daemon) Follow(ctx context.Context, events int64, seen func(*summary.Header)) ([]*summary.Document, error) {
	if len(d.Config.Summaries) == 0 || events == 0 {
		return nil, nil
	}
	var docs []*summary.Document
	reached := map[string]bool{}
	err := stream.Subscribe(ctx, d.Config, stream.SubscribeOptions{Log: d.Log}, func(state *summary.Header, fold *summary.Fold) error {
		if seen != nil {
			seen(state)
		}
		if state.Events >= events {
			reached[state.Summary] = true
		}
		if len(reached) < len(d.Config.Summaries) {
			return nil
		}
		for _, s := range d.Config.Summaries {
			docs = append(docs, fold.Document(state.Graph, s.Name))
		}
		return errCaughtUp
	})
	if errors.Is(err, errCaughtUp) {
		return docs, nil
	}
	return nil, errors.Join(err, ctx.Err())
}
