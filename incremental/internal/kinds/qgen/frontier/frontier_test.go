package frontier

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

var seeds = flag.Int("seeds", 400, "how many random templates and streams to try")

// fixture is an index that follows a graph.
type fixture struct {
	*Index
	graph *graph.Graph
}

func newFixture(directed bool, template *config.Template, values map[string][]event.Value) fixture {
	g, l := graph.New(graph.Rules{Directed: directed}), lattice.New(template, values)
	return fixture{New(g.NewView(graph.Spec{}), l, l.All(), math.MaxInt32), g}
}

func (f fixture) apply(t testing.TB, events []event.Event) []Move {
	batch := new(event.Batch)
	for i := range events {
		if err := batch.Add(&events[i]); err != nil {
			t.Fatal(err)
		}
	}
	f.graph.Apply(batch)
	defer f.graph.Settle()
	defer f.view.Settle()
	change := f.view.Follow()
	touched := new(Touched)
	touched.Reset(change)
	return f.Repair(change, touched)
}

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// randomTemplate is a tree of up to five nodes, with up to two more edges, which may be loops or repeats.
func randomTemplate(random *rand.Rand) *config.Template {
	template, nodes := new(config.Template), 1+random.IntN(5)
	edge := func(a, b int) {
		if random.IntN(2) == 0 {
			a, b = b, a
		}
		template.Edges = append(template.Edges, config.TemplateEdge{
			Src: fmt.Sprint(a), Dst: fmt.Sprint(b), Label: oneOf(random, "", "", "knows"), If: oneOf(random, "", "", "", "", "$e", "$f"),
		})
	}
	for u := range nodes {
		n := config.TemplateNode{Name: fmt.Sprint(u), Label: oneOf(random, "", "", "person", "person", "firm")}
		if random.IntN(3) > 0 {
			n.Where = []config.Literal{{Attr: oneOf(random, "score", "score", "@in"), Op: oneOf(random, ">=", ">=", ">", "=", "<", "<="), Value: oneOf[any](random, "$x", "$y", 2.0)}}
		}
		if template.Nodes = append(template.Nodes, n); u > 0 {
			edge(oneOf(random, u-1, random.IntN(u)), u)
		}
	}
	for range random.IntN(3) {
		edge(random.IntN(nodes), random.IntN(nodes))
	}
	return template
}

// randomEvents favours low nodes so strongly that large graphs have hubs.
func randomEvents(random *rand.Rand, nodes, count int, inserted *[]event.Event) (events []event.Event) {
	anyone := func() string { return fmt.Sprint(random.IntN(nodes)) }
	for range count {
		switch roll := random.IntN(100); {
		case roll < 1:
			events = append(events, event.Event{Op: event.DeleteNode, Node: anyone()})
		case roll < 25:
			score := event.Attr{Name: "score", Value: event.Number(float64(min(random.IntN(6), random.IntN(6))))}
			events = append(events, event.Event{Op: event.SetNode, Node: anyone(), Label: oneOf(random, "person", "person", "firm"), Attrs: []event.Attr{score}})
		case roll < 45 && len(*inserted) > 0:
			e := oneOf(random, *inserted...)
			e.Op = event.DeleteEdge
			events = append(events, e)
		default:
			e := event.Event{Src: anyone(), Dst: oneOf(random, "0", "0", "1", anyone(), anyone()), Label: oneOf(random, "knows", "knows", "pays")}
			if random.IntN(2) == 0 {
				e.Src, e.Dst = e.Dst, e.Src
			}
			events, *inserted = append(events, e), append(*inserted, e)
		}
	}
	return events
}

func TestFrontiersAgreeWithBacktracking(t *testing.T) {
	values := map[string][]event.Value{"x": {event.Number(1), event.Number(4)}, "y": {event.Number(2), event.Number(5)}}
	for seed := range uint64(*seeds) {
		random := rand.New(rand.NewPCG(seed, 0))
		template, nodes, first := randomTemplate(random), 4+random.IntN(10), 20
		if seed%8 == 0 && len(template.Nodes) < 5 {
			nodes, first = 70, 550
		}
		f := newFixture(random.IntN(2) == 0, template, values)
		var inserted []event.Event
		held := map[[2]int]bool{} // by the moves alone
		for batch := range 20 {
			for _, move := range f.apply(t, randomEvents(random, nodes, first+random.IntN(8), &inserted)) {
				for position := range f.Sets.Positions(f.Sets.Or(move.Gained, move.Lost)) {
					held[[2]int{int(move.Node), position}] = f.Sets.Has(move.Gained, position)
				}
			}
			if first = 1; batch%7 == 6 {
				f.tidyWords = 0
				f.Tidy()
			}
			indexes := []*Index{f.Index}
			if batch%10 == 9 {
				indexes = append(indexes, New(f.view, f.lattice, f.instances, math.MaxInt32))
			}
			for position, q := range f.instances {
				matcher := match.NewMatcher(f.view, f.lattice.Pattern(q))
				for v := range f.view.NodeLimit() {
					want := f.view.HasNode(int32(v)) && matcher.Matches(int32(v))
					if held[[2]int{v, position}] != want || slices.ContainsFunc(indexes, func(x *Index) bool { return x.Sets.Has(x.matches[v], position) != want }) {
						t.Fatalf("seed %d, batch %d: %+v with %v should give %v at node %d", seed, batch, template, f.lattice.Bindings(q), want, v)
					}
				}
			}
		}
	}
}
