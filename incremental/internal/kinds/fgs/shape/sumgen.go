package shape

import (
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// The budget for one pattern's survey, unless it is set. Up to radius 2 few patterns need any search.
const (
	ShallowBudget = 20_000
	deepBudget    = 600_000
)

// Each trait is then tried on every selected node and many rivals, so a few must do.
const (
	traitWalks = 12
	maxTraits  = 24
)

// SumGen is the paper's SumGen: it mines arms from the neighborhood of some nodes, out to radius r.
// It reads them off a fixed number of random walks, so a hub costs what a leaf does.
type SumGen struct {
	Surveyor *Surveyor
	Budget   int // the steps that one pattern's survey may take

	view   *graph.View
	search *Search
	random *rand.Rand
	radius int
}

// NewSumGen returns a miner that draws from the generator.
func NewSumGen(view *graph.View, settings *config.FGS, random *rand.Rand) *SumGen {
	g := &SumGen{Surveyor: NewSurveyor(view), view: view, search: NewSearch(view), random: random, radius: settings.R}
	switch {
	case settings.Budget != nil:
		g.Budget = *settings.Budget
	case settings.R > 2:
		g.Budget = deepBudget
	default:
		g.Budget = ShallowBudget
	}
	return g
}

// walk is a simple path from a focus. It stands for weight paths of its length (Knuth's estimator),
// and so for about that many edges like its last.
type walk struct {
	nodes  []int32
	hops   []Hop
	edge   int32 // its last
	weight float64
}

// walks returns random walks from the foci in turn, with all their prefixes.
func (g *SumGen) walks(foci []int32, count, length int) []walk {
	walks := make([]walk, 0, count*length)
	offset := g.random.IntN(len(foci))
	for i := range count {
		w := walk{
			nodes:  append(make([]int32, 0, length+1), foci[(offset+i)%len(foci)]),
			hops:   make([]Hop, 0, length),
			weight: float64(len(foci)) / float64(count),
		}
		for range length {
			longer := g.stride(&w)
			if !longer {
				break
			}
			walks = append(walks, w)
		}
	}
	return walks
}

// stride adds a random hop to the walk, unless there is none or it leads to a node of the walk.
func (g *SumGen) stride(w *walk) bool {
	arcs := Sides(g.view, w.nodes[len(w.hops)])
	degree := len(arcs[0]) + len(arcs[1])
	if degree == 0 {
		return false
	}
	side, pick := 0, g.random.IntN(degree)
	if pick >= len(arcs[0]) {
		side, pick = 1, pick-len(arcs[0])
	}
	arc := arcs[side][pick]
	if slices.Contains(w.nodes, arc.Node) {
		return false
	}
	w.nodes = append(w.nodes, arc.Node)
	w.hops = append(w.hops, Hop{Out: side == 0, EdgeLabel: g.view.EdgeLabel(arc.Edge), NodeLabel: g.view.NodeLabel(arc.Node)})
	w.edge = arc.Edge
	w.weight *= float64(degree)
	return true
}

// Traits returns shapes found around a node that may tell it from others, the smallest first: paths,
// stars, cycles, and neighbours with a literal on one of the attributes.
func (g *SumGen) Traits(v int32, attrs []string) [][]Arm {
	var traits [][]Arm
	seen := map[string]bool{}
	offer := func(arms ...Arm) {
		key := Key(arms, g.view.Directed())
		if !seen[key] {
			seen[key] = true
			traits = append(traits, arms)
		}
	}
	// A cycle of 2r edges lies within the neighborhood.
	for _, w := range g.walks([]int32{v}, traitWalks, 2*g.radius-1) {
		path := Arm{Hops: slices.Clip(w.hops)}
		if len(w.hops) <= g.radius {
			offer(path)
		}
		if len(w.hops) == 1 {
			offer(path, path)
			offer(path, path, path)
			for _, l := range g.literalsOf(w.nodes[1], attrs) {
				h := w.hops[0]
				h.Where = []config.Literal{l}
				h.Test = match.Compile(g.view, h.Where)
				offer(Arm{Hops: []Hop{h}})
			}
		}
		for _, out := range []bool{true, !g.view.Directed()} {
			back := Hop{Out: out, EdgeLabel: w.hops[0].EdgeLabel, NodeLabel: g.view.NodeLabel(v)}
			e := back.Edge(g.view, w.nodes[len(w.hops)], v)
			if e != graph.None && e != w.edge {
				offer(Arm{Hops: append(path.Hops, back), Closed: true})
			}
		}
	}
	g.random.Shuffle(len(traits), func(i, j int) { traits[i], traits[j] = traits[j], traits[i] })
	traits = traits[:min(len(traits), maxTraits)]
	slices.SortStableFunc(traits, func(a, b []Arm) int { return EdgeCount(a) - EdgeCount(b) })
	return traits
}

// literalsOf returns a round literal that the node meets for each of its attributes.
func (g *SumGen) literalsOf(v int32, attrs []string) []config.Literal {
	var found []config.Literal
	for _, attr := range attrs {
		value := g.view.Attr(v, g.view.FindColumn(attr))
		if value.Type == event.TypeMissing {
			continue
		}
		if value.Type != event.TypeNumber {
			found = append(found, config.Literal{Attr: attr, Op: "=", Value: value.Any()})
			continue
		}
		op, sign := ">=", 1.0
		if g.random.IntN(2) == 1 {
			op, sign = "<=", -1
		}
		bound := literals.Roundest(literals.Looser(sign*value.Number), sign*value.Number)
		found = append(found, config.Literal{Attr: attr, Op: op, Value: literals.Unsigned(sign * bound)})
	}
	return found
}
