package lossless

import (
	"math"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/profile"
	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
)

// The steps that an event pays for at an effort of 1. A graph of more than cachedSize, in edges and twice the nodes,
// outgrows the processor's cache, and a step soon takes three times as long. The number then falls steeply to a floor, which is
// higher for a build, since no stream is waiting.
const mostSteps, fewestLiveSteps, fewestBuildSteps, cachedSize = 6000, 750, 3000, 250_000

// The search's heat, in rows.
const (
	firstHeat, lastHeat = 0.3, 0.05 // a build cools from one to the other
	liveHeat            = 0.2       // of a node whose edges have just changed
	coolingVisits       = 32.0      // so many fruitless visits halve that
	restingVisits       = 3.0       // and so many halve the chance of the next
)

const (
	// dueShare of a node's edges must change for it to be visited at once. Such visits repeat until they have taken
	// dueBudget of the batch's steps.
	dueShare, dueBudget = 0.3, 0.3
	// A node of more than hubDegree edges is visited less often, by the root of its degree.
	hubDegree = 64
	// One of more than mostDegree is left where it is, since one visit would hold up its batch.
	mostDegree = 1 << 16
)

// live is a lossless summary.
type live struct {
	view      *graph.View
	effort    float64
	partition *blocks.Partition
	dice      dice
	pricer    pricer
	draft     draft
	search    search
	encoding  encoding

	turn      int32   // the node that the sweep visited last
	changed   []int32 // by node: its edges that came or went since it was last due
	fruitless []uint8 // by node: visits since it was due, or saved a row
	due       []int32
}

func newLive(env kind.Env) *live {
	s := &live{
		view:      env.View,
		effort:    env.Summary.Settings.(*config.Lossless).Effort,
		partition: blocks.New(env.View, env.Tables),
		dice:      dice{splitmix.Mix(env.Seed)},
	}
	s.partition.OwnSuperedges = true
	s.pricer = pricer{view: s.view, partition: s.partition, sides: 1}
	if s.view.Directed() {
		s.pricer.sides = 2
	}
	s.draft.pricer = &s.pricer
	s.search = search{partition: s.partition, pricer: &s.pricer, draft: &s.draft, dice: &s.dice}
	s.search.nominator = nominator{pricer: &s.pricer, dice: &s.dice}
	s.encoding = newEncoding(&s.pricer, env.Tables)
	return s
}

// budget returns the steps that so many events pay for.
func (s *live) budget(events int, fewestSteps float64) int {
	cached := min(1, cachedSize/float64(1+s.view.EdgeCount()+2*s.view.NodeCount()))
	each := max(fewestSteps, mostSteps*cached*cached*cached*cached)
	return int(s.effort * each * float64(events))
}

func (s *live) grow() {
	s.changed = graph.Grown(s.changed, s.view.NodeLimit())
	s.fruitless = graph.Grown(s.fruitless, s.view.NodeLimit())
}

// Build anneals from single nodes, in stages of equal steps. The last has no noise.
func (s *live) Build() {
	const stages = 20
	s.grow()
	s.partition.Reset(func(v int32) int32 { return v }, nil)
	s.pricer.recount()
	for stage := range stages {
		heat := 0.0
		if stage < stages-1 {
			heat = firstHeat + (lastHeat-firstHeat)*float64(stage)/(stages-2)
		}
		s.pricer.steps = s.budget(s.view.EdgeCount(), fewestBuildSteps) / stages
		s.sweep(func(v int32) { s.search.visit(v, heat) })
	}
	s.pricer.steps = 0
	s.encoding.writeAll()
	s.partition.PublishMembers()
}

// sweep offers nodes in turn until the steps are spent.
func (s *live) sweep(visit func(v int32)) {
	for s.pricer.steps > 0 && s.view.NodeCount() > 0 {
		s.turn = (s.turn + 1) % int32(s.view.NodeLimit())
		s.pricer.steps -= 2
		if !s.view.HasNode(s.turn) || !s.dice.chance(restingVisits/(restingVisits+float64(s.fruitless[s.turn]))) {
			continue
		}
		degree := s.pricer.degree(s.turn)
		if degree <= hubDegree || degree <= mostDegree && s.dice.chance(math.Sqrt(hubDegree/float64(degree))) {
			visit(s.turn)
		}
	}
}

func (s *live) Repair(change *graph.Change) {
	owed := s.pricer.steps // the last visit of a batch may overspend
	s.follow(change)
	budget := s.budget(len(change.Added)+len(change.Removed), fewestLiveSteps)
	s.pricer.steps = owed + budget
	s.visitDue(budget)
	s.sweep(s.visit)
	owed = min(0, s.pricer.steps)
	s.draft.commit(s.encoding.move)
	s.pricer.steps = owed
	s.partition.PublishMembers()
}

// follow makes the tables exact for the new graph, with each new node alone.
func (s *live) follow(change *graph.Change) {
	s.grow()
	s.draft.begin()
	s.partition.ApplyEdges(change, nil)
	for _, v := range change.AddedNodes {
		s.encoding.order.learn(v)
		s.pricer.move(v, s.partition.Spare())
		s.changed[v], s.fruitless[v] = 0, 0
	}
	for _, e := range change.Removed {
		s.encoding.edgeChanged(e, false)
		s.draft.touch(e)
	}
	for _, e := range change.Added {
		s.encoding.edgeChanged(e, true)
		s.draft.touch(e)
	}
	for _, v := range change.RemovedNodes {
		s.encoding.move(v, blocks.None)
	}
}

// visitDue visits the nodes whose edges have changed most. Their rows are still to be published, so moving them is cheap now.
func (s *live) visitDue(budget int) {
	s.due = s.due[:0]
	for _, v := range s.draft.touched.List() {
		s.changed[v] += s.draft.fresh[v]
		degree := s.pricer.degree(v)
		if s.view.HasNode(v) && degree <= mostDegree && float64(s.changed[v]) >= dueShare*float64(degree) {
			s.due = append(s.due, v)
			s.changed[v], s.fruitless[v] = 0, 0
		}
	}
	for again := len(s.due) > 0; again; {
		for _, v := range s.due {
			if s.pricer.steps > 0 {
				s.visit(v)
			}
		}
		again = float64(s.pricer.steps) > (1-dueBudget)*float64(budget)
	}
}

// visit anneals each node by itself: one that has long found nothing grows cold, and so stops changing its rows.
func (s *live) visit(v int32) {
	heat := liveHeat * coolingVisits / (coolingVisits + float64(s.fruitless[v]))
	if s.search.visit(v, heat) {
		s.fruitless[v] = 0
	} else if s.fruitless[v] < math.MaxUint8 {
		s.fruitless[v]++
	}
}

func (s *live) Profiled() (profile.Partition, bool) { return s.partition, false }

func (s *live) Stats() map[string]any {
	superedges, corrections := s.encoding.superedges.Len(), s.encoding.corrections.Len()
	return map[string]any{
		"ratio":      float64(superedges+corrections) / float64(max(1, s.view.EdgeCount())),
		"pairs":      s.view.EdgeCount(),
		"supernodes": s.partition.Len(),
		"superedges": superedges,
		"additions":  corrections - s.encoding.removals,
		"removals":   s.encoding.removals,
		"directed":   s.view.Directed(),
	}
}

func (s *live) State(c *codec.Codec) {
	s.partition.State(c)
	codec.Int(c, &s.dice.position)
	codec.Int(c, &s.pricer.steps)
	codec.Int(c, &s.turn)
	codec.Slice(c, &s.changed)
	codec.Slice(c, &s.fruitless)
	if c.Loading() {
		s.pricer.recount()
		s.encoding.writeAll()
		s.partition.PublishMembers()
	}
}
