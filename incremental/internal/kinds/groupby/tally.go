package groupby

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// aggregator computes the aggregates of nodes, or of edges. Those of one attribute share a tally.
type aggregator struct {
	attrs   []measured
	results []result
}

type measured struct {
	name    string
	column  int32
	ordered bool // min or max needs it
}

type result struct {
	prefix   []byte // the aggregate as a JSON name, and a colon
	function string
	attr     int // a place in attrs
}

// tally is the numbers that one group has in one attribute.
type tally struct {
	count   int
	sum     exactSum
	numbers multiset // empty unless the attribute is ordered
}

func newAggregator(aggregates []config.Aggregate) aggregator {
	var a aggregator
	for _, aggregate := range aggregates {
		function, name := aggregate.Parts()
		at := slices.IndexFunc(a.attrs, func(m measured) bool { return m.name == name })
		if at < 0 {
			at = len(a.attrs)
			a.attrs = append(a.attrs, measured{name: name})
		}
		if function == "min" || function == "max" {
			a.attrs[at].ordered = true
		}
		a.results = append(a.results, result{jsonName(string(aggregate)), function, at})
	}
	return a
}

func (a *aggregator) findColumns(find func(attr string) int32) {
	for i := range a.attrs {
		a.attrs[i].column = find(a.attrs[i].name)
	}
}

// numberIn returns NaN for a value that is no number.
func numberIn(value event.Value) float64 {
	if value.Type != event.TypeNumber {
		return math.NaN()
	}
	return value.Number
}

// count puts a number in a group's tally of an attribute, or with the sign -1 takes it out. It ignores NaN.
func (a *aggregator) count(tallies []tally, attr int, x float64, sign int) {
	if math.IsNaN(x) {
		return
	}
	t := &tallies[attr]
	t.count += sign
	t.sum.add(float64(sign) * x)
	if a.attrs[attr].ordered {
		t.numbers.add(x, sign)
	}
}

// appendValues writes a group's results as a JSON object.
func (a *aggregator) appendValues(dst []byte, tallies []tally) []byte {
	dst = append(dst, '{')
	for i, r := range a.results {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(dst, r.prefix...)
		dst = appendNumber(dst, tallies[r.attr].result(r.function))
	}
	return append(dst, '}')
}

func (t *tally) result(function string) float64 {
	switch {
	case t.count == 0:
		return math.NaN()
	case function == "sum":
		return t.sum.over(1)
	case function == "avg":
		return t.sum.over(t.count)
	case function == "min":
		return t.numbers.least()
	}
	return t.numbers.greatest()
}
