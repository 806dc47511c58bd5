package coverage

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/beside"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

// sharedNodes is the number of nodes to judge from which a second core repays its start.
const sharedNodes = 256

// verdict says whether an edge is in the neighborhood, and whether it is covered.
type verdict struct {
	edge             int32
	inScope, covered bool
}

// judgeAround judges the edges of some nodes. When a hub joins or leaves a pattern they can be most of the graph,
// so two cores share them.
func (t *Tracker) judgeAround(listed *intset.Marks) {
	nodes := listed.List()
	// A literal may look its column up on first use, which is a write.
	if len(nodes) < sharedNodes || slices.ContainsFunc(t.arms, trackedArm.hasLiterals) {
		t.recordAll(t.newVerdicts(nodes, listed))
		return
	}
	var second []verdict
	wait := beside.Go(func() { second = t.newVerdicts(nodes[len(nodes)/2:], listed) })
	first := t.newVerdicts(nodes[:len(nodes)/2], listed)
	wait()
	t.recordAll(first)
	t.recordAll(second)
}

// newVerdicts only reads. It returns the verdicts on the nodes' edges that differ from those recorded. An edge between
// two listed nodes is left to one of them.
func (t *Tracker) newVerdicts(nodes []int32, listed *intset.Marks) (changed []verdict) {
	directed := t.view.Directed()
	consider := func(e, src, dst int32) {
		if v := t.verdictOn(e, src, dst); v.inScope != t.scope.Has(e) || v.covered != t.covered.Has(e) {
			changed = append(changed, v)
		}
	}
	for some := range slices.Chunk(nodes, graph.FetchAhead) {
		fetched := t.fetch(some)
		for _, v := range some {
			arcs := shape.Sides(t.view, v)
			for _, arc := range arcs[0] {
				if directed || arc.Node >= v || !listed.Has(arc.Node) {
					consider(arc.Edge, v, arc.Node)
				}
			}
			for _, arc := range arcs[1] {
				if !listed.Has(arc.Node) {
					consider(arc.Edge, arc.Node, v)
				}
			}
		}
		t.fetched.Add(fetched)
	}
	return changed
}

// fetch reads what judging the nodes' arcs will need. With no branch on what it reads, the cache misses overlap.
func (t *Tracker) fetch(nodes []int32) (sum uint64) {
	for _, v := range nodes {
		for _, arcs := range shape.Sides(t.view, v) {
			if len(arcs) > 0 {
				sum += uint64(arcs[0].Node + arcs[len(arcs)-1].Node)
			}
		}
	}
	for _, v := range nodes {
		for _, arcs := range shape.Sides(t.view, v) {
			for _, arc := range arcs {
				sum += t.scope.Word(arc.Edge) + t.covered.Word(arc.Edge) + uint64(t.view.NodeLabel(arc.Node))
			}
		}
	}
	return sum
}

func (t *Tracker) recordAll(verdicts []verdict) {
	for some := range slices.Chunk(verdicts, 2*graph.FetchAhead) {
		var fetched uint64
		for _, v := range some {
			fetched += uint64(t.union.edges[v.edge].place)
		}
		t.fetched.Add(fetched)
		for _, v := range some {
			t.record(v)
		}
	}
}
