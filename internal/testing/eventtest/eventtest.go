// Package eventtest writes events briefly, for tests to compare.
package eventtest

import (
	"fmt"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Brief writes a batch as in `a>b:knows*0.5@1000; -a>b; (a:person age=34 city="Oslo"); -(a)`, with times in milliseconds.
func Brief(b *event.Batch) string {
	var events []string
	for e := range b.All() {
		var text, label string
		if e.Label != "" {
			label = ":" + e.Label
		}
		switch e.Op {
		case event.InsertEdge, event.DeleteEdge:
			text = e.Src + ">" + e.Dst + label
		case event.SetNode, event.DeleteNode:
			text = "(" + e.Node + label
			for _, a := range e.Attrs {
				text += fmt.Sprintf(" %s=%#v", a.Name, a.Value.Any())
			}
			text += ")"
		case event.ClearEdges:
			text = "clear edges" + label
		case event.ClearNodes:
			text = "clear nodes" + label
		}
		if e.Op == event.DeleteEdge || e.Op == event.DeleteNode {
			text = "-" + text
		}
		if e.HasWeight {
			text += fmt.Sprint("*", e.Weight)
		}
		if e.HasTime {
			text += fmt.Sprint("@", e.Time)
		}
		events = append(events, text)
	}
	return strings.Join(events, "; ")
}
