package fgs

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/config"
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
	rounds   int // of search and check, while checks find intruders
	tries    int // random orders in which to grow each box
	patience int // the sweeps of swaps that may pass without a gain
	margin   int // the nodes that a swap must gain
	boxes    int
	steps    int
}

// fromScratch may swap for no gain, which leads off plateaus and disturbs nobody yet.
var fromScratch = effort{rounds: 5, tries: 6, patience: 12, boxes: 1_000_000, steps: 1_000_000}

func repairEffort(selected int) effort {
	return effort{rounds: 2, tries: 3, margin: 1 + selected/100, boxes: 30_000, steps: 20_000}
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
	credit    int64 // see scan
	scratch   []int32
}

func (d *describer) places() int { return min(valueOr(d.settings.K, maxPatterns), maxPatterns) }

// repair rechecks the patterns against the touched nodes, and searches if one broke, if a selected node
// has newly been left without one, or now and then if any is. With local set, as in Online-APXFGS,
// new patterns start only from such new nodes.
func (d *describer) repair(touched []int32, local bool) {
	former := make([]pattern, len(d.patterns))
	for i, p := range d.patterns {
		former[i] = *p
	}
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
		d.prune()
		d.inherit(former)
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
	for round, again := 0, len(d.nodes) > 0; round < e.rounds && again; round++ {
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
		c.search(e.patience, e.margin)
		credit := d.credit
		broken, again = d.adopt(c, partial)
		again = again && (credit == d.credit || d.credit > int64(d.view.NodeCount()))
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

// adopt makes patterns of the cover's drafts. If one turns out to match an unselected node, the sound
// pattern that it was to replace stays; without one, it is returned as broken.
func (d *describer) adopt(c *cover, partial bool) (broken []*pattern, refused bool) {
	lead := ""
	if partial {
		lead = leadAttr(d.settings.Utility)
	}
	sound := d.patterns
	d.patterns = nil
	for _, draft := range c.drafts {
		p := cmp.Or(draft.pattern, &pattern{})
		if draft.box != nil {
			before := *p
			d.rewrite(p, c.phrase(draft.box, c.foes(draft), lead), draft.trait)
			if p.members = c.members(draft); !d.scan(p) {
				if refused = true; !slices.Contains(sound, p) {
					broken = append(broken, p)
					continue
				}
				*p = before
			}
		}
		d.patterns = append(d.patterns, p)
	}
	return broken, refused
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

// all returns every pattern.
func (d *describer) all() []*pattern {
	if d.listed == nil {
		return d.patterns
	}
	return append(slices.Clip(d.patterns), d.listed)
}
