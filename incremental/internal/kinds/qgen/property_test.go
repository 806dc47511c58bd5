package qgen_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

var templates = []string{
	`template: "MATCH (p) WHERE p.score >= $x AND p.group = $y RETURN p"`,
	`template: "MATCH (p:person)-[:knows]->(q) WHERE p.score >= $x AND q.score < $y RETURN p"
    values: {x: [7, 2, 4], y: [3, 5, 8]}`,
	`template: "MATCH (s)<--(q)-[:knows {if: $e}]->(p)<-[{if: $f}]-(r:person) WHERE s.score > $x AND r.flag = $y RETURN p"
    values: {x: [2, 6], y: [true, false]}`,
	"template: \"MATCH (p)-->(q)-[{if: $e}]->(s)-[{if: $f}]->(p) WHERE p.`@in` >= $x AND q.`@out` <= $y RETURN p\"\n    values: {x: [1, 2, 3], y: [2, 4]}",
	`template: "MATCH (p)-->(q) WHERE p.score >= $x AND q.score <= $x AND p.group <= $y RETURN p"
    values: {x: [2, 4, 6], y: [a, b, 3]}`,
}

var measures = []string{
	"lambda: 0",
	"diversity: [group, score, flag]",
	"diversity: ['@id', group, '@in']\n    edit_distance: ['@id', group]\n    lambda: 1",
	"diversity: [score]\n    relevance: score\n    lambda: 0.3",
}

func drawSettings(t *rapid.T, algorithm string) string {
	settings := fmt.Sprintf(`
graph: {directed: %v}
summaries:
  - name: s
    kind: qgen
    algorithm: %s
    %s
    %s
    groups:
      - {name: first, where: [%s], min: %d}
      - {name: second, where: [flag = true], min: %d}
    epsilon: %v
`, rapid.Bool().Draw(t, "directed"), algorithm, rapid.SampledFrom(templates).Draw(t, "template"), rapid.SampledFrom(measures).Draw(t, "measure"),
		rapid.SampledFrom([]string{"group = a", "'@out >= 2'"}).Draw(t, "group"), rapid.IntRange(0, 5).Draw(t, "first"), rapid.IntRange(0, 2).Draw(t, "second"),
		rapid.SampledFrom([]float64{0, 0.05, 0.3, 1}).Draw(t, "epsilon"))
	if k := rapid.IntRange(0, 3).Draw(t, "k"); k > 0 {
		settings += fmt.Sprintf("    k: %d\n", k)
	}
	return settings
}

func settingsOf(t enginetest.T, text string) *config.QGen {
	_, cfg := enginetest.NewEngine(t, text)
	return cfg.Summaries[0].Settings.(*config.QGen)
}

// checkRows requires exact figures, and returns the rows.
func checkRows(t enginetest.T, r reference, doc *summary.Document) []summary.Query {
	rows := enginetest.Rows[summary.Query](t, doc, "queries")
	for _, row := range slices.Concat(rows, enginetest.Rows[summary.Query](t, doc, "nearest")) {
		want, feasible := r.score(row.Bindings)
		if !feasible || row.Matches != want.Matches || !maps.Equal(row.Groups, want.Groups) || row.Coverage != want.Coverage || math.Abs(row.Diversity-want.Diversity) > 1e-9 ||
			math.Abs(row.Spread-want.Spread) > 1e-9 {
			t.Fatalf("seq %d: published %+v, want %+v, feasible %v", doc.Seq, row, want, feasible)
		}
	}
	return rows
}

// exactFront returns the feasible instances that no other dominates or repeats. It also checks nearest.
func exactFront(t enginetest.T, r reference, doc *summary.Document) (front []summary.Query) {
	space := r.space(enginetest.Rows[summary.QueryVariable](t, doc, "variables"))
	if float64(len(space)) != doc.Stat("instances") {
		t.Fatalf("seq %d: stats are %v for %d instances", doc.Seq, doc.Stats, len(space))
	}
	var excesses []int
	for _, bindings := range space {
		q, feasible := r.score(bindings)
		if feasible {
			excesses = append(excesses, r.excess(q))
		}
		if one := []summary.Query{q}; feasible && needed(front, one) > 0 {
			front = append(slices.DeleteFunc(front, func(p summary.Query) bool { return needed(one, []summary.Query{p}) == 0 }), q)
		}
	}
	nearest := enginetest.Rows[summary.NearestQuery](t, doc, "nearest")
	if len(nearest) != min(1, len(excesses)) || len(nearest) == 1 && (nearest[0].Excess != slices.Min(excesses) || r.excess(nearest[0].Query) != nearest[0].Excess) {
		t.Fatalf("seq %d: the nearest is %+v, among excesses of %v", doc.Seq, nearest, excesses)
	}
	return front
}

func claimedEpsilon(doc *summary.Document) float64 {
	if doc.Stats["epsilon"] == nil {
		return math.Inf(1)
	}
	return doc.Stat("epsilon")
}

func TestEveryFeasibleInstanceIsDominatedWithinEpsilon(t *testing.T) {
	for _, algorithm := range []string{"online", "rf", "bi", "enum", "kung"} {
		t.Run(algorithm, rapid.MakeCheck(func(t *rapid.T) {
			text := drawSettings(t, algorithm)
			settings := settingsOf(t, text)
			stream := enginetest.Draw(t)
			stream.Nodes, stream.Batches, stream.BatchSize = stream.Nodes+8, min(stream.Batches, 4), stream.BatchSize+30
			stream.NodeLabels, stream.EdgeLabels = []string{"person", "person", "person", "firm"}, []string{"knows", "knows", "pays"}
			enginetest.Run(t, text, stream.Generate(), func(doc *summary.Document, view *enginetest.View) {
				r := reference{settings, view}
				rows, front := checkRows(t, r, doc), exactFront(t, r, doc)
				actual, claimed := needed(rows, front), claimedEpsilon(doc)
				switch {
				case actual > claimed+1e-9 || doc.Stats["complete"] != true:
					t.Fatalf("seq %d: stats are %v, and the queries need %v", doc.Seq, doc.Stats, actual)
				case settings.K > 0 && claimed > leastNeeded(nil, front, front, settings.K)+1e-9:
					t.Fatalf("seq %d: ε is %v, and %d of %+v do better", doc.Seq, claimed, settings.K, front)
				case settings.K > 0:
				case algorithm == "kung" && len(rows) != len(front):
					t.Fatalf("seq %d: published %+v, and the front is %+v", doc.Seq, rows, front)
				case claimed > settings.Epsilon:
					t.Fatalf("seq %d: ε is %v, over %v", doc.Seq, claimed, settings.Epsilon)
				case algorithm != "kung" && algorithm != "bi" && len(rows) > 0 && leastNeeded(nil, front, front, len(rows)-1) < settings.Epsilon-1e-9:
					t.Fatalf("seq %d: fewer than %d of %+v would do", doc.Seq, len(rows), front)
				}
			})
		}))
	}
}
