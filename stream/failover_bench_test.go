//go:build kafka

package stream_test

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

// BenchmarkTakeover times from the kill of an owner, and from the moment when its session runs out at
// the earliest, until the last of its summaries has a snapshot from the new owner.
func BenchmarkTakeover(b *testing.B) {
	for _, l := range []layout{warmGraphs, manyGraphs, warmSummaries, manySummaries} {
		b.Run(l.name, func(b *testing.B) {
			var sinceKill time.Duration
			var c *cluster
			for range b.N {
				c = newCluster(b, l)
				c.send(20000)
				for range 3 {
					c.add()
				}
				c.load()
				c.settle()
				before, victim, killed := c.epochs(), c.instances[1], time.Now()
				victim.kill()
				c.drop(victim)
				c.settle()
				c.halt()
				var last time.Time
				for _, record := range c.broker.Consume(c.topics.Output) {
					if e, _ := summary.ReadEnvelope(record.Value); e.Epoch > before[string(record.Key)] {
						before[string(record.Key)], last = e.Epoch, record.Timestamp
					}
				}
				sinceKill += last.Sub(killed)
				for _, i := range c.instances {
					i.kill()
				}
			}
			mean := sinceKill / time.Duration(b.N)
			b.ReportMetric(mean.Seconds(), "s-since-kill")
			b.ReportMetric((mean - c.cfg.Cluster.SessionTimeout).Seconds(), "s-since-timeout")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkScaleOut works off a backlog of many graphs with one and with two one-core instances. The
// rate is by the busiest daemon's CPU time, since the broker and this test share their cores.
func BenchmarkScaleOut(b *testing.B) {
	const graphs, eventsEach, partitions = 1000, 1000, 8
	for _, instances := range []int{1, 2} {
		b.Run(fmt.Sprint(instances, " instances"), func(b *testing.B) {
			var busiest time.Duration
			var resident int64
			for range b.N {
				c := newCluster(b, manyGraphs)
				c.broker.AddPartitions(c.topics.Input, partitions)
				c.partitions, c.env, c.all = partitions, []string{"GOMAXPROCS=1"}, daemontest.Inputs{}
				c.yaml = strings.NewReplacer("ship_every: 1s", "ship_every: 5m", "session_timeout: 2s", "session_timeout: 20s").Replace(c.yaml)
				for i := range graphs {
					c.all[fmt.Sprint("tenant-", i)] = daemontest.Events(uint64(i), eventsEach)
				}
				for range instances {
					c.add()
				}
				c.awaitMembers()
				for range 10 {
					c.send(eventsEach / 10)
				}
				c.awaitOffsets()
				var spent []time.Duration
				for _, i := range c.instances {
					i.kill()
					spent = append(spent, i.cmd.ProcessState.UserTime()+i.cmd.ProcessState.SystemTime())
					resident = max(resident, i.cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
				}
				busiest += slices.Max(spent)
			}
			b.ReportMetric(float64(b.N*graphs*eventsEach)/busiest.Seconds(), "events/s")
			b.ReportMetric(float64(resident)/1024, "MiB-peak")
			b.ReportMetric(0, "ns/op")
		})
	}
}

func (c *cluster) awaitOffsets() {
	for partition, end := range c.broker.Ends(c.topics.Input) {
		kafkatest.Eventually(c.t, func() error {
			if at := c.broker.Committed(c.topics.Group, c.topics.Input, partition); at != end {
				return fmt.Errorf("partition %d is at %d of %d", partition, at, end)
			}
			return nil
		})
	}
}
