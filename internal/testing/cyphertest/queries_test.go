//go:build cypher

package cyphertest

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// Neo4j takes about half a second to plan each query.
var neo4jEvery = flag.Int("neo4j-every", 5, "run one in so many queries on Neo4j")

var views = []string{
	"",
	"node_labels: [person, big firm], edge_labels: [knows, '']",
	"node_where: [score >= 1], edge_where: [weight >= 1]",
}

var templates = []string{
	"MATCH (p:person) WHERE p.score >= $x AND p.group = $y RETURN p",
	"MATCH (p)-[:knows]->(q) WHERE p.`@in` >= $x AND q.score < $y RETURN p",
	"MATCH (p:person)-->(q)-[{if: $e}]->(s)-[:knows {if: $f}]->(p) WHERE q.`@out` > $x RETURN p",
	"MATCH (far:`big firm`)<--(order)-[:knows]->(b), (order)<--(c:person)<-[{if: $e}]-(d) WHERE d.flag = $x AND c.`@in` >= 1 RETURN order",
	"MATCH (p)-[{if: $e}]->(p)-[:knows]->(q), (p)-->(q), (q)-[{if: $f}]->(p) WHERE p.id > $x AND q.id_ <= $y RETURN p",
	"MATCH (p)-[:pays {if: $e}]->(q) WHERE p.`the motto` = $x RETURN p",
}

// Neo4j cuts the fraction off a bound on a degree.
const fractional = "MATCH (p) WHERE p.`@in` >= 0.5 AND p.score >= $x RETURN p"

var selections = []string{"r: 1, n: 6", "r: 2, n: 4", "r: 2, n: 8, k: 2", "r: 3, n: 3, describe: []", "r: 1, n: 5, describe: [flag]"}

// awkwardStream has awkward ids, names and texts, but one type for each attribute, as Kùzu demands.
func awkwardStream(seed uint64) []*event.Batch {
	stream := enginetest.Stream{
		Seed: seed, Nodes: 24, Batches: 5, BatchSize: 60, Weights: true,
		NodeLabels: []string{"person", "person", "person", "big firm", ""}, EdgeLabels: []string{"knows", "knows", "pays", ""},
	}
	awkward := strings.NewReplacer("n1", `o'n\`, "n2", "ü\n\"", "n3", `\u0027 OR 1`)
	return slices.Collect(synth.Batches(func(yield func(*event.Event) bool) {
		for _, batch := range stream.Generate() {
			for e := range batch.All() {
				own := *e
				own.Node, own.Src, own.Dst = awkward.Replace(e.Node), awkward.Replace(e.Src), awkward.Replace(e.Dst)
				if e.Op == event.SetNode {
					own.Attrs = append(slices.Clone(e.Attrs),
						event.Attr{Name: "id", Value: event.Number(-2.5e21 * e.Attrs[1].Value.Number)},
						event.Attr{Name: "the motto", Value: event.Text(`it's \` + e.Attrs[0].Value.Text)})
				}
				if !yield(&own) {
					return
				}
			}
		}
	}, 1000))
}

// expected maps each query to the ids that it must return, sorted.
type expected map[string][]string

// addQueries adds those of a qgen summary. What the engine says that they match, its own tests hold against a reference.
func (want expected) addQueries(t *testing.T, settings string, batches []*event.Batch) {
	engine, cfg := enginetest.NewEngine(t, settings)
	for _, batch := range batches {
		engine.Apply(batch)
	}
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	for _, row := range enginetest.Rows[summary.Query](t, doc, "queries") {
		answer, err := engine.Ask(cfg, doc, "matches", []string{fmt.Sprint(row.ID)})
		enginetest.Must(t, err)
		encoded, err := json.Marshal(answer)
		enginetest.Must(t, err)
		var decoded struct{ Matches []summary.NamedNode }
		enginetest.Must(t, json.Unmarshal(encoded, &decoded))
		var ids []string
		for _, m := range decoded.Matches {
			ids = append(ids, m.Node)
		}
		want[row.Cypher] = slices.Sorted(slices.Values(ids))
	}
}

// addPatterns adds the patterns and the rules of an fgs summary's last state.
func (want expected) addPatterns(t *testing.T, settings string, batches []*event.Batch) {
	cfg, err := config.Parse([]byte(settings))
	enginetest.Must(t, err)
	groups := cfg.Summaries[0].Settings.(*config.FGS).Groups
	enginetest.Run(t, settings, batches, func(doc *summary.Document, view *enginetest.View) {
		for _, row := range enginetest.Rows[summary.Pattern](t, doc, "patterns") {
			want[row.Cypher] = row.Matches
		}
		for _, row := range enginetest.Rows[summary.Rule](t, doc, "rules") {
			var where []config.Literal
			for _, l := range row.Where {
				where = append(where, config.Literal(l))
			}
			want[row.Cypher] = slices.DeleteFunc(slices.Clone(view.IDs), func(id string) bool {
				attr := func(name string) event.Value { return view.Attr(id, name) }
				g := slices.IndexFunc(groups, func(g config.Group) bool { return enginetest.Holds(g.Where, attr) })
				return view.Nodes[id].Label != "person" || g < 0 || groups[g].Name != row.Group || !enginetest.Holds(where, attr)
			})
		}
	})
}

func (want expected) check(t *testing.T, db *database, run func(*testing.T, *database) [][]string) {
	db.Queries = slices.Sorted(maps.Keys(want))
	got := run(t, db)
	for i, query := range db.Queries {
		slices.Sort(got[i])
		if !slices.Equal(got[i], want[query]) {
			t.Errorf("%s\nreturns %q\nwant    %q", query, got[i], want[query])
		}
	}
	t.Logf("%d queries", len(want))
	if len(want) < 5 {
		t.Errorf("that is too few to show anything")
	}
}

// testQueries requires queries, rules and patterns to return their matches. It runs one in so many of them.
func testQueries(t *testing.T, every int, run func(*testing.T, *database) [][]string) {
	for seed, directed := range []bool{true, false} {
		t.Run(fmt.Sprint("directed=", directed), func(t *testing.T) {
			batches, want := awkwardStream(uint64(seed)), expected{}
			head := fmt.Sprintf("graph: {directed: %v}\nsummaries:\n", directed)
			for _, view := range views {
				for _, template := range templates {
					for _, least := range []int{1, 4} {
						want.addQueries(t, head+fmt.Sprintf("- {name: s, kind: qgen, algorithm: kung, k: 2, template: %q, groups: [{name: all, min: %d}], %s}",
							template, least, view), batches)
					}
				}
				// The groups overlap, and some nodes lack what the first tests.
				for _, more := range selections {
					want.addPatterns(t, head+fmt.Sprintf(`- {name: s, kind: fgs, focus: person, %s,
   groups: [{name: a, where: [group = a, flag = true], min: 1}, {name: b, where: [score > 1]}], %s}`, more, view), batches)
				}
			}
			for i, query := range slices.Sorted(maps.Keys(want)) {
				if i%every != 0 {
					delete(want, query)
				}
			}
			want.addQueries(t, head+fmt.Sprintf("- {name: s, kind: qgen, k: 1, template: %q, groups: [{name: all}], edge_labels: [pays]}", fractional), batches)
			want.check(t, newDatabase(batches, directed, []string{"person", "big firm", "Unlabelled"}, []string{"knows", "pays", "UNLABELLED_EDGE"}), run)
		})
	}
}

func TestKuzu(t *testing.T) {
	t.Parallel()
	testQueries(t, 1, runOnKuzu)
}

func TestNeo4j(t *testing.T) {
	t.Parallel()
	server := startNeo4j(t)
	t.Run("queries", func(t *testing.T) { testQueries(t, *neo4jEvery, server.runAll) })
	t.Run("export", func(t *testing.T) { testExport(t, server) })
	// Around these hubs a pattern has too many matches to list, so its query must stop at the first.
	t.Run("hubs", func(t *testing.T) {
		batches, want := slices.Collect(synth.Batches(synth.Network{Nodes: 1000, Edges: 20_000}.Events(), 30_000)), expected{}
		want.addPatterns(t, `summaries: [{name: s, kind: fgs, focus: person, n: 40, k: 8,
  groups: [{name: F, where: [gender = F], min: 16}, {name: M, where: [gender = M]}]}]`, batches)
		want.check(t, newDatabase(batches, true, []string{"person"}, []string{"recommends"}), server.runAll)
	})
}
