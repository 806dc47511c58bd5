package graph

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Edges come and go in tiny batches while both indexes grow, so many of them change during a move.
func TestTheIndexesStayWholeWhileTheyGrow(t *testing.T) {
	const nodes, events = 400, 40_000
	random, g := rand.New(rand.NewPCG(1, 1)), New(Rules{Directed: true})
	present := map[[2]int]bool{}
	var inserted [][2]int
	idOf := func(ends [2]int) string { return fmt.Sprint(ends) }
	var moving [2]int
	for range events {
		ends, op := [2]int{random.IntN(nodes), random.IntN(nodes)}, event.InsertEdge
		if len(inserted) > 0 && random.IntN(3) == 0 {
			ends, op = inserted[random.IntN(len(inserted))], event.DeleteEdge
		}
		inserted = append(inserted, ends)
		present[ends] = op == event.InsertEdge
		batch := new(event.Batch)
		if err := batch.Add(&event.Event{Op: op, Src: fmt.Sprint(ends[0]), Dst: fmt.Sprint(ends[1]), Edge: idOf(ends)}); err != nil {
			t.Fatal(err)
		}
		g.Apply(batch)
		g.Settle()
		for i, larger := range []successor{g.edges.larger, g.parallels.larger} {
			if larger.next > 0 && op == event.DeleteEdge {
				moving[i]++
			}
		}
	}
	for ends, want := range present {
		byEnds := g.edges.find(g.nodes.find(fmt.Sprint(ends[0])), 0, g.nodes.find(fmt.Sprint(ends[1]))) != None
		byID := g.parallels.find(parallelKey{0, idOf(ends)}) != noParallel
		if byEnds != want || byID != want {
			t.Fatalf("edge %v is found by its ends: %v, and by its id: %v; want %v", ends, byEnds, byID, want)
		}
	}
	entries := 0
	for _, entry := range g.edges.index {
		entries += int(min(entry, 1))
	}
	if entries != g.edges.count || min(moving[0], moving[1]) < 50 {
		t.Errorf("%d entries for %d edges, with %v deletions during moves", entries, g.edges.count, moving)
	}
}
