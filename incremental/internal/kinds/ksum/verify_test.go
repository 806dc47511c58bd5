package ksum_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// paperEdges is a graph with the blocks of the paper's Table 1.
const paperEdges = "13 24 16 34 35 45 33 46 57 67 77"

const paperDocument = `{"summary":"s","kind":"ksum",
"stats":{"nodes":7,"edges":11,"supernodes":3,"superedges":5,"l1":18.277777777778,"l2":3.023059525,"directed":false,"weighted":false,"part":"whole"},
"tables":{"supernodes":[{"id":0,"size":2},{"id":1,"size":3},{"id":2,"size":2}],
"members":[{"node":"1","supernode":0},{"node":"2","supernode":0},{"node":"3","supernode":1},{"node":"4","supernode":1},
 {"node":"5","supernode":1},{"node":"6","supernode":2},{"node":"7","supernode":2}],
"superedges":[{"a":0,"b":1,"weight":2},{"a":0,"b":2,"weight":1},{"a":1,"b":1,"weight":7,"loops":1},{"a":1,"b":2,"weight":2},{"a":2,"b":2,"weight":3,"loops":1}]}}`

func parse(t *testing.T, text string) *summary.Document {
	doc := new(summary.Document)
	enginetest.Must(t, json.Unmarshal([]byte(text), doc))
	return doc
}

func (s setup) verify(t *testing.T, doc *summary.Document, batches ...*event.Batch) *summary.Verdict {
	engine, cfg := enginetest.NewEngine(t, s.yaml())
	for _, batch := range batches {
		engine.Apply(batch)
	}
	verdict, err := engine.Verify(cfg, doc)
	enginetest.Must(t, err)
	return verdict
}

func paperGraph() *event.Batch {
	var events []event.Event
	for ends := range strings.FieldsSeq(paperEdges) {
		events = append(events, event.Event{Src: ends[:1], Dst: ends[1:]})
	}
	return enginetest.Batch(events...)
}

func TestThePapersExample(t *testing.T) {
	verdict := plain("search", 3).verify(t, parse(t, paperDocument), paperGraph())
	if len(verdict.Faults) > 0 || !near(verdict.Figures["l1"], 329.0/18) || !near(verdict.Figures["l2"], math.Sqrt(11844.0/1296)) {
		t.Errorf("the verdict is %+v", verdict)
	}
	// Section 5.2 sums over all entries; an undirected graph needs half of them.
	corrections := 0.0
	for _, block := range [][3]float64{{2, 6, 2}, {1, 4, 2}, {7, 9, 1}, {2, 6, 2}, {3, 4, 1}} {
		ones, pairs, copies := block[0], block[1], block[2]
		corrections -= copies * (ones*math.Log2(ones/pairs) + (pairs-ones)*math.Log2(1-ones/pairs)) / 2
	}
	lossy := 7*math.Log2(3) + 5*(2*math.Log2(3)+math.Log2(11))
	for name, want := range map[string]float64{"graph_bits": 22 * math.Log2(7), "summary_bits": lossy, "lossless_bits": lossy + corrections, "triangles": 1} {
		if !near(verdict.Figures[name], want) {
			t.Errorf("%s is %v, not %v", name, verdict.Figures[name], want)
		}
	}
}

func TestVerifyFindsFalseClaims(t *testing.T) {
	for _, c := range []struct {
		old, forged, fault string
		k, minSize         int
	}{
		{"", "", "k is 2", 2, 1},
		{"", "", "min_size is 3", 3, 3},
		{`"l2":3.023`, `"l2":3.024`, "stats.l2", 3, 1},
		{`"l1":18.277777777778`, `"l1":null`, "stats.l1", 3, 1},
		{`"directed":false`, `"directed":true`, "stats.directed", 3, 1},
		{`"weight":7`, `"weight":6`, "superedge (1, 1)", 3, 1},
		{`"weight":3,"loops":1`, `"weight":3`, "superedge (2, 2)", 3, 1},
		{`{"a":0,"b":2,"weight":1},`, ``, "superedge (0, 2)", 3, 1},
		{`"superedges":[`, `"superedges":[{"a":0,"b":0,"weight":2},`, "superedge (0, 0)", 3, 1},
		{`"a":0,"b":2`, `"a":2,"b":0`, "out of order", 3, 1},
		{`"node":"7"`, `"node":"8"`, `member "8"`, 3, 1},
		{`"size":3`, `"size":4`, "table supernodes", 3, 1},
	} {
		s := plain("search", c.k)
		s.minSize = c.minSize
		faults := s.verify(t, parse(t, strings.Replace(paperDocument, c.old, c.forged, 1)), paperGraph()).Faults
		if !strings.Contains(strings.Join(faults, "\n"), c.fault) {
			t.Errorf("with %s for %s, the faults are %q; want %q", c.forged, c.old, faults, c.fault)
		}
	}
}

// cutNorm tries every pair of sets.
func cutNorm(m [][]float64) (best float64) {
	for rows := range 1 << len(m) {
		sums := make([]float64, len(m))
		for i := range m {
			for j := range m {
				sums[j] += m[i][j] * float64(rows>>i&1)
			}
		}
		for columns := range 1 << len(m) {
			sum := 0.0
			for j := range m {
				sum += sums[j] * float64(columns>>j&1)
			}
			best = max(best, math.Abs(sum))
		}
	}
	return best
}

// lastState returns a small random graph's batches, its summary and its matrix.
func lastState(t *testing.T, seed uint64) (s setup, batches []*event.Batch, doc *summary.Document, m [][]float64) {
	s = plain("search", 1+int(seed%3))
	s.directed, s.weighted = seed&1 != 0, seed&2 != 0
	batches = enginetest.Stream{Seed: seed, Nodes: 8, Batches: 3, BatchSize: 30, Weights: true}.Generate()
	enginetest.Run(t, s.yaml(), batches, func(d *summary.Document, view *enginetest.View) { doc, m = d, s.dense(view) })
	return s, batches, doc, m
}

func TestCutNormEstimateAgainstBruteForce(t *testing.T) {
	const graphs = 40
	exact := 0
	for seed := range uint64(graphs) {
		s, batches, doc, m := lastState(t, seed)
		rest, _ := residual(t, doc, m)
		want, got := cutNorm(rest), s.verify(t, doc, batches...).Figures["cut_norm_estimate"]
		if got > want+1e-9 || got < 0.8*want {
			t.Errorf("seed %d: the estimate is %v, and the cut norm %v", seed, got, want)
		}
		if near(got, want) {
			exact++
		}
	}
	if exact < graphs*3/4 {
		t.Errorf("the estimate is exact on only %d of %d graphs", exact, graphs)
	}
}

func TestAnswerErrorsAgainstAskingEveryQuestion(t *testing.T) {
	for seed := range uint64(12) {
		s, batches, doc, m := lastState(t, seed)
		model, err := summary.NewBlockModel(doc)
		enginetest.Must(t, err)
		nodes, n := slices.Sorted(maps.Keys(supernodeOf(t, doc))), float64(len(m))
		estimate, side := model.MaxCut()
		want := map[string]float64{"max_cut_estimate": estimate}
		orders := map[bool]float64{false: 2, true: 1}[s.directed]
		for i, u := range nodes {
			degree, _, _ := model.Degree(u)
			triangles, _ := model.TrianglesAt(u)
			for j, v := range nodes {
				expected, _ := model.Edge(u, v)
				want["edge_error_mean"] += math.Abs(expected-m[i][j]) / (n * n)
				if degree -= m[i][j]; slices.Contains(side, u) != slices.Contains(side, v) {
					want["max_cut_actual"] += m[i][j] / orders
				}
				for k := range nodes {
					if i != j && j != k && k != i {
						triangles -= m[i][j] * m[j][k] * m[k][i] / orders
					}
				}
			}
			want["degree_error_mean"] += math.Abs(degree) / n
			want["node_triangles_error_mean"] += math.Abs(triangles) / n
		}
		figures := s.verify(t, doc, batches...).Figures
		for name := range want {
			if !near(figures[name], want[name]) {
				t.Errorf("seed %d: %s is %v, not %v", seed, name, figures[name], want[name])
			}
		}
	}
}

func TestQuestions(t *testing.T) {
	for question, want := range map[string]string{
		"edge 1 3":                   `{"edge":0.3333333333333333}`,
		"edge 6 7":                   `{"edge":1}`,
		"edge 7 7":                   `{"edge":0.5}`,
		"degree 1":                   `{"in":1.5,"out":1.5}`,
		"centrality 1":               `{"centrality":0.075,"eigenvector":0.`,
		"triangles":                  `{"triangle_density":0.`,
		"triangles 1":                `{"triangles":0.562`,
		`weight 1,2,2 ["3","4","5"]`: `{"weight":2}`,
		"weight 3,4,5 3,4,5":         `{"weight":7}`,
		"max-cut":                    `{"max_cut_estimate":`,
		"size":                       `"lossless_bits":`,
		"degree 9":                   `the summary has no node "9"`,
		"edge 1 9":                   `the summary has no node "9"`,
		"weight 1 [2":                "not a JSON array",
		"errors":                     incremental.ErrNeedsGraph.Error(),
	} {
		words := strings.Fields(question)
		answer, err := incremental.Ask(parse(t, paperDocument), words[0], words[1:])
		got, encodeErr := json.Marshal(answer)
		if err = errors.Join(err, encodeErr); err != nil {
			got = []byte(err.Error())
		}
		if !strings.Contains(string(got), want) {
			t.Errorf("%s: got %s; want %s", question, got, want)
		}
	}

	engine, cfg := enginetest.NewEngine(t, plain("search", 3).yaml())
	if _, err := engine.Ask(cfg, parse(t, paperDocument), "errors", nil); err == nil {
		t.Error("errors was answered for another graph's document")
	}
	engine.Apply(paperGraph())
	answer, err := engine.Ask(cfg, parse(t, paperDocument), "errors", nil)
	if enginetest.Must(t, err); !strings.HasPrefix(fmt.Sprint(answer), "l1: 18.277778\nl2: 3.0230595\n") {
		t.Errorf("errors: got %v", answer)
	}
}
