package utility

import (
	"math/rand/v2"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
)

// Simulate makes four times the runs of a Spread, and stops at a few seconds' work.
const (
	simulatedRuns = 4 * mostRuns
	simulatedWork = 8 * spreadWork
)

// Simulation is the outcome of some runs of the cascade.
type Simulation struct {
	Runs      int
	Mean      float64 // of the number of nodes reached
	Deviation float64 // of one run
}

// Simulate runs the cascade from the sources by its definition, with coins of its own. It is the check
// on a Spread.
func Simulate(view *graph.View, o Options, sources []int32) Simulation {
	random := rand.New(rand.NewPCG(o.Seed, 1))
	var reached intset.Marks
	var sizes []float64
	for work := 0; len(sizes) < 2*FewestRuns || len(sizes) < simulatedRuns && work < simulatedWork; {
		reached.AddAll(sources)
		for done := 0; done < reached.Len(); { // the list grows meanwhile
			v := reached.List()[done]
			done++
			for _, arc := range view.Out(v) {
				work++
				if !reached.Has(arc.Node) && random.Float64() < o.Settings.Probability {
					reached.Add(arc.Node)
				}
			}
		}
		sizes = append(sizes, float64(reached.Len()))
		reached.Reset()
	}
	mean, deviation := meanAndDeviation(sizes)
	return Simulation{Runs: len(sizes), Mean: mean, Deviation: deviation}
}
