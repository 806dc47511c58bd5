// Package utility holds the functions that say what a selection is worth: the paper's F (section III-A).
package utility

import (
	"math"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// Function is a monotone submodular function of a set of nodes, which it is told about one by one.
type Function interface {
	// Follow keeps up with a batch.
	Follow(change *graph.Change)
	Add(v int32)
	Remove(v int32)
	// Gain is the marginal gain of a node outside the set.
	Gain(v int32) float64
	// Bound is at least Gain, and takes constant time.
	Bound(v int32) float64
	// Loss is the marginal loss: what the set would lose without one of its nodes.
	Loss(v int32) float64
	// Total is the value of the set, which the caller passes in.
	Total(set []int32) float64
}

// Options say which function to make.
type Options struct {
	Settings config.FGSUtility
	Seed     uint64
	Scale    *int // that of an earlier Cascade on the same view; nil lets it choose
}

// New returns the function that the settings name, for the empty set. Follow and Remove call raised
// for every node whose Bound they raise, but for the nodes that the batch itself names.
func New(view *graph.View, o Options, raised func(v int32)) Function {
	switch o.Settings.Kind {
	case "sum":
		return &sum{column: match.NewColumn(view, o.Settings.Attr)}
	case "cascade":
		return newCascade(view, o, raised)
	default:
		return newInfluence(view, raised)
	}
}

// MeritAttr names the attribute that says most about a node's utility on its own. Its Amount is the
// node's merit, by which a plain top n would choose.
func MeritAttr(settings config.FGSUtility) string {
	switch settings.Kind {
	case "sum":
		return settings.Attr
	case "cascade":
		return "@out"
	default:
		return "@in"
	}
}

// Amount reads a value as a utility: what is missing, negative or no number counts as 0.
func Amount(value event.Value) float64 {
	if value.Type != event.TypeNumber {
		return 0
	}
	return max(0, value.Number)
}

// sum adds up an attribute.
type sum struct{ column match.Column }

func (*sum) Follow(*graph.Change)    {}
func (*sum) Add(int32)               {}
func (*sum) Remove(int32)            {}
func (s *sum) Gain(v int32) float64  { return Amount(s.column.Get(v)) }
func (s *sum) Bound(v int32) float64 { return s.Gain(v) }
func (s *sum) Loss(v int32) float64  { return s.Gain(v) }

func (s *sum) Total(set []int32) float64 {
	total := 0.0
	for _, v := range set {
		total += s.Gain(v)
	}
	return min(total, math.MaxFloat64)
}
