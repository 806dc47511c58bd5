package uds_test

import (
	"fmt"
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/enginetest"
)

func TestSmoke(t *testing.T) {
	for _, s := range []string{"", "keep: 0.2", "threshold: 1", "threshold: 0", "importance: uniform, weighted: true", "importance: degree, threshold: 0.7", "importance: pagerank", "importance: eigenvector", "importance: current-flow", "importance: communicability", "algorithm: memoized", "algorithm: exhaustive"} {
		for seed := range uint64(3) {
			t.Run(fmt.Sprint(s, seed), func(t *testing.T) {
				enginetest.Run(t, "summaries: [{name: a, kind: uds, "+s+"}]", enginetest.Stream{Seed: seed, Nodes: 5 + 30*int(seed), Batches: 40, Weights: true, Hostile: true}.Generate(), nil)
			})
		}
	}
}
