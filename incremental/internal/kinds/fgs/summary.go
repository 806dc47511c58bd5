package fgs

import (
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/coverage"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/patterns"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/rules"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/selection"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/utility"
)

// fairSummary passes each batch through the stages, and publishes what they hold.
type fairSummary struct {
	env      kind.Env
	view     *graph.View
	settings *config.FGS

	census     *groups.Census
	selection  *selection.Selection
	vocabulary *literals.Vocabulary
	rules      *rules.Keeper
	spread     *utility.Spread // nil unless the utility is cascade
	describer  *patterns.Describer
	union      *coverage.Union
	tables     tables

	labels  []int32      // by node, as of the last batch
	touched intset.Marks // the nodes whose group, attributes or edges the batch changed
}

func settingsOf(env kind.Env) *config.FGS { return env.Summary.Settings.(*config.FGS) }

func optionsOf(env kind.Env) utility.Options {
	return utility.Options{Settings: settingsOf(env).Utility, Seed: env.Seed}
}

func newSummary(env kind.Env) kind.Summary {
	s := &fairSummary{env: env, view: env.View, settings: settingsOf(env)}
	s.tables = newTables(env)
	s.union = coverage.NewUnion(s.view, env.Tables, s.settings.Witnesses)
	s.vocabulary = literals.NewVocabulary(s.view, s.settings)
	s.describer = patterns.New(s.view, s.settings, s.vocabulary, s.union)
	return s
}

// start works out all that follows from the view and the selected nodes.
func (s *fairSummary) start(selected []int32, o utility.Options) {
	s.census = groups.NewCensus(s.view, s.settings)
	s.selection = selection.New(s.view, s.settings.N, o, s.census, selected)
	s.rules = rules.New(s.view, s.selection, s.vocabulary)
	s.labels = make([]int32, s.view.NodeLimit())
	for v := range s.view.Nodes() {
		s.labels[v] = s.view.NodeLabel(v)
	}
}

// cascade returns the utility if it is that, and otherwise nil.
func (s *fairSummary) cascade() *utility.Cascade {
	c, _ := s.selection.Utility.(*utility.Cascade)
	return c
}

// Build selects and then summarises. It is all of APXFGS, and the first step of the other two.
func (s *fairSummary) Build() {
	s.start(nil, optionsOf(s.env))
	switch s.env.Summary.Algorithm {
	case "apx":
		s.selection.FairSelect()
	case "online":
		s.selection.Stream(slices.Collect(s.view.Nodes()))
	default:
		s.selection.IncFairSel()
	}
	if s.cascade() != nil {
		s.spread = utility.NewSpread(s.view, optionsOf(s.env), s.selection.Nodes, 0)
	}
	s.vocabulary.Choose(s.selection)
	s.rules.Build()
	s.describer.Build(s.selection, s.env.Seed)
	s.publish(true)
}

// Repair is Inc-FGS or Online-APXFGS. APXFGS starts again.
func (s *fairSummary) Repair(change *graph.Change) {
	size := len(change.AddedNodes) + len(change.RemovedNodes) + len(change.EditedNodes) + len(change.Added) + len(change.Removed)
	if size == 0 {
		return
	}
	if s.env.Summary.Algorithm == "apx" {
		s.Build()
		return
	}
	defer s.touched.Reset()
	moved, regrouped := s.followGroups(change)
	s.selection.Follow(change, s.touched.List())
	online := s.env.Summary.Algorithm == "online"
	if online {
		s.selection.Stream(moved)
	} else {
		s.selection.IncFairSel()
	}
	if s.spread != nil {
		s.spread.Follow(change, s.selection.Nodes)
	}
	s.vocabulary.Follow(s.selection, len(moved)+s.editedInGroups(change))
	s.rules.Repair(size, s.touched.List(), regrouped)
	batch := patterns.Batch{Change: change, Size: size, Touched: s.touched.List(), Relabelled: s.followLabels(change)}
	s.describer.Repair(batch, online)
	s.publish(regrouped)
}

// followGroups updates the census, and fills touched.
func (s *fairSummary) followGroups(change *graph.Change) (moved []int32, regrouped bool) {
	s.touched.AddAll(change.AddedNodes, change.RemovedNodes, change.EditedNodes)
	movable := s.touched.Len()
	for _, edges := range [2][]graph.Edge{change.Added, change.Removed} {
		for i := range edges {
			s.touched.Add(edges[i].Src)
			s.touched.Add(edges[i].Dst)
		}
	}
	if s.census.UsesDegree() {
		movable = s.touched.Len()
	}
	moved, regrouped = s.census.Follow(s.touched.List()[:movable])
	s.touched.AddAll(moved)
	return moved, regrouped
}

func (s *fairSummary) editedInGroups(change *graph.Change) int {
	count := 0
	for _, v := range change.EditedNodes {
		if s.census.Of(v) != groups.None {
			count++
		}
	}
	return count
}

// followLabels updates labels, and returns the nodes to which the batch gave another one.
func (s *fairSummary) followLabels(change *graph.Change) (relabelled []int32) {
	s.labels = graph.Grown(s.labels, s.view.NodeLimit())
	for _, v := range change.AddedNodes {
		s.labels[v] = s.view.NodeLabel(v)
	}
	for _, v := range change.EditedNodes {
		label := s.view.NodeLabel(v)
		if label != s.labels[v] {
			s.labels[v] = label
			relabelled = append(relabelled, v)
		}
	}
	return relabelled
}

// State holds the choices made. What follows from those and the view is worked out again on loading.
func (s *fairSummary) State(c *codec.Codec) {
	var selected []int32
	var scale, runs int // with cascade
	if !c.Loading() {
		selected = s.selection.Nodes
	}
	if s.spread != nil {
		scale, runs = s.cascade().Scale(), s.spread.Runs()
	}
	codec.Slice(c, &selected)
	codec.Int(c, &scale)
	codec.Int(c, &runs)
	if c.Loading() {
		o := optionsOf(s.env)
		o.Scale = &scale
		s.start(selected, o)
		if s.cascade() != nil {
			s.spread = utility.NewSpread(s.view, o, selected, runs)
		}
	}
	s.vocabulary.State(c)
	s.rules.State(c)
	s.describer.State(c, s.selection)
	if c.Loading() {
		s.publish(false)
	}
}
