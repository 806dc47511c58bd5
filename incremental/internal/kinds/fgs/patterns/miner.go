package patterns

import (
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

const (
	// maxLiterals bounds those on a pattern's focus. With more, a box can be cut to fit any few nodes, and
	// says nothing about them. With three, a tenth fewer of the nodes of air-routes get a pattern.
	maxLiterals = 4
	// shortenCost is about how many tests of a box it costs to shorten one.
	shortenCost = 12
	// maxSuspects is how many unselected nodes a pattern may keep out by its shape alone. Each is
	// checked in every batch. A new pattern may have half as many, which leaves room for more to come.
	maxSuspects = 48
	// traitSteps bounds the search for a trait at one node.
	traitSteps = 400
	// miningSteps is about what the walks for one node's traits cost.
	miningSteps = 2000
)

// trait is a shape that a pattern needs besides its literals, with what is known of who has it.
type trait struct {
	arms         []shape.Arm
	known, found intset.Bits // by rival
}

// draft is a pattern in the making. Selected nodes go by their index in the space.
type draft struct {
	nodes   []int32
	box     literals.Box // of maxLiterals at most; nil for a pattern that stands
	trait   *trait       // nil if literals suffice
	pattern *Pattern     // the one whose place it takes, if any
}

// stands reports whether the draft is a pattern that still holds as it is.
func (d *draft) stands() bool { return d.box == nil }

// miner grows drafts: boxes around as many selected nodes as can be had without a rival. Its work is
// counted in boxes tried and in search steps.
type miner struct {
	space   *literals.Space
	partial bool // the space has only the strongest of the rivals
	worth   func(*draft) float64

	gen            *shape.SumGen
	search         *shape.Search
	random         *rand.Rand
	neighbourAttrs []string
	trial          literals.Box // scratch space
	boxes          int          // left
	steps          int          // left
}

// has looks for the trait at a node. If the steps run out, it reports neither found nor sure.
func (m *miner) has(t *trait, v int32) (found, sure bool) {
	found, steps := m.search.Find(t.arms, v, traitSteps)
	m.steps -= steps + 1
	return found, steps <= traitSteps
}

func (m *miner) rivalLacks(t *trait, rival int32) bool {
	if !t.known.Has(rival) {
		t.known.Set(rival, true)
		found, sure := m.has(t, m.space.Rivals[rival])
		t.found.Set(rival, found || !sure)
	}
	return !t.found.Has(rival)
}

// pure reports whether the box, with the trait if there is one, matches no rival.
func (m *miner) pure(b literals.Box, t *trait) bool {
	m.boxes--
	suspects := 0
	return m.space.EachInside(b, func(rival int32) bool {
		suspects++
		return t != nil && suspects <= maxSuspects/2 && m.rivalLacks(t, rival)
	})
}

// foes returns the rivals that a pure box's literals must keep out: all that the trait does not.
func (m *miner) foes(b literals.Box, t *trait) intset.Bits {
	if t == nil {
		return m.space.Everyone
	}
	foes := slices.Clone(m.space.Everyone)
	if len(m.space.Rivals) <= maxSuspects/2 {
		b = nil // so few can all be left to the trait
	}
	m.space.EachInside(b, func(rival int32) bool {
		foes.Set(rival, !m.rivalLacks(t, rival))
		return true
	})
	return foes
}

// describe returns a few of the box's literals that, with the trait, match no rival, or else nil. It first
// tries those on the axes of an earlier answer, if there is one.
func (m *miner) describe(b literals.Box, t *trait, earlier literals.Box) literals.Box {
	if !m.pure(b, t) {
		return nil
	}
	if earlier != nil {
		m.trial = append(m.trial[:0], earlier...)
		grew := m.space.Join(m.trial, earlier, b)
		if !grew {
			return earlier
		}
		if m.pure(m.trial, t) {
			return slices.Clone(m.trial)
		}
	}
	m.boxes -= shortenCost
	return m.space.Shorten(b, m.foes(b, t), m.partial, maxLiterals)
}

// phrase returns a draft's literals.
func (m *miner) phrase(d *draft) []config.Literal {
	b, foes := d.box, m.foes(d.box, d.trait)
	shorter := m.space.Shorten(m.space.Around(d.nodes), foes, m.partial, b.Size()-1)
	if shorter != nil {
		b = shorter
	}
	return m.space.Phrase(b, foes, m.partial)
}

// grow takes each node in turn with which the box can still be described.
func (m *miner) grow(order []int32, t *trait) *draft {
	d := &draft{trait: t}
	around, wider := m.space.NewBox(), m.space.NewBox()
	for _, i := range order {
		if t != nil {
			found, _ := m.has(t, m.space.Selected[i])
			if !found {
				continue
			}
		}
		grew := true
		if d.nodes == nil {
			copy(wider, m.space.Points[i])
		} else {
			grew = m.space.Join(wider, around, m.space.Points[i])
		}
		if grew {
			short := m.describe(wider, t, d.box)
			if short == nil {
				continue
			}
			d.box = short
			around, wider = wider, around
		}
		d.nodes = append(d.nodes, i)
	}
	return d
}

// shuffled returns the lists one after the other, each in random order.
func (m *miner) shuffled(lists ...[]int32) (order []int32) {
	for _, list := range lists {
		order = append(order, list...)
		part := order[len(order)-len(list):]
		m.random.Shuffle(len(part), func(i, j int) { part[i], part[j] = part[j], part[i] })
	}
	return order
}

// best returns the worthiest of some drafts that start among the first nodes and may go on to the others.
func (m *miner) best(tries int, first, others []int32) *draft {
	best := &draft{}
	for try := 0; try < tries && len(best.nodes) < len(first)+len(others) && (try == 0 || m.boxes > 0); try++ {
		d := m.grow(m.shuffled(first, others), nil)
		if m.worth(d) > m.worth(best) {
			best = d
		}
	}
	return best
}

// withTrait returns a worthier draft than the given one, grown with a shape from around one of the first
// nodes, or else the given one.
func (m *miner) withTrait(best *draft, first, others []int32) *draft {
	if m.steps <= 0 || len(first) == 0 || len(best.nodes) == len(first)+len(others) {
		return best
	}
	m.steps -= miningSteps
	order := m.shuffled(first, others)
	for _, arms := range m.gen.Traits(m.space.Selected[order[0]], m.neighbourAttrs) {
		if m.steps > 0 {
			best = m.better(best, m.grow(order, &trait{arms: arms}))
		}
	}
	return best
}

// better returns the draft with a trait if it is worth more than the other and can be surveyed.
func (m *miner) better(other, d *draft) *draft {
	if m.worth(d) <= m.worth(other)+noise {
		return other
	}
	steps, fits := m.gen.Surveyor.Survey(d.trait.arms, m.members(d), m.gen.Budget/2)
	m.steps -= steps
	if !fits {
		return other
	}
	return d
}

// members returns a draft's nodes by their numbers in the view, sorted.
func (m *miner) members(d *draft) []int32 {
	nodes := make([]int32, len(d.nodes))
	for i, index := range d.nodes {
		nodes[i] = m.space.Selected[index]
	}
	slices.Sort(nodes)
	return nodes
}
