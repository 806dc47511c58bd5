// Package patterns is the third stage: it finds and keeps patterns that together match exactly the
// selected nodes (the summarisation phase of sections IV to VII).
//
// A pattern is made in three steps. Who: a box on the focus's attributes grows around selected nodes
// while it holds no other group node and can be put into few literals (miner.go).
// Which: boxes are chosen so as to describe the most nodes (cover.go), and checked against all group
// nodes (check.go). What it covers: arms are added for the edges around its matches (arms.go).
package patterns

import (
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/coverage"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/selection"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

// While nodes are listed by id, patterns for them are looked for again once reviewFloor changes and
// one in reviewShare of the edges have come. Sooner, the search would find what it found last time.
const (
	reviewFloor = 64
	reviewShare = 50
)

// Describer keeps the patterns.
type Describer struct {
	view       *graph.View
	settings   *config.FGS
	vocabulary *literals.Vocabulary
	selection  *selection.Selection
	source     rand.PCG
	random     *rand.Rand // draws from source
	gen        *shape.SumGen
	search     *shape.Search

	patterns  []*Pattern // those that describe
	listed    *Pattern   // lists by id the selected nodes that they leave; nil if there are none
	intruders []int32    // unselected nodes that refuted a pattern, the latest last
	lastID    int64
	clock     int64 // the changes seen
	minedAt   int64 // the clock at the last search for patterns
	credit    selection.Credit

	union    *coverage.Union
	trackers []*coverage.Tracker // those that have reported to the union
	batch    coverage.Batch
	scratch  []int32
}

// New returns a describer with no patterns. Build or a loading State comes next.
func New(view *graph.View, settings *config.FGS, vocabulary *literals.Vocabulary, union *coverage.Union) *Describer {
	d := &Describer{view: view, settings: settings, vocabulary: vocabulary, union: union}
	d.random = rand.New(&d.source)
	d.gen = shape.NewSumGen(view, settings, d.random)
	d.search = shape.NewSearch(view)
	return d
}

// All returns every pattern.
func (d *Describer) All() []*Pattern {
	if d.listed == nil {
		return d.patterns
	}
	return append(slices.Clip(d.patterns), d.listed)
}

// Listed returns the pattern that names its members by id, or nil. Its Where is empty.
func (d *Describer) Listed() *Pattern { return d.listed }

// Build forgets all patterns, and describes the selection from nothing (lines 3 to 13 of Figure 3).
func (d *Describer) Build(s *selection.Selection, seed uint64) {
	d.union.Grow()
	d.selection = s
	d.source.Seed(seed, 0)
	d.patterns, d.listed, d.intruders = nil, nil, nil
	d.lastID = 0
	d.credit.Fill(d.view.NodeCount())
	d.closeIdleTrackers()
	d.mine(nil, fromScratch, func(int32) bool { return true })
	d.complete(noBatch)
	d.track(noBatch)
}

// Batch is a change that the selection has followed.
type Batch struct {
	Change     *graph.Change
	Size       int     // the nodes and edges in it
	Touched    []int32 // the nodes whose group, attributes or edges changed
	Relabelled []int32
}

// Repair follows a batch (lines 5 to 16 of Figure 7). With local set, as in Online-APXFGS, new patterns
// start only from nodes that have newly been left without one.
func (d *Describer) Repair(b Batch, local bool) {
	d.union.Grow()
	d.clock += int64(b.Size)
	d.credit.Earn(b.Size, d.view.NodeCount())
	former := slices.Clone(d.patterns)
	broken := d.recheckAll(b.Touched)
	orphans := d.undescribed()
	due := !local && len(orphans) > 0 && d.clock-d.minedAt >= int64(reviewFloor+d.view.EdgeCount()/reviewShare)
	if len(broken) > 0 || due || slices.ContainsFunc(orphans, d.isUnlisted) {
		d.mine(broken, inRepair, func(v int32) bool { return !local || d.isUnlisted(v) })
		d.prune()
		d.inherit(former)
	}
	d.complete(b)
	d.track(b)
}

// isUnlisted reports whether a node was not listed by id in the last state.
func (d *Describer) isUnlisted(v int32) bool {
	if d.listed == nil {
		return true
	}
	_, listed := slices.BinarySearch(d.listed.Members, v)
	return !listed
}

// undescribed returns the selected nodes that no pattern matches, sorted.
func (d *Describer) undescribed() []int32 {
	var described intset.Marks
	for _, p := range d.patterns {
		described.AddAll(p.Members)
	}
	return slices.DeleteFunc(slices.Clone(d.selection.Nodes), described.Has)
}

// places is k, or the limit on patterns.
func (d *Describer) places() int {
	if d.settings.K == nil {
		return coverage.MaxPatterns
	}
	return min(*d.settings.K, coverage.MaxPatterns)
}

// complete gives every pattern arms, keeps within k, and lists the nodes that no pattern describes.
func (d *Describer) complete(b Batch) {
	d.prune()
	fitting := d.patterns[:0]
	for _, p := range d.patterns {
		fits := d.fitArms(p, b)
		if fits {
			fitting = append(fitting, p)
		}
	}
	d.patterns = fitting
	orphans := d.undescribed()
	if len(orphans) == 0 {
		d.listed = nil
		return
	}
	if d.listed == nil {
		d.listed = newPattern()
	}
	d.listed.Members = orphans
	d.fitArms(d.listed, b)
}

// prune drops the patterns that describe no node of their own, and then the weakest if the ids need its place.
func (d *Describer) prune() {
	selected := len(d.selection.Nodes)
	times := make(map[int32]int, selected) // by described node: the patterns that match it
	for _, p := range d.patterns {
		for _, v := range p.Members {
			times[v]++
		}
	}
	for len(d.patterns) > 0 {
		weakest, fewest := 0, selected+1
		for i, p := range d.patterns {
			own := 0
			for _, v := range p.Members {
				if times[v] == 1 {
					own++
				}
			}
			if own <= fewest {
				weakest, fewest = i, own
			}
		}
		if fewest > 0 && (len(d.patterns) < d.places() || len(times) == selected) {
			return
		}
		for _, v := range d.patterns[weakest].Members {
			times[v]--
			if times[v] == 0 {
				delete(times, v)
			}
		}
		d.patterns = slices.Delete(d.patterns, weakest, weakest+1)
	}
}
