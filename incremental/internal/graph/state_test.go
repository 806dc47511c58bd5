package graph_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// The graph is large beside its batches, so that a change without its Keep is seldom covered by a neighbour's.
func TestADraftHoldsTheGraphAsItWas(t *testing.T) {
	for seed := range uint64(8) {
		stream := enginetest.Stream{
			Seed: seed, Nodes: 400, Batches: 900, BatchSize: 6,
			NodeLabels: []string{"x", "y"}, EdgeLabels: []string{"p", "q"}, Weights: true, Parallel: seed&1 != 0,
		}
		g := graph.New(graph.Rules{Directed: seed&2 != 0, SumWeights: true, TTL: int64(seed&4) * 150})
		view := g.NewView(graph.Spec{Shape: graph.Shape{Merged: true, Undirected: true, Weighted: true}})
		state := func(c *codec.Codec) {
			g.State(c)
			view.State(c)
		}
		for seq, batch := range timed(stream.Generate(), seed) {
			want, draft := codec.Save(nil, state), codec.Begin(state)
			if now, _ := g.Clock(); seq%100 == 99 {
				g.SetClock(now - 50)
			}
			g.Apply(batch)
			view.Follow()
			view.Settle()
			g.Settle()
			if seq%10 == 0 {
				codec.Begin(state) // a second draft must leave the first whole
			}
			got, err := io.ReadAll(draft)
			if err != nil || !bytes.Equal(got, want) {
				t.Fatalf("seed %d: the draft from before batch %d differs from a save then: %v", seed, seq, err)
			}
		}
	}
}
