package qgen_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// shortlist is the worked example of docs/qgen.md.
const shortlist = `
summaries:
  - name: s
    kind: qgen
    template: |
      MATCH (p:person)<-[:recommends {if: $referred}]-(r:person)
      WHERE p.years >= $years
      RETURN p
    values: {years: [5, 10]}
    groups:
      - {name: women, where: [gender = F], min: 2}
      - {name: men, where: [gender = M], min: 2}
    diversity: [field]
`

func person(name, gender string, years float64, field string) event.Event {
	return event.Event{Op: event.SetNode, Node: name, Label: "person", Attrs: []event.Attr{
		{Name: "gender", Value: event.Text(gender)}, {Name: "years", Value: event.Number(years)}, {Name: "field", Value: event.Text(field)},
	}}
}

func candidates() *event.Batch {
	events := []event.Event{
		person("ana", "F", 12, "law"), person("bea", "F", 6, "art"), person("cy", "M", 11, "law"),
		person("dan", "M", 14, "math"), person("ed", "M", 7, "law"), person("finn", "M", 2, "art"),
	}
	for _, name := range []string{"ana", "bea", "cy", "finn", "dan"} {
		events = append(events, event.Event{Src: "ed", Dst: name, Label: "recommends"})
	}
	return enginetest.Batch(events...)
}

func documentOf(t *testing.T, engine *incremental.Engine) *summary.Document {
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	return doc
}

func requireReport(t *testing.T, engine *incremental.Engine, want ...string) {
	t.Helper()
	report, err := incremental.Report(documentOf(t, engine))
	enginetest.Must(t, err)
	for _, part := range want {
		if !strings.Contains(strings.Join(strings.Fields(report), " "), part) {
			t.Errorf("the report lacks %q:\n%s", part, report)
		}
	}
}

func TestWorkedExample(t *testing.T) {
	engine, cfg := enginetest.NewEngine(t, shortlist)
	engine.Apply(candidates())
	requireReport(t, engine,
		"3 4 3.00 0.83 4 men 2, women 2 $referred=true, $years=5",
		"1 3 4.10 0.80 5 men 3, women 2 $referred=true, $years=any",
		"0 2 5.20 0.73 6 men 4, women 2 $referred=false, $years=any",
		"MATCH (r:person)-[:recommends]->(p:person) WHERE p.years >= 5 AND p <> r RETURN DISTINCT p.id")
	answer, err := engine.Ask(cfg, documentOf(t, engine), "matches", []string{"3"})
	if want := "ana\twomen\nbea\twomen\ncy\tmen\ndan\tmen"; err != nil || fmt.Sprint(answer) != want {
		t.Errorf("the matches are %q, %v; want %q", answer, err, want)
	}
	if _, err := incremental.Ask(documentOf(t, engine), "cypher", []string{"9"}); err == nil || !strings.Contains(err.Error(), "has 0, 1, 3") {
		t.Errorf("an unknown query gives %v", err)
	}
	engine.Apply(enginetest.Batch(event.Event{Op: event.DeleteNode, Node: "bea"}))
	requireReport(t, engine, "No query is feasible", "by 1 in women.")
}

func TestVerifyFindsFalseClaims(t *testing.T) {
	engine, cfg := enginetest.NewEngine(t, shortlist+"    k: 2")
	engine.Apply(candidates())
	honest := enginetest.Encode(t, documentOf(t, engine))
	for _, c := range [][3]string{
		{`"matches":4`, `"matches":5`, "claims 5 matches"},
		{`"diversity":3,`, `"diversity":3.1,`, "diversity 3.1"},
		{`"years":5}`, `"years":10}`, "not feasible"},
		{`"years":5}`, `"years":6}`, "none of its values"},
		{`>= 5`, `>= 6`, "Cypher"},
		{`"epsilon":0.`, `"epsilon":0.0`, "the queries need"},
		{`"complete":true`, `"complete":false`, "stats.complete"},
		{`"instances":6`, `"instances":7`, "stats.instances"},
		{`"excess":0`, `"excess":1`, "excess of 1"},
		{`"spread":0.8`, `"spread":0.7`, "spread of 0.7"},
		{`"shortfall":{}`, `"shortfall":{"men":1}`, "stats.shortfall"},
	} {
		doc := new(summary.Document)
		enginetest.Must(t, json.Unmarshal([]byte(strings.Replace(honest, c[0], c[1], 1)), doc))
		verdict, err := engine.Verify(cfg, doc)
		if enginetest.Must(t, err); !strings.Contains(fmt.Sprint(verdict.Faults), c[2]) {
			t.Errorf("with %s the faults are %q, want %q\n%s", c[1], verdict.Faults, c[2], honest)
		}
	}
}

func TestValuesComeFromTheGraphAndFollowIt(t *testing.T) {
	people := func(offset float64) *event.Batch {
		var events []event.Event
		for i := range 100 {
			events = append(events, person(fmt.Sprint(i), "F", offset+float64(i), string(rune('a'+min(i, 12)))))
		}
		return enginetest.Batch(events...)
	}
	var got []string
	enginetest.Run(t, `summaries: [{name: s, kind: qgen, template: "MATCH (p {field: $field}) WHERE p.years < $years RETURN p", groups: [{name: all, min: 5}]}]`,
		[]*event.Batch{people(0), enginetest.Batch(person("0", "F", 500, "a")), people(0.5)},
		func(doc *summary.Document, _ *enginetest.View) {
			got = append(got, fmt.Sprint(enginetest.Rows[summary.QueryVariable](t, doc, "variables")))
		})
	// The group needs 5 nodes, so years admits half of that, then 5 and on by equal ratios.
	const fields = "[{field [a b c d e f g h i j k l m]} "
	first := fields + "{years [80 65 52 42 34 28 22 18 15 12 9 8 6 5 2]}]"
	last := fields + "{years [80.5 65.5 52.5 42.5 34.5 28.5 22.5 18.5 15.5 12.5 9.5 8.5 6.5 5.5 2.5]}]"
	if want := []string{first, first, last}; !slices.Equal(got, want) {
		t.Errorf("the values are %q, want %q", got, want)
	}
}

// wideSearch has 20,000 instances.
const wideSearch = `
    template: |
      MATCH (q:person)-[:recommends {if: $referred}]->(p:person)
      WHERE p.years >= $own AND p.salary <= $cost AND q.years >= $senior AND q.salary >= $paid
      RETURN p
    values:
      own: [4, 6, 8, 10, 12, 14, 16, 20, 24]
      cost: [50000, 60000, 65000, 70000, 75000, 80000, 90000, 100000, 120000]
      senior: [8, 10, 12, 14, 16, 20, 24, 28, 32]
      paid: [60000, 70000, 80000, 90000, 100000, 110000, 120000, 130000, 150000]`

func smallNetwork(nodes, batchSize int) []*event.Batch {
	return slices.Collect(synth.Batches(synth.Network{Nodes: nodes, Edges: 8 * nodes, Deletions: 0.3, Seed: 2}.Events(), batchSize))
}

func TestSampledQueriesAreExactAndClaimOnlyTheSample(t *testing.T) {
	for _, more := range []string{"k: 3", "epsilon: 0.05"} {
		text, published := networkSettings("online", wideSearch, 8, more), map[int64]bool{}
		enginetest.Run(t, text, smallNetwork(100, 150), func(doc *summary.Document, view *enginetest.View) {
			for _, row := range checkRows(t, reference{settingsOf(t, text), view}, doc) {
				published[row.ID] = true
			}
			if doc.Stats["complete"] != false || doc.Stat("verified") < 100 || doc.Stat("verified") > 5000 {
				t.Errorf("seq %d: the stats are %v", doc.Seq, doc.Stats)
			}
		})
		if len(published) < 4 {
			t.Errorf("with %s, only %v were ever published", more, slices.Collect(maps.Keys(published)))
		}
	}
}

func TestASampleComesCloseToTheExactFront(t *testing.T) {
	engine := loaded(t, smallNetwork(2000, 100_000))
	queries := func(algorithm string) []summary.Query {
		build(t, engine, networkSettings(algorithm, wideSearch, 40, ""))
		return enginetest.Rows[summary.Query](t, documentOf(t, engine), "queries")
	}
	front := queries("kung")
	epsilon := needed(queries("online"), front)
	if t.Logf("ε is %.3f against a front of %d", epsilon, len(front)); len(front) < 5 || epsilon > 0.1 {
		t.Error("want at most 0.1, against 5 or more")
	}
}

func TestPruningSavesVerifications(t *testing.T) {
	engine := loaded(t, smallNetwork(2000, 100_000))
	verified := func(algorithm string) float64 {
		return build(t, engine, networkSettings(algorithm, talentSearch, 40, ""))["verified"].(float64)
	}
	enum, rf, bi := verified("enum"), verified("rf"), verified("bi")
	if t.Logf("enum verifies %v, rf %v and bi %v", enum, rf, bi); enum != 1024 || rf > 0.6*enum || bi > 0.4*enum {
		t.Error("want 40% fewer for rf, and 60% fewer for bi")
	}
}
