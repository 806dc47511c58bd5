package stream_test

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

func TestKafkaPartitionsAddedLater(t *testing.T) {
	t.Parallel()
	s := newSite(t, 20)
	s.CreateTopic(s.cfg.Kafka.Input, 3)
	s.runToCut()
	s.AddPartitions(s.cfg.Kafka.Input, 5)
	s.send(s.events[s.cut:2000])
	s.RequireExact(s.events[:2000])

	daemontest.Must(t, s.Daemon.Stop())
	s.AddPartitions(s.cfg.Kafka.Input, 7)
	s.send(s.events[2000:])
	s.run(stream.RunOptions{})
	s.RequireExact(s.events)
	for id, end := range s.Ends(s.cfg.Kafka.Input) {
		kafkatest.Eventually(t, func() error {
			if got := s.Committed(s.cfg.Kafka.Group, s.cfg.Kafka.Input, id); got != end || end == 0 {
				return fmt.Errorf("partition %d ends at %d, and the group is at %d", id, end, got)
			}
			return nil
		})
	}
}

func TestKafkaTransactions(t *testing.T) {
	t.Parallel()
	s := newSite(t, 21)
	s.runToCut()
	producer := s.Client(kgo.TransactionalID(kafkatest.Name("producer")))
	begin := func(events []string) func(commit bool) {
		return s.Begin(producer, kafkatest.Records(s.cfg.Kafka.Input, 0, events...)...)
	}
	never := daemontest.Events(99, 500)
	begin(never)(false)
	begin(s.events[s.cut:1500])(true)
	begin(never)(false)
	end := begin(s.events[1500:2000])
	s.send(s.events[2000:]) // behind the open transaction
	s.RequireExact(s.events[:1500])

	daemontest.Must(t, s.Daemon.Stop())
	s.run(stream.RunOptions{})
	s.requireRecovery(s.events[:1500])
	end(true)
	s.requireRecovery(s.events)
}

// keyOf is the key that `abridge produce` gives an event.
func keyOf(t *testing.T, event string) string {
	var e struct{ Src, Dst, Node string }
	daemontest.Must(t, json.Unmarshal([]byte(event), &e))
	if e.Node != "" {
		return e.Node
	}
	return min(e.Src, e.Dst) + " " + max(e.Src, e.Dst)
}

func TestKafkaCompactedInput(t *testing.T) {
	t.Parallel()
	s := newSite(t, 22)
	s.CreateTopic(s.cfg.Kafka.Input, 1, kafkatest.CompactionSettings...)
	for events := range slices.Chunk(s.events, 500) {
		s.send(events)
	}
	var latest []string // each key's last event, in order
	seen := map[string]bool{}
	for _, event := range slices.Backward(s.events) {
		if key := keyOf(t, event); !seen[key] {
			latest, seen[key] = append(latest, event), true
		}
	}
	slices.Reverse(latest)
	producer := s.Client()
	kafkatest.Eventually(t, func() error {
		s.Compact()
		s.Send(producer, &kgo.Record{Topic: s.cfg.Kafka.Input, Key: []byte("a tombstone closes the segment")})
		held := slices.DeleteFunc(s.Consume(s.cfg.Kafka.Input), func(r *kgo.Record) bool { return r.Value == nil })
		if len(held) != len(latest) || len(held) == len(s.events) {
			return fmt.Errorf("%d of %d events are left; want %d", len(held), len(s.events), len(latest))
		}
		return nil
	})
	s.run(stream.RunOptions{})
	s.requireRecovery(latest)
}

func TestKafkaSecureConnections(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		security  kafkatest.Security
		mechanism string
	}{
		"TLS": {kafkatest.TLS, ""}, "mutual TLS": {kafkatest.MutualTLS, ""}, "PLAIN": {kafkatest.SASLOverTLS, "plain"},
		"SCRAM-SHA-256": {kafkatest.SASL, "scram-sha-256"}, "SCRAM-SHA-512": {kafkatest.SASLOverTLS, "scram-sha-512"},
	} {
		t.Run(name, func(t *testing.T) {
			cfg, events := daemontest.Settings(t, kafkatest.StartSecure(t, test.security).Settings()), daemontest.Events(23, 200)
			if test.mechanism != "" {
				cfg.Kafka.SASL.Mechanism = test.mechanism
			}
			log, logged := fileLogger(t)
			d := daemontest.Start(t, cfg, stream.RunOptions{Log: log})
			daemontest.Produce(t, cfg, "", events)
			d.RequireExact(events)
			var shown []string
			for _, path := range []string{"/readyz", "/metrics", "/v1/status", "/v1/summaries", "/v1/summaries/overview"} {
				page, err := daemontest.Get(d.URL + path)
				daemontest.Must(t, err)
				shown = append(shown, page)
			}
			daemontest.Must(t, d.Stop())
			if test.mechanism != "" && kafkatest.Apache { // kfake just hangs up
				cfg.Kafka.SASL.Password = config.NewSecret(kafkatest.Password + "?")
				d = daemontest.Start(t, cfg, stream.RunOptions{Log: log})
				requireStop(t, d, "wrong username or password")
				shown = append(shown, d.Wait().Error())
			}
			for _, text := range append(shown, logged()) {
				if text == "" || strings.Contains(text, kafkatest.Password) {
					t.Fatalf("this is empty, or shows the password: %q", text)
				}
			}
		})
	}
}

// fileLogger logs at every level, and gives back all that it has logged.
func fileLogger(t *testing.T) (log *slog.Logger, logged func() string) {
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	daemontest.Must(t, err)
	t.Cleanup(func() { file.Close() })
	return slog.New(slog.NewTextHandler(file, &slog.HandlerOptions{Level: slog.LevelDebug})), func() string {
		text, err := os.ReadFile(file.Name())
		daemontest.Must(t, err)
		return string(text)
	}
}
