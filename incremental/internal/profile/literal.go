package profile

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
)

type operator uint8

const (
	equal operator = iota
	atLeast
	atMost
	oneOf
)

func (op operator) String() string { return [...]string{"=", ">=", "<=", "in"}[op] }

// mostAlternatives is how many values the operator oneOf may list, and still be read at a glance.
const mostAlternatives = 3

// literal is a test on one feature.
type literal struct {
	feature int
	op      operator
	// values has one value, which is a number for a range. With oneOf it has several texts, and then missing ones.
	values [mostAlternatives]event.Value
}

func literalOf(feature int, op operator, values ...event.Value) literal {
	l := literal{feature: feature, op: op}
	copy(l.values[:], values)
	return l
}

func (l *literal) numeric() bool { return l.values[0].Type == event.TypeNumber }

func (l *literal) onDegree() bool { return l.feature == featureIn || l.feature == featureOut }

// listed returns the values that are not missing.
func (l *literal) listed() []event.Value {
	if end := slices.Index(l.values[:], event.Value{}); end >= 0 {
		return l.values[:end]
	}
	return l.values[:]
}

// operand returns what a row shows as the literal's value.
func (l *literal) operand() any {
	if l.op != oneOf {
		return l.values[0].Any()
	}
	var list []any
	for _, value := range l.listed() {
		list = append(list, value.Any())
	}
	return list
}

func (l *literal) holds(value event.Value) bool {
	switch l.op {
	case atLeast:
		return value.Type == event.TypeNumber && value.Number >= l.values[0].Number
	case atMost:
		return value.Type == event.TypeNumber && value.Number <= l.values[0].Number
	case oneOf:
		return slices.Contains(l.listed(), value)
	}
	return value == l.values[0]
}

// countIn returns for how many of the sorted numbers a numeric literal holds.
func (l *literal) countIn(sorted []float64) int {
	x := l.values[0].Number
	switch l.op {
	case atLeast:
		return len(sorted) - below(sorted, x)
	case atMost:
		return upTo(sorted, x)
	}
	return upTo(sorted, x) - below(sorted, x)
}

// countAmong returns for how many of the counted values a literal that is not numeric holds.
func (l *literal) countAmong(counts map[event.Value]int) (count int) {
	for _, value := range l.listed() {
		count += counts[value]
	}
	return count
}
