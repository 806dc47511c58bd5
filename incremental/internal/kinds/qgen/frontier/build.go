package frontier

import (
	"slices"
	"sync/atomic"

	"github.com/abridge-graph/abridge/incremental/internal/beside"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// searchedTogether is how many nodes a goroutine takes at a time. With no more than that, a second one does not pay.
const searchedTogether = 1024

// New computes the frontiers over the instances, of which the first must be the loosest.
// Nodes whose numbers are not under admitted count as absent.
func New(view *graph.View, l *lattice.Lattice, instances []lattice.Instance, admitted int32) *Index {
	x := newEmpty(view, l, instances, admitted)
	if admitted == 0 {
		return x
	}
	nodes := slices.AppendSeq(make([]int32, 0, view.NodeCount()), view.Nodes())
	for _, v := range nodes {
		for u := range x.fits {
			x.fits[u][v] = x.fit(u, v)
		}
		x.Tidy()
	}
	for _, b := range x.branches {
		x.buildBound(b, nodes)
	}
	x.searchAll(nodes)
	for _, v := range nodes {
		x.setMatches(v, x.inRange(0, v, x.reach[v]))
		x.Tidy()
	}
	return x
}

// newEmpty returns an index in which no node fits.
func newEmpty(view *graph.View, l *lattice.Lattice, instances []lattice.Instance, admitted int32) *Index {
	x := &Index{
		Sets: newSets(len(instances)), view: view, lattice: l, instances: instances, admitted: admitted, tidyWords: slackWords,
		fixed: match.NewMatcher(view, &l.Fixed), labels: make([]int32, len(l.Fixed.Edges)), fits: make([][]Set, len(l.Fixed.Nodes)),
	}
	x.searcher = searcher{sifted: make([][]graph.Arc, len(x.fits)), image: make([]int32, len(x.fits)), hints: map[hintKey][]graph.Arc{}}
	x.constants = []Set{x.where(func(lattice.Instance) bool { return true })}
	x.addRangeTests()
	x.addShapes()
	x.catchUp()
	return x
}

// searchAll sets reach at the nodes, on two goroutines. Searches intern sets and lower bounds, so the second works
// on a copy of the index. A search's result is exact, whichever of them makes it.
func (x *Index) searchAll(nodes []int32) {
	var taken atomic.Int64
	if len(nodes) <= searchedTogether {
		x.searchShare(nodes, &taken)
		return
	}
	twin := x.twin()
	wait := beside.Go(func() { twin.searchShare(nodes, &taken) })
	x.searchShare(nodes, &taken)
	wait()

	x.Steps += twin.Steps
	renamed := make([]Set, twin.Sets.Count())
	for v, set := range twin.reach {
		if set == Empty {
			continue
		}
		if renamed[set] == Empty {
			renamed[set] = x.Sets.intern(twin.Sets.wordsOf(set))
		}
		x.reach[v] = renamed[set]
	}
}

// twin copies the fits and the bounds.
func (x *Index) twin() *Index {
	twin := newEmpty(x.view, x.lattice, x.instances, x.admitted)
	twin.Sets = x.Sets.clone()
	twin.tidyWords = x.tidyWords
	copy(twin.constants, x.constants)
	for u := range x.fits {
		copy(twin.fits[u], x.fits[u])
	}
	for i, b := range x.branches {
		copy(twin.branches[i].bound, b.bound)
	}
	return twin
}

// searchShare takes nodes from the list until none is left.
func (x *Index) searchShare(nodes []int32, taken *atomic.Int64) {
	for {
		end := int(taken.Add(searchedTogether))
		if end-searchedTogether >= len(nodes) {
			return
		}
		for some := range slices.Chunk(nodes[end-searchedTogether:min(end, len(nodes))], graph.FetchAhead) {
			x.fetchNeighbours(some)
			for _, v := range some {
				for _, s := range x.shapes {
					x.reach[v] = x.Sets.Or(x.reach[v], x.search(s, v, x.constants[s.instances]))
				}
				x.Tidy()
			}
		}
	}
}

func (x *Index) buildBound(b *branch, nodes []int32) {
	// One list of candidates saves a look-up in each lower branch for every arc.
	candidates := make([]Set, len(x.matches))
	for _, v := range nodes {
		candidates[v] = x.candidate(b, v)
	}
	for some := range slices.Chunk(nodes, graph.FetchAhead) {
		x.fetchEnds(b.via, some, candidates)
		for _, v := range some {
			bound := Empty
			arcs := x.arcs(b.via, v)
			for _, arc := range arcs {
				if c := candidates[arc.Node]; c != Empty && x.carries(b.via, arc.Edge) {
					bound = x.Sets.Or(bound, c)
				}
			}
			b.bound[v] = bound
			x.Steps += len(arcs)
		}
	}
}

// fetchEnds reads the sets at the far ends of some nodes' arcs. With no branch on what it reads, the cache misses overlap.
func (x *Index) fetchEnds(l link, nodes []int32, sets []Set) {
	sum := x.fetched
	for _, v := range nodes {
		if arcs := x.arcs(l, v); len(arcs) > 0 {
			sum += Set(arcs[0].Node + arcs[len(arcs)-1].Node)
		}
	}
	for _, v := range nodes {
		arcs := x.arcs(l, v)
		for _, arc := range arcs[:min(len(arcs), hubDegree)] {
			sum += sets[arc.Node]
		}
	}
	x.fetched = sum
}

// fetchNeighbours reads what the first steps of the searches from some nodes will need.
func (x *Index) fetchNeighbours(nodes []int32) {
	for _, s := range x.shapes {
		for _, b := range s.steps[0].branch.below {
			x.fetchEnds(b.via, nodes, x.fits[b.node])
			for _, child := range b.below {
				x.fetchEnds(b.via, nodes, child.bound)
			}
		}
	}
}
