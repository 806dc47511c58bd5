package stream_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

// site is a broker and a daemon that reaches it through a fault proxy. The test's own reads and
// writes go round the proxy.
type site struct {
	*kafkatest.Broker
	*daemontest.Daemon
	t      *testing.T
	cfg    *config.Config
	proxy  *kafkatest.Proxy
	events []string
	cut    int // where the seed puts the fault
}

const siteEvents = 3000

func newSite(t *testing.T, seed uint64) *site {
	t.Helper()
	s := &site{Broker: kafkatest.Start(t), t: t, events: daemontest.Events(seed, siteEvents)}
	s.cfg, s.proxy = daemontest.Settings(t, s.Settings()), s.Proxy()
	s.cut = 200 + rand.New(rand.NewPCG(seed, 0)).IntN(siteEvents/4)
	return s
}

func (s *site) run(opts stream.RunOptions) {
	behindProxy := *s.cfg
	behindProxy.Kafka.Brokers = []string{s.proxy.Addr}
	s.Daemon = daemontest.Start(s.t, &behindProxy, opts)
	s.Config = s.cfg
}

// runToCut starts the daemon on a new input topic, and brings it to where the fault is to strike.
func (s *site) runToCut() {
	s.t.Helper()
	s.run(stream.RunOptions{})
	s.send(s.events[:s.cut])
	s.RequireExact(s.events[:s.cut])
}

func (s *site) send(events []string) {
	s.t.Helper()
	daemontest.Produce(s.t, s.cfg, "", events)
}

// awaitUnready waits until /readyz gives a reason with the words, and requires that work remains then.
func (s *site) awaitUnready(words string) {
	s.t.Helper()
	kafkatest.Eventually(s.t, func() error {
		if err := s.Ready(); err == nil || !strings.Contains(err.Error(), "503") || !strings.Contains(err.Error(), words) {
			return errors.Join(fmt.Errorf("/readyz does not say %q", words), err)
		}
		return nil
	})
	if _, err := daemontest.Get(s.URL + "/healthz"); err != nil {
		s.t.Fatal(err)
	}
	if applied := s.metric("abridge_events_total"); applied >= siteEvents {
		s.t.Fatalf("the fault struck after all %v events were applied", applied)
	}
}

func (s *site) awaitHits(count int) {
	s.t.Helper()
	kafkatest.Eventually(s.t, func() error {
		if s.proxy.Hits() < count {
			return errors.New("the fault has not struck")
		}
		return nil
	})
}

func (s *site) metric(name string) (value float64) {
	s.t.Helper()
	page, err := daemontest.Get(s.URL + "/metrics")
	daemontest.Must(s.t, err)
	_, rest, _ := strings.Cut(page, "\n"+name+" ")
	if _, err := fmt.Sscan(rest, &value); err != nil {
		s.t.Fatalf("metric %s: %v", name, err)
	}
	return value
}

// requireRecovery requires that the daemon becomes ready, that it loses and doubles nothing, and that
// every state it ever published was valid.
func (s *site) requireRecovery(events []string) {
	s.t.Helper()
	s.RequireExact(events)
	kafkatest.Eventually(s.t, s.Ready)
	history, err := daemontest.Published(s.t, s.cfg, true)
	daemontest.Must(s.t, err)
	daemontest.RequireValid(s.t, s.cfg, history, daemontest.Inputs{s.cfg.Graph.Name: events})
}

func (s *site) requireNoRepeats() {
	s.t.Helper()
	seen := map[string]bool{}
	for _, record := range s.Consume(s.cfg.Kafka.Output) {
		if seen[string(record.Value)] {
			s.t.Fatalf("offset %d repeats an update: %.200s", record.Offset, record.Value)
		}
		seen[string(record.Value)] = true
	}
}

// requireStop requires that the daemon ends by itself, with an error that says all the words.
func requireStop(t *testing.T, d *daemontest.Daemon, words ...string) {
	t.Helper()
	err := d.Wait()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Fatalf("the daemon ended with %v; want an error that says %q", err, word)
		}
	}
}
