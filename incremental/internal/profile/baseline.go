package profile

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
)

// Features are what traits test: a node's label, its degrees, and then its attributes by column.
const (
	featureLabel = iota
	featureIn
	featureOut
	firstAttribute
	// mostFeatures bounds the cost of a graph with thousands of attributes. Those that it met first count.
	mostFeatures = firstAttribute + 64
)

func featureCount(view *graph.View) int {
	return min(firstAttribute+len(view.AttrNames()), mostFeatures)
}

func featureName(view *graph.View, feature int) string {
	if feature < firstAttribute {
		return [...]string{"@label", "@in", "@out"}[feature]
	}
	return view.AttrNames()[feature-firstAttribute]
}

func featureOf(view *graph.View, v int32, feature int) event.Value {
	switch feature {
	case featureLabel:
		return event.Text(view.NodeLabelNames()[view.NodeLabel(v)])
	case featureIn:
		return view.Attr(v, graph.ColumnIn)
	case featureOut:
		if !view.Directed() {
			return event.Value{} // it would only repeat @in
		}
		return view.Attr(v, graph.ColumnOut)
	}
	return view.Attr(v, int32(feature-firstAttribute))
}

// baseline knows how the features are distributed over the view. It follows a panel of nodes that their numbers'
// hashes choose: all of a small view, and one in 2^level of a large one. It is a function of the view and the level.
type baseline struct {
	view     *graph.View
	level    int
	panel    map[int32][]event.Value // each node's features, as they are counted
	features []distribution
}

// A sampled panel has at least 4,096 nodes, so that a share's standard error is under 0.008.
const leastPanel, mostPanel = 4096, 3 * 4096

// distribution is one feature's values over the panel.
type distribution struct {
	numbers []float64 // sorted
	others  map[event.Value]int
}

func (b *baseline) sampled(v int32) bool {
	return splitmix.Mix(uint64(v)+splitmix.Golden)&(1<<b.level-1) == 0
}

// fitLevel reports whether the level had to change for the view's size.
func (b *baseline) fitLevel() bool {
	before := b.level
	for b.view.NodeCount()>>b.level > mostPanel {
		b.level++
	}
	for b.level > 0 && b.view.NodeCount()>>b.level < leastPanel {
		b.level--
	}
	return b.level != before
}

func (b *baseline) build() {
	b.fitLevel()
	b.panel = map[int32][]event.Value{}
	b.features = make([]distribution, featureCount(b.view))
	for v := range b.view.Nodes() {
		if !b.sampled(v) {
			continue
		}
		values := make([]event.Value, len(b.features))
		for feature := range values {
			value, d := featureOf(b.view, v, feature), &b.features[feature]
			values[feature] = value
			if value.Type == event.TypeNumber {
				d.numbers = append(d.numbers, value.Number)
			} else {
				d.replace(event.Value{}, value)
			}
		}
		b.panel[v] = values
	}
	for i := range b.features {
		slices.Sort(b.features[i].numbers)
	}
}

// follow takes a batch's change and the nodes whose degrees it touched, and reports whether the panel felt it.
func (b *baseline) follow(change *graph.Change, linked []int32) (moved bool) {
	if b.fitLevel() {
		b.build()
		return true
	}
	b.features = graph.Grown(b.features, featureCount(b.view))
	update := func(nodes []int32, features int) {
		for _, v := range nodes {
			if b.sampled(v) {
				b.update(v, features)
				moved = true
			}
		}
	}
	update(change.RemovedNodes, len(b.features))
	update(change.AddedNodes, len(b.features))
	update(change.EditedNodes, len(b.features))
	update(linked, firstAttribute)
	return moved
}

// update counts a node's first features as they now are.
func (b *baseline) update(v int32, features int) {
	values := b.panel[v]
	if !b.view.HasNode(v) {
		for feature, value := range values {
			b.features[feature].replace(value, event.Value{})
		}
		delete(b.panel, v)
		return
	}
	if len(values) < features {
		values = graph.Grown(values, features)
		b.panel[v] = values
	}
	for feature := range features {
		value := featureOf(b.view, v, feature)
		if value != values[feature] {
			b.features[feature].replace(values[feature], value)
			values[feature] = value
		}
	}
}

// replace takes one value out and puts another in. Either may be missing.
func (d *distribution) replace(old, value event.Value) {
	if old.Type == event.TypeNumber && value.Type == event.TypeNumber {
		d.shift(old.Number, value.Number)
		return
	}
	switch old.Type {
	case event.TypeNumber:
		at := below(d.numbers, old.Number)
		d.numbers = slices.Delete(d.numbers, at, at+1)
	case event.TypeText, event.TypeBool:
		d.others[old]--
		if d.others[old] == 0 {
			delete(d.others, old)
		}
	}
	switch value.Type {
	case event.TypeNumber:
		d.numbers = slices.Insert(d.numbers, upTo(d.numbers, value.Number), value.Number)
	case event.TypeText, event.TypeBool:
		if d.others == nil {
			d.others = map[event.Value]int{}
		}
		d.others[value]++
	}
}

// shift changes a number, and moves only those that lie strictly between: none when a degree changes by one.
func (d *distribution) shift(old, number float64) {
	if number > old {
		from, to := upTo(d.numbers, old)-1, below(d.numbers, number)-1
		copy(d.numbers[from:to], d.numbers[from+1:])
		d.numbers[to] = number
	} else {
		from, to := below(d.numbers, old), upTo(d.numbers, number)
		copy(d.numbers[to+1:from+1], d.numbers[to:])
		d.numbers[to] = number
	}
}

// share returns the part of the view's nodes for which the literal holds.
func (b *baseline) share(l literal) float64 {
	d := &b.features[l.feature]
	var count int
	if l.numeric() {
		count = l.countIn(d.numbers)
	} else {
		count = l.countAmong(d.others)
	}
	return float64(count) / float64(max(1, len(b.panel)))
}

// countFeatures returns how many features have numbers, and how many have other values that nodes share but not all.
func (b *baseline) countFeatures() (numeric, categorical int) {
	for _, d := range b.features {
		if len(d.numbers) > 0 {
			numeric++
		}
		if len(d.others) > 1 && 2*len(d.others) < len(b.panel) {
			categorical++
		}
	}
	return numeric, categorical
}

// below returns how many of the sorted numbers are less than x.
func below(sorted []float64, x float64) int {
	low, high := 0, len(sorted)
	for low < high {
		middle := (low + high) / 2
		if sorted[middle] < x {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// upTo returns how many of the sorted numbers are at most x.
func upTo(sorted []float64, x float64) int { return below(sorted, math.Nextafter(x, math.Inf(1))) }
