// Package frontier keeps, for every node of a view, the set of a template's instances that match with
// their output at that node: its tightest bindings and everything looser.
//
// One search serves all instances. It carries the set of those still possible, narrows it by each node
// that it places, and stops as soon as none is left. After a batch, only nodes from which a path of
// the template leads to a change are searched again, and only for the instances that it can affect.
package frontier

import (
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

const (
	anyLabel int32 = -2
	// slackWords is how much memory unused sets may take before Tidy looks for them.
	slackWords = 1 << 20
)

// Index holds the frontiers. They depend on the view and the instances alone, so it has no state to save.
type Index struct {
	Sets *Sets
	// Steps counts the arcs looked at.
	Steps int

	view      *graph.View
	lattice   *lattice.Lattice
	instances []lattice.Instance
	fixed     *match.Matcher
	tests     [][]rangeTest // by template node
	byDegree  []bool        // by template node: it tests @in or @out
	labels    []int32       // by template edge
	constants []Set         // all instances, then each shape's
	shapes    []*shape
	branches  []*branch // each after those below it

	fits [][]Set // by template node and node
	// reach is matches before the output's own range variables apply. Leaving those out of the search
	// means far fewer different sets, and no search at all when only they change.
	reach     []Set
	matches   []Set // by node
	roster    roster
	admitted  int32 // nodes from this number on fit no template node
	tidyWords int   // the size of the sets at which Tidy acts
	fetched   Set   // keeps fetchEnds' loads from being optimised away

	searcher searcher
	repairer repairer
}

// Admit raises the limit on nodes. The next Repair must name those that it lets in as edited.
func (x *Index) Admit(limit int32) { x.admitted = limit }

// Matches returns, by node, the instances that match there. It is read-only.
func (x *Index) Matches() []Set { return x.matches }

// Tidy frees unused sets once they outweigh the rest. It ends the life of every Set that the caller holds.
func (x *Index) Tidy() {
	if len(x.Sets.words) < x.tidyWords {
		return
	}
	lists := append([][]Set{x.constants, x.reach, x.matches}, x.fits...)
	for _, b := range x.branches {
		lists = append(lists, b.bound)
	}
	for _, tests := range x.tests {
		for _, t := range tests {
			lists = append(lists, t.passes)
		}
	}
	x.roster.rename(x.Sets.keepOnly(lists))
	x.tidyWords = 2*len(x.Sets.words) + slackWords + len(x.matches)
}

// catchUp makes room for new nodes and edges, and looks up labels that events have used since.
func (x *Index) catchUp() {
	nodes := x.view.NodeLimit()
	x.reach = graph.Grown(x.reach, nodes)
	x.matches = graph.Grown(x.matches, nodes)
	x.roster.links = graph.Grown(x.roster.links, nodes)
	for u := range x.fits {
		x.fits[u] = graph.Grown(x.fits[u], nodes)
	}
	for _, b := range x.branches {
		b.bound = graph.Grown(b.bound, nodes)
	}
	for i, e := range x.lattice.Fixed.Edges {
		x.labels[i] = anyLabel
		if e.Label != "" {
			x.labels[i] = x.view.FindEdgeLabel(e.Label)
		}
	}
}

// candidate returns the instances in which v may be the top of the branch, as far as the bounds tell.
func (x *Index) candidate(b *branch, v int32) Set {
	set := x.fits[b.node][v]
	for _, child := range b.below {
		if set == Empty {
			break
		}
		set = x.Sets.And(set, child.bound[v])
	}
	return set
}

// arcs returns the arcs at v that run as the link does, whatever their labels.
func (x *Index) arcs(l link, v int32) []graph.Arc {
	if l.outward {
		return x.view.Out(v)
	}
	return x.view.In(v)
}

func (x *Index) admits(l link, label int32) bool {
	return x.labels[l.edge] == label || x.labels[l.edge] == anyLabel
}

func (x *Index) carries(l link, edge int32) bool { return x.admits(l, x.view.EdgeLabel(edge)) }

// linked reports whether the link leads from one node to the other.
func (x *Index) linked(l link, from, to int32) bool {
	if !l.outward {
		from, to = to, from
	}
	first, last := x.labels[l.edge], x.labels[l.edge]
	if first == anyLabel {
		first = 0
		last = int32(len(x.view.EdgeLabelNames()) - 1)
	}
	if arcs := x.view.Out(from); len(arcs) <= 8*int(last-first+1) {
		for _, arc := range arcs {
			if arc.Node == to && x.carries(l, arc.Edge) && x.usable(arc.Edge) {
				return true
			}
		}
		return false
	}
	for label := max(first, 0); label <= last; label++ {
		if e := x.view.FindEdge(from, label, to); e != graph.None && x.usable(e) {
			return true
		}
	}
	return false
}
