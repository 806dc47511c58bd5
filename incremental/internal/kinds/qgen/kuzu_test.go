//go:build cypher

package qgen_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

var (
	kuzuNodeLabels = []string{"person", "person", "person", "big firm", ""}
	kuzuEdgeLabels = []string{"knows", "knows", "pays", ""}
	kuzuViews      = []string{"", "node_labels: [person, big firm], edge_labels: [knows, '']"}
)

var kuzuTemplates = []string{
	"MATCH (p:person) WHERE p.score >= $x AND p.group = $y RETURN p",
	"MATCH (p)-[:knows]->(q) WHERE p.`@in` >= $x AND q.score < $y RETURN p",
	"MATCH (p:person)-->(q)-[{if: $e}]->(s)-[:knows {if: $f}]->(p) WHERE q.`@out` > $x RETURN p",
	"MATCH (far:`big firm`)<--(order)-[:knows]->(b), (order)<--(c:person)<-[{if: $e}]-(d) WHERE d.flag = $x AND c.`@in` >= 1 RETURN order",
	"MATCH (p)-[{if: $e}]->(p)-[:knows]->(q), (p)-->(q), (q)-[{if: $f}]->(p) WHERE p.id > $x AND q.id_ <= $y RETURN p",
	"MATCH (p)-[:pays {if: $e}]->(q) WHERE p.`the motto` = $x RETURN p",
}

// kuzuStream has awkward ids, names and texts, but one type for each attribute, as Kùzu demands.
func kuzuStream(seed uint64) []*event.Batch {
	stream := enginetest.Stream{Seed: seed, Nodes: 24, Batches: 5, BatchSize: 60, NodeLabels: kuzuNodeLabels, EdgeLabels: kuzuEdgeLabels}
	awkward := strings.NewReplacer("n1", `o'n\`, "n2", "ü\n\"")
	return slices.Collect(synth.Batches(func(yield func(*event.Event) bool) {
		for _, batch := range stream.Generate() {
			for e := range batch.All() {
				own := *e
				own.Node, own.Src, own.Dst = awkward.Replace(e.Node), awkward.Replace(e.Src), awkward.Replace(e.Dst)
				if e.Op == event.SetNode {
					own.Attrs = append(slices.Clone(e.Attrs),
						event.Attr{Name: "id", Value: event.Number(-2.5e20 * e.Attrs[1].Value.Number)},
						event.Attr{Name: "the motto", Value: event.Text(`it's \` + e.Attrs[0].Value.Text)})
				}
				if !yield(&own) {
					return
				}
			}
		}
	}, 1000))
}

// runOnKuzu requires each query to return the ids that it maps to.
func runOnKuzu(t *testing.T, batches []*event.Batch, directed bool, want map[string][]string) {
	whole := enginetest.NewReference(config.Graph{Directed: directed})
	for _, batch := range batches {
		whole.Apply(batch)
	}
	var nodes, edges []map[string]any
	view, queries := whole.View(nil, nil), slices.Sorted(maps.Keys(want))
	for _, id := range view.IDs {
		properties := map[string]any{match.IDProperty: id}
		for name, value := range view.Nodes[id].Attrs {
			if name == match.IDProperty {
				name += "_"
			}
			properties[name] = value.Any()
		}
		nodes = append(nodes, map[string]any{"label": cmp.Or(view.Nodes[id].Label, match.UnlabelledNode), "properties": properties})
	}
	for e := range view.Weights {
		edges = append(edges, map[string]any{"src": e.Src, "label": cmp.Or(e.Label, match.UnlabelledEdge), "dst": e.Dst})
	}
	input, err := json.Marshal(map[string]any{
		"node_labels": []string{"person", "big firm", match.UnlabelledNode}, "edge_labels": []string{"knows", "pays", match.UnlabelledEdge},
		"nodes": nodes, "edges": edges, "queries": queries,
	})
	enginetest.Must(t, err)
	python := exec.CommandContext(t.Context(), cmp.Or(os.Getenv("KUZU_PYTHON"), "python3"), "testdata/run_on_kuzu.py")
	python.Stdin, python.Stderr = bytes.NewReader(input), t.Output()
	output, err := python.Output()
	enginetest.Must(t, err)
	var got [][]string
	enginetest.Must(t, json.Unmarshal(output, &got))
	for i, query := range queries {
		if slices.Sort(got[i]); !slices.Equal(got[i], want[query]) {
			t.Errorf("%s\nreturns %q\nwant    %q", query, got[i], want[query])
		}
	}
	if t.Logf("%d queries", len(queries)); len(queries) < 5 {
		t.Errorf("that is too few to show anything")
	}
}

func eachGraph(t *testing.T, test func(t *testing.T, directed bool, batches []*event.Batch)) {
	for seed, directed := range []bool{true, false} {
		t.Run(fmt.Sprint("directed=", directed), func(t *testing.T) { test(t, directed, kuzuStream(uint64(seed))) })
	}
}

func TestKuzuReturnsTheMatchesOfSuggestedQueries(t *testing.T) {
	eachGraph(t, func(t *testing.T, directed bool, batches []*event.Batch) {
		want := map[string][]string{}
		for _, view := range kuzuViews {
			for _, template := range kuzuTemplates {
				for _, least := range []int{0, 1, 3, 6} {
					text := fmt.Sprintf("graph: {directed: %v}\nsummaries: [{name: s, kind: qgen, algorithm: kung, template: %q, groups: [{name: all, min: %d}], %s}]",
						directed, template, least, view)
					enginetest.Run(t, text, batches, func(doc *summary.Document, view *enginetest.View) {
						for _, row := range enginetest.Rows[summary.Query](t, doc, "queries") {
							want[row.Cypher] = reference{settingsOf(t, text), view}.matches(row.Bindings)
						}
					})
				}
			}
		}
		runOnKuzu(t, batches, directed, want)
	})
}

func TestKuzuReturnsTheMatchesOfFairGroupPatterns(t *testing.T) {
	eachGraph(t, func(t *testing.T, directed bool, batches []*event.Batch) {
		want := map[string][]string{}
		for _, view := range kuzuViews {
			for _, more := range []string{"r: 1, n: 6", "r: 2, n: 4", "r: 2, n: 8, k: 2", "r: 1, n: 5, describe: [flag]"} {
				text := fmt.Sprintf(`graph: {directed: %v}
summaries: [{name: s, kind: fgs, focus: person, groups: [{name: a, where: [group = a], min: 1}, {name: b, where: [group = b, score > 1]}], %s, %s}]`,
					directed, more, view)
				enginetest.Run(t, text, batches, func(doc *summary.Document, _ *enginetest.View) {
					for _, row := range enginetest.Rows[summary.Pattern](t, doc, "patterns") {
						want[row.Cypher] = row.Matches
					}
				})
			}
		}
		runOnKuzu(t, batches, directed, want)
	})
}
