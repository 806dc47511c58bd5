package frontier

import (
	"fmt"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// In a path through a hub, each of the hub's edges can serve each of its neighbours, and the one
// neighbour that meets the tightest binding is the last that a scan would reach.
func TestWorkAtAHubFollowsTheChange(t *testing.T) {
	const leaves, batch = 5000, 10
	f := newFixture(false, &config.Template{
		Nodes: []config.TemplateNode{{Name: "p"}, {Name: "hub"}, {Name: "far", Where: []config.Literal{{Attr: "score", Op: ">=", Value: "$x"}}}},
		Edges: []config.TemplateEdge{{Src: "p", Dst: "hub"}, {Src: "hub", Dst: "far"}},
	}, map[string][]event.Value{"x": {event.Number(1)}})
	edges := func(op event.Op, first, count int) (events []event.Event) {
		for i := range count {
			events = append(events, event.Event{Op: op, Src: fmt.Sprint(first + i), Dst: "hub"})
		}
		return events
	}
	best := event.Event{Op: event.SetNode, Node: "0", Attrs: []event.Attr{{Name: "score", Value: event.Number(1)}}}
	for _, c := range []struct {
		name         string
		events       []event.Event
		moves, steps int
	}{
		{"loading", slices.Insert(edges(event.InsertEdge, 0, leaves), 0, best), leaves, 20 * leaves},
		{"insertions", edges(event.InsertEdge, leaves, batch), batch, 20 * batch},
		{"deletions", edges(event.DeleteEdge, 100, batch), batch, 20 * batch},
	} {
		f.Steps = 0
		if moves := f.apply(t, c.events); len(moves) != c.moves || f.Steps > c.steps {
			t.Errorf("%s made %d moves in %d steps, want %d in at most %d", c.name, len(moves), f.Steps, c.moves, c.steps)
		}
	}
}
