package patterns

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

const (
	// fillPatience is how many tries may describe nobody before the places are left empty.
	fillPatience = 3
	// finalists is how many drafts are weighed for one place. Each costs a sample of its neighborhood.
	finalists = 3
	// evenness sets how much more a node counts in a group that is described less: (1 + evenness) / evenness,
	// or five times as much, where none is described as where all are.
	evenness = 0.25
	// noise is more than the rounding error in a worth.
	noise = 1e-9
)

// cover chooses drafts so that as many selected nodes as possible lie in one, and evenly so across the
// groups. A draft matches selected nodes only, so the paper's Extendable holds for any choice of them.
type cover struct {
	miner  *miner
	drafts []*draft
	// places is k. The last is kept for the pattern that lists ids, unless none is needed.
	places int
	// weighted chooses by nodes for each edge missed, as APXFGS does without k, and not by nodes alone.
	weighted bool
	tries    int
	// seed says which undescribed nodes a new draft may start from.
	seed func(v int32) bool

	times     []int // by selected node: the drafts that it lies in
	groupOf   []int // by selected node
	counts    []int // by group: its selected nodes
	occupied  int   // the groups that have some
	described []int // by group: those of them that lie in a draft
	added     []int // by group; zero between uses
}

func (c *cover) count(d *draft, step int) {
	for _, i := range d.nodes {
		before := c.times[i]
		c.times[i] += step
		if before == 0 || c.times[i] == 0 {
			c.described[c.groupOf[i]] += step
		}
	}
}

func (c *cover) put(d *draft) {
	if len(d.nodes) > 0 {
		c.drafts = append(c.drafts, d)
		c.count(d, 1)
	}
}

// value is what it is worth to describe so many of a group's nodes. It is concave, so the aim stays
// submodular, and the last node of a group of average size adds about 1. A smaller group weighs less in
// all, but more for each node.
func (c *cover) value(g, described int) float64 {
	count := float64(c.counts[g])
	average := float64(len(c.times)) / float64(c.occupied)
	return (1 + evenness) * math.Sqrt(count*average) * math.Log(1+float64(described)/(evenness*count))
}

// worth returns the value that a draft would add.
func (c *cover) worth(d *draft) float64 {
	for _, i := range d.nodes {
		if c.times[i] == 0 {
			c.added[c.groupOf[i]]++
		}
	}
	worth := 0.0
	for g, added := range c.added {
		if added > 0 {
			worth += c.value(g, c.described[g]+added) - c.value(g, c.described[g])
			c.added[g] = 0
		}
	}
	return worth
}

// orphans returns the nodes in no draft: those to start from, and the others.
func (c *cover) orphans() (seeds, others []int32) {
	for i, times := range c.times {
		if times > 0 {
			continue
		}
		if c.seed(c.miner.space.Selected[i]) {
			seeds = append(seeds, int32(i))
		} else {
			others = append(others, int32(i))
		}
	}
	return seeds, others
}

// lying returns the draft's nodes that lie in exactly so many drafts.
func (c *cover) lying(d *draft, times int) []int32 {
	return slices.DeleteFunc(slices.Clone(d.nodes), func(i int32) bool { return c.times[i] != times })
}

// draftOf returns a pattern's draft, with those of its members that are still selected.
func (c *cover) draftOf(p *Pattern) *draft {
	d := &draft{pattern: p}
	for _, v := range p.Members {
		if i, selected := slices.BinarySearch(c.miner.space.Selected, v); selected {
			d.nodes = append(d.nodes, int32(i))
		}
	}
	return d
}

// mend grows a broken pattern again around its members, so that its rows change little.
func (c *cover) mend(p *Pattern) {
	own := c.lying(c.draftOf(p), 0)
	d := c.miner.best(c.tries, own, nil)
	if p.traitArms > 0 {
		d = c.miner.better(d, c.miner.grow(own, &trait{arms: p.Trait()}))
	}
	d.pattern = p
	c.put(d)
}

// search sweeps until every node is described, or more than patience sweeps in a row have gained nothing.
// With no patience it sweeps once, since the next batch will go on from there.
func (c *cover) search(patience int, margin float64) {
	for most, idle := 0.0, 0; idle <= patience && c.miner.boxes > 0; idle++ {
		c.merge()
		c.fill()
		c.swap(margin)
		seeds, _ := c.orphans()
		if len(seeds) == 0 || patience == 0 {
			return
		}
		total := 0.0
		for g, described := range c.described {
			if described > 0 {
				total += c.value(g, described)
			}
		}
		if total > most+noise {
			most, idle = total, -1
		}
	}
}

// fill adds drafts greedily while there are places.
func (c *cover) fill() {
	for failures := 0; len(c.drafts) < c.places && failures < fillPatience && c.miner.boxes > 0; {
		seeds, others := c.orphans()
		if len(seeds) == 0 {
			return
		}
		d := c.miner.withTrait(c.next(seeds, others), seeds, others)
		if len(d.nodes) == 0 {
			failures++
		} else if len(c.drafts) == c.places-1 && len(d.nodes) < len(seeds)+len(others) {
			return
		}
		c.put(d)
	}
}

// next returns the draft to add. The paper divides by the loss, which can be 0; the pattern's own
// size is added to it here.
func (c *cover) next(seeds, others []int32) *draft {
	if !c.weighted {
		return c.miner.best(finalists*c.tries, seeds, others)
	}
	best, most := &draft{}, 0.0
	for range finalists {
		d := c.miner.best(c.tries, seeds, others)
		if len(d.nodes) == 0 || len(d.nodes) == len(seeds)+len(others) {
			return d
		}
		sample := c.miner.gen.Sample(c.miner.members(d), nil)
		arms := sample.Fit(nil, min(c.miner.gen.Budget, shape.ShallowBudget))
		ratio := c.worth(d) / (1 + float64(shape.EdgeCount(arms)) + sample.Missed(arms))
		if ratio > most {
			best, most = d, ratio
		}
	}
	return best
}

// swap tries to replace each draft in turn by one that is worth at least margin more. This is the
// paper's UpdateP, with the check of coverage made on the pair that is swapped. A published pattern that
// still holds is left alone.
func (c *cover) swap(margin float64) {
	weakest := c.weakest()
	for at, d := range c.drafts {
		seeds, others := c.orphans()
		if len(seeds) == 0 || c.miner.boxes <= 0 {
			return
		}
		if d.stands() {
			continue
		}
		c.count(d, -1)
		own := c.lying(d, 0)
		rest := slices.Concat(others, own)
		next := c.miner.best(c.tries, own, slices.Concat(seeds, others))
		next.pattern = d.pattern
		fresh := c.miner.best(c.tries, seeds, rest)
		if c.worth(fresh) >= c.worth(next)+margin-noise {
			next = fresh
		}
		if at == weakest && c.worth(next) <= c.worth(d)+noise {
			next = c.miner.withTrait(next, seeds, rest)
		}
		if len(next.nodes) > 0 && c.worth(next) >= c.worth(d)+margin-noise {
			c.drafts[at] = next
		}
		c.count(c.drafts[at], 1)
	}
}

// weakest returns the index of the draft with the fewest nodes of its own, of those that may be replaced.
func (c *cover) weakest() (at int) {
	fewest := math.MaxInt
	for i, d := range c.drafts {
		own := len(c.lying(d, 1))
		if own < fewest && !d.stands() {
			at, fewest = i, own
		}
	}
	return at
}

// merge joins drafts that fit in one pure box, which frees a place.
func (c *cover) merge() {
	space := c.miner.space
	boxes, joined := make([]literals.Box, len(c.drafts)), space.NewBox()
	for i, d := range c.drafts {
		boxes[i] = space.Around(d.nodes)
	}
	for i := len(c.drafts) - 1; i > 0 && c.miner.boxes > 0; i-- {
		for j := range i {
			a, b := c.drafts[j], c.drafts[i]
			if a.stands() || b.stands() {
				continue
			}
			space.Join(joined, boxes[i], boxes[j])
			short := c.miner.describe(joined, nil, nil)
			if short == nil {
				continue
			}
			if len(b.nodes) > len(a.nodes) {
				a, b = b, a
			}
			nodes := slices.Concat(a.nodes, b.nodes)
			slices.Sort(nodes)
			both := &draft{nodes: slices.Compact(nodes), box: short, pattern: a.pattern}
			c.count(a, -1)
			c.count(b, -1)
			c.count(both, 1)
			c.drafts[j] = both
			boxes[j] = slices.Clone(joined)
			c.drafts = slices.Delete(c.drafts, i, i+1)
			break
		}
	}
}
