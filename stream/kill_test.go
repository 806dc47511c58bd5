package stream_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

// everyKind holds the default algorithm of each kind, and Online-APXFGS.
const everyKind = `
batch: {size: 20, wait: 2ms}
summaries:
  - {name: overview, kind: uds, importance: uniform}
  - {name: top, kind: kdag, k: 3, weight: years}
  - {name: blocks, kind: ksum, k: 6}
  - {name: fair, kind: fgs, focus: person, n: 6, groups: &groups [{name: women, where: [gender = F], min: 2}, {name: men, where: [gender = M], min: 2}]}
  - {name: online, kind: fgs, algorithm: online, focus: person, n: 6, k: 3, groups: *groups}
  - name: search
    kind: qgen
    groups: *groups
    template:
      nodes: [{name: p, label: person, where: [years >= $years]}, {name: q, where: [salary >= $salary]}]
      edges: [{src: q, dst: p, if: $recommended}]
    values: {years: [5, 10, 15], salary: [60000, 90000]}
`

const frequentCheckpoints = "limits: {journal: 2000}\n"

// killDuring kills the process a little after one of the moments, and returns what it was last doing.
func killDuring(p *process, random *rand.Rand) (doing string, killed bool) {
	switch random.IntN(3) {
	case 0:
		p.await("recovering", "writing a checkpoint")
	case 1:
		p.await("writing a checkpoint")
		time.Sleep(time.Duration(random.IntN(500)) * time.Microsecond)
	default:
		p.await("reading", "writing a checkpoint")
		time.Sleep(time.Duration(random.IntN(20000)) * time.Microsecond)
	}
	killed = p.kill()
	for _, line := range p.lines() {
		switch line.Msg {
		case "recovering", "writing a checkpoint":
			doing = line.Msg
		case "recovered", "wrote a checkpoint":
			doing = "streaming"
		}
	}
	return doing, killed
}

func TestAHundredKillsLoseAndDoubleNothing(t *testing.T) {
	const backlog = 400 // enough for a checkpoint
	kills := 100
	if testing.Short() {
		kills = 15
	}
	broker := kafkatest.Start(t)
	topics := broker.Settings()
	broker.CreateTopic(topics.Input, 1)
	broker.CreateTopic(topics.Output, 1)
	path, cfg := settingsFile(t, &topics, t.TempDir(), frequentCheckpoints+"batch: {size: 20, wait: 2ms}"+daemontest.Summaries)
	events, random := daemontest.Events(1, kills*backlog), rand.New(rand.NewPCG(1, 1))
	sent, published, hits, busy := 0, 0, map[string]int{}, 0
	for range kills {
		if next := min(len(events), published+2*backlog); next > sent {
			broker.Produce(topics.Input, 0, events[sent:next]...)
			sent = next
		}
		doing, killed := killDuring(spawn(t, nil, "run", path), random)
		if !killed {
			t.Fatal("the daemon ended by itself")
		}
		docs, err := daemontest.Published(t, cfg, false)
		if must(t, err); len(docs) > 0 {
			published = int(docs[0].Events)
		}
		if hits[doing]++; published < sent {
			busy++
		}
	}
	if t.Log(hits); busy < kills/2 || !testing.Short() && (hits["recovering"] == 0 || hits["writing a checkpoint"] == 0 || hits["streaming"] == 0) {
		t.Fatalf("%d of %d kills hit while work remained, and they hit %v", busy, kills, hits)
	}
	inputs := daemontest.Inputs{"default": events[:sent]}
	daemontest.RequireExact(t, cfg, spawn(t, nil, "run", path).url(), inputs)
	history, err := daemontest.Published(t, cfg, true)
	must(t, err)
	daemontest.RequireValid(t, cfg, history, inputs)

	first := map[summary.Envelope]map[string][]byte{}
	for _, record := range broker.Consume(topics.Output) {
		e, _ := summary.ReadEnvelope(record.Value)
		if first[e] == nil {
			first[e] = map[string][]byte{}
		}
		if before, repeat := first[e][string(record.Key)]; repeat && !bytes.Equal(before, record.Value) {
			t.Fatalf("%s, %+v is repeated with other bytes", record.Key, e)
		}
		first[e][string(record.Key)] = record.Value
	}
}

func TestAKilledReplayPrintsTheSameBytes(t *testing.T) {
	log := filepath.Join(t.TempDir(), "events.jsonl")
	must(t, os.WriteFile(log, []byte(strings.Join(daemontest.Events(2, 3000), "\n")), 0o600))
	finish := func(kills int) (documents string, updates []byte) {
		path, _ := settingsFile(t, nil, t.TempDir(), frequentCheckpoints+everyKind)
		out, random := filepath.Join(t.TempDir(), "updates"), rand.New(rand.NewPCG(2, 2))
		for range kills {
			if _, killed := killDuring(spawn(t, nil, "replay", path, log, out), random); !killed {
				t.Fatal("the replay ended before it could be killed")
			}
		}
		last := spawn(t, nil, "replay", path, log, out)
		last.requireSuccess()
		updates, err := os.ReadFile(out)
		must(t, err)
		return last.stdout.String(), updates
	}
	wantDocuments, wantUpdates := finish(0)
	if documents, updates := finish(10); documents != wantDocuments || !bytes.Equal(updates, wantUpdates) || len(updates) == 0 {
		t.Errorf("after kills there are %d bytes of documents and %d of updates, and they differ from the unbroken %d and %d",
			len(documents), len(updates), len(wantDocuments), len(wantUpdates))
	}
}
