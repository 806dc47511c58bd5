package fgs_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

func TestCascadeEstimatesTheExpectedSpread(t *testing.T) {
	// a reaches p and q with chance 1/2 each, and s by either of two paths; b reaches less.
	const want = 1 + 0.5 + 0.5 + (1 - 0.75*0.75)
	doc := documents(t, settings(true, "n: 1, groups: [{name: g}], utility: {kind: cascade, probability: 0.5}"),
		[]event.Event{person("b", "g", 0), person("a", "g", 0)}, links("a>p a>q p>s q>s b>t"))[1]
	got, standardError := doc.Stat("utility"), doc.Stat("utility_error")
	if math.Abs(got-want) > 3*standardError || standardError > 0.1 || selectedIDs(t, doc)[0] != "a" {
		t.Errorf("%q spreads to %v ± %v, want a and about %v", selectedIDs(t, doc), got, standardError, want)
	}
}

// With few samples the selection is poor, and meets many of them. The published spread must stay true,
// and verify must refuse the flattering figure.
func TestTheSpreadIsNotMeasuredOnTheSamplesOfTheSelection(t *testing.T) {
	spreads := map[int]float64{}
	for _, samples := range []int{0, 100} {
		engine, cfg := enginetest.NewEngine(t, settings(true,
			"n: 20, r: 1, k: 1, groups: [{name: all}], utility: {kind: cascade, probability: 0.02, samples: %d}", samples))
		for batch := range synth.Batches(synth.Network{Nodes: 2000, Edges: 10_000}.Events(), 20_000) {
			engine.Apply(batch)
		}
		doc, err := engine.Document("fair")
		enginetest.Must(t, err)
		spreads[samples] = doc.Stat("utility")
		for factor, faults := range map[float64]int{1: 0, 1.2: 1} {
			doc.Stats["utility"] = factor * spreads[samples]
			verdict, err := engine.Verify(cfg, doc)
			enginetest.Must(t, err)
			if len(verdict.Faults) != faults || faults > 0 && !strings.Contains(verdict.Faults[0], "simulations reach") {
				t.Errorf("samples: %d, with the utility times %v: the faults are %q", samples, factor, verdict.Faults)
			}
		}
	}
	if spreads[0] < 1.1*spreads[100] {
		t.Errorf("the spreads by number of samples are %v; the chosen number should do clearly better than 100", spreads)
	}
}

// Run holds every state against one that a restart has drawn and simulated from nothing.
func TestCascadeFollowsDeletions(t *testing.T) {
	for i, utility := range []string{"probability: 0.05", "probability: 0.5, samples: 300", "probability: 1, samples: 30"} {
		for _, directed := range []bool{true, false} {
			t.Run(fmt.Sprint(utility, directed), func(t *testing.T) {
				stream := enginetest.Stream{Seed: uint64(i), Nodes: 120, Batches: 12, BatchSize: 70, EdgeLabels: []string{"knows", "likes"}}
				enginetest.Run(t, settings(directed, "n: 5, r: 1, k: 1, group_by: group, utility: {kind: cascade, %s}", utility), stream.Generate(), nil)
			})
		}
	}
}

func TestCascadeDrawsFewerSamplesAsTheyGetDearer(t *testing.T) {
	var samples []float64
	batches := slices.Collect(synth.Batches(synth.Network{Nodes: 300, Edges: 1800}.Events(), 300))
	enginetest.Run(t, settings(true, "n: 3, r: 1, k: 1, groups: [{name: all}], utility: {kind: cascade, probability: 0.4}"), batches,
		func(doc *summary.Document, _ *enginetest.View) { samples = append(samples, doc.Stat("samples")) })
	if samples[len(samples)-1] > samples[0]/4 {
		t.Errorf("the numbers of samples are %v", samples)
	}
}
