// Package daemontest runs the daemon in tests, and checks what it published against its input.
package daemontest

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

// Summaries are cheap, and their figures are exact, so that one wrong edge shows.
const Summaries = `
summaries:
  - {name: overview, kind: uds, importance: uniform}
  - {name: top, kind: kdag, k: 3, weight: years}
`

// Must stops the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Settings returns settings with Summaries, a new state directory, a free HTTP port and small batches.
func Settings(t testing.TB, kafka config.Kafka) *config.Config {
	t.Helper()
	cfg, err := config.Parse([]byte(Summaries))
	Must(t, err)
	cfg.Kafka, cfg.State, cfg.HTTP.Listen = kafka, t.TempDir(), "127.0.0.1:0"
	cfg.Batch = config.Batch{Size: 100, Wait: 5 * time.Millisecond}
	return cfg
}

// Events returns a generated stream of n events as JSON, with deletions.
func Events(seed uint64, n int) (events []string) {
	for e := range (synth.Network{Nodes: 10 + min(n/10, 150), Edges: n, Deletions: 0.4, Seed: seed}).Events() {
		if events = append(events, string(e.AppendJSON(nil))); len(events) == n {
			break
		}
	}
	return events
}

// Logger writes to the test's log.
func Logger(t testing.TB) *slog.Logger { return slog.New(slog.NewTextHandler(t.Output(), nil)) }

// Daemon is stream.Run in this process.
type Daemon struct {
	// Config is the settings, with the embedded broker's real address.
	Config *config.Config
	URL    string

	t    testing.TB
	stop context.CancelFunc
	done chan struct{}
	err  error
}

// Start returns once the daemon has created its topics, or has ended. The test's end stops it.
func Start(t testing.TB, cfg *config.Config, opts stream.RunOptions) *Daemon {
	ctx, stop := context.WithCancel(context.Background())
	settings := *cfg
	d, started := &Daemon{Config: &settings, t: t, stop: stop, done: make(chan struct{})}, make(chan stream.Addresses, 1)
	if opts.Log == nil {
		opts.Log = Logger(t)
	}
	opts.Started = func(at stream.Addresses) { started <- at }
	go func() {
		defer close(d.done)
		d.err = stream.Run(ctx, cfg, opts)
	}()
	t.Cleanup(func() { _ = d.Stop() })
	select {
	case at := <-started:
		if d.URL = "http://" + at.HTTP; at.Kafka != "" {
			settings.Kafka.Embedded = at.Kafka
		}
	case <-d.done:
	}
	return d
}

// Stop asks for a clean shutdown, and returns what Run did.
func (d *Daemon) Stop() error {
	d.stop()
	return d.Wait()
}

// Wait returns what Run did, once it ends by itself.
func (d *Daemon) Wait() error {
	select {
	case <-d.done:
		return d.err
	case <-time.After(kafkatest.Patience):
		d.t.Fatal("the daemon is still running")
		return nil
	}
}

// Get returns a URL's body. Any status but 200 is an error that holds the body.
func Get(url string) (string, error) {
	response, err := (&http.Client{Timeout: 10 * time.Second}).Get(url)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", url, response.Status, body)
	}
	return strings.TrimSpace(string(body)), err
}

// Ready returns nil if /readyz says so, and otherwise its reason.
func (d *Daemon) Ready() error {
	_, err := Get(d.URL + "/readyz")
	return err
}

// Produce sends events to the input topic, as `abridge produce` does.
func Produce(t testing.TB, cfg *config.Config, graph string, events []string) {
	t.Helper()
	_, err := stream.Produce(t.Context(), cfg, stream.ProduceOptions{Files: []string{"-"}, Stdin: logOf(events), Graph: graph, Log: Logger(t)})
	Must(t, err)
}

func logOf(events []string) io.Reader { return strings.NewReader(strings.Join(events, "\n") + "\n") }
