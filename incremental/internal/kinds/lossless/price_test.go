package lossless

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// unsearched returns a summary of a random graph with loops, in which every node is alone.
func unsearched(t *testing.T, random *rand.Rand, directed bool) *live {
	var batch event.Batch
	for range 20 + random.IntN(100) {
		if err := batch.Add(&event.Event{Src: fmt.Sprint(random.IntN(12)), Dst: fmt.Sprint(random.IntN(12))}); err != nil {
			t.Fatal(err)
		}
	}
	g := graph.New(graph.Rules{Directed: directed})
	g.Apply(&batch)
	g.Settle()
	view := g.NewView(graph.Spec{Shape: graph.Shape{Merged: true}})
	s := newLive(kind.Env{Summary: &config.Summary{Settings: &config.Lossless{}}, View: view, Tables: new(table.Set)})
	s.Build()
	return s
}

func TestAPriceIsTheRowsThatTheMoveSaves(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		s := unsearched(t, random, seed%2 == 0)
		p := &s.pricer
		rows := func() int64 { return int64(s.encoding.superedges.Len() + s.encoding.corrections.Len()) }
		for step := range 60 {
			v := int32(random.IntN(s.view.NodeLimit()))
			from, to := s.partition.Of(v), s.partition.Of(int32(random.IntN(s.view.NodeLimit())))
			before, moving := rows(), 1
			var price int64
			switch {
			case from == to || step%4 == 0:
				to = s.partition.Spare()
				p.lift(v)
				price = p.alone() - p.worth(from)
			case step%4 == 1 && s.partition.Size(from) <= s.partition.Size(to):
				moving = s.partition.Size(from)
				p.liftAll(from)
				price = p.within(to) - p.alone()
			default:
				p.lift(v)
				price = p.within(to) - p.worth(from)
			}
			p.drop()
			s.encoding.move(v, to)
			for range moving - 1 {
				s.encoding.move(s.partition.Members(from)[0], to)
			}
			if saved := before - rows(); saved != price {
				t.Fatalf("seed %d, step %d: moving %d nodes saves %d rows, and was priced at %d", seed, step, moving, saved, price)
			}
		}
	}
}
