// Package diversity scores sets of nodes by the max-sum diversity of Ma et al., section IV-A:
//
//	δ = (1−λ)·Σ relevance(v) + 2λ/(population − 1)·Σ distance(v, v′)
//
// The second sum is over unordered pairs, but is taken from counts of values: a set costs O(1) for each
// distinct value in it, or with edit distance for each pair of distinct texts.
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

// Score returns the set's δ.
func (m *Measure) Score(s *Set) float64 {
	relevance, distance := float64(s.size), 0.0
	if m.compared < len(m.attrs) {
		relevance = m.relevance(s)
	}
	for i := range m.compared {
		distance += m.distance(s, i)
	}
	// The conversion keeps a fused multiply-add from making results differ between processors.
	return float64((1-m.lambda)*relevance) + 2*m.lambda*distance/float64(int64(max(1, m.compared))*max(1, m.population.size-1))
}

// extent returns half of the population's least number, and half of its range.
func (m *Measure) extent(attr int) (low, span float64) {
	_, numbers := m.population.counts[attr].merged()
	if len(numbers) == 0 {
		return 0, 0
	}
	low = numbers[0].key.half()
	return low, numbers[len(numbers)-1].key.half() - low
}

func (m *Measure) relevance(s *Set) (sum float64) {
	_, numbers := s.counts[m.compared].merged()
	low, span := m.extent(m.compared)
	if span == 0 {
		return float64(total(numbers))
	}
	for _, b := range numbers {
		sum += float64((b.key.half() - low) / span * float64(b.count))
	}
	return sum
}

// distance sums one attribute's distance over the set's pairs.
func (m *Measure) distance(s *Set, attr int) (sum float64) {
	others, numbers := s.counts[attr].merged()
	numeric := total(numbers)
	unequal := pairs(s.size) - pairs(numeric)
	for _, b := range others {
		unequal -= pairs(b.count)
	}
	// A gap between neighbouring numbers lies between every pair with one node on each side of it.
	if _, span := m.extent(attr); span > 0 {
		below := int64(0)
		for i := 1; i < len(numbers); i++ {
			below += numbers[i-1].count
			sum += float64((numbers[i].key.half() - numbers[i-1].key.half()) / span * float64(below*(numeric-below)))
		}
	}
	if m.byEdits(attr) {
		sum -= m.attrs[attr].edits.likeness(texts(others))
	}
	return sum + float64(unequal)
}

func texts(others []bin) []bin { return others[search(others, firstTextKey):] }

func (m *Measure) byEdits(attr int) bool {
	if m.attrs[attr].edits == nil {
		return false
	}
	others, _ := m.population.counts[attr].merged()
	return len(texts(others)) <= MaxEditTexts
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
