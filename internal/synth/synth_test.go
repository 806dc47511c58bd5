package synth

import (
	"bytes"
	"iter"
	"strconv"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
)

func TestASeedFixesTheStream(t *testing.T) {
	written := func(events iter.Seq[*event.Event]) []byte {
		var log bytes.Buffer
		if err := Write(t.Context(), &log, events); err != nil {
			t.Fatal(err)
		}
		return log.Bytes()
	}
	for _, events := range []func(seed uint64) iter.Seq[*event.Event]{
		func(seed uint64) iter.Seq[*event.Event] {
			return Network{Edges: 500, Skills: 2, Deletions: 0.5, Seed: seed}.Sized().Events()
		},
		func(seed uint64) iter.Seq[*event.Event] {
			return Hierarchy{Edges: 500, Updates: 50, Seed: seed}.Sized().Events()
		},
	} {
		if first := written(events(1)); !bytes.Equal(first, written(events(1))) || bytes.Equal(first, written(events(2))) {
			t.Error("one seed must give one stream, and another seed another")
		}
	}
}

func TestAHierarchyHasOneRootAndNoCycle(t *testing.T) {
	const nodes, edges = 3000, 9000
	number := func(name string) int {
		v, _ := strconv.Atoi(name[1:])
		return v
	}
	distinct, hasParent := map[[2]string]bool{}, map[string]bool{}
	for e := range (Hierarchy{Nodes: nodes, Edges: edges}).Events() {
		if e.Op != event.InsertEdge {
			continue
		}
		if distinct[[2]string{e.Src, e.Dst}], hasParent[e.Src] = true, true; number(e.Dst) >= number(e.Src) {
			t.Fatalf("%s has the later term %s as its parent", e.Src, e.Dst)
		}
	}
	if len(hasParent) != nodes-1 || len(distinct) < edges*97/100 || len(distinct) > edges*103/100 {
		t.Errorf("%d terms have a parent, with %d edges", len(hasParent), len(distinct))
	}
}

func TestHubsAndDeletions(t *testing.T) {
	for hub, events := range map[string]iter.Seq[*event.Event]{
		"p0": Network{Edges: 1000, Hub: true, Deletions: 1}.Sized().Events(),
		"t0": Hierarchy{Edges: 1000, Hub: true, Deletions: 1}.Sized().Events(),
	} {
		present, deleted := map[string]bool{}, 0
		for e := range events {
			if e.Op == event.SetNode {
				continue
			}
			if deletes := e.Op == event.DeleteEdge; e.Dst != hub || present[e.Src] != deletes {
				t.Fatalf("%+v misses the hub, repeats an edge or deletes an absent one", e)
			} else if present[e.Src] = !deletes; deletes {
				deleted++
			}
		}
		if len(present) != 1000 || deleted < 850 {
			t.Errorf("%s: %d edges came and %d went", hub, len(present), deleted)
		}
	}
}
