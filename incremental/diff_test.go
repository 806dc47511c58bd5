package incremental_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
	"github.com/abridge-graph/abridge/internal/testing/sample"
)

// grouping makes a document whose supernode i has the nodes of the ith string's letters, each ten times over.
// Each flow is a, b and the edges between them.
func grouping(groups []string, flows ...[3]int) *summary.Document {
	doc := &summary.Document{Header: summary.Header{Kind: "communities", Stats: map[string]any{}}, Tables: map[string][]json.RawMessage{}}
	add := func(table, format string, args ...any) {
		doc.Tables[table] = append(doc.Tables[table], fmt.Appendf(nil, format, args...))
	}
	for id, letters := range groups {
		if letters == "" {
			continue
		}
		add("supernodes", `{"id":%d,"size":%d}`, id, 10*len(letters))
		add("profiles", `{"id":%d,"name":%q}`, id, letters)
		for i := range 10 * len(letters) {
			add("members", `{"node":"%c%d","supernode":%d}`, letters[i/10], i%10, id)
		}
	}
	for _, flow := range flows {
		add("superedges", `{"a":%d,"b":%d,"weight":%d}`, flow[0], flow[1], flow[2])
	}
	return doc
}

func TestNewsOfAPartition(t *testing.T) {
	before := grouping([]string{"abc", "def", "ghijklmnop"}, [3]int{0, 1, 100}, [3]int{1, 2, 400})
	for _, c := range []struct {
		after *summary.Document
		want  string
	}{
		{grouping([]string{"ghijklmnop", "", "abc", "def"}, [3]int{2, 3, 105}, [3]int{0, 3, 390}), ""},
		{grouping([]string{"abcdef", "", "ghijklmnop"}), "merged: “abc” (30) and “def” (30) merged into “abcdef” (60)."},
		{grouping([]string{"abc", "def", "ghijkl", "mnop"}, [3]int{0, 1, 100}), "split: “ghijklmnop” (100) split into “ghijkl” (60) and “mnop” (40)."},
		{grouping([]string{"abc", "def", "ghijklmnop", "xy"}, [3]int{0, 1, 100}, [3]int{1, 2, 400}), "born: A new community: “xy” (20)."},
		{grouping([]string{"", "def", "ghijklmnop"}, [3]int{1, 2, 400}), "dissolved: “abc” (30) dissolved."},
		{grouping([]string{"abcx", "def", "ghijklmnopy"}, [3]int{0, 1, 100}, [3]int{1, 2, 400}), "grew: “abcx” grew from 30 to 40 nodes."},
		{grouping([]string{"def", "abc", "ghijklmnop"}, [3]int{0, 1, 180}, [3]int{0, 2, 470}), "flow: The flow between “def” and “abc” rose from 100 to 180, the largest rise."},
	} {
		news, err := incremental.Diff(before, c.after)
		enginetest.Must(t, err)
		var got []string
		for _, change := range news.Changes {
			got = append(got, change.Type+": "+change.Text)
		}
		if strings.Join(got, "\n") != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

// nodesOf returns the ids in a kind's table of single nodes, which is its main one, or nil if it has none.
func nodesOf(t *testing.T, doc *summary.Document) map[string]bool {
	declared, _ := incremental.KindNamed(doc.Kind)
	main := declared.Tables[0]
	if main.Name == "members" || main.Key[0] != "node" {
		return nil
	}
	ids := map[string]bool{}
	for _, row := range enginetest.Rows[summary.NamedNode](t, doc, main.Name) {
		ids[row.Node] = true
	}
	return ids
}

func TestNewsOverAStream(t *testing.T) {
	previous, told := map[string]*summary.Document{}, map[string]int{}
	enginetest.Run(t, sample.Settings, sample.Batches(), func(doc *summary.Document, _ *enginetest.View) {
		if same, err := incremental.Diff(doc, doc); err != nil || len(same.Changes) > 0 {
			t.Fatalf("a state differs from itself: %v, %v", same, err)
		}
		before := previous[doc.Summary]
		previous[doc.Summary] = doc
		if before == nil {
			return
		}
		if _, err := incremental.Diff(&summary.Document{Header: before.Header}, doc); err != nil {
			t.Fatalf("a state without tables: %v", err)
		}
		news, err := incremental.Diff(before, doc)
		enginetest.Must(t, err)
		told[doc.Summary] += len(news.Changes)
		held := nodesOf(t, before)
		for _, change := range news.Changes {
			if strings.ContainsAny(change.Text, "\n\x1b") {
				t.Errorf("%q is not safe on a terminal", change.Text)
			}
			for _, id := range change.Nodes {
				switch change.Type {
				case "entered":
					held[id] = true
				case "left":
					delete(held, id)
				}
			}
		}
		if want := nodesOf(t, doc); !maps.Equal(held, want) {
			t.Fatalf("seq %d: the news of %s gives %q, not %q", doc.Seq, doc.Summary, slices.Sorted(maps.Keys(held)), slices.Sorted(maps.Keys(want)))
		}
	})
	for name := range previous {
		if told[name] == 0 {
			t.Errorf("%s never had news", name)
		}
	}
}
