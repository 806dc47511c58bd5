package ksum

import (
	"math/rand/v2"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// search lowers the l2 error of a partition by three kinds of step: it moves a node to the supernode that
// suits it best, makes the cheapest merge, and trades a split for a merge. Each is priced exactly.
type search struct {
	view       *graph.View
	partition  *blocks.Partition // read here; every change goes through objective
	objective  *objective
	k, minSize int
	source     *rand.PCG
	random     *rand.Rand
	merges     mergeQueue
	sparsest   int32 // the supernode with the emptiest rows seen so far: the home of nodes that fit nowhere
	lastPlaced int32 // the supernode that the last new node joined
	schedule   schedule

	links   blocks.Links
	ranking ranking
	misfits []misfit
	pool    intset.Marks // the members of one supernode that a split considers, in the order in which they were met
}

// misfit is a node that was visited, and the sum of what it and those before it would gain by standing alone.
type misfit struct {
	node  int32
	total float64
}

func newSearch(view *graph.View, partition *blocks.Partition, settings *config.KSum, seed uint64) *search {
	source := rand.NewPCG(seed, 0x6b73756d) // "ksum", so that other kinds with this seed draw differently
	return &search{
		view: view, partition: partition, objective: newObjective(view, partition),
		k: settings.K, minSize: settings.MinSize, source: source, random: rand.New(source),
	}
}

// adopt starts from the given partition of the view.
func (s *search) adopt(place func(v int32) int32, value blocks.Valuer) {
	s.partition.Reset(place, value)
	s.objective.recompute()
	for _, a := range s.partition.Supernodes() {
		s.merges.forget(a)
	}
}

// open starts a supernode with the node that was last gathered.
func (s *search) open() int32 {
	fresh := s.objective.spare()
	s.objective.move(&s.links, fresh)
	s.merges.forget(fresh)
	return fresh
}

// place finds a supernode for a new node.
func (s *search) place(v int32) {
	x := s.objective.nodePiece(v, &s.links)
	if s.partition.Len() == 0 || s.partition.Len() < s.k && s.minSize == 1 {
		s.open()
		return
	}
	// New nodes often come in runs of twins, and nothing beats a cost of zero.
	if s.partition.Size(s.lastPlaced) == 0 || s.objective.joinCost(&x, s.lastPlaced) > x.noise() {
		s.lastPlaced = s.nearest(&x).target
	}
	s.objective.move(&s.links, s.lastPlaced)
}

// visit moves a node if that lowers the error by more than the share margin of its cost, and returns the gain.
func (s *search) visit(v int32, margin float64) float64 {
	if s.partition.Size(s.partition.Of(v)) == 1 {
		s.objective.work += lookupSteps
		return 0
	}
	x := s.objective.nodePiece(v, &s.links)
	stay := s.objective.stayCost(&x)
	if stay <= x.noise() {
		return 0
	}
	best := s.nearest(&x)
	gain := 0.0
	if best.cost < stay*(1-margin)-x.noise() {
		s.objective.move(&s.links, best.target)
		if s.partition.Size(x.home) < s.minSize {
			return s.replace(v, x.home, stay-best.cost-x.noise())
		}
		gain = stay - best.cost
		stay = max(0, best.cost)
	}
	if s.minSize == 1 && stay > s.splitBar()+x.noise() {
		home := s.partition.Of(v)
		fresh := s.open()
		return gain + s.trade(home, fresh, stay-x.noise())
	}
	if s.partition.Size(s.partition.Of(v))/2 < s.minSize {
		return gain // its supernode is too small to split
	}
	if last := len(s.misfits) - 1; last >= 0 {
		stay += s.misfits[last].total
	}
	s.misfits = append(s.misfits, misfit{v, stay})
	return gain
}

// sweep visits every node once.
func (s *search) sweep() (gain float64) {
	s.misfits = s.misfits[:0]
	for v := range s.view.Nodes() {
		gain += s.visit(v, 0)
	}
	return gain
}
