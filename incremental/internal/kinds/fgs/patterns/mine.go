package patterns

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

// Up to allRivals unselected group nodes, boxes are grown against them all; a set of so many is 32
// words. Beyond, they are grown against strongRivals of the highest merit, and the intruders.
const (
	allRivals    = 2048
	strongRivals = 512
)

// effort is the counted budget of one search for patterns.
type effort struct {
	rounds   int     // of search and check, while checks find intruders
	tries    int     // random orders in which to grow each box
	patience int     // the sweeps of swaps that may pass without a gain
	margin   float64 // the worth that a swap must gain
	boxes    int     // boxes to test for rivals
	steps    int     // of search for traits
}

// fromScratch takes a fraction of a second. It may swap for no gain, which leads off plateaus, and
// costs nothing while no pattern has been published.
var fromScratch = effort{rounds: 5, tries: 6, patience: 12, boxes: 1_000_000, steps: 1_000_000}

// inRepair takes a few milliseconds. It swaps for a whole node, as other members cost a pass over
// their neighborhood.
var inRepair = effort{rounds: 2, tries: 3, margin: 1, boxes: 30_000, steps: 20_000}

// mine mends the broken patterns or drops them, and looks for more. seed says which undescribed nodes a
// new pattern may start from.
func (d *Describer) mine(broken []*Pattern, e effort, seed func(v int32) bool) {
	d.minedAt = d.clock
	if len(d.selection.Nodes) == 0 {
		return
	}
	for range e.rounds {
		c := d.newCover(e, seed)
		for _, p := range d.patterns {
			c.put(c.draftOf(p))
		}
		for _, p := range broken {
			c.mend(p)
		}
		c.search(e.patience, e.margin)
		limit := d.credit.Limit()
		var refuted bool
		broken, refuted = d.adopt(c)
		// Another round is of no use if the credit could not pay for its checks.
		if !refuted || d.credit.Limit() < min(limit, d.selection.Census.Total()) {
			return
		}
	}
}

func (d *Describer) newCover(e effort, seed func(v int32) bool) *cover {
	s := d.selection
	c := &cover{places: d.places(), weighted: d.settings.K == nil, tries: e.tries, seed: seed, counts: s.Counts}
	c.times = make([]int, len(s.Nodes))
	c.described = make([]int, len(s.Counts))
	c.added = make([]int, len(s.Counts))
	for _, count := range s.Counts {
		c.occupied += min(1, count)
	}
	for _, v := range s.Nodes {
		c.groupOf = append(c.groupOf, s.Census.Of(v))
	}
	rivals, partial := d.rivals()
	c.miner = &miner{
		space: literals.NewSpace(d.vocabulary, s.Nodes, rivals), partial: partial, worth: c.worth,
		gen: d.gen, search: d.search, random: d.random, neighbourAttrs: d.vocabulary.NeighbourAttrs,
		boxes: e.boxes, steps: e.steps,
	}
	return c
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

// adopt makes patterns of the cover's drafts. It returns as broken those that the check refutes.
func (d *Describer) adopt(c *cover) (broken []*Pattern, refuted bool) {
	d.patterns = nil
	for _, draft := range c.drafts {
		p := cmp.Or(draft.pattern, newPattern())
		sound := draft.stands()
		if !sound {
			d.rewrite(p, c.miner.phrase(draft), draft.trait)
			p.Members = c.miner.members(draft)
			sound = d.scan(p)
		}
		if sound {
			d.patterns = append(d.patterns, p)
		} else {
			broken = append(broken, p)
		}
	}
	return broken, len(broken) > 0
}

// rewrite gives a pattern new literals and a new trait. It keeps its other arms if the trait is the same.
func (d *Describer) rewrite(p *Pattern, where []config.Literal, t *trait) {
	var arms []shape.Arm
	if t != nil {
		arms = t.arms
	}
	if !d.sameShape(arms, p.Trait()) {
		p.setArms(slices.Clone(arms))
		p.traitArms = len(arms)
	}
	d.setWhere(p, where)
}
