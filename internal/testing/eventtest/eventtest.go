// Package eventtest writes events briefly, for tests to compare.
package eventtest

import (
	"fmt"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Brief writes a batch as in `a>b:knows*0.5@1000; -a>b; (a:person age=34 city="Oslo"); -(a)`, with times in milliseconds.
// An edge with the id t1 and an attribute is `t1=a>b:paid{km=3}`, and a deletion that keeps edges ends in ` alone`.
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
			if e.Edge != "" {
				text = e.Edge + "=" + text
			}
			if len(e.Attrs) > 0 {
				text += "{" + attrs(e)[1:] + "}"
			}
		case event.SetNode, event.DeleteNode:
			text = "(" + e.Node + label + attrs(e) + ")"
		case event.ClearEdges:
			text = "clear edges" + label
		case event.ClearNodes:
			text = "clear nodes" + label
		}
		if e.Op == event.DeleteEdge || e.Op == event.DeleteNode {
			text = "-" + text
		}
		if e.KeepEdges {
			text += " alone"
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

func attrs(e *event.Event) (text string) {
	for _, a := range e.Attrs {
		text += fmt.Sprintf(" %s=%#v", a.Name, a.Value.Any())
	}
	return text
}
