package patterns

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

const (
	// fillPatience is how many tries may describe nobody before the places are left empty.
	fillPatience = 3
	// finalists is how many drafts are weighed for one place. Each costs a sample of its neighborhood.
	finalists = 3
)

// cover chooses drafts so that as many selected nodes as possible lie in one. A draft matches selected
// nodes only, so the paper's Extendable holds for any choice of them.
type cover struct {
	miner  *miner
	drafts []*draft
	times  []int // by selected node: the drafts that it lies in
	// places is k. The last is kept for the pattern that lists ids, unless none is needed.
	places int
	// weighted chooses by nodes for each edge missed, as APXFGS does without k, and not by nodes alone.
	weighted bool
	tries    int
	// seed says which undescribed nodes a new draft may start from.
	seed func(v int32) bool
}

func (c *cover) count(d *draft, step int) {
	for _, i := range d.nodes {
		c.times[i] += step
	}
}

func (c *cover) put(d *draft) {
	if len(d.nodes) > 0 {
		c.drafts = append(c.drafts, d)
		c.count(d, 1)
	}
}

// orphans returns the nodes in no draft: those to start from, and the others.
func (c *cover) orphans() (seeds, others []int32) {
	for i, times := range c.times {
		if times > 0 {
			continue
		}
		if c.seed(c.miner.space.selected[i]) {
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
		if i, selected := slices.BinarySearch(c.miner.space.selected, v); selected {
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
		d = c.miner.larger(d, c.miner.grow(own, &trait{arms: p.Trait()}))
	}
	d.pattern = p
	c.put(d)
}

// search sweeps until every node is described, or more than patience sweeps in a row have gained
// nothing. With a margin it sweeps once, since the next batch will go on from there.
func (c *cover) search(patience, margin int) {
	for fewest, idle := len(c.miner.space.selected), 0; idle <= patience && c.miner.boxes > 0; idle++ {
		c.merge()
		c.fill()
		c.swap(margin)
		seeds, _ := c.orphans()
		if len(seeds) == 0 || margin > 0 {
			return
		}
		if len(seeds) < fewest {
			fewest, idle = len(seeds), -1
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
		members := c.miner.members(d)
		sample := c.miner.gen.Sample(members, nil)
		arms := sample.Fit(nil, min(c.miner.gen.Budget, shape.ShallowBudget))
		ratio := float64(len(d.nodes)) / (1 + float64(shape.EdgeCount(arms)) + sample.Missed(arms))
		if ratio > most {
			best, most = d, ratio
		}
	}
	return best
}

// swap tries to replace each draft in turn by one that describes at least margin more nodes. This is
// the paper's UpdateP, with the check of coverage made on the pair that is swapped.
func (c *cover) swap(margin int) {
	weakest := c.weakest()
	for at, d := range c.drafts {
		seeds, others := c.orphans()
		if len(seeds) == 0 || len(seeds)+len(others) < margin || c.miner.boxes <= 0 {
			return
		}
		own := c.lying(d, 1)
		next := c.miner.best(c.tries, own, slices.Concat(seeds, others))
		rest := slices.Concat(others, own)
		fresh := c.miner.best(c.tries, seeds, rest)
		if len(fresh.nodes) > len(next.nodes) || margin == 0 && len(fresh.nodes) == len(next.nodes) {
			next = fresh
		}
		if at == weakest && len(next.nodes) <= len(own) {
			shaped := c.miner.withTrait(next, seeds, rest)
			if len(shaped.nodes) > len(own) {
				next = shaped
			}
		}
		if len(next.nodes) >= max(1, len(own)+margin) {
			c.replace(at, next)
		}
	}
}

func (c *cover) replace(at int, next *draft) {
	old := c.drafts[at]
	next.pattern = old.pattern
	c.count(old, -1)
	c.count(next, 1)
	c.drafts[at] = next
}

// weakest returns the index of the draft with the fewest nodes of its own.
func (c *cover) weakest() (at int) {
	fewest := len(c.miner.space.selected) + 1
	for i, d := range c.drafts {
		if own := len(c.lying(d, 1)); own < fewest {
			at, fewest = i, own
		}
	}
	return at
}

// merge joins drafts that fit in one pure box, which frees a place.
func (c *cover) merge() {
	boxes, joined := make([]box, len(c.drafts)), make(box, len(c.miner.space.axes))
	for i, d := range c.drafts {
		boxes[i] = c.miner.space.around(d.nodes)
	}
	for i := len(c.drafts) - 1; i > 0 && c.miner.boxes > 0; i-- {
		for j := range i {
			c.miner.space.join(joined, boxes[i], boxes[j])
			if !c.miner.pure(joined, nil) {
				continue
			}
			a, b := c.drafts[j], c.drafts[i]
			if len(b.nodes) > len(a.nodes) {
				a, b = b, a
			}
			nodes := slices.Concat(a.nodes, b.nodes)
			slices.Sort(nodes)
			boxes[j] = slices.Clone(joined)
			c.count(c.drafts[i], -1)
			c.replace(j, &draft{nodes: slices.Compact(nodes), box: boxes[j]})
			c.drafts[j].pattern = a.pattern
			c.drafts = slices.Delete(c.drafts, i, i+1)
			break
		}
	}
}
