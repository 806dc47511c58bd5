//go:build kafka

package stream_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// cluster is some daemon processes under a steady load.
type cluster struct {
	t          testing.TB
	broker     *kafkatest.Broker
	topics     config.Kafka
	yaml       string
	cfg        *config.Config
	partitions int
	instances  []*instance
	env        []string

	client *kgo.Client
	all    daemontest.Inputs
	mu     sync.Mutex
	sent   int // to each graph
	halt   func()
}

type instance struct {
	*process
	settings string
}

type layout struct {
	name            string
	perKey, standby bool
}

var (
	manyGraphs    = layout{name: "many graphs", perKey: true}
	manySummaries = layout{name: "many summaries"}
	warmGraphs    = layout{name: "many graphs with standby", perKey: true, standby: true}
	warmSummaries = layout{name: "many summaries with standby", standby: true}
)

func newCluster(t testing.TB, l layout) *cluster {
	c := &cluster{t: t, broker: kafkatest.Start(t), partitions: 1, all: daemontest.Inputs{"default": daemontest.Events(1, 30000)}, halt: func() {}}
	if l.perKey {
		c.partitions, c.all = 3, daemontest.Inputs{}
		for i := 0; len(c.all) < 6; i++ {
			// Two graphs to each partition.
			if name := fmt.Sprint("tenant-", i); kafka.PartitionOf([]byte(name), 3) == len(c.all)%3 {
				c.all[name] = daemontest.Events(uint64(i), 30000)
			}
		}
	}
	c.topics, c.client = c.broker.Settings(), c.broker.Client()
	c.broker.CreateTopic(c.topics.Input, c.partitions)
	c.yaml = fmt.Sprintf("graph: {per_key: %v}\nbatch: {wait: 100ms}\ncluster: {group: %s, standby: %v, session_timeout: 2s, ship_every: 1s}%s  - {name: blocks, kind: ksum, k: 5}\n",
		l.perKey, kafkatest.Name("cluster"), l.standby, daemontest.Summaries)
	return c
}

func (c *cluster) add() *instance {
	next := &instance{}
	next.settings, c.cfg = settingsFile(c.t, &c.topics, c.t.TempDir(), c.yaml)
	next.process, c.instances = spawn(c.t, c.env, "run", next.settings), append(c.instances, next)
	return next
}

func (c *cluster) drop(gone *instance) {
	c.instances = slices.DeleteFunc(c.instances, func(i *instance) bool { return i == gone })
}

func (c *cluster) send(events int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var records []*kgo.Record
	for graph, all := range c.all {
		for _, record := range kafkatest.Records(c.topics.Input, kafka.PartitionOf([]byte(graph), c.partitions), all[c.sent:c.sent+events]...) {
			record.Key, records = []byte(graph), append(records, record)
		}
	}
	if err := c.client.ProduceSync(c.t.Context(), records...).FirstErr(); err != nil {
		c.t.Error(err)
	}
	c.sent += events
}

// load keeps events coming until halt, so that every fault hits while work remains.
func (c *cluster) load() {
	stop, done := make(chan struct{}), make(chan struct{})
	c.halt = sync.OnceFunc(func() { close(stop); <-done })
	c.t.Cleanup(c.halt)
	go func() {
		defer close(done)
		for {
			select {
			case <-stop:
				return
			case <-time.After(50 * time.Millisecond):
				c.send(5)
			}
		}
	}()
}

func (c *cluster) inputs() daemontest.Inputs {
	c.mu.Lock()
	defer c.mu.Unlock()
	inputs := daemontest.Inputs{}
	for graph, all := range c.all {
		inputs[graph] = all[:c.sent]
	}
	return inputs
}

// awaitMembers waits until the running instances have divided the work, and are ready.
func (c *cluster) awaitMembers() {
	c.t.Helper()
	kafkatest.Eventually(c.t, func() error {
		for _, i := range c.instances {
			members := 0
			for _, line := range i.lines() {
				if line.Msg == divided {
					members = line.Members
				}
			}
			if _, err := daemontest.Get(i.url() + "/readyz"); err != nil || members != len(c.instances) {
				return fmt.Errorf("an instance knows of %d members of %d; readiness: %w", members, len(c.instances), err)
			}
		}
		return nil
	})
}

// settle waits for the members, and until every summary has moved on since.
func (c *cluster) settle() {
	c.t.Helper()
	c.awaitMembers()
	before := c.inputs()
	kafkatest.Eventually(c.t, func() error {
		docs, err := daemontest.Published(c.t, c.cfg, false)
		for _, doc := range docs {
			if doc.Events <= int64(len(before[doc.Graph])) {
				return fmt.Errorf("%s stands at %d events", doc.Key(), doc.Events)
			}
		}
		if err == nil && len(docs) != len(before)*len(c.cfg.Summaries) {
			err = fmt.Errorf("only %d summaries are published", len(docs))
		}
		return err
	})
}

const divided = "the group has divided the work"

func startThree(t testing.TB, l layout) *cluster {
	c := newCluster(t, l)
	for range 3 {
		c.add()
	}
	c.load()
	c.settle()
	return c
}

// finish requires that each graph holds exactly its input, and that every folded state was valid.
func (c *cluster) finish() {
	c.t.Helper()
	c.halt()
	daemontest.RequireExact(c.t, c.cfg, c.instances[0].url(), c.inputs())
	history, err := daemontest.Published(c.t, c.cfg, true)
	must(c.t, err)
	daemontest.RequireValid(c.t, c.cfg, history, c.inputs())
}

// epochs returns the highest epoch under each message key.
func (c *cluster) epochs() map[string]int64 {
	highest := map[string]int64{}
	for _, record := range c.broker.Consume(c.topics.Output) {
		e, _ := summary.ReadEnvelope(record.Value)
		highest[string(record.Key)] = max(highest[string(record.Key)], e.Epoch)
	}
	return highest
}

// requireMoved requires that a third of the work changed hands, and no more.
func (c *cluster) requireMoved(before map[string]int64) {
	c.t.Helper()
	moved := 0
	for key, epoch := range c.epochs() {
		if epoch > before[key] {
			moved++
		}
	}
	if moved != len(before)/3 {
		c.t.Errorf("%d of %d summaries began a new epoch, want a third", moved, len(before))
	}
}

func forLayouts(t *testing.T, test func(*testing.T, layout), layouts ...layout) {
	for _, l := range layouts {
		t.Run(l.name, func(t *testing.T) { test(t, l) })
	}
}

func TestFailoverAfterAKill(t *testing.T) {
	forLayouts(t, func(t *testing.T, l layout) {
		c := startThree(t, l)
		before, victim := c.epochs(), c.instances[1]
		victim.kill()
		c.drop(victim)
		c.settle()
		c.requireMoved(before)
		c.finish()
	}, manyGraphs, manySummaries, warmGraphs, warmSummaries)
}

func TestFailoverWhenAPausedOwnerWakes(t *testing.T) {
	forLayouts(t, func(t *testing.T, l layout) {
		c := startThree(t, l)
		before, paused := c.epochs(), c.instances[0]
		must(t, paused.cmd.Process.Signal(syscall.SIGSTOP))
		c.drop(paused)
		c.settle()
		c.requireMoved(before)
		must(t, paused.cmd.Process.Signal(syscall.SIGCONT))
		c.instances = append(c.instances, paused)
		c.settle()
		// What the woken owner shipped must not spoil the state topic either.
		c.replaceAllFromKafka()
		c.finish()
	}, manyGraphs, manySummaries)
}

// replaceAllFromKafka kills every instance, trims the input, and starts instances with empty disks.
func (c *cluster) replaceAllFromKafka() {
	c.t.Helper()
	trimAt := c.broker.Ends(c.topics.Input)
	c.settle()
	for range 2 { // the first may have been exported before the trim point
		c.awaitShipments()
	}
	for _, i := range c.instances {
		i.kill()
	}
	c.instances = nil
	for partition, offset := range trimAt {
		c.broker.Trim(c.topics.Input, partition, offset)
	}
	for range 3 {
		c.add()
	}
	c.settle()
}

func (c *cluster) awaitShipments() {
	before := c.broker.Ends(c.cfg.Cluster.Topic())
	kafkatest.Eventually(c.t, func() error {
		for partition, end := range c.broker.Ends(c.cfg.Cluster.Topic())[:c.partitions] {
			if end == before[partition] {
				return fmt.Errorf("nothing new is shipped for partition %d", partition)
			}
		}
		return nil
	})
}

func TestFailoverToEmptyDisksAfterTheInputWasTrimmed(t *testing.T) {
	forLayouts(t, func(t *testing.T, l layout) {
		c := startThree(t, l)
		c.replaceAllFromKafka()
		c.awaitShipments()
		c.finish()
		kafkatest.Eventually(t, func() error {
			live := map[string]bool{}
			for _, record := range c.broker.Consume(c.cfg.Cluster.Topic()) {
				if live[string(record.Key)] = true; record.Value == nil {
					delete(live, string(record.Key))
				}
			}
			if len(live) != c.partitions {
				return fmt.Errorf("compaction would leave %v, want one checkpoint a unit", live)
			}
			return nil
		})
	}, manyGraphs, manySummaries)
}

func TestFailoverThroughARollingRestart(t *testing.T) {
	forLayouts(t, func(t *testing.T, l layout) {
		c := startThree(t, l)
		for _, i := range c.instances {
			i.terminate()
			i.process = spawn(t, nil, "run", i.settings)
			c.settle()
			if !slices.ContainsFunc(i.lines(), func(line logLine) bool { return line.Msg == "recovered" }) {
				t.Error("a restarted instance recovered no state")
			}
			if !l.perKey && strings.Contains(i.tail(), "from the state topic") {
				t.Error("a restarted instance did not reuse its own checkpoint")
			}
		}
		c.finish()
	}, manyGraphs, manySummaries)
}

func TestFailoverToAnInstanceThatJoins(t *testing.T) {
	forLayouts(t, func(t *testing.T, l layout) {
		c := newCluster(t, l)
		c.add()
		c.add()
		c.load()
		c.settle()
		before := c.epochs()
		c.add()
		c.settle()
		c.requireMoved(before)
		c.finish()
	}, manyGraphs, manySummaries)
}
