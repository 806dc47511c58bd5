package uds

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/minheap"
)

const (
	// incumbency is the lead in PageRank that a node needs over a kept one to take its place.
	// Without it, nodes of nearly equal rank would trade places in every batch. In a large graph each trade
	// changes many rows, so the lead grows by up to largeIncumbency.
	incumbency, largeIncumbency = 1.01, 0.02
	// rankTolerance is the change in a rank that is too small beside that lead to be worth noting.
	rankTolerance = 0.004
	// rankWork is the arcs that one change to a large graph relaxes, which makes about one sweep in a round.
	// Choosing the kept nodes takes only keepWork, since the ranks near them are also solved at each change.
	// A graph of the size smallGraph gets smallRankWork more, and a smaller one more in proportion. Past that size
	// the bonus falls with the square.
	rankWork, keepWork, smallRankWork = 16, 5, 64
	// A node with under farRank of the weakest kept node's rank is far from being kept. Its rank is noted
	// only when that has changed by farTolerance.
	farRank, farTolerance = 0.5, 0.3
	// mostRankSweeps bounds one batch's sweeps. From warm ranks, more would hardly change their order.
	mostRankSweeps = 8
	// rankedDegree is the degree up to which a node's rank is solved again for each of its edges. Beyond it,
	// one edge matters little, and the rank follows the degree.
	rankedDegree = 24
	// endSweeps is how often those are solved. New edges come in clumps, whose ranks depend on each other.
	endSweeps = 5
)

// keepCount returns how many of n nodes the setting keep asks for.
func keepCount(keep float64, n int) int {
	if keep < 1 {
		return int(keep*float64(n) + 1e-9)
	}
	return min(int(keep), n)
}

// ranking divides the nodes by PageRank into the kept and the others.
type ranking struct {
	kept    minheap.Heap[float64] // the weakest first
	waiting minheap.Heap[float64] // by negated rank, so the strongest first
	ends    intset.Marks          // scratch space for rankEnds
}

// note takes a node's new rank.
func (r *ranking) note(v int32, rank float64) {
	heap, tolerance := &r.waiting, rankTolerance
	if r.far(rank) {
		tolerance = farTolerance
	}
	if r.kept.Has(v) {
		heap = &r.kept
	} else {
		rank = -rank
	}
	if !heap.Has(v) || math.Abs(heap.Key(v)-rank) > tolerance*math.Abs(rank) {
		heap.Set(v, rank)
	}
}

func (r *ranking) far(rank float64) bool {
	return r.kept.Len() > 0 && rank < farRank*r.kept.Key(r.kept.First())
}

func (r *ranking) remove(v int32) {
	r.kept.Remove(v)
	r.waiting.Remove(v)
}

// choose keeps so many of the top nodes, of which a newcomer needs the lead. It calls changed with each that comes or goes.
func (r *ranking) choose(wanted int, lead float64, changed func(v int32, kept bool)) {
	for {
		switch {
		case r.kept.Len() > wanted:
			changed(moveFirst(&r.kept, &r.waiting), false)
		case r.kept.Len() < wanted || r.overtaken(lead):
			changed(moveFirst(&r.waiting, &r.kept), true)
		default:
			return
		}
	}
}

// overtaken reports whether a node has earned a kept one's place.
func (r *ranking) overtaken(lead float64) bool {
	return r.kept.Len() > 0 && r.waiting.Len() > 0 && -r.waiting.Key(r.waiting.First()) > lead*r.kept.Key(r.kept.First())
}

func moveFirst(from, to *minheap.Heap[float64]) int32 {
	v := from.First()
	from.Remove(v)
	to.Set(v, -from.Key(v))
	return v
}

func (r *ranking) state(c *codec.Codec) {
	r.kept.State(c)
	r.waiting.State(c)
}

func (s *search) wanted() int { return keepCount(s.core.settings.Keep, s.view.NodeCount()) }

func (s *search) isKept(v int32) bool { return s.memo.closed[s.partition.Of(v)] }

// rankAll chooses the kept nodes from nothing, and returns them.
func (s *search) rankAll() (kept []int32) {
	s.ranking = ranking{}
	if s.core.settings.Keep == 0 {
		return nil
	}
	for v := range s.view.Nodes() {
		s.noteRank(v)
	}
	s.ranking.choose(s.wanted(), incumbency, func(v int32, _ bool) { kept = append(kept, v) })
	return kept
}

func (s *search) noteRank(v int32) {
	if s.core.settings.Keep > 0 {
		s.ranking.note(v, s.scores.rank.of(v))
	}
}

// followRanks brings PageRank nearer to a batch, first at its edges and then by sweeps, and the kept nodes with it.
func (s *search) followRanks(change *graph.Change, changed int) {
	if s.core.settings.Keep == 0 && s.scores.measure != byPageRank {
		return
	}
	for _, v := range change.AddedNodes {
		s.noteRank(v)
	}
	s.rankEnds(change)
	size, work := s.scores.size(), keepWork
	if s.scores.measure == byPageRank {
		work = rankWork
	}
	work += smallRankWork * smallGraph / size * smallGraph / max(size, smallGraph)
	s.scores.rank.step(min(changed*work, mostRankSweeps*2*size), s.noteRank)
	lead := incumbency + largeIncumbency*float64(size)/float64(size+smallGraph)
	s.ranking.choose(s.wanted(), lead, s.setKept)
}

// rankEnds solves the ranks at the ends of the changed edges, where most of a batch's effect lies.
func (s *search) rankEnds(change *graph.Change) {
	rank, ends := &s.scores.rank, &s.ranking.ends
	ends.Reset()
	for _, edges := range [2][]graph.Edge{change.Added, change.Removed} {
		for _, e := range edges {
			for _, v := range [2]int32{e.Src, e.Dst} {
				if s.view.HasNode(v) && (s.scores.measure == byPageRank || !s.ranking.far(rank.of(v))) {
					ends.Add(v)
				}
			}
		}
	}
	for range endSweeps {
		for _, v := range ends.List() {
			if len(s.view.Out(v)) <= rankedDegree {
				rank.relax(v)
			}
		}
	}
	for _, v := range ends.List() {
		s.noteRank(v)
	}
}

// setKept leaves a node alone in a closed supernode, or opens that again.
func (s *search) setKept(v int32, kept bool) {
	if kept {
		s.mover.isolate(v)
	} else {
		s.suspects = append(s.suspects, v)
	}
	s.memo.setClosed(s.partition.Of(v), kept)
}
