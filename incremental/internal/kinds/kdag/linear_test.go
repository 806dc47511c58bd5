package kdag_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// With the linear correlation, large trees are picked first, and then lone nodes compete with nodes inside the trees.
func TestLinearFollowsForestsWithLoneNodes(t *testing.T) {
	var events []event.Event
	for tree, size := range []int{1500, 700, 30} {
		for e := range (synth.Hierarchy{Nodes: size, Edges: size * 3 / 2, TopDown: true, Seed: uint64(tree)}).Events() {
			own := *e
			own.Attrs = slices.Clone(e.Attrs)
			for _, id := range []*string{&own.Node, &own.Src, &own.Dst} {
				if *id != "" {
					*id = fmt.Sprint(tree, *id)
				}
			}
			events = append(events, own)
		}
	}
	engine, cfg := enginetest.NewEngine(t, settingsFor("k: 10, reverse: true, weight: count, correlation: linear", "inc", "greedy"))
	engine.Apply(enginetest.Batch(events...))
	for i := range 120 {
		lone := fmt.Sprint("lone", i%9)
		batch := []event.Event{{Op: event.SetNode, Node: lone, Attrs: []event.Attr{{Name: "count", Value: event.Number(float64(i%13) / 7)}}}}
		switch edge := (event.Event{Src: fmt.Sprint(i%3, "t", i%5), Dst: fmt.Sprint((i+1)%3, "t", i%4)}); i % 8 {
		case 2:
			batch = append(batch, event.Event{Src: lone, Dst: edge.Dst})
		case 3:
			batch = append(batch, event.Event{Op: event.DeleteNode, Node: fmt.Sprint("lone", i%7)})
		case 5:
			batch = append(batch, event.Event{Op: event.DeleteNode, Node: edge.Src})
		case 7:
			batch = append(batch, edge)
		}
		engine.Apply(enginetest.Batch(batch...))
		if i%25 == 0 {
			engine = enginetest.Restart(t, cfg, engine)
		}
		got, want := rankedRows(t, document(t, engine, "inc")), rankedRows(t, document(t, engine, "greedy"))
		if !slices.EqualFunc(got, want, samePick) {
			t.Fatalf("batch %d: inc picks\n%v\nbut greedy\n%v", i, got, want)
		}
	}
}
