package qgen

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
)

const (
	// mostDistinct bounds a distribution, so that reading it costs the same in any graph.
	mostDistinct = 8192
	// rankPrecision is the part of its rank, inverted, that a merged run of values may hold. It leaves
	// under 3,000 runs of any number of nodes.
	rankPrecision = 64
)

// frequency is a value and how many nodes have it.
type frequency struct {
	value event.Value
	nodes int
}

// distribution counts the values that a literal with some operator would be tested on. Of too many different
// values it keeps those that matter: for = the commonest, and otherwise the tight end exactly and the rest in runs.
type distribution struct {
	op     string
	counts map[event.Value]int
}

func newDistribution(op string) distribution { return distribution{op, map[event.Value]int{}} }

func (d distribution) add(value event.Value) {
	if value.Number == 0 {
		value.Number = 0 // not −0
	}
	d.counts[value]++
	if len(d.counts) > mostDistinct {
		d.thin()
	}
}

// sorted returns the values, from the one that admits the fewest nodes.
func (d distribution) sorted() (all []frequency) {
	for value, nodes := range d.counts {
		all = append(all, frequency{value, nodes})
	}
	slices.SortFunc(all, func(a, b frequency) int { return d.compare(a.value, b.value) })
	return all
}

// compare puts the tighter value first.
func (d distribution) compare(a, b event.Value) int {
	if strings.HasPrefix(d.op, ">") {
		return lattice.Compare(b, a)
	}
	return lattice.Compare(a, b)
}

func (d distribution) thin() {
	if d.op == "=" {
		for _, f := range d.byFrequency()[mostDistinct/2:] {
			delete(d.counts, f.value)
		}
		return
	}
	all, rank := d.sorted(), 0
	for i, f := range all[:len(all)-1] {
		next := &all[i+1]
		switch {
		case next.value.Type != f.value.Type:
			rank = 0
		case (f.nodes+next.nodes)*rankPrecision > rank:
			rank += f.nodes
		default: // a run goes by its loosest value, which admits all of it
			next.nodes += f.nodes
			d.counts[next.value] = next.nodes
			delete(d.counts, f.value)
		}
	}
}

func (d distribution) byFrequency() []frequency {
	all := d.sorted()
	slices.SortStableFunc(all, func(a, b frequency) int { return cmp.Compare(b.nodes, a.nodes) })
	return all
}

// commonest returns the values that the most nodes have.
func (d distribution) commonest(count int) (values []event.Value) {
	all := d.byFrequency()
	for _, f := range all[:min(count, len(all))] {
		values = append(values, f.value)
	}
	return values
}

// mainType is number, or text if more nodes have that. Only values of one type are ordered.
func (d distribution) mainType() event.Type {
	var nodes [event.TypeBool + 1]int
	for value, count := range d.counts {
		nodes[value.Type] += count
	}
	if nodes[event.TypeText] > nodes[event.TypeNumber] {
		return event.TypeText
	}
	return event.TypeNumber
}

// thresholds returns each value of the type that admits any node, with how many it admits, from the tightest.
func (d distribution) thresholds(t event.Type) (all []frequency) {
	tighter := 0
	for _, f := range d.sorted() {
		if f.value.Type != t {
			continue
		}
		admitted := tighter
		if strings.HasSuffix(d.op, "=") {
			admitted += f.nodes
		}
		if admitted > 0 {
			all = append(all, frequency{f.value, admitted})
		}
		tighter += f.nodes
	}
	return all
}

// ladder picks count of the thresholds. The useful ones admit from tight nodes up to all, and are spaced by equal
// ratios, since coverage is decided within a factor of two. One more admits half of tight, for when the graph
// has grown. Where ties make steps fall on one value, they move to the values beside it.
func ladder(thresholds []frequency, tight, count int) (values []event.Value) {
	if len(thresholds) == 0 {
		return nil
	}
	count = min(count, len(thresholds))
	ratio := math.Pow(float64(thresholds[len(thresholds)-1].nodes)/float64(tight), 1/float64(max(1, count-1)))
	at := 0
	for step := range count {
		wanted := tight / 2
		if step > 0 {
			wanted = int(math.Round(float64(tight) * math.Pow(ratio, float64(step-1))))
		}
		for thresholds[at].nodes < wanted && len(thresholds)-at > count-step {
			at++
		}
		values = append(values, thresholds[at].value)
		at++
	}
	return values
}

func (d distribution) state(c *codec.Codec) {
	all := d.sorted()
	codec.Each(c, &all, func(f *frequency) {
		valueState(c, &f.value)
		codec.Int(c, &f.nodes)
	})
	if c.Loading() {
		for _, f := range all {
			d.counts[f.value] = f.nodes
		}
	}
}

func valueState(c *codec.Codec, value *event.Value) {
	codec.Int(c, &value.Type)
	c.Float(&value.Number)
	c.String(&value.Text)
}
