package incremental_test

import (
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

const everyKind = `
limits: {message: 1500}
summaries:
  - {name: overview, kind: uds}
  - {name: top, kind: kdag, k: 3, weight: score, node_labels: [person]}
  - {name: blocks, kind: ksum, k: 5, edge_labels: [knows]}
  - {name: fair, kind: fgs, focus: person, n: 5, witnesses: true, groups: &groups [{name: a, where: [group = a], min: 1}, {name: b, where: [group = b], min: 1}]}
  - name: search
    kind: qgen
    groups: *groups
    template:
      nodes: [{name: p, label: person, where: [score >= $score]}, {name: q}]
      edges: [{src: q, dst: p, if: $known}]
    values: {score: [2, 5]}
`

var stream = enginetest.Stream{Seed: 1, Nodes: 80, Batches: 30, BatchSize: 60, NodeLabels: []string{"person", "person", "firm"}, EdgeLabels: []string{"knows", "pays"}, Hostile: true}

func TestEveryKindSideBySideSurvivesARestartAfterAnyBatch(t *testing.T) {
	enginetest.Run(t, everyKind, stream.Generate(), nil)
}

func outputs(t *testing.T, settings string) (all []incremental.Output) {
	engine, _ := enginetest.NewEngine(t, settings)
	for _, batch := range stream.Generate() {
		all = append(all, engine.Apply(batch)...)
	}
	return all
}

func TestOutputIsTheSameAtAnyGOMAXPROCS(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := outputs(t, everyKind)
	if runtime.GOMAXPROCS(8); !reflect.DeepEqual(alone, outputs(t, everyKind)) {
		t.Error("the output differs between 1 and 8 threads")
	}
}

func TestLargeUpdatesAreSplitAndSnapshotsRecur(t *testing.T) {
	split, snapshots := 0, 0
	all := outputs(t, "limits: {message: 1024}\nsummaries: [{name: blocks, kind: ksum, k: 9}]")
	for _, out := range all {
		for _, message := range out.Messages {
			if len(message) > 1024 {
				t.Fatalf("seq %d has a message of %d bytes", out.Seq, len(message))
			}
		}
		if len(out.Messages) > 1 {
			split++
		}
		if out.Snapshot {
			snapshots++
		}
	}
	if split == 0 || snapshots < 2 || snapshots > len(all)/2 {
		t.Errorf("of %d updates, %d are split and %d are snapshots", len(all), split, snapshots)
	}
}

type panicking struct {
	kind.Summary
	batchesLeft *int
}

func (p panicking) Repair(change *graph.Change) {
	if *p.batchesLeft--; *p.batchesLeft == 0 {
		panic("a bug")
	}
	p.Summary.Repair(change)
}

func TestAPanicStopsOneSummaryUntilItIsBuiltAgain(t *testing.T) {
	healthy := slices.DeleteFunc(outputs(t, everyKind), func(out incremental.Output) bool { return out.Summary == "top" })
	batchesLeft := 5
	incremental.Alter(t, "kdag", func(k *kind.Kind) {
		build := k.New
		k.New = func(env kind.Env) kind.Summary { return panicking{build(env), &batchesLeft} }
	})
	engine, cfg := enginetest.NewEngine(t, everyKind)
	var others, own []incremental.Output
	for _, batch := range stream.Generate() {
		for _, out := range engine.Apply(batch) {
			if out.Summary == "top" {
				own = append(own, out)
			} else {
				others = append(others, out)
			}
		}
	}
	if len(own) != 6 || own[5].Failure == nil || own[5].Messages != nil || !reflect.DeepEqual(others, healthy) {
		t.Fatalf("the summary gave %d outputs, the last %+v; the others are unchanged: %v", len(own), own[len(own)-1], reflect.DeepEqual(others, healthy))
	}
	if _, err := engine.Document("top"); err == nil || !strings.Contains(err.Error(), "a bug") || engine.Status().Summaries[1].Failure == nil {
		t.Errorf("the summary is not marked as failed: %v", err)
	}
	loaded, err := incremental.Load(cfg, engine.Save())
	enginetest.Must(t, err)
	requireRebuilt(t, loaded, "top")
}

func TestANewVersionOfAnAlgorithmIsBuiltFromTheGraph(t *testing.T) {
	engine, cfg := enginetest.NewEngine(t, everyKind)
	for _, batch := range stream.Generate() {
		engine.Apply(batch)
	}
	saved := engine.Save()
	incremental.Alter(t, "ksum", func(k *kind.Kind) { k.Version++ })
	loaded, err := incremental.Load(cfg, saved)
	enginetest.Must(t, err)
	requireRebuilt(t, loaded, "blocks")
	if _, err := incremental.Load(cfg, saved[:len(saved)/2]); err == nil {
		t.Error("half a saved engine loads")
	}
}

// requireRebuilt requires that Configure builds only the one summary, which then sends a valid snapshot under the new epoch.
func requireRebuilt(t *testing.T, engine *incremental.Engine, name string) {
	t.Helper()
	_, cfg := enginetest.NewEngine(t, everyKind)
	built, err := engine.Configure(cfg, 7)
	if enginetest.Must(t, err); !slices.Equal(built, []string{name}) {
		t.Fatalf("%v were built, want %s", built, name)
	}
	var fold summary.Fold
	for _, out := range engine.Apply(enginetest.Batch()) {
		for _, message := range out.Messages {
			if _, err := fold.Add(message); err != nil || strings.Contains(string(message), `"epoch":7`) != (out.Summary == name) {
				t.Fatalf("%s sends %.60s: %v", out.Summary, message, err)
			}
		}
	}
	verdict, err := engine.Verify(cfg, fold.Document("default", name))
	if enginetest.Must(t, err); len(verdict.Faults) > 0 {
		t.Error(verdict.Faults)
	}
}

func TestADeletionByIDWarnsOfEdgesWithoutIDs(t *testing.T) {
	for label, warnings := range map[string]int{"old": 1, "new": 0} {
		engine, _ := enginetest.NewEngine(t, "summaries: []")
		var batch event.Batch
		enginetest.Must(t, batch.Add(&event.Event{Op: event.InsertEdge, Src: "a", Dst: "b", Label: "old"}))
		enginetest.Must(t, batch.Add(&event.Event{Op: event.InsertEdge, Src: "a", Dst: "b", Label: "new", Edge: "1"}))
		enginetest.Must(t, batch.Add(&event.Event{Op: event.DeleteEdge, Label: label, Edge: "2"}))
		engine.Apply(&batch)
		if got := engine.Warnings(); len(got) != warnings {
			t.Errorf("%s: the warnings are %q", label, got)
		}
	}
}
