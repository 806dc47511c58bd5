package lossless_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

type pair = [2]string

// slowlyDecoded asks the tables about every two nodes. It also returns the fewest rows that the partition allows.
func slowlyDecoded(t enginetest.T, doc *summary.Document, directed bool) (pairs map[pair]bool, fewest int) {
	members := enginetest.Rows[summary.Member](t, doc, "members")
	superedges := enginetest.Rows[summary.Superedge](t, doc, "superedges")
	corrections := enginetest.Rows[summary.Correction](t, doc, "corrections")
	pairs = map[pair]bool{}
	edges, all := map[summary.Superedge]int{}, map[summary.Superedge]int{}
	for _, u := range members {
		for _, v := range members {
			if !directed && u.Node > v.Node {
				continue
			}
			block := summary.Superedge{A: u.Supernode, B: v.Supernode}
			if !directed {
				block = summary.Superedge{A: min(block.A, block.B), B: max(block.A, block.B)}
			}
			has := func(op string) bool {
				return slices.Contains(corrections, summary.Correction{Src: u.Node, Dst: v.Node, Op: op})
			}
			present := has("add") || u != v && slices.Contains(superedges, block) && !has("remove")
			if u != v {
				all[block]++
			}
			if present {
				pairs[pair{u.Node, v.Node}] = true
			}
			if present && u == v {
				fewest++
			} else if present {
				edges[block]++
			}
		}
	}
	for block, count := range edges {
		fewest += min(count, all[block]-count+1)
	}
	return pairs, fewest
}

func requireExact(t enginetest.T) func(*summary.Document, *enginetest.View) {
	return func(doc *summary.Document, view *enginetest.View) {
		want := map[pair]bool{}
		for e := range view.Weights {
			want[pair{e.Src, e.Dst}] = true
		}
		got, fewest := slowlyDecoded(t, doc, view.Directed)
		if rows := len(doc.Tables["superedges"]) + len(doc.Tables["corrections"]); !maps.Equal(got, want) || rows != fewest {
			t.Fatalf("seq %d: %d rows, where %d would do, decode to\n%v\nwant\n%v", doc.Seq, rows, fewest, got, want)
		}

		declared, _ := incremental.KindNamed("lossless")
		edges, err := declared.Restore(doc)
		enginetest.Must(t, err)
		restored, count := map[pair]bool{}, 0
		for src, dst := range edges {
			restored[pair{src, dst}] = true
			count++
		}
		if !maps.Equal(restored, want) || count != len(want) {
			t.Fatalf("seq %d: %d edges are restored: %v, want %v", doc.Seq, count, restored, want)
		}
		if len(view.IDs) > 0 {
			requireNeighbours(t, doc, view, view.IDs[int(doc.Seq)%len(view.IDs)])
		}
	}
}

func requireNeighbours(t enginetest.T, doc *summary.Document, view *enginetest.View, id string) {
	answer, err := incremental.Ask(doc, "neighbours", []string{id})
	enginetest.Must(t, err)
	encoded, err := json.Marshal(answer)
	enginetest.Must(t, err)
	var got struct{ Neighbours, In []string }
	enginetest.Must(t, json.Unmarshal(encoded, &got))
	distinct := func(ids []string) []string { return slices.Compact(slices.Clone(ids)) }
	if !slices.Equal(got.Neighbours, distinct(view.Out[id])) || view.Directed && !slices.Equal(got.In, distinct(view.In[id])) {
		t.Fatalf("seq %d: got %s, want %q and %q", doc.Seq, encoded, view.Out[id], view.In[id])
	}
}

func TestEveryStateDecodesToTheView(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stream := enginetest.Draw(t)
		stream.EdgeLabels, stream.NodeLabels = []string{"a", "b"}, []string{"person", "person", "other"}
		settings := fmt.Sprintf("graph: {directed: %v}\nsummaries: [{name: s, kind: lossless, node_labels: [person, ''], effort: %v}]",
			rapid.Bool().Draw(t, "directed"), rapid.SampledFrom([]float64{0, 0.02, 1}).Draw(t, "effort"))
		enginetest.Run(t, settings, stream.Generate(), requireExact(t))
	})
}

func TestDenseGraphsUnderChurnStayExact(t *testing.T) {
	for _, directed := range []bool{false, true} {
		stream := enginetest.Stream{Seed: 3, Nodes: 16, Batches: 60, BatchSize: 40}
		enginetest.Run(t, fmt.Sprintf("graph: {directed: %v}\nsummaries: [{name: s, kind: lossless}]", directed), stream.Generate(), requireExact(t))
	}
}

const plain = "graph: {directed: false}\nsummaries: [{name: s, kind: lossless}]"

// planted returns a biclique of 5 and 7 that lacks an edge, a clique of 8, a star of 20 and a loop. Its shortest
// summary has three superedges, a removal and an addition.
func planted() (events []event.Event) {
	join := func(a string, sizeA int, b string, sizeB int) {
		for i := range sizeA {
			for j := range sizeB {
				if a != b || i < j {
					events = append(events, event.Event{Src: fmt.Sprint(a, i), Dst: fmt.Sprint(b, j)})
				}
			}
		}
	}
	join("left", 5, "right", 7)
	join("c", 8, "c", 8)
	join("hub", 1, "leaf", 20)
	return append(events[1:], event.Event{Src: "hub0", Dst: "hub0"})
}

func summarized(t *testing.T, batchSize int) (*incremental.Engine, *summary.Document) {
	var batches []*event.Batch
	for some := range slices.Chunk(planted(), batchSize) {
		batches = append(batches, enginetest.Batch(some...))
	}
	engine := enginetest.Run(t, plain, batches, nil)
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	return engine, doc
}

func TestPlantedStructureIsFound(t *testing.T) {
	for _, batchSize := range []int{1, 10, 100} {
		engine, doc := summarized(t, batchSize)
		if doc.Stat("superedges") != 3 || doc.Stat("additions") != 1 || doc.Stat("removals") != 1 {
			t.Errorf("in batches of %d: %v", batchSize, doc.Stats)
		}
		if quiet := engine.Apply(new(event.Batch))[0]; !quiet.Snapshot && strings.Contains(string(quiet.Messages[0]), "upsert") {
			t.Errorf("an empty batch changes rows: %s", quiet.Messages[0])
		}
	}
}

func TestReportAndQuestions(t *testing.T) {
	_, doc := summarized(t, 100)
	report, err := incremental.Report(doc)
	enginetest.Must(t, err)
	answer := func(question string, args ...string) string { return fmt.Sprint(incremental.Ask(doc, question, args)) }
	for _, c := range [][2]string{
		{report, "34 of the 35 pairs between"},
		{answer("neighbours", "right0"), "right0 is joined to 4 nodes: left1, left2, left3, left4\n"},
		{answer("supernode", "left3"), "of 5 nodes: left0, left1, left2, left3, left4\n"},
		{answer("neighbours", "nobody"), `"nobody"`},
		// Every number takes a byte: 41 nodes; 5 supernodes and 3 superedges; 41 nodes and 2 corrections; 41 nodes and 83 edges.
		{answer("bytes"), "92 bytes (members 41, superedges 8, corrections 43), which is 0.74 of the 124"},
	} {
		if !strings.Contains(c[0], c[1]) {
			t.Errorf("got %q, want %q in it", c[0], c[1])
		}
	}
}

func TestVerifyFindsFalseClaims(t *testing.T) {
	engine, _ := summarized(t, 100)
	_, cfg := enginetest.NewEngine(t, plain)
	for want, correction := range map[string]string{
		"which is no edge":  `{"src":"left0","dst":"right1","op":"remove"}`,
		"changes nothing":   `{"src":"c0","dst":"c1","op":"add"}`,
		"no row in members": `{"src":"c0","dst":"x","op":"add"}`,
		"and 85 pairs":      `{"src":"c0","dst":"hub0","op":"add"}`,
	} {
		doc, err := engine.Document("s")
		enginetest.Must(t, err)
		doc.Tables["corrections"][1] = json.RawMessage(correction)
		verdict, err := engine.Verify(cfg, doc)
		enginetest.Must(t, err)
		if !strings.Contains(strings.Join(verdict.Faults, "\n"), want) {
			t.Errorf("the faults %q lack %q", verdict.Faults, want)
		}
	}
}
