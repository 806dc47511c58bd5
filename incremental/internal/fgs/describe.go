package fgs

import (
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// Boxes are grown against this many rivals: the strongest of each group, and the intruders. Every
	// pattern is then checked against all group nodes, and those that it lets in are the intruders.
	strongRivals  = 2048
	maxIntruders  = 512
	intrudersEach = 96
	// defaultColumns is how many attributes patterns may use if the settings name none.
	defaultColumns = 16
)

// effort is the counted budget of one search for patterns.
type effort struct {
	rounds int // of search and check, while checks find intruders
	tries  int // random orders in which to grow each box
	sweeps int // of swaps
	margin int // the nodes that a swap must gain
	boxes  int
	steps  int
}

// fromScratch may swap for no gain, which leads off plateaus and disturbs nobody yet.
var fromScratch = effort{rounds: 5, tries: 6, sweeps: 40, boxes: 1_000_000, steps: 1_000_000}

func repairEffort(selected int) effort {
	return effort{rounds: 2, tries: 3, sweeps: 1, margin: 1 + selected/100, boxes: 30_000, steps: 20_000}
}

// describer finds and keeps the patterns that match exactly the selected nodes.
type describer struct {
	*selection
	gen    *sumGen
	ledger *ledger

	patterns  []*pattern // those that describe; listed takes the nodes that they leave
	listed    *pattern
	intruders []int32
	lastID    int64
	clock     int64 // the changes seen
	minedAt   int64
}

func (d *describer) places() int { return min(valueOr(d.settings.K, maxPatterns), maxPatterns) }

// repair rechecks the patterns against the touched nodes, and searches if one broke, if a selected node
// has newly been left without one, or now and then if any is. With local set, as in Online-APXFGS,
// new patterns start only from such new nodes.
func (d *describer) repair(touched []int32, local bool) {
	var broken []*pattern
	d.patterns = slices.DeleteFunc(d.patterns, func(p *pattern) bool {
		sound := d.recheck(p, touched)
		if !sound {
			broken = append(broken, p)
		}
		return !sound
	})
	isNew := func(v int32) bool {
		if d.listed == nil {
			return true
		}
		_, listed := slices.BinarySearch(d.listed.members, v)
		return !listed
	}
	const reviewShare, reviewFloor = 50, 64
	orphans := d.undescribed()
	due := len(orphans) > 0 && !local && d.clock-d.minedAt >= int64(reviewFloor+d.view.EdgeCount()/reviewShare)
	if len(broken) > 0 || due || slices.ContainsFunc(orphans, isNew) {
		d.mine(broken, repairEffort(len(d.nodes)), func(v int32) bool { return !local || isNew(v) })
	}
}

func (d *describer) undescribed() []int32 {
	var described marks
	for _, p := range d.patterns {
		described.addAll(p.members)
	}
	return slices.DeleteFunc(slices.Clone(d.nodes), described.has)
}

// mine mends the broken patterns or drops them, and looks for more and better ones.
func (d *describer) mine(broken []*pattern, e effort, seed func(v int32) bool) {
	d.minedAt = d.clock
	for round := 0; round < e.rounds && len(d.nodes) > 0 && (round == 0 || len(broken) > 0); round++ {
		rivals, partial := d.rivals()
		columns := d.columns()
		c := &cover{
			miner: &miner{space: newSpace(d.view, d.nodes, rivals, columns), gen: d.gen, columns: columns, boxes: e.boxes, steps: e.steps},
			times: make([]int, len(d.nodes)), places: d.places(), weighted: d.settings.K == nil, tries: e.tries, seed: seed,
		}
		for _, p := range d.patterns {
			c.put(c.draftOf(p))
		}
		for _, p := range broken {
			c.mend(p)
		}
		for range e.sweeps {
			c.merge()
			c.fill()
			c.swap(e.margin)
		}
		broken = d.adopt(c, partial)
	}
}

// rivals returns the unselected group nodes to grow boxes against, and whether there are more.
func (d *describer) rivals() (nodes []int32, partial bool) {
	var rivals marks
	for _, v := range d.intruders {
		if d.of(v) != noGroup && !d.chosen.has(v) {
			rivals.add(v)
		}
	}
	unselected := -len(d.nodes)
	for _, size := range d.population {
		unselected += size
	}
	quota := unselected
	if unselected > strongRivals {
		quota = strongRivals / 4 / len(d.groups)
	}
	for g, list := range d.byLead {
		for _, r := range list.top(quota + d.counts[g]) {
			if !d.chosen.has(r.node) {
				rivals.add(r.node)
			}
		}
	}
	return rivals.list, len(rivals.list) < unselected
}

// columns returns the attributes that literals may use, the most selective first.
func (d *describer) columns() []string {
	names := d.settings.Describe
	if names == nil {
		names = append(commonColumns(d.view, d.nodes, defaultColumns), "@in", "@out")
		if !d.view.Directed() {
			names = slices.DeleteFunc(names, func(name string) bool { return isDegree(name) && name != d.degreeName() })
		}
	}
	lead := leadAttr(d.settings.Utility)
	if at := slices.Index(names, lead); at > 0 {
		names = slices.Concat([]string{lead}, names[:at], names[at+1:])
	}
	return names
}

// degreeName picks one of the two names that a degree has in an undirected view.
func (d *describer) degreeName() string {
	if leadAttr(d.settings.Utility) == "@out" {
		return "@out"
	}
	return "@in"
}

// adopt makes patterns of the cover's drafts, and returns those that turn out to match an unselected node.
func (d *describer) adopt(c *cover, partial bool) (broken []*pattern) {
	lead := ""
	if partial {
		lead = leadAttr(d.settings.Utility)
	}
	d.patterns = nil
	for _, draft := range c.drafts {
		p := draft.pattern
		if draft.box != nil {
			if p == nil {
				p = &pattern{}
			}
			d.rewrite(p, c.phrase(draft.box, c.foes(draft), lead), draft.trait)
			if p.members = c.members(draft); !d.scan(p) {
				broken = append(broken, p)
				continue
			}
		}
		d.patterns = append(d.patterns, p)
	}
	return broken
}

// rewrite gives a pattern new literals and a new trait. It keeps its other arms if the trait is the same.
func (d *describer) rewrite(p *pattern, where []config.Literal, t *trait) {
	var arms []arm
	if t != nil {
		arms = t.arms
	}
	if directed := d.view.Directed(); shapeKey(arms, directed) != shapeKey(p.arms[:p.traits], directed) {
		p.setArms(arms)
		p.traits = len(arms)
	}
	p.setWhere(d.selection, where)
}

// scan finds all group nodes that meet a pattern's literals, and reports whether the pattern is sound.
func (d *describer) scan(p *pattern) bool {
	p.passing = nil
	var strangers []int32
	for v, lead := range d.lead {
		if lead < p.floor || !p.test.Holds(int32(v)) {
			continue
		}
		if p.passing = append(p.passing, int32(v)); !d.chosen.has(int32(v)) {
			if strangers = append(strangers, int32(v)); len(strangers) >= intrudersEach {
				break
			}
		}
	}
	if d.sift(p) {
		return true
	}
	d.intruders = append(d.intruders, strangers...)
	d.intruders = d.intruders[max(0, len(d.intruders)-maxIntruders):]
	return false
}

// recheck reports whether a pattern is still sound. Only a touched node can have come to meet its literals.
func (d *describer) recheck(p *pattern, touched []int32) bool {
	meets := func(v int32) bool { return d.lead[v] >= p.floor && p.test.Holds(v) }
	p.passing = slices.DeleteFunc(p.passing, func(v int32) bool { return !meets(v) })
	for _, v := range touched {
		if d.lead[v] >= p.floor && p.test.Holds(v) {
			p.passing = append(p.passing, v)
		}
	}
	slices.Sort(p.passing)
	p.passing = slices.Compact(p.passing)
	return d.sift(p)
}

// sift works out a pattern's members from the nodes that meet its literals. The pattern is sound if it
// has some, matches no unselected node, and has lost no member that is still selected.
func (d *describer) sift(p *pattern) bool {
	var members []int32
	suspects := 0
	for _, v := range p.passing {
		d.gen.steps = 4 * traitSteps
		d.gen.start(v)
		found := d.gen.embed(p.arms[:p.traits])
		if !d.chosen.has(v) {
			suspects++
		}
		if d.gen.exhausted() || suspects > maxSuspects || found && !d.chosen.has(v) {
			return false
		}
		if found {
			members = append(members, v)
		}
	}
	for v := range differences(p.members, members) {
		if _, was := slices.BinarySearch(p.members, v); was && d.chosen.has(v) {
			return false
		}
	}
	p.members = members
	return len(members) > 0
}

// complete gives every pattern arms, keeps within k, and lists the nodes that no pattern describes.
func (d *describer) complete() {
	d.patterns = slices.DeleteFunc(d.patterns, func(p *pattern) bool { return !d.shape(p) })
	d.prune()
	orphans := d.undescribed()
	if len(orphans) == 0 {
		d.listed = nil
		return
	}
	if d.listed == nil {
		d.listed = &pattern{}
	}
	d.listed.members = orphans
	d.shape(d.listed)
}

// prune drops the patterns that describe no node of their own, and then the weakest if the ids need its place.
func (d *describer) prune() {
	times := make(map[int32]int, len(d.nodes))
	for _, p := range d.patterns {
		for _, v := range p.members {
			times[v]++
		}
	}
	for len(d.patterns) > 0 {
		weakest, fewest := 0, len(d.nodes)+1
		for i, p := range d.patterns {
			own := 0
			for _, v := range p.members {
				if times[v] == 1 {
					own++
				}
			}
			if own <= fewest {
				weakest, fewest = i, own
			}
		}
		if fewest > 0 && (len(d.patterns) < d.places() || len(times) == len(d.nodes)) {
			return
		}
		for _, v := range d.patterns[weakest].members {
			if times[v]--; times[v] == 0 {
				delete(times, v)
			}
		}
		d.patterns = slices.Delete(d.patterns, weakest, weakest+1)
	}
}

// shape surveys a pattern, and mines new arms for it if its own no longer fit or leave much uncovered.
// It reports false if even its trait is beyond the budget.
func (d *describer) shape(p *pattern) bool {
	var fits bool
	if p.survey, fits = d.gen.survey(p.arms, p.members, d.gen.budget); fits && !d.stale(p) {
		return true
	}
	p.fittedAt = d.clock
	sample := d.gen.sample(p.members, d.importance(p))
	arms := sample.fit(p.arms[:p.traits], p.members)
	if fits && p.tracker != nil && sample.missed(p.arms)-sample.missed(arms) <= refitWorth*sample.total {
		return true
	}
	p.setArms(arms)
	p.survey, fits = d.gen.survey(p.arms, p.members, d.gen.budget)
	return fits
}

// stale reports whether it is time to look for better arms.
func (d *describer) stale(p *pattern) bool {
	const ageShare = 8
	if p.tracker == nil {
		return true
	}
	moved := !slices.Equal(p.members, p.tracker.ball.centres)
	aged := d.clock-p.fittedAt > int64(d.view.EdgeCount()/ageShare)
	return (moved || aged) && float64(p.tracker.missed) >= refitWorth*float64(p.tracker.size)
}

// importance says what it is worth to cover an edge. Without k the aim is the least loss, to which all
// edges count alike. With k it is the fewest corrections, so those that no other pattern covers come first.
func (d *describer) importance(p *pattern) func(e int32) float64 {
	const coveredElsewhere = 0.5
	if d.settings.K == nil {
		return nil
	}
	return func(e int32) float64 {
		covers := d.ledger.entries[e].covers
		if covers > 1 || covers == 1 && (p.tracker == nil || !p.tracker.covered.has(e)) {
			return coveredElsewhere
		}
		return 1
	}
}

// all returns every pattern.
func (d *describer) all() []*pattern {
	if d.listed == nil {
		return d.patterns
	}
	return append(slices.Clip(d.patterns), d.listed)
}

var noChange = &graph.Change{}
