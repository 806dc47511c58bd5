package patterns

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

const (
	// Up to allRivals unselected group nodes, boxes are grown against them all; a set of so many is 32
	// words. Beyond, they are grown against strongRivals of the highest merit, and the intruders.
	allRivals    = 2048
	strongRivals = 512
	// defaultColumns is how many attributes patterns may use if the settings name none.
	defaultColumns = 16
)

// effort is the counted budget of one search for patterns.
type effort struct {
	rounds   int // of search and check, while checks find intruders
	tries    int // random orders in which to grow each box
	patience int // the sweeps of swaps that may pass without a gain
	margin   int // the nodes that a swap must gain
	boxes    int // boxes to test for rivals
	steps    int // of search for traits
}

// fromScratch takes a fraction of a second. It may swap for no gain, which leads off plateaus, and
// costs nothing while no pattern has been published.
var fromScratch = effort{rounds: 5, tries: 6, patience: 12, boxes: 1_000_000, steps: 1_000_000}

// repairEffort takes a few milliseconds. Its margin keeps rows from changing for one node in a hundred.
func repairEffort(selected int) effort {
	return effort{rounds: 2, tries: 3, margin: 1 + selected/100, boxes: 30_000, steps: 20_000}
}

// mine mends the broken patterns or drops them, and looks for more and better ones. seed says which
// undescribed nodes a new pattern may start from.
func (d *Describer) mine(broken []*Pattern, e effort, seed func(v int32) bool) {
	d.minedAt = d.clock
	selected := d.selection.Nodes
	if len(selected) == 0 {
		return
	}
	for range e.rounds {
		rivals, partial := d.rivals()
		attrs := d.columns()
		m := &miner{
			space: newSpace(d.view, selected, rivals, attrs), gen: d.gen, search: d.search, random: d.random,
			attrs: attrs, boxes: e.boxes, steps: e.steps,
		}
		c := &cover{
			miner: m, times: make([]int, len(selected)),
			places: d.places(), weighted: d.settings.K == nil, tries: e.tries, seed: seed,
		}
		for _, p := range d.patterns {
			c.put(c.draftOf(p))
		}
		for _, p := range broken {
			c.mend(p)
		}
		c.search(e.patience, e.margin)
		credit := d.credit
		var refuted bool
		broken, refuted = d.adopt(c, partial)
		// Another round is of no use if the credit could not pay for its checks.
		if !refuted || d.credit < credit && d.credit <= int64(d.view.NodeCount()) {
			return
		}
	}
}

// rivals returns the unselected group nodes to grow boxes against, and whether there are more.
func (d *Describer) rivals() (nodes []int32, partial bool) {
	s := d.selection
	var rivals intset.Marks
	for _, v := range d.intruders {
		if s.Census.Of(v) != groups.None && !s.Has(v) {
			rivals.Add(v)
		}
	}
	unselected := s.Census.Total() - len(s.Nodes)
	quota := unselected
	if unselected > allRivals {
		quota = strongRivals / len(s.Counts)
	}
	for g, count := range s.Counts {
		for _, v := range s.Top(g, quota+count) {
			if !s.Has(v) {
				rivals.Add(v)
			}
		}
	}
	return rivals.List(), rivals.Len() < unselected
}

// columns returns the attributes that literals may use, the most selective first.
func (d *Describer) columns() []string {
	names := d.settings.Describe
	if names == nil {
		names = append(commonColumns(d.view, d.selection.Nodes, defaultColumns), "@in", "@out")
		if !d.view.Directed() {
			degree := "@in"
			if d.meritAttr == "@out" {
				degree = "@out"
			}
			names = slices.DeleteFunc(names, func(name string) bool { return literals.IsDegree(name) && name != degree })
		}
	}
	if at := slices.Index(names, d.meritAttr); at > 0 {
		names = slices.Concat([]string{d.meritAttr}, names[:at], names[at+1:])
	}
	return names
}

// commonColumns returns the attributes that most of the nodes have, as many as limit at most.
func commonColumns(view *graph.View, nodes []int32, limit int) []string {
	type usage struct {
		name  string
		nodes int
	}
	var used []usage
	for column, name := range view.AttrNames() {
		u := usage{name: name}
		for _, v := range nodes {
			if view.Attr(v, int32(column)).Type != event.TypeMissing {
				u.nodes++
			}
		}
		if u.nodes > 0 && view.FindColumn(name) == int32(column) {
			used = append(used, u)
		}
	}
	slices.SortFunc(used, func(a, b usage) int { return cmp.Or(b.nodes-a.nodes, cmp.Compare(a.name, b.name)) })
	names := make([]string, min(len(used), limit))
	for i := range names {
		names[i] = used[i].name
	}
	return names
}

// adopt makes patterns of the cover's drafts, and reports whether the check refuted one. The sound
// pattern that such a draft was to replace stays; without one, it is returned as broken.
func (d *Describer) adopt(c *cover, partial bool) (broken []*Pattern, refuted bool) {
	guard := ""
	if partial {
		guard = d.meritAttr
	}
	sound := d.patterns
	d.patterns = nil
	for _, draft := range c.drafts {
		p := cmp.Or(draft.pattern, &Pattern{})
		if draft.box == nil {
			d.patterns = append(d.patterns, p)
			continue
		}
		before := *p
		d.rewrite(p, c.miner.space.phrase(draft.box, c.miner.foes(draft), guard), draft.trait)
		p.Members = c.miner.members(draft)
		holds := d.scan(p)
		refuted = refuted || !holds
		switch {
		case holds:
			d.patterns = append(d.patterns, p)
		case slices.Contains(sound, p):
			*p = before
			d.patterns = append(d.patterns, p)
		default:
			broken = append(broken, p)
		}
	}
	return broken, refuted
}

// rewrite gives a pattern new literals and a new trait. It keeps its other arms if the trait is the same.
func (d *Describer) rewrite(p *Pattern, where []config.Literal, t *trait) {
	var arms []shape.Arm
	if t != nil {
		arms = t.arms
	}
	if !d.sameShape(arms, p.Trait()) {
		p.setArms(arms)
		p.traitArms = len(arms)
	}
	d.setWhere(p, where)
}
