// Package enginetest drives the engine over seeded streams, beside a slow and obvious reference graph.
package enginetest

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Stream describes a random stream of insertions, deletions and changes of label and attributes.
// Nodes are named n0, n1, … and have the attributes group (a, b or c), score (0 to 9) and flag.
type Stream struct {
	Seed       uint64
	Nodes      int      // default 20
	Batches    int      // default 20
	BatchSize  int      // the most; some batches are smaller or empty. Default 15
	NodeLabels []string // default: person
	EdgeLabels []string // default: knows
	Weights    bool     // edges weigh 0.5 to 4
	Acyclic    bool     // edges lead from a lower to a higher node
	// Parallel gives most edges an id, which later events write again or delete, and the attributes
	// channel (card or cash) and amount (0 to 9). It does not keep a stream Acyclic.
	Parallel bool
	// Hostile adds ids that need escaping, undeclared nodes, and attributes that are missing, negative or of another type.
	Hostile bool
}

// Draw returns a small stream of rapid's choosing.
func Draw(t *rapid.T) Stream {
	return Stream{
		Seed:      rapid.Uint64().Draw(t, "seed"),
		Nodes:     rapid.IntRange(2, 14).Draw(t, "nodes"),
		Batches:   rapid.IntRange(1, 12).Draw(t, "batches"),
		BatchSize: rapid.IntRange(1, 20).Draw(t, "batch size"),
		Hostile:   rapid.Bool().Draw(t, "hostile"),
	}
}

var hostileNames = []string{`a"b`, "<img onerror=x>", "=1+1", "042", `back\slash`, "new\nline", "ünï'`code"}

type generator struct {
	Stream
	*rand.Rand
	inserted []event.Event
}

// Generate returns the batches. The first declares the nodes.
func (s Stream) Generate() []*event.Batch {
	s.Nodes, s.Batches, s.BatchSize = cmp.Or(s.Nodes, 20), cmp.Or(s.Batches, 20), cmp.Or(s.BatchSize, 15)
	if s.NodeLabels == nil {
		s.NodeLabels = []string{"person"}
	}
	if s.EdgeLabels == nil {
		s.EdgeLabels = []string{"knows"}
	}
	g := generator{Stream: s, Rand: rand.New(rand.NewPCG(s.Seed, 7))}
	batches := make([]*event.Batch, s.Batches)
	for i := range batches {
		var events []event.Event
		for v := 0; i == 0 && v < s.Nodes; v++ {
			if !s.Hostile || g.IntN(4) > 0 {
				events = append(events, g.node(v))
			}
		}
		for range g.IntN(s.BatchSize + 1) {
			events = append(events, g.next())
		}
		batches[i] = Batch(events...)
	}
	return batches
}

// Batch packs valid events.
func Batch(events ...event.Event) *event.Batch {
	batch := new(event.Batch)
	for i := range events {
		if err := batch.Add(&events[i]); err != nil {
			panic(err)
		}
	}
	return batch
}

func (g *generator) name(v int) string {
	if g.Hostile && v < len(hostileNames) {
		return hostileNames[v]
	}
	return fmt.Sprint("n", v)
}

func (g *generator) next() event.Event {
	switch roll := g.IntN(100); {
	case roll < 2:
		return event.Event{Op: event.DeleteNode, Node: g.name(g.IntN(g.Nodes)), KeepEdges: g.Parallel && g.IntN(2) == 0}
	case roll < 14:
		return g.node(g.IntN(g.Nodes))
	case roll < 36 && len(g.inserted) > 0:
		e := g.inserted[g.IntN(len(g.inserted))]
		e.Op, e.HasWeight, e.Weight = event.DeleteEdge, false, 0
		if e.Edge != "" && g.IntN(6) == 0 {
			e.Edge = ""
		} else if e.Edge != "" && g.IntN(3) > 0 {
			e.Src, e.Dst = "", ""
		}
		return e
	}
	src, dst := g.IntN(g.Nodes), min(g.IntN(g.Nodes), g.IntN(g.Nodes))
	if g.Acyclic {
		if src, dst = min(src, dst), max(src, dst); src == dst {
			return g.node(src)
		}
	}
	e := event.Event{Src: g.name(src), Dst: g.name(dst), Label: g.EdgeLabels[g.IntN(len(g.EdgeLabels))]}
	if g.Weights && g.IntN(4) > 0 {
		e.HasWeight, e.Weight = true, float64(1+g.IntN(8))/2
	}
	if g.Parallel {
		g.detail(&e)
	}
	g.inserted = append(g.inserted, e)
	return e
}

// detail often makes an edge parallel to an earlier one, and gives it an id and attributes.
func (g *generator) detail(e *event.Event) {
	earlier := *e
	if len(g.inserted) > 0 {
		earlier = g.inserted[g.IntN(len(g.inserted))]
	}
	if g.IntN(2) == 0 {
		e.Src, e.Dst, e.Label = earlier.Src, earlier.Dst, earlier.Label
	}
	if g.IntN(4) > 0 {
		e.Edge = fmt.Sprint("e", g.IntN(3*g.Nodes))
		if g.IntN(8) == 0 {
			e.FormerSrc, e.FormerDst = earlier.Src, earlier.Dst
		}
	}
	for _, attr := range []event.Attr{
		{Name: "channel", Value: event.Text([]string{"card", "cash"}[g.IntN(2)])},
		{Name: "amount", Value: event.Number(float64(g.IntN(10)))},
	} {
		switch g.IntN(8) {
		case 0, 1, 2:
			continue
		case 3:
			attr.Value = event.Value{}
		}
		e.Attrs = append(e.Attrs, attr)
	}
}

func (g *generator) node(v int) event.Event {
	attrs := []event.Attr{
		{Name: "group", Value: event.Text([]string{"a", "a", "a", "b", "b", "c"}[g.IntN(6)])},
		{Name: "score", Value: event.Number(float64(g.IntN(10)))},
		{Name: "flag", Value: event.Bool(g.IntN(2) == 0)},
	}
	if g.Hostile && g.IntN(3) == 0 {
		attrs[g.IntN(len(attrs))].Value = []event.Value{{}, event.Text(`it's "x"`), event.Number(-2.5), event.Bool(true)}[g.IntN(4)]
	}
	return event.Event{Op: event.SetNode, Node: g.name(v), Label: g.NodeLabels[g.IntN(len(g.NodeLabels))], Attrs: attrs}
}
