package groupby_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

func settings(keys string) string { return "summaries: [{name: s, kind: groupby, " + keys + "}]" }

func listed(pairs ...any) (attrs []event.Attr) {
	for i := 0; i < len(pairs); i += 2 {
		attrs = append(attrs, event.Attr{Name: pairs[i].(string), Value: event.ValueOf(pairs[i+1])})
	}
	return attrs
}

func node(id string, pairs ...any) event.Event {
	return event.Event{Op: event.SetNode, Node: id, Label: "account", Attrs: listed(pairs...)}
}

func payment(id, src, dst string, amount float64, channel string) event.Event {
	return event.Event{Edge: id, Src: src, Dst: dst, Label: "paid", HasWeight: true, Weight: amount, Attrs: listed("channel", channel)}
}

func requireContains(t *testing.T, got any, want string) {
	t.Helper()
	if text := fmt.Sprint(got); !strings.Contains(text, want) {
		t.Errorf("got\n%s\nwant in it\n%s", text, want)
	}
}

var money = settings("by: [country], edge_by: [channel], aggregate: {edges: [max(weight)]}")

// payments returns the states before and after the largest payment is taken back and an account moves abroad.
func payments(t *testing.T) (engine *incremental.Engine, docs []*summary.Document) {
	engine = enginetest.Run(t, money, []*event.Batch{
		enginetest.Batch(node("ana", "country", "SE"), node("bo", "country", "DE"), node("cy", "country", "DE"), node("dee", "country", "DE"),
			payment("1", "ana", "bo", 10.1, "card"), payment("2", "ana", "bo", 20.2, "card"), payment("3", "ana", "cy", 1e17, "card"),
			payment("4", "dee", "ana", 5, "cash")),
		enginetest.Batch(event.Event{Op: event.DeleteEdge, Edge: "3", Label: "paid"}, node("dee", "country", "FR")),
	}, func(doc *summary.Document, _ *enginetest.View) { docs = append(docs, doc) })
	return engine, docs
}

func TestAMoneyFlowMap(t *testing.T) {
	engine, docs := payments(t)
	requireContains(t, enginetest.Encode(t, docs[1]),
		`{"a":0,"b":1,"label":"paid","key":{"channel":"card"},"count":2,"weight":30.3,"values":{"max(weight)":20.2}}`)
	_, cfg := enginetest.NewEngine(t, money)
	for question, want := range map[string]string{
		"flow SE DE":           "2 edges of weight 30.30, in 1 flow",
		"flow DE SE":           "0 edges",
		"flow account #0":      "FR → SE [paid, cash]",
		"members country=DE":   "2 nodes in 1 group: bo, cy",
		"members account,FR":   "1 node in 1 group: dee",
		"members account,Mars": `there is no group "account,Mars"`,
	} {
		words := strings.Fields(question)
		answer, err := engine.Ask(cfg, docs[1], words[0], words[1:])
		requireContains(t, fmt.Sprint(answer, err), want)
	}
	news, err := incremental.Diff(docs[0], docs[1])
	enginetest.Must(t, err)
	requireContains(t, news, "The group “FR” appeared, with 1 node.")
	requireContains(t, news, "The flow SE → DE [paid, card]")
}

func TestVerifyFindsFalseClaims(t *testing.T) {
	_, cfg := enginetest.NewEngine(t, money)
	for _, c := range []struct{ table, old, spoiled string }{
		{"superedges", `"weight":30.3`, `"weight":30.4`},
		{"superedges", `:20.2}`, `:1e17}`},
		{"supernodes", `"SE"`, `"NO"`},
		{"supernodes", `"id":0`, `"id":1`},
	} {
		engine, docs := payments(t)
		rows := docs[1].Tables[c.table]
		rows[0] = bytes.Replace(rows[0], []byte(c.old), []byte(c.spoiled), 1)
		verdict, err := engine.Verify(cfg, docs[1])
		if err != nil || len(verdict.Faults) == 0 {
			t.Errorf("%s passes (%v)", rows[0], err)
		}
	}
}

func TestBands(t *testing.T) {
	for _, c := range []struct {
		by    string
		value any
		want  string
	}{
		{"x/10", 39.9, "30"}, {"x/10", -1, "-10"}, {"x/0.1", 0.3, "0.3"}, {"x/0.1", 0.29, "0.2"},
		{"x/10", "unknown", `"unknown"`}, {"x/1e-300", 1e300, "1e+300"}, {"x/h", 5, "null"},
	} {
		batch := enginetest.Batch(node("a", "x", c.value))
		enginetest.Run(t, settings("by: ["+c.by+"]"), []*event.Batch{batch}, func(doc *summary.Document, _ *enginetest.View) {
			requireContains(t, string(doc.Tables["supernodes"][0]), fmt.Sprintf(`"key":{%q:%s}`, c.by, c.want))
		})
	}
}

func TestTooManyGroupsFailWithTheAttributesName(t *testing.T) {
	var nodes, edges []event.Event
	for i := range 301 {
		nodes = append(nodes, node(fmt.Sprint("n", i), "country", "SE", "email", fmt.Sprint(i, "@example.org")))
		edges = append(edges, payment(fmt.Sprint(i), "n0", "n1", 1, fmt.Sprint("terminal ", i)))
	}
	for _, c := range []struct {
		events []event.Event
		fit    int
		want   string
	}{
		{nodes, 3, `more than 3 groups: "email" in by has at least 4 values`},
		{edges, 300, `more than 300 groups of edges: "channel" in edge_by has at least 301 values`},
	} {
		keys := settings("by: [country, email], edge_by: [channel], max_groups: 3")
		streamed, _ := enginetest.NewEngine(t, keys)
		enginetest.Must(t, streamed.Apply(enginetest.Batch(c.events[:c.fit]...))[0].Failure)
		requireContains(t, streamed.Apply(enginetest.Batch(c.events[c.fit]))[0].Failure, c.want)
		built, _ := enginetest.NewEngine(t, keys)
		requireContains(t, built.Apply(enginetest.Batch(c.events...))[0].Failure, c.want)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for keys, want := range map[string]string{
		"by: [age/0]":                     "by[0]: \"age/0\" has bands of width 0",
		"by: [a, a]":                      "by[1]: \"a\" is listed twice",
		"by: ['@label']":                  "groups always differ by label",
		"edge_by: ['@in']":                "edge_by[0]: \"@in\" is unknown",
		"aggregate: {nodes: [median(x)]}": "aggregate.nodes[0]: \"median(x)\" is no aggregate",
		"aggregate: {edges: [sum]}":       "aggregate.edges[0]: \"sum\" is no aggregate",
		"max_groups: 0":                   "max_groups: is 0",
	} {
		_, err := config.Parse([]byte(settings(keys)))
		requireContains(t, err, want)
	}
}

func TestNumbersThatAreTextGetAWarning(t *testing.T) {
	engine, _ := enginetest.NewEngine(t, settings("by: [age/10, country], aggregate: {nodes: [sum(balance)], edges: [sum(channel), sum(weight)]}"))
	engine.Apply(enginetest.Batch(node("a", "age", "30", "country", "SE", "balance", 5), payment("1", "a", "a", 1, "card")))
	warnings := engine.Warnings()
	requireContains(t, warnings, `"age/10" makes no bands`)
	requireContains(t, warnings, `"sum(channel)" is null`)
	if len(warnings) != 2 {
		t.Errorf("got %q, want two warnings", warnings)
	}
}
