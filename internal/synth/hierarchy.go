package synth

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Hierarchy describes a taxonomy: nodes labelled term, named t0, t1, … with t0 at the root, and edges
// labelled is_a from child to parent. The first tenth are classes, of which one in seven has a second
// parent. The rest are instances of one or more classes, with a preference for the general ones.
//
// A term's count has a heavy tail.
type Hierarchy struct {
	Nodes     int
	Edges     int     // about this many, and at least one for each node but the root
	Updates   int     // changes of count, after all else
	Deletions float64 // deletions for each insertion, from 0 to 1
	Hub       bool    // the root is the only class
	TopDown   bool    // each term arrives with its edges, after its parents; else the order is random
	Seed      uint64
}

const (
	nodesPerClass     = 10
	secondParentShare = 1.0 / 7
	declaration       = -1 // in place of a parent
)

// Events yields the terms and edges, then the updates. It reuses one Event.
func (h Hierarchy) Events() iter.Seq[*event.Event] {
	return func(yield func(*event.Event) bool) {
		random := rand.New(rand.NewPCG(h.Seed, 2))
		names, counts, e := make([]string, h.Nodes), make([]float64, h.Nodes), new(event.Event)
		for v := range names {
			names[v], counts[v] = "t"+strconv.Itoa(v), math.Floor(math.Pow(1-random.Float64(), -1/1.5))
		}
		attrs := []event.Attr{{Name: "count"}}
		emit := func(op event.Op, ends [2]int32) bool {
			if ends[1] == declaration {
				attrs[0].Value = event.Number(counts[ends[0]])
				*e = event.Event{Op: event.SetNode, Node: names[ends[0]], Label: "term", Attrs: attrs}
			} else {
				*e = event.Event{Op: op, Src: names[ends[0]], Dst: names[ends[1]], Label: "is_a"}
			}
			return yield(e)
		}
		plan := h.plan(random)
		churn := churn{share: h.Deletions, total: len(plan), random: random}
		for i, ends := range plan {
			if !emit(event.InsertEdge, ends) || ends[1] != declaration && !churn.after(i, ends, emit) {
				return
			}
		}
		for i := 0; i < h.Updates && h.Nodes > 0; i++ {
			v := random.IntN(h.Nodes)
			if counts[v] = max(0, counts[v]+float64([]int{-1, 1, 1, 2}[random.IntN(4)])); !emit(event.SetNode, [2]int32{int32(v), declaration}) {
				return
			}
		}
	}
}

// plan returns the declarations and the edges, as (child, parent), in their order of arrival.
func (h Hierarchy) plan(random *rand.Rand) [][2]int32 {
	classes := max(1, h.Nodes/nodesPerClass)
	if h.Hub {
		classes = 1
	}
	perInstance := (float64(h.Edges) - float64(classes)*(1+secondParentShare)) / float64(max(1, h.Nodes-classes))
	plan := make([][2]int32, 0, h.Nodes+max(h.Nodes, h.Edges)*21/20)
	for v := range h.Nodes {
		// A parent comes from the first half of the earlier classes, which keeps the depth near 1.2 ln n at most.
		wanted, among, skew := 1+secondParentShare, (v+1)/2, 1.0
		if v >= classes {
			wanted, among, skew = max(1, perInstance), classes, 1.5
		}
		plan = append(plan, [2]int32{int32(v), declaration})
		first := len(plan)
		for range min(among, int(wanted+random.Float64())) {
			ends := [2]int32{int32(v), int32(float64(among) * math.Pow(random.Float64(), skew))}
			if !slices.Contains(plan[first:], ends) {
				plan = append(plan, ends)
			}
		}
	}
	if !h.TopDown {
		random.Shuffle(len(plan), func(i, j int) { plan[i], plan[j] = plan[j], plan[i] })
	}
	return plan
}
