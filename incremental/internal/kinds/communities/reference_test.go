package communities_test

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/communities"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

func membership(t enginetest.T, doc *summary.Document) map[string]int {
	of := map[string]int{}
	for _, m := range enginetest.Rows[summary.Member](t, doc, "members") {
		of[m.Node] = m.Supernode
	}
	return of
}

// matrix is the view as a symmetric adjacency matrix without loops.
func matrix(view *enginetest.View, weighted bool) map[[2]string]float64 {
	a := map[[2]string]float64{}
	for e, weight := range view.Weights {
		if e.Src == e.Dst {
			continue
		}
		for _, pair := range [][2]string{{e.Src, e.Dst}, {e.Dst, e.Src}} {
			if weighted {
				a[pair] += weight
			} else {
				a[pair] = 1
			}
		}
	}
	return a
}

// byDefinition checks a document against Newman's sum over all pairs of nodes, and against the transitive closure.
func byDefinition(t enginetest.T, resolution float64, weighted bool) func(*summary.Document, *enginetest.View) {
	return func(doc *summary.Document, view *enginetest.View) {
		a, of := matrix(view, weighted), membership(t, doc)
		degree, twoM, between := map[string]float64{}, 0.0, map[[2]int]float64{}
		for pair, weight := range a {
			degree[pair[0]] += weight
			twoM += weight
			if pair[0] < pair[1] {
				between[[2]int{min(of[pair[0]], of[pair[1]]), max(of[pair[0]], of[pair[1]])}] += weight
			}
		}
		modularity := 0.0
		for _, u := range view.IDs {
			for _, v := range view.IDs {
				if of[u] == of[v] && twoM > 0 {
					modularity += (a[[2]string{u, v}] - resolution*degree[u]*degree[v]/twoM) / twoM
				}
			}
		}
		if math.Abs(modularity-doc.Stat("modularity")) > 1e-9 {
			t.Fatalf("seq %d: modularity is %v, by definition %v", doc.Seq, doc.Stat("modularity"), modularity)
		}
		superedges := enginetest.Rows[summary.Superedge](t, doc, "superedges")
		for _, e := range superedges {
			if e.Weight != between[[2]int{e.A, e.B}] || len(superedges) != len(between) {
				t.Fatalf("seq %d: the superedges are %v, by definition %v", doc.Seq, superedges, between)
			}
		}
		requireConnected(t, view.IDs, a, of)
	}
}

func requireConnected(t enginetest.T, nodes []string, a map[[2]string]float64, of map[string]int) {
	least := map[string]string{} // the least node that each reaches within its community
	for _, v := range nodes {
		least[v] = v
	}
	for changed := true; changed; {
		changed = false
		for pair := range a {
			if u, v := pair[0], pair[1]; of[u] == of[v] && least[u] < least[v] {
				least[v], changed = least[u], true
			}
		}
	}
	first := map[int]string{}
	for _, v := range nodes {
		if other, seen := first[of[v]]; seen && other != least[v] {
			t.Fatalf("community %d holds %q and %q, which it does not connect", of[v], other, v)
		}
		first[of[v]] = least[v]
	}
}

func TestEveryStateIsRightByDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stream := enginetest.Draw(t)
		stream.Weights, stream.EdgeLabels, stream.NodeLabels = true, []string{"a", "b"}, []string{"person", "person", "other"}
		resolution, weighted := rapid.SampledFrom([]float64{0, 0.5, 1, 3}).Draw(t, "resolution"), rapid.Bool().Draw(t, "weighted")
		settings := fmt.Sprintf("graph: {directed: %v}\nsummaries: [{name: s, kind: communities, node_labels: [person, ''], resolution: %v, weighted: %v}]",
			rapid.Bool().Draw(t, "directed"), resolution, weighted)
		enginetest.Run(t, settings, stream.Generate(), byDefinition(t, resolution, weighted))
	})
}

// Run restarts after every batch, so this saves and loads revisions in each of their phases.
func TestRevisionsThatSpanBatchesStayRight(t *testing.T) {
	for _, steps := range []int{1, 60, 400} {
		t.Run(fmt.Sprint(steps, " steps"), func(t *testing.T) {
			communities.Starve(t, steps)
			stream := enginetest.Stream{Seed: uint64(steps), Nodes: 60, Batches: 150, BatchSize: 5, Weights: true}
			enginetest.Run(t, "summaries: [{name: s, kind: communities, weighted: true}]", stream.Generate(), byDefinition(t, 1, true))
		})
	}
}
