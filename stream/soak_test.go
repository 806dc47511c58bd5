//go:build kafka

package stream_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

var (
	soakSeed  = flag.Uint64("soak.seed", 1, "TestSoak's first seed")
	soakRuns  = flag.Uint64("soak.runs", 2, "how many seeds TestSoak tries; they take the four layouts in turn")
	soakSteps = flag.Int("soak.steps", 16, "the mishaps in each of TestSoak's runs")
)

// TestSoak puts a cluster of three, under load, through seeded mishaps. In the end a new subscriber must fold
// exactly what the input gives, unless every member has stopped and named the records that are gone.
// A seed fixes the mishaps and their order, though not the timing of the processes.
func TestSoak(t *testing.T) {
	layouts := []layout{manyGraphs, manySummaries, warmGraphs, warmSummaries}
	for seed := *soakSeed; seed < *soakSeed+*soakRuns; seed++ {
		l := layouts[seed%uint64(len(layouts))]
		t.Run(fmt.Sprintf("seed %d, %s", seed, l.name), func(t *testing.T) {
			t.Parallel()
			s := newSoak(t, seed, l)
			var deck []string // so that every mishap comes once before any comes twice
			for range *soakSteps {
				if len(deck) == 0 {
					deck = slices.Sorted(maps.Keys(mishaps))
					s.random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
				}
				t.Log(time.Now().Format(time.TimeOnly), deck[0])
				mishaps[deck[0]](s)
				deck = deck[1:]
				s.linger()
				s.supervise()
			}
			s.finish()
		})
	}
}

var mishaps = map[string]func(*soak){
	"a kill":                       func(s *soak) { s.restart(s.victim(), syscall.SIGKILL, s.yaml) },
	"a clean stop":                 func(s *soak) { s.restart(s.victim(), syscall.SIGTERM, s.yaml) },
	"a member with more summaries": func(s *soak) { s.restart(s.victim(), syscall.SIGTERM, s.yaml+extraSummary) },
	"a lost disk": func(s *soak) {
		victim := s.victim()
		victim.state = s.t.TempDir()
		s.restart(victim, syscall.SIGKILL, s.yaml)
	},
	"a pause past the session": func(s *soak) {
		victim := s.victim()
		_ = victim.cmd.Process.Signal(syscall.SIGSTOP) // it may have stopped by itself
		time.Sleep(s.cfg.Cluster.SessionTimeout)
		s.linger()
		_ = victim.cmd.Process.Signal(syscall.SIGCONT)
	},
	"dropped connections":   func(s *soak) { s.disturb(kafkatest.Away) },
	"lost acknowledgements": func(s *soak) { s.disturb(kafkatest.LoseAcks) },
	"a quota": func(s *soak) {
		s.broker.LimitReads(s.proxy, s.topics.ClientID, 20<<10)
		s.linger()
		s.broker.LimitReads(s.proxy, s.topics.ClientID, 0)
	},
	"an event in the future, and a bad record": func(s *soak) {
		s.interject(func(record func(string) *kgo.Record) {
			s.broker.Send(s.client, record(`{"op":"delete","src":"no","dst":"such","time":"2162-01-01T00:00:00Z"}`), record("{"))
		})
	},
	"an aborted transaction": func(s *soak) {
		s.interject(func(record func(string) *kgo.Record) {
			end := s.broker.Begin(s.broker.Client(kgo.TransactionalID(kafkatest.Name("producer"))), record(`{"src":"never","dst":"seen"}`))
			s.linger()
			end(false)
			s.linger() // the marker follows the commit's answer
		})
	},
	"old input removed": func(s *soak) {
		for partition, offset := range s.oldEnds {
			s.broker.Trim(s.topics.Input, partition, offset)
		}
		s.trimmed = s.trimmed || len(s.oldEnds) > 0
	},
	"the state topic deleted": func(s *soak) { s.broker.DeleteTopicOnce(s.cfg.Cluster.Topic()) },
	"the output cut": func(s *soak) {
		for partition, end := range s.broker.Ends(s.topics.Output) {
			s.broker.Trim(s.topics.Output, partition, end)
		}
	},
	"the output recreated": func(s *soak) {
		for _, m := range s.members {
			m.await(divided) // or one that is starting would create it
		}
		s.broker.DeleteTopic(s.topics.Output)
		s.broker.CreateTopic(s.topics.Output, 1+s.random.IntN(3))
	},
	"more output partitions": func(s *soak) { s.broker.AddPartitions(s.topics.Output, len(s.broker.Leaders(s.topics.Output))+1) },
	"another writer": func(s *soak) {
		cfg := *s.cfg
		cfg.State, cfg.Cluster, cfg.Kafka.Group, cfg.Kafka.Start = s.t.TempDir(), config.Cluster{}, kafkatest.Name("other"), config.StartLatest
		other := daemontest.Start(s.t, &cfg, stream.RunOptions{})
		s.linger()
		must(s.t, other.Stop())
	},
}

const extraSummary = "  - {name: extra, kind: kdag, k: 2}\n"

// soak is a cluster that reaches its broker through a proxy, and is restarted as an orchestrator would.
type soak struct {
	*cluster
	random  *rand.Rand
	proxy   *kafkatest.Proxy
	members []*soakMember
	stamp   time.Time // of the last record sent

	oldEnds, lastEnds []int64 // of the input, two mishaps and one mishap ago
	trimmed           bool
}

type soakMember struct {
	*process
	state, yaml string
}

func newSoak(t *testing.T, seed uint64, l layout) *soak {
	s := &soak{cluster: newCluster(t, l), random: rand.New(rand.NewPCG(seed, 0))}
	s.proxy, s.topics.ClientID = s.broker.Proxy(), kafkatest.Name("client")
	s.yaml = strings.Replace(s.yaml, "graph: {", "graph: {ttl: 1000h, ", 1)
	if !l.perKey {
		s.partitions = 3
		s.broker.AddPartitions(s.topics.Input, s.partitions)
	}
	_, s.cfg = settingsFile(t, &s.topics, t.TempDir(), s.yaml)
	for range 3 {
		m := &soakMember{state: t.TempDir(), yaml: s.yaml}
		s.launch(m)
		s.members = append(s.members, m)
	}
	for _, m := range s.members {
		m.await(divided)
	}
	s.loadInOrder()
	return s
}

func (s *soak) launch(m *soakMember) {
	behindProxy := s.topics
	behindProxy.Brokers = []string{s.proxy.Addr}
	settings, _ := settingsFile(s.t, &behindProxy, m.state, m.yaml)
	m.process = spawn(s.t, nil, "run", settings)
}

// record returns a record for the graph, later than all before it. A single graph's go to the partition given.
func (s *soak) record(graph string, partition int, value string) *kgo.Record {
	if s.cfg.Graph.PerKey {
		partition = kafka.PartitionOf([]byte(graph), s.partitions)
	}
	return &kgo.Record{Topic: s.topics.Input, Partition: int32(partition), Key: []byte(graph), Value: []byte(value), Timestamp: s.stamp}
}

// loadInOrder sends a single graph's events to one partition after another, so only their timestamps order them.
func (s *soak) loadInOrder() {
	const each = 5
	stop, done := make(chan struct{}), make(chan struct{})
	s.halt = sync.OnceFunc(func() { close(stop); <-done })
	s.t.Cleanup(s.halt)
	send := func(turn int) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.stamp = time.Now()
		var records []*kgo.Record
		for graph, all := range s.all {
			if s.sent+each > len(all) {
				return
			}
			for _, event := range all[s.sent : s.sent+each] {
				records = append(records, s.record(graph, turn%s.partitions, event))
			}
		}
		if err := s.client.ProduceSync(s.t.Context(), records...).FirstErr(); err != nil {
			s.t.Error(err)
		}
		s.sent += each
	}
	send(0)
	go func() {
		defer close(done)
		for turn := 1; ; turn++ {
			select {
			case <-stop:
				return
			case <-time.After(200 * time.Millisecond):
				send(turn)
			}
		}
	}()
}

// interject holds the load back while write sends records of its own.
func (s *soak) interject(write func(record func(value string) *kgo.Record)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	graph := slices.Min(slices.Collect(maps.Keys(s.all)))
	write(func(value string) *kgo.Record { return s.record(graph, 0, value) })
}

func (s *soak) linger() { time.Sleep(time.Duration(300+s.random.IntN(1500)) * time.Millisecond) }

func (s *soak) victim() *soakMember { return s.members[s.random.IntN(len(s.members))] }

func (s *soak) disturb(fault kafkatest.Fault) {
	s.proxy.Set(fault)
	s.linger()
	s.proxy.Set(kafkatest.None)
}

func (s *soak) restart(m *soakMember, signal syscall.Signal, yaml string) {
	m.await("serving")               // by then it handles signals
	_ = m.cmd.Process.Signal(signal) // it may have stopped by itself
	select {
	case <-m.ended:
	case <-time.After(kafkatest.Patience):
		s.t.Fatalf("a member outlives %v", signal)
	}
	if m.cmd.ProcessState.ExitCode() > 0 {
		s.requireReason(m)
	}
	m.yaml = yaml
	s.launch(m)
}

func (m *soakMember) stopped() bool {
	select {
	case <-m.ended:
		return true
	default:
		return false
	}
}

// requireReason accepts only a stop over input that really was removed.
func (s *soak) requireReason(m *soakMember) {
	s.t.Helper()
	line, _ := m.await("failed")
	if !s.trimmed || !strings.Contains(line.raw, "--accept-data-loss") {
		s.t.Fatalf("a member stopped without good reason:\n%s", m.tail())
	}
	s.t.Log("a member stopped:", line.raw)
}

func (s *soak) supervise() {
	for _, m := range s.members {
		if m.stopped() {
			s.requireReason(m)
			s.launch(m)
		}
	}
	s.oldEnds, s.lastEnds = s.lastEnds, s.broker.Ends(s.topics.Input)
}

func (s *soak) finish() {
	for _, m := range s.members {
		if m.yaml != s.yaml {
			s.restart(m, syscall.SIGTERM, s.yaml)
		}
	}
	s.linger()
	s.halt()
	inputs := s.inputs()
	kafkatest.Eventually(s.t, func() error {
		s.members = slices.DeleteFunc(s.members, func(m *soakMember) bool {
			stopped := m.stopped()
			if stopped {
				s.requireReason(m)
			}
			return stopped
		})
		if len(s.members) == 0 {
			return nil
		}
		return s.folds(inputs)
	})
	s.t.Logf("%d members are left, after %d events to each graph", len(s.members), s.sent)
}

// folds returns nil once a new subscriber has what the members serve, for all of the input. That must then be right.
func (s *soak) folds(inputs daemontest.Inputs) error {
	docs, err := daemontest.Published(s.t, s.cfg, false)
	if err != nil {
		return err
	}
	if want := len(inputs) * len(s.cfg.Summaries); len(docs) != want {
		return fmt.Errorf("%d of %d summaries are published", len(docs), want)
	}
	line, serving := s.members[0].await("serving")
	for _, doc := range docs {
		served, err := daemontest.Get(line.URL + "/v1/summaries/" + doc.Summary + "?graph=" + doc.Graph)
		if !serving || err != nil {
			return fmt.Errorf("%s is not served: %w", doc.Key(), err)
		}
		if folded, _ := doc.AppendJSON(nil); doc.Events != int64(s.sent) || served != string(folded) {
			return fmt.Errorf("of %d events, a subscriber folds\n%.200s\nand a member serves\n%.200s", s.sent, folded, served)
		}
	}
	daemontest.RequireValid(s.t, s.cfg, docs, inputs)
	return nil
}
