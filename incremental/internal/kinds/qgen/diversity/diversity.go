// Package diversity scores sets of nodes by the max-sum diversity of Ma et al., section IV-A:
//
//	δ = (1−λ)·Σ relevance(v) + 2λ/(population − 1)·Σ distance(v, v′)
//
// The second sum is over unordered pairs, but is taken from counts of values. A change to a set costs
// O(log distinct values), or with edit distance O(1) for each pair of distinct texts.
package diversity

import (
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// Measure holds the values of the population: the nodes with the output's label.
type Measure struct {
	lambda     float64
	attrs      []*attribute // those of diversity, then that of relevance if there is one
	compared   int          // how many are of diversity
	population *Set
	member     []bool
}

type attribute struct {
	name   string
	column match.Column
	keys   []key // by node
	textOf map[string]key
	edits  *editTable // nil unless texts differ by degrees
}

// Set is a set of the population's nodes, as counts of their values.
type Set struct {
	size   int64
	counts []histogram // by attribute
}

// New returns a measure with no population.
func New(view *graph.View, settings *config.QGen) *Measure {
	m := &Measure{lambda: settings.Lambda, compared: len(settings.Diversity)}
	names := settings.Diversity
	if settings.Relevance != "" {
		names = append(slices.Clip(names), settings.Relevance)
	}
	for i, name := range names {
		a := &attribute{name: name, column: match.NewColumn(view, name), textOf: map[string]key{}}
		if i < m.compared && slices.Contains(settings.EditDistance, name) {
			a.edits = new(editTable)
		}
		m.attrs = append(m.attrs, a)
	}
	m.population = m.NewSet()
	return m
}

// NewSet returns an empty set.
func (m *Measure) NewSet() *Set { return &Set{counts: make([]histogram, len(m.attrs))} }

// Change adds a node to a set or removes it, with the values that Read last found.
func (m *Measure) Change(s *Set, v int32, add bool) {
	if add {
		s.size++
	} else {
		s.size--
	}
	for i, a := range m.attrs {
		s.counts[i].change(a.keys[v], add)
	}
}

// Read takes note of a node's values and of whether it belongs to the population. Holders are the sets
// that the node is in. One that leaves the population keeps its values, so that it can leave them too.
func (m *Measure) Read(v int32, member bool, holders func() []*Set) {
	m.member = graph.Grown(m.member, int(v)+1)
	if m.member[v] && !member {
		m.Change(m.population, v, false)
	}
	for i := 0; member && i < len(m.attrs); i++ {
		a := m.attrs[i]
		a.keys = graph.Grown(a.keys, int(v)+1)
		before := a.keys[v]
		after := a.keyOf(a.column.Get(v))
		a.keys[v] = after
		if m.member[v] && before != after {
			for _, s := range append(holders(), m.population) {
				s.counts[i].change(after, true)
				s.counts[i].change(before, false)
			}
		}
	}
	if !m.member[v] && member {
		m.Change(m.population, v, true)
	}
	m.member[v] = member
}

func (a *attribute) keyOf(value event.Value) key {
	switch value.Type {
	case event.TypeNumber:
		return numberKey(value.Number)
	case event.TypeBool:
		return falseKey + key(value.Number)
	case event.TypeText:
		k, known := a.textOf[value.Text]
		if !known {
			k = firstTextKey + key(len(a.textOf))
			a.textOf[value.Text] = k
			if a.edits != nil {
				a.edits.add(value.Text)
			}
		}
		return k
	default:
		return missingKey
	}
}

// Cluttered reports whether the measure remembers so many texts that no node has any more that a new
// one should take its place.
func (m *Measure) Cluttered() bool {
	return slices.ContainsFunc(m.attrs, func(a *attribute) bool { return len(a.textOf) > 1024+2*len(m.member) })
}

// Score returns the set's δ, and its spread: the mean distance between two of its nodes, or 0 if it has no two.
func (m *Measure) Score(s *Set) (diversity, spread float64) {
	for i := range m.attrs {
		s.counts[i].flush()
		m.population.counts[i].flush()
	}
	relevance := float64(s.size)
	if m.compared < len(m.attrs) {
		relevance = m.relevance(s)
	}
	distance := 0.0
	for i := range m.compared {
		distance += m.distance(s, i)
	}
	distance /= float64(max(1, m.compared))
	// The conversion keeps a fused multiply-add from making results differ between processors.
	diversity = float64((1-m.lambda)*relevance) + 2*m.lambda*distance/float64(max(1, m.population.size-1))
	return diversity, distance / float64(max(1, pairs(s.size)))
}

// extent returns half of the population's least number, and half of its range.
func (m *Measure) extent(attr int) (low, span float64) {
	numbers := m.population.counts[attr].numbers
	if numbers == nil {
		return 0, 0
	}
	low = numbers.first.half()
	return low, numbers.last.half() - low
}

// relevance sums the set's numbers, each scaled onto 0 to 1.
func (m *Measure) relevance(s *Set) float64 {
	numbers := s.counts[m.compared].numbers
	low, span := m.extent(m.compared)
	if numbers == nil || span == 0 {
		return float64(numbers.nodes())
	}
	return (numbers.first.half() - low + numbers.meanRise) / span * float64(numbers.count)
}

// distance sums one attribute's distance over the set's pairs.
func (m *Measure) distance(s *Set, attr int) (sum float64) {
	h := &s.counts[attr]
	// Two values that are not both numbers are 1 apart, unless they are equal.
	unequal := pairs(s.size) - pairs(h.numbers.nodes())
	for _, count := range h.plain {
		unequal -= pairs(count)
	}
	if h.texts != nil {
		unequal -= h.texts.equalPairs
	}
	if _, span := m.extent(attr); span > 0 && h.numbers != nil {
		sum = float64(h.numbers.meanGap / span * float64(h.numbers.count*h.numbers.count))
	}
	if m.byEdits(attr) {
		if h.likenessOf != h.texts {
			h.likeness = m.attrs[attr].edits.likeness(h.texts.appendBins(nil))
			h.likenessOf = h.texts
		}
		sum -= h.likeness
	}
	return sum + float64(unequal)
}

// byEdits reports whether the attribute's texts are compared by edit distance.
func (m *Measure) byEdits(attr int) bool {
	if m.attrs[attr].edits == nil {
		return false
	}
	all := &m.population.counts[attr]
	all.flush()
	return all.texts == nil || all.texts.distinct <= MaxEditTexts
}

// TooManyTexts lists the attributes that ask for edit distance and are compared for equality instead.
func (m *Measure) TooManyTexts() (names []string) {
	for i, a := range m.attrs {
		if a.edits != nil && !m.byEdits(i) {
			names = append(names, a.name)
		}
	}
	return names
}
