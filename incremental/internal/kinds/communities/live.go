package communities

import (
	"math/rand/v2"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/profile"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// live is a summary by communities.
type live struct {
	view       *graph.View
	seed       uint64
	budget     func(events, nodes int) int
	meanStake  float64 // this batch's stake for a node, as a share of the mean degree
	scale      scale
	partition  *blocks.Partition
	superedges *table.Table[blocks.Pair, superedge]
	quality    modularity

	forest   forest
	watch    watchlist
	agenda   agenda
	revision revision

	movers  movers
	leaving intset.Marks
	links   blocks.Links
}

type superedge struct{ weight float64 }

func newLive(env kind.Env) kind.Summary {
	settings := env.Summary.Settings.(*config.Communities)
	s := &live{
		budget:    usualBudget,
		view:      env.View,
		seed:      env.Seed,
		scale:     scale{weighted: settings.Weighted},
		partition: blocks.New(env.View, env.Tables),
		quality:   modularity{resolution: settings.Resolution},
		revision:  revision{community: blocks.None, search: leiden{random: *rand.NewPCG(env.Seed, 2)}},
	}
	s.superedges = table.New(env.Tables, blocks.Superedges(func(row *table.Row, e superedge) { row.Float("weight", e.weight) }))
	s.partition.Observe = s.quality.observe
	s.forest = forest{view: env.View, partition: s.partition}
	s.agenda = agenda{partition: s.partition, quality: &s.quality}
	return s
}

func (s *live) Build() {
	s.scale.choose(s.view)
	found := findCommunities(s.view, s.scale.valuer(), s.quality.resolution, s.seed)
	s.partition.Reset(func(v int32) int32 { return found[v] }, s.scale.valuer())
	s.quality.recount(s.partition)
	s.watch.slack = make([]float32, s.view.NodeLimit())
	s.forest.plant()
	s.finish()
}

func (s *live) Repair(change *graph.Change) {
	s.follow(change)
	events := len(change.Added) + len(change.Removed) + len(change.Reweighted) + len(change.AddedNodes)
	s.quality.discount = discountFor(len(change.AddedNodes), s.view.NodeCount())
	s.meanStake = stakeAt(s.quality.value())
	s.agenda.age(events, s.view.EdgeCount())
	steps := s.moveNodes(s.budget(events, s.view.NodeCount()))
	s.revise(steps)
	s.finish()
}

// follow brings the blocks up to the batch, with each new node alone, and notes what the batch has unsettled.
func (s *live) follow(change *graph.Change) {
	s.forest.grow()
	s.watch.slack = graph.Grown(s.watch.slack, s.view.NodeLimit())
	if s.scale.follow(s.view, change) {
		s.partition.ApplyEdges(change, s.scale.valuer())
	} else {
		s.rescale()
	}
	for _, v := range change.AddedNodes {
		s.partition.Move(v, s.partition.Spare())
		s.movers.add(v, blocks.None)
		s.forest.cut(v)
		s.watch.urge(v)
	}
	for _, e := range change.Removed {
		s.forest.part(e.Src, e.Dst)
		s.edgeChanged(e, -s.scale.value(e.Weight))
	}
	for _, e := range change.Added {
		s.edgeChanged(e, s.scale.value(e.Weight))
	}
	for _, e := range change.Reweighted {
		s.edgeChanged(e, s.scale.value(s.view.Weight(e.ID))-s.scale.value(e.Weight))
	}
	for _, v := range change.RemovedNodes {
		s.partition.Move(v, blocks.None)
	}
}

// rescale values every edge again, and drops what was measured in the old values.
func (s *live) rescale() {
	s.scale.choose(s.view)
	s.partition.Reset(s.partition.Of, s.scale.valuer())
	s.quality.recount(s.partition)
	s.revision.abandon()
	s.agenda = agenda{partition: s.partition, quality: &s.quality}
	for _, c := range s.partition.Supernodes() {
		s.agenda.note(c, s.quality.volumeOf(c))
	}
	for v, slack := range s.watch.slack {
		s.watch.slack[v] = min(0, slack)
	}
}

// finish splits what is no longer connected, and writes the tables.
func (s *live) finish() {
	s.forest.mend(func(nodes []int32) {
		from, to := s.partition.Of(nodes[0]), s.partition.Spare()
		for _, v := range nodes {
			s.partition.Move(v, to)
			s.movers.add(v, from)
		}
		s.agenda.note(from, s.quality.volumeOf(to))
		s.agenda.note(to, s.quality.volumeOf(to))
	})
	s.keepIDs()
	s.agenda.rank()
	s.publish()
}

func (s *live) publish() {
	blocks.Publish(s.partition, s.superedges, func(_ int32, link blocks.Link) (superedge, bool) {
		return superedge{s.scale.weight(link.Value)}, true
	})
}

func (s *live) Profiled() (profile.Partition, bool) { return s.partition, false }

func (s *live) Stats() map[string]any {
	return map[string]any{
		"modularity":       s.quality.value(),
		"coverage":         s.quality.coverage(),
		"supernodes":       s.partition.Len(),
		"superedges":       s.superedges.Len(),
		"weighted":         s.scale.weighted,
		"negative_weights": s.scale.negative,
	}
}

func (s *live) State(c *codec.Codec) {
	s.scale.state(c)
	s.partition.State(c)
	s.forest.state(c)
	s.watch.state(c)
	s.agenda.state(c)
	s.revision.state(c)
	if c.Loading() {
		s.quality.recount(s.partition)
		s.revision.index(s.view.NodeLimit(), s.partition.Limit())
		s.publish()
	}
}
