package daemon_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

func TestANewSubscriberGetsEverySummaryAfterTheOutput(t *testing.T) {
	scenarios := map[string]func(*rig){}
	for name, harm := range map[string]func(r *rig, topic string){
		"is recreated with fewer partitions": func(r *rig, topic string) {
			r.DeleteTopic(topic)
			r.CreateTopic(topic, 1)
		},
		"is cut": func(r *rig, topic string) {
			for partition, end := range r.Ends(topic) {
				r.Trim(topic, partition, max(0, end-1))
			}
		},
		"gains partitions": func(r *rig, topic string) { r.AddPartitions(topic, 7) },
	} {
		for _, when := range []string{"under a daemon", "under a cluster", "between two runs"} {
			scenarios[name+" "+when] = func(r *rig) {
				if when == "under a cluster" {
					r.clustered()
				}
				r.CreateTopic(r.cfg.Kafka.Output, 3)
				d := r.start()
				d.RequireExact(r.send(900))
				d.RequireExact(r.send(1)) // so that each last update is a delta
				if when == "between two runs" {
					must(r.t, d.Stop())
				}
				harm(r, r.cfg.Kafka.Output)
				if when == "between two runs" {
					d = r.start()
				} else {
					d.awaitLog("sending snapshots")
				}
				d.RequireExact(r.events[:r.sent])
				d.RequireExact(r.send(1))
			}
		}
	}
	together(t, scenarios)
}

func TestASubscriber(t *testing.T) {
	together(t, map[string]func(*rig){
		"follows a recreated topic, whose epochs start again": func(r *rig) {
			r.clustered() // for a high epoch
			d := r.start()
			d.RequireExact(r.send(100))
			must(r.t, d.Stop())
			var events atomic.Int64
			ctx, stop := context.WithCancel(r.t.Context())
			cfg, ended := *r.cfg, make(chan error)
			go func() {
				ended <- stream.Subscribe(ctx, &cfg, stream.SubscribeOptions{Log: daemontest.Logger(r.t)}, func(state *summary.Header, _ *summary.Fold) error {
					events.Store(state.Events)
					return nil
				})
			}()
			defer func() { stop(); must(r.t, <-ended) }()
			await := func() error {
				if events.Load() != int64(r.sent) {
					return fmt.Errorf("the subscriber is at %d of %d events", events.Load(), r.sent)
				}
				return nil
			}
			kafkatest.Eventually(r.t, await)
			r.DeleteTopic(r.cfg.Kafka.Output)
			r.send(800)
			r.cfg.Cluster.Group = ""
			r.startAnother()
			kafkatest.Eventually(r.t, await)
		},
		"sees a withdrawal that came after the key moved to another partition": func(r *rig) {
			r.CreateTopic(r.cfg.Kafka.Output, 2)
			d := r.start()
			d.RequireExact(r.send(100))
			must(r.t, d.Stop())
			withdraw := func(key string, at time.Time) {
				other := 1 - kafka.PartitionOf([]byte(key), 2)
				r.Send(r.Client(), &kgo.Record{Topic: r.cfg.Kafka.Output, Partition: int32(other), Key: []byte(key), Timestamp: at})
			}
			withdraw("default/overview", time.Now().Add(-time.Hour)) // and added again since
			withdraw("default/top", time.Now().Add(time.Second))
			r.awaitKeys("default/overview")
		},
	})
}

func TestAnotherWriter(t *testing.T) {
	blueGreen := func(r *rig) {
		blue := r.start()
		blue.RequireExact(r.send(300))
		before := r.epoch()
		r.cfg.Cluster.Group = ""
		green := r.startAnother()
		kafkatest.Eventually(r.t, func() error {
			if r.epoch() == before {
				return fmt.Errorf("the epoch is still %d", before)
			}
			return nil
		})
		blue.awaitPage("/metrics", "abridge_other_writer 1")
		must(r.t, green.Stop())
		blue.RequireExact(r.send(300))
	}
	together(t, map[string]func(*rig){
		"for a moment": blueGreen,
		"for a moment beside a cluster": func(r *rig) {
			r.clustered()
			blueGreen(r)
		},
		"from a copy of the state, under the same epoch": func(r *rig) {
			d := r.start()
			d.RequireExact(r.send(300))
			must(r.t, d.Stop())
			copied := *r.cfg
			copied.State, copied.Batch.Size = r.t.TempDir(), 7
			must(r.t, os.CopyFS(copied.State, os.DirFS(r.cfg.State)))
			d, twin := r.start(), r.launch(copied, stream.RunOptions{})
			d.awaitLog("msg=reading")
			twin.awaitLog("msg=reading")
			r.send(300)
			d.awaitLog("another daemon")
			must(r.t, twin.Stop())
			d.RequireExact(r.send(1))
		},
		"that withdraws a summary": func(r *rig) {
			d := r.start()
			d.RequireExact(r.send(300))
			r.Send(r.Client(), &kgo.Record{Topic: r.cfg.Kafka.Output, Key: []byte("default/top")})
			d.RequireExact(r.events[:r.sent])
		},
		"was the newer state of an older copy, long ago": func(r *rig) {
			r.cfg.Graph.PerKey = true
			inputs, older := daemontest.Inputs{"old": r.events[:100]}, r.t.TempDir()
			d := r.start()
			daemontest.Produce(r.t, r.cfg, "old", inputs["old"])
			daemontest.RequireExact(r.t, r.cfg, d.URL, inputs)
			must(r.t, d.Stop())
			must(r.t, os.CopyFS(older, os.DirFS(r.cfg.State)))

			r.cfg.Batch.Size, inputs["old"], inputs["new"] = 10, r.events[:150], r.events[:400]
			d = r.start()
			daemontest.Produce(r.t, r.cfg, "old", inputs["old"][100:])
			daemontest.Produce(r.t, r.cfg, "new", inputs["new"]) // the end of the topic shows only a graph that the copy lacks
			daemontest.RequireExact(r.t, r.cfg, d.URL, inputs)
			must(r.t, d.Stop())

			r.cfg.State, r.cfg.Batch.Size = older, 100
			d = r.start()
			d.awaitLog("beginning a new epoch")
			daemontest.RequireExact(r.t, r.cfg, d.URL, inputs)
		},
	})
}

func TestAMessageThatTheBrokerRefuses(t *testing.T) {
	refuseUpdates := func(r *rig) {
		r.CreateTopic(r.cfg.Kafka.Output, 1, "max.message.bytes=2500")
		r.cfg.Batch.Size = 1000
		r.send(1000)
		r.start().requireStop("message too large", "lower limits.message")
	}
	letters := func(r *rig) (joined string) {
		for _, record := range r.Consume(r.cfg.Kafka.DeadLetters) {
			joined += string(record.Value)
		}
		return joined
	}
	together(t, map[string]func(*rig){
		"fits under a lower limit": func(r *rig) {
			refuseUpdates(r)
			r.cfg.Limits.Message = 2000
			r.start().RequireExact(r.events)
		},
		"goes to another topic": func(r *rig) {
			refuseUpdates(r)
			r.cfg.Kafka.Output = kafkatest.Name("roomy")
			r.start().RequireExact(r.events)
		},
		"is a dead letter, and is cut again": func(r *rig) {
			bad := "{" + strings.Repeat("0123456789", 2000)
			r.CreateTopic(r.cfg.Kafka.DeadLetters, 1, "max.message.bytes=4000")
			r.Produce(r.cfg.Kafka.Input, 0, bad)
			r.cfg.Limits.Message = 8000
			r.start().requireStop("message too large")
			r.cfg.Limits.Message = 2000
			r.start().RequireExact(r.send(10))
			if got := letters(r); got != bad {
				r.t.Fatalf("the parts hold %d bytes of %d", len(got), len(bad))
			}
		},
		"has no key, for a compacted topic": func(r *rig) {
			r.CreateTopic(r.cfg.Kafka.DeadLetters, 1, "cleanup.policy=compact")
			r.Produce(r.cfg.Kafka.Input, 0, "{one", "{two")
			d := r.start()
			d.RequireExact(r.send(10))
			d.awaitPage("/v1/status", "keeps only each key's last dead letter")
			if got := letters(r); got != "{one{two" {
				r.t.Fatalf("the letters are %q", got)
			}
		},
	})
}

func TestAnOperator(t *testing.T) {
	together(t, map[string]func(*rig){
		"renames the graph": func(r *rig) {
			d := r.start()
			d.RequireExact(r.send(300))
			must(r.t, d.Stop())
			r.cfg.Graph.Name = "renamed"
			r.start()
			r.awaitKeys("renamed/overview", "renamed/top")
		},
		"asks for snapshots": func(r *rig) {
			d := r.start()
			d.RequireExact(r.send(300))
			before := r.Ends(r.cfg.Kafka.Output)[0]
			if running, err := stream.RequestSnapshots(r.t.Context(), r.cfg.State); err != nil || !running {
				r.t.Fatalf("got %v, %v", running, err)
			}
			kafkatest.Eventually(r.t, func() error {
				snapshots := 0
				for _, record := range r.Consume(r.cfg.Kafka.Output)[before:] {
					if e, _ := summary.ReadEnvelope(record.Value); e.Snapshot {
						snapshots++
					}
				}
				if snapshots != 2 {
					return fmt.Errorf("%d snapshots have come", snapshots)
				}
				return nil
			})
		},
		"checks the topics": func(r *rig) {
			r.clustered()
			r.cfg.Graph.Weights = "sum"
			r.SetTopic(r.cfg.Kafka.Input, "cleanup.policy", "compact,delete")
			r.SetTopic(r.cfg.Kafka.Input, "retention.ms", "60000")
			r.CreateTopic(r.cfg.Kafka.Output, 1, "cleanup.policy=compact")
			r.CreateTopic(r.cfg.Kafka.DeadLetters, 1, "max.message.bytes=10000")
			r.CreateTopic(r.cfg.Cluster.Topic(), 1)
			kafkatest.Eventually(r.t, func() error {
				var report strings.Builder
				must(r.t, stream.Check(r.t.Context(), r.cfg, stream.CheckOptions{Report: &report}))
				for _, line := range []string{
					"Warning: topic " + r.cfg.Kafka.Input + ": it is compacted",
					"Note: topic " + r.cfg.Kafka.Input + ": it keeps records for 1m",
					"Warning: topic " + r.cfg.Kafka.Output + ": it is compacted",
					"Warning: topic " + r.cfg.Kafka.DeadLetters + ": max.message.bytes is 10000",
					"Warning: topic " + r.cfg.Cluster.Topic() + ": cleanup.policy is delete",
				} {
					if !strings.Contains(report.String(), line) {
						return fmt.Errorf("the report lacks %q:\n%s", line, &report)
					}
				}
				return nil
			})
		},
	})
}
