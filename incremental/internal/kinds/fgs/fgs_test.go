package fgs_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// settings returns a configuration with one summary, named fair, of persons.
func settings(directed bool, format string, args ...any) string {
	return fmt.Sprintf("graph: {directed: %v}\nsummaries:\n  - {name: fair, kind: fgs, focus: person, %s}", directed, fmt.Sprintf(format, args...))
}

func selectedIDs(t enginetest.T, doc *summary.Document) (ids []string) {
	for _, row := range enginetest.Rows[summary.Selected](t, doc, "selected") {
		ids = append(ids, row.Node)
	}
	return ids
}

func shares(t enginetest.T, doc *summary.Document) []summary.GroupShare {
	groups, err := summary.GroupShares(&doc.Header)
	enginetest.Must(t, err)
	return groups
}

func edgesOf(rows []summary.NeighborhoodEdge) edgeSet {
	edges := edgeSet{}
	for _, row := range rows {
		edges[enginetest.Edge(row)] = true
	}
	return edges
}

func TestEveryStateKeepsTheBoundsAndItsShareOfTheOptimum(t *testing.T) {
	guarantees := map[string]float64{"apx": 1 / 2.0, "inc": 1 / 2.05, "online": 1 / 3.0}
	rapid.Check(t, func(t *rapid.T) {
		algorithm := rapid.SampledFrom(slices.Sorted(maps.Keys(guarantees))).Draw(t, "algorithm")
		n, bySum := rapid.IntRange(2, 5).Draw(t, "n"), rapid.Bool().Draw(t, "sum")
		groups := []summary.GroupShare{
			{Name: "a", Max: rapid.IntRange(0, 3).Draw(t, "max of a")},
			{Name: "b", Min: rapid.IntRange(0, n-1).Draw(t, "min of b"), Max: n},
			{Name: "c", Min: 1, Max: 2},
		}
		text := fmt.Sprintf("algorithm: %s, n: %d, groups: [", algorithm, n)
		for _, g := range groups {
			text += fmt.Sprintf("{name: %s, where: [group = %[1]s], min: %d, max: %d},", g.Name, g.Min, g.Max)
		}
		if text += "]"; bySum {
			text += ", utility: {kind: sum, attr: score}"
		}
		stream := enginetest.Draw(t)
		stream.EdgeLabels = []string{"knows", "likes"}
		enginetest.Run(t, settings(rapid.Bool().Draw(t, "directed"), "%s", text), stream.Generate(), func(doc *summary.Document, view *enginetest.View) {
			r, selected := reference{view, groups}, selectedIDs(t, doc)
			utility := r.influence
			if bySum {
				utility = r.score
			}
			if !r.fair(selected) || len(selected) > n {
				t.Fatalf("seq %d: %q breaks the bounds", doc.Seq, selected)
			}
			if got, best := utility(selected), r.optimum(n, utility); got != doc.Stat("utility") || got < guarantees[algorithm]*best {
				t.Fatalf("seq %d: the utility is %v, claimed %v, of an optimum of %v", doc.Seq, got, doc.Stat("utility"), best)
			}
		})
	})
}

func TestPatternsAndCorrectionsAgreeWithBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		radius := rapid.IntRange(1, 5).Draw(t, "r")
		stream := enginetest.Draw(t)
		stream.Nodes = min(stream.Nodes, 10)
		stream.NodeLabels = rapid.SampledFrom([][]string{{"person"}, {"person", "person", "firm"}}).Draw(t, "node labels")
		stream.EdgeLabels = rapid.SampledFrom([][]string{{""}, {"knows", "likes"}}).Draw(t, "edge labels")
		text := settings(rapid.Bool().Draw(t, "directed"), "algorithm: %s, n: 4, r: %d, witnesses: true, groups: [{name: a, where: [group = a]}, {name: b, where: [group = b]}], %s",
			rapid.SampledFrom([]string{"inc", "online", "apx"}).Draw(t, "algorithm"), radius,
			rapid.SampledFrom([]string{"", "k: 1", "k: 2", "describe: []", "describe: [flag], k: 3", "budget: 10"}).Draw(t, "more"))
		enginetest.Run(t, text, stream.Generate(), func(doc *summary.Document, view *enginetest.View) {
			r := reference{view, shares(t, doc)}
			checkEdges(t, doc, r, radius)
			checkRebuilt(t, doc, r, radius)
		})
	})
}

func checkEdges(t enginetest.T, doc *summary.Document, r reference, radius int) {
	var matched []string
	covered, loss := edgeSet{}, 0
	for _, p := range enginetest.Rows[summary.Pattern](t, doc, "patterns") {
		foci, used := r.embed(p)
		if len(foci) == 0 || !slices.Equal(foci, p.Matches) {
			t.Fatalf("seq %d: %+v matches %q", doc.Seq, p, foci)
		}
		matched = append(matched, foci...)
		maps.Copy(covered, used)
		loss += len(r.neighborhood(foci, radius)) - len(used)
	}
	if slices.Sort(matched); !slices.Equal(slices.Compact(matched), selectedIDs(t, doc)) {
		t.Fatalf("seq %d: the patterns match %q, not the selected nodes", doc.Seq, matched)
	}
	corrections := r.neighborhood(selectedIDs(t, doc), radius)
	maps.DeleteFunc(corrections, func(e enginetest.Edge, _ bool) bool { return covered[e] })
	for table, want := range map[string]edgeSet{"covered": covered, "corrections": corrections} {
		if got := edgesOf(enginetest.Rows[summary.NeighborhoodEdge](t, doc, table)); !maps.Equal(got, want) {
			t.Fatalf("seq %d: table %s is %v, want %v", doc.Seq, table, got, want)
		}
	}
	if doc.Stat("loss") != float64(loss) {
		t.Fatalf("seq %d: the loss is %v, want %d", doc.Seq, doc.Stat("loss"), loss)
	}
}

// decoded returns an answer as a client would read it.
func decoded[T any](t enginetest.T, answer any, err error) (value T) {
	enginetest.Must(t, err)
	encoded, err := json.Marshal(answer)
	enginetest.Must(t, err)
	enginetest.Must(t, json.Unmarshal(encoded, &value))
	return value
}

func checkRebuilt(t enginetest.T, doc *summary.Document, r reference, radius int) {
	for _, id := range selectedIDs(t, doc) {
		answer, err := incremental.Ask(doc, "neighborhood", []string{id})
		got := decoded[struct{ Edges []summary.NeighborhoodEdge }](t, answer, err).Edges
		if want := r.neighborhood([]string{id}, radius); len(got) != len(want) || !maps.Equal(edgesOf(got), want) {
			t.Fatalf("seq %d: the neighborhood of %q is rebuilt as %v, want %v", doc.Seq, id, got, want)
		}
	}
}

// Small batches on sparse graphs are mended, and often change whether the other arms have room. Run checks
// each state with the general matcher.
func TestLongArmsAreMendedEdgeByEdge(t *testing.T) {
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 3))
		nodes, labels := 12+2*int(seed), []string{"knows", "knows", "likes"}[:2+seed%3/2]
		edge := func() event.Event {
			return event.Event{Src: fmt.Sprint("a", random.IntN(nodes)), Dst: fmt.Sprint("a", random.IntN(nodes)), Label: labels[random.IntN(len(labels))]}
		}
		var live []event.Event
		for range nodes * (3 + int(seed%2)*2) / 2 {
			live = append(live, edge())
		}
		batches := [][]event.Event{slices.Concat(crowd("a", nodes, 100), live)}
		for range 60 {
			var batch []event.Event
			for range 1 + random.IntN(3) {
				at := random.IntN(len(live))
				if random.IntN(2) == 0 {
					live[at].Op = event.DeleteEdge
					batch = append(batch, live[at])
					live = slices.Delete(live, at, at+1)
				} else {
					live = append(live, edge())
					batch = append(batch, live[len(live)-1])
				}
			}
			batches = append(batches, batch)
		}
		documents(t, settings(seed%2 == 1, "n: 3, r: %d, group_by: group, describe: [%s], witnesses: true, edge_labels: [knows, likes], %s",
			3+seed%4/2, []string{"score", "", "score"}[seed%3], byScore), batches...)
	}
}

// These graphs are dense enough for foci to be roomy, and too large for brute force. Run checks each
// state with the general matcher, and against trackers that a restart has built from nothing.
func TestLongStreamsStayValid(t *testing.T) {
	for i, more := range []string{
		"group_by: group, k: 4",
		"group_by: group, r: 1, fairness: equal, witnesses: true",
		"group_by: group, r: 3, k: 3, algorithm: online",
		"group_by: score, fairness: four-fifths, describe: [flag]",
		"group_by: flag, describe: [], k: 5, node_labels: [person], edge_labels: [knows]",
		"group_by: group, utility: {kind: cascade, probability: 0.2, samples: 40}",
		`groups: [{name: busy, where: ["@out >= 4"], max: 3}, {name: rest, min: 4}], utility: {kind: sum, attr: "@out"}`,
	} {
		for _, directed := range []bool{true, false} {
			t.Run(fmt.Sprint(more, directed), func(t *testing.T) {
				stream := enginetest.Stream{Seed: uint64(i), Nodes: 70, Batches: 22, BatchSize: 80, Hostile: i%2 == 1}
				if i%3 == 1 {
					stream.NodeLabels, stream.EdgeLabels = []string{"person", "person", "firm"}, []string{"knows", "knows", "likes"}
				}
				enginetest.Run(t, settings(directed, "n: 12, %s", more), stream.Generate(), nil)
			})
		}
	}
}
