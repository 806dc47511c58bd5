package patterns

import (
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

const (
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
	box     box      // nil while the pattern stands as it is
	trait   *trait   // nil if literals suffice
	pattern *Pattern // the one whose place it takes, if any
}

// miner grows drafts: boxes around as many selected nodes as can be had without a rival. Its work is
// counted in boxes tried and in search steps.
type miner struct {
	space  *space
	gen    *shape.SumGen
	search *shape.Search
	random *rand.Rand
	attrs  []string
	boxes  int // left
	steps  int // left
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
		found, sure := m.has(t, m.space.rivals[rival])
		t.found.Set(rival, found || !sure)
	}
	return !t.found.Has(rival)
}

// pure reports whether the box, with the trait if there is one, matches no rival.
func (m *miner) pure(b box, t *trait) bool {
	m.boxes--
	suspects := 0
	return m.space.eachInside(b, func(rival int32) bool {
		suspects++
		return t != nil && suspects <= maxSuspects/2 && m.rivalLacks(t, rival)
	})
}

// foes returns the rivals that a draft's literals must keep out.
func (m *miner) foes(d *draft) intset.Bits {
	foes := slices.Clone(m.space.everyone)
	if d.trait == nil {
		return foes
	}
	inside := d.box
	if len(m.space.rivals) <= maxSuspects/2 {
		inside = nil
	}
	m.space.eachInside(inside, func(rival int32) bool {
		foes.Set(rival, !m.rivalLacks(d.trait, rival))
		return true
	})
	return foes
}

// grow takes each node in turn that leaves the box pure.
func (m *miner) grow(order []int32, t *trait) *draft {
	d := &draft{trait: t, box: make(box, len(m.space.axes))}
	wider := make(box, len(m.space.axes))
	for _, i := range order {
		if t != nil {
			found, _ := m.has(t, m.space.selected[i])
			if !found {
				continue
			}
		}
		grew := true
		if d.nodes == nil {
			copy(wider, m.space.points[i])
		} else {
			grew = m.space.join(wider, d.box, m.space.points[i])
		}
		if !grew || m.pure(wider, t) {
			d.nodes = append(d.nodes, i)
			d.box, wider = wider, d.box
		}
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

// best returns the largest of some drafts that start among the first nodes and may go on to the others.
func (m *miner) best(tries int, first, others []int32) *draft {
	best := &draft{}
	for try := 0; try < tries && len(best.nodes) < len(first)+len(others) && (try == 0 || m.boxes > 0); try++ {
		d := m.grow(m.shuffled(first, others), nil)
		if len(d.nodes) > len(best.nodes) {
			best = d
		}
	}
	return best
}

// withTrait returns a larger draft than the given one, grown with a shape from around one of the first
// nodes, or else the given one.
func (m *miner) withTrait(best *draft, first, others []int32) *draft {
	if m.steps <= 0 || len(first) == 0 || len(best.nodes) == len(first)+len(others) {
		return best
	}
	m.steps -= miningSteps
	order := m.shuffled(first, others)
	for _, arms := range m.gen.Traits(m.space.selected[order[0]], m.attrs) {
		if m.steps > 0 {
			best = m.larger(best, m.grow(order, &trait{arms: arms}))
		}
	}
	return best
}

// larger returns the draft with a trait if it has more nodes than the other and can be surveyed.
func (m *miner) larger(other, d *draft) *draft {
	if len(d.nodes) <= len(other.nodes) {
		return other
	}
	survey, fits := m.gen.Surveyor.Survey(d.trait.arms, m.members(d), m.gen.Budget/2)
	m.steps -= survey.Steps
	if !fits {
		return other
	}
	return d
}

// members returns a draft's nodes by their numbers in the view, sorted.
func (m *miner) members(d *draft) []int32 {
	nodes := make([]int32, len(d.nodes))
	for i, index := range d.nodes {
		nodes[i] = m.space.selected[index]
	}
	slices.Sort(nodes)
	return nodes
}
