package fgs

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// SumGen reads its candidates off a fixed number of random walks, so a hub costs what a leaf does.
const (
	fitWalks      = 160
	fitCandidates = 16
	traitWalks    = 12
	maxTraits     = 24
	maxArms       = 6
	// An arm must cover this share of the neighborhood that the others do not.
	armWorth = 0.01
	// New arms replace working ones if they cover this much more of it.
	refitWorth = 0.04
)

// walk is a simple path from a focus. It stands for weight paths of its length (Knuth's estimator),
// and so for about that many edges like its last.
type walk struct {
	nodes  []int32
	hops   []hop
	edge   int32
	weight float64
}

// sumGen is the paper's SumGen: it mines arms from the neighborhood of some nodes, out to radius r.
type sumGen struct {
	surveyor
	random *rand.Rand
	radius int
	budget int // the steps that one pattern's survey may take
}

// walks returns random walks from the foci in turn, with all their prefixes.
func (g *sumGen) walks(foci []int32, count, length int) []walk {
	walks := make([]walk, 0, count*length)
	offset := g.random.IntN(len(foci))
	for i := range count {
		w := walk{
			nodes:  append(make([]int32, 0, length+1), foci[(offset+i)%len(foci)]),
			hops:   make([]hop, 0, length),
			weight: float64(len(foci)) / float64(count),
		}
		for len(w.hops) < length && g.stride(&w) {
			walks = append(walks, w)
		}
	}
	return walks
}

func (g *sumGen) stride(w *walk) bool {
	arcs := sides(g.view, w.nodes[len(w.hops)])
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
	w.nodes, w.edge, w.weight = append(w.nodes, arc.Node), arc.Edge, w.weight*float64(degree)
	w.hops = append(w.hops, hop{out: side == 0, edge: g.view.EdgeLabel(arc.Edge), label: g.view.NodeLabel(arc.Node)})
	return true
}

// crosses reports whether the arm, laid along the walk's nodes, covers the walk's last edge.
func (g *sumGen) crosses(a *arm, w *walk) bool {
	const patience = 64
	last := len(w.hops) - 1
	if last >= len(a.hops) || a.closed && last == len(a.hops)-1 || a.hops[last].out != w.hops[last].out || a.hops[last].edge != w.hops[last].edge {
		return false
	}
	for i := range w.hops {
		h, own := &a.hops[i], &w.hops[i]
		if !h.admits(g.view, w.nodes[i+1]) || (h.out != own.out || h.edge != own.edge) && h.link(g.view, w.nodes[i], w.nodes[i+1]) == graph.None {
			return false
		}
	}
	g.used, g.steps = append(g.used[:0], w.nodes...), patience
	return g.extend(a, last+1, w.nodes[last+1], nil)
}

// fitting is a sample of a neighborhood's edges, on which arms are compared.
type fitting struct {
	*sumGen
	walks []walk
	paths []float64 // by length: how many there are
	total float64
}

// sample weighs each edge by importance, which may be nil.
func (g *sumGen) sample(members []int32, importance func(e int32) float64) *fitting {
	f := &fitting{sumGen: g, walks: g.walks(members, fitWalks, g.radius), paths: make([]float64, g.radius+1)}
	for _, w := range f.walks {
		f.paths[len(w.hops)] += w.weight
	}
	for i := range f.walks {
		w := &f.walks[i]
		// Long paths far outnumber the edges that they end in.
		if w.weight *= min(1, float64(g.view.EdgeCount())/f.paths[len(w.hops)]); importance != nil {
			w.weight *= importance(w.edge)
		}
		f.total += w.weight
	}
	return f
}

// covering returns the walks whose last edge the arms cover.
func (f *fitting) covering(arms ...arm) (covered bitset) {
	for i := range f.walks {
		covered.set(int32(i), slices.ContainsFunc(arms, func(a arm) bool { return f.crosses(&a, &f.walks[i]) }))
	}
	return covered
}

func (f *fitting) weigh(walks, except bitset) (weight float64) {
	for i := range walks.all() {
		if !except.has(i) {
			weight += f.walks[i].weight
		}
	}
	return weight
}

// missed estimates how many edges the arms leave uncovered.
func (f *fitting) missed(arms []arm) float64 {
	return max(0, f.total-f.weigh(f.covering(arms...), nil))
}

type candidate struct {
	arm
	weight  float64
	covered bitset
}

// candidates returns the commonest kinds of walk as arms, but for long ones that the budget cannot trace.
func (f *fitting) candidates() (found []candidate) {
	index := map[string]int{}
	for _, w := range f.walks {
		a := arm{hops: slices.Clip(w.hops)}
		if !a.short() && f.paths[len(a.hops)-1] > float64(f.budget) {
			continue
		}
		key := a.key(f.view.Directed())
		if _, known := index[key]; !known {
			index[key], found = len(found), append(found, candidate{arm: a})
		}
		found[index[key]].weight += w.weight
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.weight, a.weight) })
	found = found[:min(len(found), fitCandidates*max(1, f.radius-1))]
	for i := range found {
		found[i].covered = f.covering(found[i].arm)
	}
	return found
}

// fit adds arms to the given ones by greedy maximum coverage of the sampled edges. It takes only arms
// that every member has room for, within half the budget, so that they last while the graph grows.
// Once its trials have used up the budget, it tries short arms only.
func (f *fitting) fit(given []arm, members []int32, budget int) []arm {
	arms, covered, candidates := slices.Clone(given), f.covering(given...), f.candidates()
	for spent := 0; len(arms) < maxArms; {
		best, most := -1, armWorth*f.total
		for i, c := range candidates {
			if gain := f.weigh(c.covered, covered) - float64(len(c.hops))/2; gain > most && (spent < budget || c.short()) {
				best, most = i, gain
			}
		}
		if best < 0 {
			break
		}
		c := candidates[best]
		candidates = slices.Delete(candidates, best, best+1)
		_, ok := f.survey(append(arms, c.arm), members, budget/2)
		if spent += max(0, budget/2-f.steps); ok {
			arms = append(arms, c.arm)
			for i := range c.covered.all() {
				covered.set(i, true)
			}
		}
	}
	return arms
}

// traits returns shapes found around a node that may tell it from others: paths, stars, cycles, and
// neighbours with a literal on one of the columns.
func (g *sumGen) traits(v int32, columns []string) (traits [][]arm) {
	seen := map[string]bool{}
	offer := func(arms ...arm) {
		if key := shapeKey(arms, g.view.Directed()); !seen[key] {
			seen[key], traits = true, append(traits, arms)
		}
	}
	// A cycle of 2r edges lies within the neighborhood.
	for _, w := range g.walks([]int32{v}, traitWalks, 2*g.radius-1) {
		path := arm{hops: slices.Clip(w.hops)}
		if len(w.hops) <= g.radius {
			offer(path)
		}
		if len(w.hops) == 1 {
			offer(path, path)
			offer(path, path, path)
			for _, l := range g.literalsOf(w.nodes[1], columns) {
				h := w.hops[0]
				h.where = []config.Literal{l}
				h.test = match.Compile(g.view, h.where)
				offer(arm{hops: []hop{h}})
			}
		}
		for _, out := range []bool{true, !g.view.Directed()} {
			back := hop{out: out, edge: w.hops[0].edge, label: g.view.NodeLabel(v)}
			if e := back.link(g.view, w.nodes[len(w.hops)], v); e != graph.None && e != w.edge {
				offer(arm{hops: append(path.hops, back), closed: true})
			}
		}
	}
	g.random.Shuffle(len(traits), func(i, j int) { traits[i], traits[j] = traits[j], traits[i] })
	traits = traits[:min(len(traits), maxTraits)]
	slices.SortStableFunc(traits, func(a, b []arm) int { return edgeCount(a) - edgeCount(b) })
	return traits
}

// literalsOf returns a round literal that the node meets for each of its attributes. Degrees are left
// out, since every edge near a pattern would then unsettle it.
func (g *sumGen) literalsOf(v int32, columns []string) (literals []config.Literal) {
	for _, name := range columns {
		switch value := g.view.Attr(v, g.view.FindColumn(name)); {
		case isDegree(name) || value.Type == event.TypeMissing:
		case value.Type != event.TypeNumber:
			literals = append(literals, config.Literal{Attr: name, Op: "=", Value: value.Any()})
		case g.random.IntN(2) == 0:
			literals = append(literals, config.Literal{Attr: name, Op: ">=", Value: roundest(looser(value.Number), value.Number)})
		default:
			literals = append(literals, config.Literal{Attr: name, Op: "<=", Value: unsigned(-roundest(looser(-value.Number), -value.Number))})
		}
	}
	return literals
}

func isDegree(attr string) bool { return attr == "@in" || attr == "@out" }

func edgeCount(arms []arm) (count int) {
	for _, a := range arms {
		count += len(a.hops)
	}
	return count
}
