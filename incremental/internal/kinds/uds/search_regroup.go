package uds

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/minheap"
)

const (
	// A cluster has twice the mean size of a supernode, so that the summary drifts towards larger ones. Below
	// leastCluster single moves do as well, and mostCluster bounds the work of one attempt.
	leastCluster, mostCluster = 6, 256
	// regroupShare is the part of a stream's work that failed attempts may take. While they succeed, attempts may
	// take regroupBurst times the stream's work.
	regroupShare, regroupBurst = 0.15, 2.0
	// regroupGain is the share of a supernode's price that a cluster must gain. It may be less than all, since
	// a cluster gains more once those next to it have formed too.
	regroupGain = 0.3
)

// regrouper founds a supernode on a cluster of nodes that are close in the graph, wherever they are now.
//
// A growing graph needs that. While it is sparse, supernodes form from nodes that have little in common, and
// later no single node gains by leaving for its community, since that is scattered too.
type regrouper struct {
	view      *graph.View
	memo      *memo
	partition *blocks.Partition
	mover     *mover

	cluster  intset.Marks
	frontier minheap.Heap[float64] // the cluster's neighbours, the best tied to it first
	ties     []int32               // by node of the frontier: its edges into the cluster
	others   intset.Marks          // the supernodes that the cluster has edges to
	sums     []blocks.Link         // by supernode: those edges
}

// grow returns a cluster around a node, of at most the given size. It takes the node with the largest share of
// its edges in the cluster next. A first edge counts half, since any neighbour has one.
func (r *regrouper) grow(seed int32, size int) []int32 {
	r.cluster.Reset()
	r.ties = graph.Grown(r.ties, r.view.NodeLimit())
	r.frontier.Set(seed, 0)
	for r.frontier.Len() > 0 && r.cluster.Len() < size {
		v := r.frontier.First()
		r.frontier.Remove(v)
		r.ties[v] = 0
		r.cluster.Add(v)
		for _, arc := range r.view.Out(v) {
			if u := arc.Node; !r.cluster.Has(u) && !r.memo.closed[r.partition.Of(u)] {
				r.ties[u]++
				r.frontier.Set(u, -(float64(r.ties[u])-0.5)/float64(len(r.view.Out(u))+2))
			}
		}
		r.mover.work += visitWork + 6*len(r.view.Out(v))
	}
	for r.frontier.Len() > 0 {
		last := r.frontier.IDs()[r.frontier.Len()-1]
		r.frontier.Remove(last)
		r.ties[last] = 0
	}
	return r.cluster.List()
}

// gain estimates the loss that the grown cluster would save as a supernode of its own.
func (r *regrouper) gain() (gain float64) {
	r.sums = graph.Grown(r.sums, r.partition.Limit())
	var inside blocks.Link
	for _, v := range r.cluster.List() {
		arcs, inner := r.view.Out(v), 0
		for _, arc := range arcs {
			sum := &inside
			if !r.cluster.Has(arc.Node) {
				r.others.Add(r.partition.Of(arc.Node))
				sum = &r.sums[r.partition.Of(arc.Node)]
			} else {
				inner++
			}
			sum.Count++
			sum.Value += r.partition.Value(arc.Edge)
		}
		// An edge inside the cluster is in the cost of both its ends, and is saved only once.
		r.mover.gather(v)
		gain += r.mover.costIn(r.partition.Of(v), math.Inf(1)) * (1 - float64(inner)/float64(2*max(1, len(arcs))))
	}
	size := int64(r.cluster.Len())
	gain -= r.memo.prices.cost(inside.Count/2, inside.Value/2, pairsInside(size))
	for _, b := range r.others.List() {
		gain -= r.memo.prices.cost(r.sums[b].Count, r.sums[b].Value, size*int64(r.memo.size[b]))
		r.sums[b] = blocks.Link{}
	}
	r.others.Reset()
	return gain
}

// regroup tries clusters around random nodes, and founds those that gain enough.
func (s *search) regroup(earned int) {
	size := min(2*s.view.NodeCount()/max(1, s.openCount()), mostCluster)
	if size < leastCluster || s.core.settings.Threshold == 1 {
		return
	}
	s.regroupCredit = min(0, s.regroupCredit) + int(regroupShare*float64(earned))
	end := s.mover.work + int(regroupBurst*float64(earned))
	for s.regroupCredit > 0 && s.mover.work < end {
		start := s.mover.work
		founded := s.tryCluster(s.random.Int32N(int32(s.view.NodeLimit())), size)
		if !founded {
			s.regroupCredit -= s.mover.work - start
		}
	}
}

func (s *search) tryCluster(seed int32, size int) (founded bool) {
	s.mover.work++
	if !s.view.HasNode(seed) || s.isKept(seed) {
		return false
	}
	cluster := s.regrouper.grow(seed, size)
	if len(cluster) < leastCluster || s.regrouper.gain() < regroupGain*s.terms().founding {
		return false
	}
	s.splitter.split(cluster)
	return true
}

// isCatchAll reports whether a supernode is so large a part of the graph that a reader would take it for a
// group, when it may only collect the nodes whose edges were given up.
func isCatchAll(size, nodes int) bool { return size > smallSupernode && 20*size > nodes }

// separateCommunities cuts each catch-all along the graph's communities, which costs a few supernodes and
// adds no loss. The largest part keeps the id, and the parts that are too small to be a cluster.
func (s *search) separateCommunities() {
	var community []int32
	for _, a := range slices.Clone(s.partition.Supernodes()) {
		if !isCatchAll(s.partition.Size(a), s.view.NodeCount()) {
			continue
		}
		if community == nil {
			community = louvain(tiesOf(s.view))
		}
		members := slices.Clone(s.partition.Members(a))
		slices.SortFunc(members, func(u, v int32) int { return cmp.Or(cmp.Compare(community[u], community[v]), cmp.Compare(u, v)) })
		var parts [][]int32
		for start, i := 0, 1; i <= len(members); i++ {
			if i == len(members) || community[members[i]] != community[members[start]] {
				parts = append(parts, members[start:i])
				start = i
			}
		}
		slices.SortStableFunc(parts, func(x, y []int32) int { return cmp.Compare(len(y), len(x)) })
		// At most 50 parts: a graph in thousands of pieces would otherwise get a supernode for each.
		least := max(leastCluster, len(members)/50)
		for _, part := range parts[1:] {
			if len(part) >= least {
				s.splitter.split(part)
			}
		}
	}
}
