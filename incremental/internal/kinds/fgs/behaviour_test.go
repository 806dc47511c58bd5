package fgs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

func person(id, group string, score float64) event.Event {
	return event.Event{Op: event.SetNode, Node: id, Label: "person", Attrs: []event.Attr{
		{Name: "group", Value: event.Text(group)}, {Name: "score", Value: event.Number(score)},
	}}
}

// crowd returns persons named after their group, whose scores fall from the given one.
func crowd(group string, size int, score float64) (events []event.Event) {
	for i := range size {
		events = append(events, person(fmt.Sprint(group, i), group, score-float64(i)))
	}
	return events
}

// links returns the edges written as "a>b c>d".
func links(text string) (events []event.Event) {
	for _, pair := range strings.Fields(text) {
		src, dst, _ := strings.Cut(pair, ">")
		events = append(events, event.Event{Src: src, Dst: dst, Label: "knows"})
	}
	return events
}

// documents returns the checked state after each batch.
func documents(t *testing.T, settings string, batches ...[]event.Event) (docs []*summary.Document) {
	t.Helper()
	var packed []*event.Batch
	for _, events := range batches {
		packed = append(packed, enginetest.Batch(events...))
	}
	enginetest.Run(t, settings, packed, func(doc *summary.Document, _ *enginetest.View) { docs = append(docs, doc) })
	return docs
}

const byScore = "utility: {kind: sum, attr: score}"

func TestFairnessRulesMakeTheBounds(t *testing.T) {
	people := slices.Concat(crowd("a", 70, 1000), crowd("b", 20, 500), crowd("c", 10, 100))
	for _, c := range []struct {
		rule, want string // each group's min, count and max
		feasible   bool
	}{
		{"n: 20, fairness: equal", "6 7 7, 6 7 7, 6 6 7", true},
		{"n: 36, fairness: equal", "12 12 12, 12 12 12, 12 10 12", false},
		{"n: 30, fairness: equal, tolerance: 0.5", "5 15 15, 5 10 15, 5 5 15", true},
		{"n: 20", "12 16 16, 3 3 5, 1 1 3", true},
		{"n: 20, fairness: proportional, tolerance: 0", "14 14 14, 4 4 4, 2 2 2", true},
		{"n: 50, fairness: four-fifths", "32 36 39, 9 9 11, 5 5 5", true},
		{"n: 3, fairness: four-fifths", "2 3 3, 0 0 1, 0 0 1", false},
	} {
		doc := documents(t, settings(true, "group_by: group, %s, %s", byScore, c.rule), people)[0]
		var got []string
		for _, g := range shares(t, doc) {
			got = append(got, fmt.Sprint(g.Min, g.Count, g.Max))
		}
		if strings.Join(got, ", ") != c.want || doc.Stats["feasible"] != c.feasible {
			t.Errorf("%s: got %q, feasible %v; want %q, %v", c.rule, got, doc.Stats["feasible"], c.want, c.feasible)
		}
		if top := shares(t, doc)[0].Top; top < int(doc.Stat("selected")) {
			t.Errorf("%s: the plain top n has %d of the best group, want all", c.rule, top)
		}
	}
}

func TestFourFifthsHoldsWheneverItIsFeasible(t *testing.T) {
	feasible := 0
	stream := enginetest.Stream{Seed: 4, Nodes: 60, Batches: 30, BatchSize: 40}
	enginetest.Run(t, settings(true, "group_by: group, fairness: four-fifths, n: 17, r: 1, k: 1"), stream.Generate(), func(doc *summary.Document, _ *enginetest.View) {
		if doc.Stats["feasible"] == false {
			return
		}
		feasible++
		for _, a := range shares(t, doc) {
			for _, b := range shares(t, doc) {
				if 5*a.Count*b.Population < 4*b.Count*a.Population {
					t.Fatalf("seq %d: %+v is selected at under four fifths of the rate of %+v", doc.Seq, a, b)
				}
			}
		}
	})
	if feasible == 0 {
		t.Fatal("no state was feasible")
	}
}

func TestGroupByKeepsTheCommonestValues(t *testing.T) {
	people := crowd("zz", 2, 5)
	for i := range 300 {
		people = append(people, person(fmt.Sprint(i), fmt.Sprint("g", i), 1))
	}
	docs := documents(t, settings(true, "group_by: group, n: 5, k: 2"), people, []event.Event{person("zz0", "g0", 1)})
	for i, want := range []bool{true, false} {
		groups := shares(t, docs[i])
		if got := groups[len(groups)-1].Name == "zz"; len(groups) != 256 || got != want {
			t.Errorf("state %d has %d groups, and zz among them: %v", i+1, len(groups), got)
		}
	}
}

func TestASwapNeedsMoreThanAMargin(t *testing.T) {
	for algorithm, want := range map[string]string{"apx": "a b b b", "inc": "a a b b", "online": "a a a b"} {
		var got []string
		for _, doc := range documents(t, settings(true, "algorithm: %s, n: 1, group_by: group, %s", algorithm, byScore),
			[]event.Event{person("a", "g", 100)}, []event.Event{person("b", "g", 102)},
			[]event.Event{person("b", "g", 150)}, []event.Event{person("b", "g", 200)}) {
			got = append(got, selectedIDs(t, doc)...)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s selects %q in turn, want %q", algorithm, got, want)
		}
	}
}

func TestLiteralsAreFewRoundAndAllowed(t *testing.T) {
	people := []event.Event{person("a", "x", 1378), person("b", "y", 1093), person("c", "x", 872), person("d", "y", 15)}
	for describe, want := range map[string]string{"[group, score]": "[{score >= 1000}]", "[group]": "[{@id in [a b]}]"} {
		doc := documents(t, settings(true, "n: 2, groups: [{name: all}], describe: %s, %s", describe, byScore), people)[0]
		if patterns := enginetest.Rows[summary.Pattern](t, doc, "patterns"); len(patterns) != 1 || fmt.Sprint(patterns[0].Nodes[0].Where) != want {
			t.Errorf("with describe: %s the patterns are %+v, want one with %s", describe, patterns, want)
		}
	}
}

// In each graph only its surroundings tell a from the other nodes of the group.
func TestShapesTellNodesApart(t *testing.T) {
	outsider := func(id, group string) event.Event { return person(id, group, 0) }
	for _, c := range []struct {
		name, edges string
		r           int
		more        []event.Event
		want        string
	}{
		{"path", "a>p p>q b>r", 2, nil, "* -knows-> () -knows-> ()"},
		{"path inwards", "p>a q>p r>b", 2, nil, "* <-knows- () <-knows- ()"},
		{"long path", "a>p p>q q>r r>s s>t b>u u>v v>w w>x", 5, nil, "*" + strings.Repeat(" -knows-> ()", 5)},
		{"star", "a>p a>q b>r", 1, nil, "* -knows-> ()\n        * -knows-> ()"},
		{"cycle", "a>p p>q q>a b>r r>s t>b u>t", 2, nil, "knows-> *|knows- *"},
		{"neighbour", "a>p b>q", 1, []event.Event{outsider("p", "red"), outsider("q", "blue")}, "(person group = red)"},
	} {
		doc := documents(t, settings(true, "n: 1, r: %d, groups: [{name: g, where: [group = g]}], describe: [group], %s", c.r, byScore),
			slices.Concat([]event.Event{person("a", "g", 2), person("b", "g", 1)}, c.more, links(c.edges)))[0]
		report, err := incremental.Report(doc)
		enginetest.Must(t, err)
		if doc.Stat("described") != 1 || !slices.ContainsFunc(strings.Split(c.want, "|"), func(s string) bool { return strings.Contains(report, s) }) {
			t.Errorf("%s: want a pattern with %q, got\n%s", c.name, c.want, report)
		}
	}
}

func TestAPatternIsRepairedWhenANewEdgeWidensIt(t *testing.T) {
	docs := documents(t, settings(true, "n: 1, groups: [{name: g}], describe: [], %s", byScore),
		append([]event.Event{person("a", "g", 2), person("b", "g", 1)}, links("a>p")...), links("b>q"))
	if docs[0].Stat("described") != 1 || docs[1].Stat("described") != 0 {
		t.Errorf("described goes from %v to %v, want 1 to 0", docs[0].Stat("described"), docs[1].Stat("described"))
	}
}

// With more rivals than boxes are grown against, patterns rest on the check against all group nodes.
func TestLargeGroupsAndHubs(t *testing.T) {
	for _, network := range []synth.Network{{Nodes: 5000, Edges: 12_000, Deletions: 0.3}, {Nodes: 5000, Edges: 5000, Hub: true}} {
		var last *summary.Document
		enginetest.Run(t, settings(true, "group_by: gender, fairness: equal, n: 20, k: 8"), slices.Collect(synth.Batches(network.Events(), 3500)),
			func(doc *summary.Document, _ *enginetest.View) { last = doc })
		if !network.Hub && (last.Stat("described") < 0.7 || last.Stat("compression") > 0.2) {
			t.Errorf("the summary explains little: %v", last.Stats)
		}
	}
}
