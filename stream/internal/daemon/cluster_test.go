package daemon_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

func (r *rig) awaitShipment() {
	r.t.Helper()
	kafkatest.Eventually(r.t, func() error {
		if ends := r.Ends(r.cfg.Cluster.Topic()); len(ends) == 0 || ends[0] == 0 {
			return fmt.Errorf("the state topic ends at %v", ends)
		}
		return nil
	})
}

// startMortal starts a member, and returns with it a way to end it without a last shipment, as a kill would.
func (r *rig) startMortal() (d *running, kill func()) {
	proxy, cfg := r.Proxy(), *r.cfg
	cfg.Kafka.Brokers, cfg.Cluster.SessionTimeout = []string{proxy.Addr}, 2*time.Second
	d = r.launch(cfg, stream.RunOptions{})
	d.Config = r.cfg
	return d, func() {
		proxy.Set(kafkatest.Away)
		d.awaitPage("/readyz", "closed the connection")
		must(r.t, d.Stop())
	}
}

func TestACluster(t *testing.T) {
	together(t, map[string]func(*rig){
		"shares the summaries, and takes over from a member that leaves": func(r *rig) {
			r.clustered()
			first, second := r.start(), r.startAnother()
			first.awaitLog("members=2")
			first.RequireExact(r.send(400))
			must(r.t, first.Stop())
			second.RequireExact(r.send(400))
		},
		"keeps newer state in place of an older checkpoint": func(r *rig) {
			r.clustered()
			r.send(100)
			d, kill := r.startMortal()
			r.awaitShipment()
			d.RequireExact(r.send(800))
			kill()
			r.send(2)
			r.Trim(r.cfg.Kafka.Input, 0, 901)
			r.start().requireStop("offsets 900 to 900 were removed")
			r.startAcceptingLoss().RequireExact(slices.Concat(r.events[:900], r.events[901:902]))
		},
		"takes a checkpoint that has read what its own state lacks": func(r *rig) {
			r.clustered()
			d, stale := r.start(), r.cfg.State
			d.RequireExact(r.send(100))
			must(r.t, d.Stop())
			d = r.startAnother()
			d.RequireExact(r.send(400))
			must(r.t, d.Stop())
			r.Trim(r.cfg.Kafka.Input, 0, 500)
			r.cfg.State = stale
			r.start().RequireExact(r.send(10))
		},
		"ships again when the state topic is deleted or cut": func(r *rig) {
			r.clustered()
			topic := r.cfg.Cluster.Topic()
			r.send(500)
			d, kill := r.startMortal()
			d.RequireExact(r.events[:500])
			r.awaitShipment()
			r.DeleteTopicOnce(topic)
			d.awaitLog("shipping again")
			r.awaitShipment()
			if d.said("cleanup.policy") > 0 {
				r.t.Fatal("the topic came back with another policy")
			}
			r.SetTopic(topic, "cleanup.policy", "delete")
			end := r.Ends(topic)[0]
			r.Trim(topic, 0, end)
			kafkatest.Eventually(r.t, func() error {
				if r.Ends(topic)[0] == end {
					return fmt.Errorf("nothing is shipped after offset %d", end)
				}
				return nil
			})
			kill()
			r.Trim(r.cfg.Kafka.Input, 0, 500)
			d = r.startAnother()
			d.RequireExact(r.send(1))
			d.awaitLog("checkpoints expire")
		},
		"does not start part-way when its checkpoint and the old input are gone": func(r *rig) {
			r.clustered()
			r.cfg.Kafka.Start = config.StartEarliest
			d := r.start()
			d.RequireExact(r.send(500))
			must(r.t, d.Stop())
			r.DeleteTopic(r.cfg.Cluster.Topic())
			r.Trim(r.cfg.Kafka.Input, 0, 500)
			r.send(1)
			r.startAnother().requireStop("was once read from offset 0, and now starts at 500", "--accept-data-loss")
			d = r.startAcceptingLoss()
			r.awaitEvents(1)
			d.RequireExact(r.events[500:501])
		},
		"counts the shipments that fail, and tries again": func(r *rig) {
			r.clustered()
			r.CreateTopic(r.cfg.Cluster.Topic(), 1, "cleanup.policy=compact", "max.message.bytes=200")
			r.send(100)
			d := r.start()
			d.awaitLog("could not ship the state")
			kafkatest.Eventually(r.t, func() error {
				page, err := daemontest.Get(d.URL + "/metrics")
				if strings.Contains(page, "abridge_ship_failures_total 0\n") || strings.Contains(page, "abridge_shipped_checkpoint_age_seconds 0\n") {
					return errors.New("the metrics do not show the failure")
				}
				return err
			})
			r.SetTopic(r.cfg.Cluster.Topic(), "max.message.bytes", "1000000")
			d.awaitPage("/metrics", "abridge_shipped_checkpoint_age_seconds 0\n")
			r.awaitShipment()
		},
		"notices a loss in a partition that no member had read yet": func(r *rig) {
			r.clustered()
			r.cfg.Graph.PerKey = true
			d := r.start()
			daemontest.RequireExact(r.t, r.cfg, d.URL, daemontest.Inputs{"default": r.send(10)})
			must(r.t, d.Stop())
			r.AddPartitions(r.cfg.Kafka.Input, 2)
			r.Produce(r.cfg.Kafka.Input, 1, r.events[:10]...)
			r.Trim(r.cfg.Kafka.Input, 1, 5)
			r.start().requireStop("partition 1: was once read from offset 0, and now starts at 5")
		},
		"starts all members at one latest offset": func(r *rig) {
			r.clustered()
			r.cfg.Kafka.Start = config.StartLatest
			r.send(100)
			first := r.start()
			first.awaitLog("msg=reading")
			first.RequireExact(r.send(100)[100:])
			must(r.t, first.Stop())
			r.DeleteTopic(r.cfg.Cluster.Topic())
			r.startAnother().RequireExact(r.send(100)[100:])
		},
		"publishes every summary through a rolling change of settings": func(r *rig) {
			r.clustered()
			old := r.start()
			old.RequireExact(r.send(300))
			r.cfg.Summaries = slices.Clone(r.cfg.Summaries)
			r.cfg.Summaries[1].Name = "added"
			r.startAnother()
			r.send(100)
			r.awaitKeys("default/added", "default/overview", "default/top")
			must(r.t, old.Stop())
			r.awaitKeys("default/added", "default/overview")
		},
		"withdraws the old keys after a rolling change of name": func(r *rig) {
			r.clustered()
			old := r.start()
			old.RequireExact(r.send(300))
			r.cfg.Graph.Name = "renamed"
			r.startAnother().awaitLog("msg=reading")
			must(r.t, old.Stop())
			r.awaitKeys("renamed/overview", "renamed/top")
		},
	})
}
