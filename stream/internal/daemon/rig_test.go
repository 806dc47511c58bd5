package daemon_test

import (
	"flag"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "32") // the scenarios mostly wait, and by default only one would run to a core
	kafkatest.Main(m)
}

var must = daemontest.Must

func together(t *testing.T, scenarios map[string]func(*rig)) {
	t.Parallel()
	for name, scenario := range scenarios {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scenario(newRig(t))
		})
	}
}

// rig is a broker with an input topic, the settings of the next daemon, and a stream to send.
type rig struct {
	*kafkatest.Broker
	t      *testing.T
	cfg    *config.Config
	events []string
	sent   int
}

func newRig(t *testing.T) *rig {
	r := &rig{Broker: kafkatest.Start(t), t: t, events: daemontest.Events(1, 1000)}
	r.cfg = daemontest.Settings(t, r.Settings())
	r.CreateTopic(r.cfg.Kafka.Input, 1)
	return r
}

func (r *rig) clustered() {
	r.cfg.Cluster = config.Cluster{Group: kafkatest.Name("cluster"), SessionTimeout: 6 * time.Second, ShipEvery: time.Hour}
}

// running is a daemon and its log.
type running struct {
	*daemontest.Daemon
	t   *testing.T
	mu  sync.Mutex
	log strings.Builder
}

func (d *running) Write(line []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.log.Write(line)
}

func (d *running) said(words string) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return strings.Count(d.log.String(), words)
}

func (d *running) awaitLog(words string) {
	d.t.Helper()
	kafkatest.Eventually(d.t, func() error {
		if d.said(words) == 0 {
			return fmt.Errorf("the log does not say %q", words)
		}
		return nil
	})
}

func (d *running) awaitPage(path, words string) {
	d.t.Helper()
	kafkatest.Eventually(d.t, func() error {
		page, err := daemontest.Get(d.URL + path)
		if !strings.Contains(fmt.Sprintln(page, err), words) {
			return fmt.Errorf("%s does not say %q", path, words)
		}
		return nil
	})
}

func (d *running) requireStop(words ...string) {
	d.t.Helper()
	err := d.Wait()
	for _, word := range words {
		if !strings.Contains(fmt.Sprint(err), word) {
			d.t.Fatalf("the daemon ended with %v; want an error that says %q", err, word)
		}
	}
}

func (r *rig) launch(cfg config.Config, opts stream.RunOptions) *running {
	d := &running{t: r.t}
	opts.Log = slog.New(slog.NewTextHandler(io.MultiWriter(d, r.t.Output()), nil))
	d.Daemon = daemontest.Start(r.t, &cfg, opts)
	return d
}

func (r *rig) start() *running { return r.launch(*r.cfg, stream.RunOptions{}) }

func (r *rig) startAcceptingLoss() *running {
	return r.launch(*r.cfg, stream.RunOptions{AcceptDataLoss: true})
}

// startAnother starts a daemon on an empty disk.
func (r *rig) startAnother() *running {
	r.cfg.State = r.t.TempDir()
	return r.start()
}

// send produces the next events, and returns all that have been sent.
func (r *rig) send(count int) []string {
	r.t.Helper()
	r.Produce(r.cfg.Kafka.Input, 0, r.events[r.sent:r.sent+count]...)
	r.sent += count
	return r.events[:r.sent]
}

// epoch returns the highest in the output topic.
func (r *rig) epoch() (highest int64) {
	for _, record := range r.Consume(r.cfg.Kafka.Output) {
		e, _ := summary.ReadEnvelope(record.Value)
		highest = max(highest, e.Epoch)
	}
	return highest
}

// awaitKeys waits until a new subscriber has exactly these summaries, each of all that was sent.
func (r *rig) awaitKeys(want ...string) {
	r.t.Helper()
	r.awaitPublished(r.sent, want)
}

// awaitEvents waits until a smaller graph has taken the place of the published one.
func (r *rig) awaitEvents(count int) {
	r.t.Helper()
	r.awaitPublished(count, []string{"default/overview", "default/top"})
}

func (r *rig) awaitPublished(events int, want []string) {
	r.t.Helper()
	kafkatest.Eventually(r.t, func() error {
		docs, err := daemontest.Published(r.t, r.cfg, false)
		var keys []string
		for _, doc := range docs {
			keys = append(keys, doc.Key())
			if doc.Events != int64(events) {
				return fmt.Errorf("%s has %d of %d events", doc.Key(), doc.Events, events)
			}
		}
		if err == nil && !slices.Equal(keys, want) {
			err = fmt.Errorf("%q are published, want %q", keys, want)
		}
		return err
	})
}
