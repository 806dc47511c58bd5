package uds

import (
	"iter"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/internal/synth"
)

// edges is a graph on numbered nodes.
type edges [][2]int

func clique(first, n int) (all edges) {
	for u := range n {
		for v := range u {
			all = append(all, [2]int{first + v, first + u})
		}
	}
	return all
}

func path(first, n int) (all edges) {
	for v := first; v < first+n-1; v++ {
		all = append(all, [2]int{v, v + 1})
	}
	return all
}

func cycle(first, n int) edges { return append(path(first, n), [2]int{first, first + n - 1}) }

// randomConnected returns a random tree with extra edges, which may repeat.
func randomConnected(seed uint64, n, extra int) (all edges) {
	random := rand.New(rand.NewPCG(seed, 2))
	for i := range n - 1 + extra {
		v := 1 + i%(n-1)
		all = append(all, [2]int{random.IntN(v), v})
	}
	return all
}

// events inserts the edges, the first few with the weights.
func (all edges) events(weights ...float64) iter.Seq[*event.Event] {
	return func(yield func(*event.Event) bool) {
		for i, ends := range all {
			e := event.Event{Op: event.InsertEdge, Src: strconv.Itoa(ends[0]), Dst: strconv.Itoa(ends[1])}
			if i < len(weights) {
				e.Weight, e.HasWeight = weights[i], true
			}
			if !yield(&e) {
				return
			}
		}
	}
}

// undeclared leaves out node events, so that nodes come and go with their edges.
func undeclared(events iter.Seq[*event.Event]) iter.Seq[*event.Event] {
	return func(yield func(*event.Event) bool) {
		for e := range events {
			if e.Op != event.SetNode && !yield(e) {
				return
			}
		}
	}
}

// fixture is a graph and one summary's view of it, without the engine.
type fixture struct {
	kind.Env
	graph *graph.Graph
}

func newFixture(t testing.TB, settings string) *fixture {
	t.Helper()
	cfg, err := config.Parse([]byte("summaries: [{name: s, kind: uds, " + settings + "}]"))
	if err != nil {
		t.Fatal(err)
	}
	g, s := graph.New(graph.Rules{}), &cfg.Summaries[0]
	return &fixture{kind.Env{Summary: s, View: g.NewView(graph.Spec{Shape: Kind.Shape(s)}), Tables: &table.Set{}, Seed: 1}, g}
}

// feed applies events in batches, and hands each change to follow, if that is not nil.
func (f *fixture) feed(events iter.Seq[*event.Event], size int, follow func(*graph.Change)) *fixture {
	for batch := range synth.Batches(events, size) {
		f.graph.Apply(batch)
		if change := f.View.Follow(); follow != nil {
			follow(change)
		}
		f.View.Settle()
		f.graph.Settle()
	}
	return f
}

func load(t testing.TB, settings string, all edges, weights ...float64) *fixture {
	t.Helper()
	return newFixture(t, settings).feed(all.events(weights...), len(all), nil)
}

// build returns a new summary of the graph as it is.
func (f *fixture) build() (algorithm, *core) {
	f.Tables = &table.Set{}
	c := newCore(f.Env)
	a := newAlgorithm(f.Summary.Algorithm, c)
	a.Build()
	return a, c
}

// scores returns exact scores of the graph as it is.
func (f *fixture) scores() *importance {
	s := newImportance(f.View, f.Summary.Settings.(*config.UDS), rand.New(rand.NewPCG(3, 4)))
	s.takeFirst(verifyWork)
	return s
}

func (f *fixture) node(v int) int32 { return f.View.FindNode(strconv.Itoa(v)) }

// deletions turns insertions into deletions.
func deletions(events iter.Seq[*event.Event]) iter.Seq[*event.Event] {
	return func(yield func(*event.Event) bool) {
		for e := range events {
			if e.Op = event.DeleteEdge; !yield(e) {
				return
			}
		}
	}
}
