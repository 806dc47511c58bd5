package daemon_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream"
)

func edgeAt(src string, at time.Time) string {
	return fmt.Sprintf(`{"src":%q,"dst":"hub","time":%q}`, src, at.Format(time.RFC3339))
}

func (r *rig) offsets(opts stream.OffsetsOptions) *stream.StoredOffsets {
	r.t.Helper()
	stored, err := stream.Offsets(r.t.Context(), r.cfg, opts)
	must(r.t, err)
	return stored
}

func TestTheInput(t *testing.T) {
	now := time.Now().Truncate(time.Second)
	future := now.AddDate(36, 0, 0)
	together(t, map[string]func(*rig){
		"has an event far in the future, before and after a restart": func(r *rig) {
			r.cfg.Graph.TTL = time.Hour
			d := r.start()
			r.Produce(r.cfg.Kafka.Input, 0, edgeAt("a", now), edgeAt("wrong", future), edgeAt("b", now), edgeAt("late", now.Add(-2*time.Hour)))
			d.awaitPage("/metrics", "abridge_late_events_total 1\n")
			d.awaitPage("/metrics", "abridge_events_total 3\n")
			must(r.t, d.Stop())
			d = r.start()
			r.Produce(r.cfg.Kafka.Input, 0, edgeAt("wrong", future), edgeAt("c", now))
			d.awaitPage("/metrics", "abridge_graph_edges 3\n")
			d.awaitLog("graph.max_ahead")
		},
		"once put the clock in the future, and an operator sets it back": func(r *rig) {
			r.cfg.Graph.TTL, r.cfg.Graph.MaxAhead = time.Hour, 100*365*24*time.Hour
			r.Produce(r.cfg.Kafka.Input, 0, edgeAt("a", now), `{"op":"delete","src":"no","dst":"such","time":"`+future.Format(time.RFC3339)+`"}`)
			d := r.start()
			d.awaitPage("/metrics", "abridge_events_total 2\n")
			must(r.t, d.Stop())

			r.cfg.Graph.MaxAhead = time.Minute
			d = r.start()
			r.Produce(r.cfg.Kafka.Input, 0, edgeAt("b", now))
			d.awaitPage("/v1/status", "abridge offsets --clock now")
			d.awaitPage("/metrics", "abridge_events_total 1\n")
			if stored := r.offsets(stream.OffsetsOptions{}); !stored.Clocks["default"].Equal(future) || stored.Offsets[0].Next != 3 {
				r.t.Fatalf("the state stands at %+v", stored)
			}
			mend := stream.OffsetsOptions{To: config.StartEarliest, Clock: now}
			if _, err := stream.Offsets(r.t.Context(), r.cfg, mend); !errors.Is(err, store.ErrLocked) {
				r.t.Fatalf("a move under a running daemon gives %v", err)
			}
			must(r.t, d.Stop())
			r.offsets(mend)
			r.start().awaitPage("/metrics", "abridge_graph_edges 2\n")
		},
		"goes quiet with a journal far larger than the graph": func(r *rig) {
			edge := fmt.Sprintf(`{"src":%q,"dst":"hub"}`, strings.Repeat("x", 2000))
			r.Produce(r.cfg.Kafka.Input, 0, slices.Repeat([]string{edge}, 600)...)
			d := r.start()
			d.awaitPage("/metrics", "abridge_events_total 600\n")
			d.awaitPage("/metrics", "abridge_checkpoint_age_seconds 0\n")
		},
		"has a record that an operator steps over": func(r *rig) {
			r.cfg.OnError = config.OnErrorStop
			r.send(10)
			r.Produce(r.cfg.Kafka.Input, 0, "{")
			r.send(10)
			r.start().requireStop("offset 10")
			if _, err := stream.Offsets(r.t.Context(), r.cfg, stream.OffsetsOptions{To: "22"}); err == nil {
				r.t.Fatal("an offset past the end was taken")
			}
			r.offsets(stream.OffsetsOptions{To: "11", Partition: new(0)})
			r.start().RequireExact(r.events[:20])
		},
		"is read from its latest offset, which a restart keeps": func(r *rig) {
			r.cfg.Kafka.Start = config.StartLatest
			r.send(100)
			d := r.start()
			kafkatest.Eventually(r.t, func() error {
				if at := r.Committed(r.cfg.Kafka.Group, r.cfg.Kafka.Input, 0); at != 100 {
					return fmt.Errorf("the group is at %d", at)
				}
				return nil
			})
			must(r.t, d.Stop())
			r.send(100)
			r.start().RequireExact(r.events[100:200])
		},
		"is read from a time": func(r *rig) {
			records := kafkatest.Records(r.cfg.Kafka.Input, 0, r.events[:100]...)
			for i, record := range records {
				record.Timestamp = now.Add(time.Duration(i-100) * time.Second)
			}
			r.Send(r.Client(), records...)
			r.cfg.Kafka.Start = records[60].Timestamp.Format(time.RFC3339)
			r.start().RequireExact(r.events[60:100])
		},
		"was trimmed before its first reading, and again before a lost disk": func(r *rig) {
			r.send(200)
			r.Trim(r.cfg.Kafka.Input, 0, 100)
			d := r.start()
			d.RequireExact(r.events[100:200])
			must(r.t, d.Stop())
			r.Trim(r.cfg.Kafka.Input, 0, 150)
			r.startAnother().requireStop("was once read from offset 100, and now starts at 150")
			r.cfg.Kafka.Start = config.StartEarliest
			d = r.start()
			r.awaitEvents(50)
			d.RequireExact(r.events[150:200])
		},
		"gained a partition, and lost its first records, during a stop": func(r *rig) {
			d := r.start()
			d.RequireExact(r.send(10))
			must(r.t, d.Stop())
			r.AddPartitions(r.cfg.Kafka.Input, 2)
			r.Produce(r.cfg.Kafka.Input, 1, r.events[10:20]...)
			r.Trim(r.cfg.Kafka.Input, 1, 5)
			r.start().requireStop("partition 1: offsets 0 to 4 were removed")
			r.startAcceptingLoss().RequireExact(slices.Concat(r.events[:10], r.events[15:20]))
		},
	})
}
