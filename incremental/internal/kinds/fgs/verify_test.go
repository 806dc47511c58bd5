package fgs_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// panel selects a0, a1, b0 and c0: a is at its max, and c at its min.
func panel(t *testing.T, more string) (*incremental.Engine, *config.Config, *summary.Document) {
	engine, cfg := enginetest.NewEngine(t, settings(true, `n: 4, %s, %s groups: [{name: a, where: [group = a], max: 2},
      {name: b, where: [group = b]}, {name: c, where: [group = c], min: 1}, {name: d, where: [group = d], max: 0}]`, byScore, more))
	engine.Apply(enginetest.Batch(slices.Concat(crowd("a", 3, 100), crowd("b", 2, 50), crowd("c", 2, 10), crowd("d", 1, 500), crowd("e", 1, 1),
		links("a0>x x>y a2>x b1>x a1>x b0>x c0>x c0>c0"))...))
	engine.Apply(enginetest.Batch(person("b2", "b", 51)))
	doc, err := engine.Document("fair")
	enginetest.Must(t, err)
	return engine, cfg, doc
}

func TestVerifyFindsEachFalseClaim(t *testing.T) {
	engine, cfg, doc := panel(t, "witnesses: true, k: 1,")
	text := enginetest.Encode(t, doc)
	for _, c := range []struct{ old, new, fault string }{
		{`"utility":259`, `"utility":260`, "stats.utility"},
		{`"loss":`, `"loss":9`, "stats.loss"},
		{`"described":0,"directed"`, `"described":1,"directed"`, "stats.described"},
		{`"described":0,"max"`, `"described":1,"max"`, "stats.groups"},
		{`"feasible":true`, `"feasible":false`, "stats.feasible"},
		{`"population":3`, `"population":4`, "stats.groups"},
		{`{"node":"b0","group":"b"}`, `{"node":"b0","group":"a"}`, `is in group "b"`},
		{`{"node":"b0","group":"b"}`, `{"node":"nobody","group":"b"}`, "no pattern matches it"},
		{`"matches":["a0",`, `"matches":[`, "lists 3 matches"},
		{`"value":["a0",`, `"value":["a0","a2",`, `group "a" has 3 selected`},
		{`"value":["a0",`, `"value":["a0","b1",`, "but n is 4"},
		{`"value":["a0","a1","b0","c0"]`, `"value":["c0"]`, "under a quarter"},
		{`"matches":2,"selected":2`, `"matches":3,"selected":2`, "counts 2 selected of 3, but the graph gives 2 of 2"},
		{`"top":[{"node":"a0"`, `"top":[{"node":"a2"`, `names node "a2" wrongly`},
		{`{"group":"a",`, `{"group":"d",`, `group "a" has selected nodes, but no rule`},
		{`{"node":"b0","group":"b"}`, `{"node":"b0","group":"b","caption":"Bo"}`, "caption"},
		{`RETURN`, `RETURN 1,`, "Cypher"},
		{`"edges":[`, `"edges":[{"src":0,"dst":9},`, "node that it lacks"},
		{`"nodes":[`, `"nodes":[{},{},{},`, "not connected"},
		{`{"src":"c0","label":"knows","dst":"c0"}`, `{"src":"c0","label":"knows","dst":"zz"}`, "table corrections lacks 1 edges, and has 1"},
		{`{"src":"a0","label":"knows","dst":"x"},`, ``, "table covered lacks 1"},
	} {
		var forged summary.Document
		enginetest.Must(t, json.Unmarshal([]byte(strings.Replace(text, c.old, c.new, 1)), &forged))
		verdict, err := engine.Verify(cfg, &forged)
		if enginetest.Must(t, err); !strings.Contains(strings.Join(verdict.Faults, "\n"), c.fault) {
			t.Errorf("with %s for %s the faults are %q, want one with %q", c.new, c.old, verdict.Faults, c.fault)
		}
	}
}

func TestWhyGivesTheReason(t *testing.T) {
	engine, cfg, doc := panel(t, "")
	type why struct{ Reason, Rival string }
	for node, want := range map[string]why{
		"a0": {"selected", ""}, "nobody": {"absent", ""}, "x": {"label", ""}, "e0": {"no-group", ""}, "d0": {"no-place", ""},
		"a2": {"group-full", "a1"}, "b1": {"outscored", "b0"}, "c1": {"outscored", "c0"}, "b2": {"margin", "b0"},
	} {
		answer, err := engine.Ask(cfg, doc, "why", []string{node})
		if got := decoded[why](t, answer, err); got != want {
			t.Errorf("why %s: got %+v (%v), want %+v", node, got, answer, want)
		}
	}
}

func TestNeighborhoodNeedsWitnessesAndASelectedNode(t *testing.T) {
	for more, want := range map[string]string{"": "set witnesses: true", "witnesses: true,": "is not selected"} {
		_, _, doc := panel(t, more)
		if _, err := incremental.Ask(doc, "neighborhood", []string{"a2"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestBadSettingsSayWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		"n: 5": "groups: is required",
		"n: 100, groups: [{name: a, min: 60}, {name: b, min: 50}]": "60 + 50 = 110 nodes, but n is 100",
		"n: 1, fairness: equal, groups: [{name: a}, {name: b}]":    "2 × 1 = 2 nodes, but n is 1",
		"fairness: equal, groups: [{name: a, min: 1}]":             "fairness makes the bounds",
		"group_by: g, groups: [{name: a}]":                         "cannot stand beside groups",
		"group_by: g, fairness: equl":                              `did you mean "equal"`,
		"group_by: g, fairness: four-fifths, tolerance: 0.1":       "tolerance: applies to",
		"group_by: g, r: 6":                                        "between 1 and 5",
		"group_by: g, n: 10001":                                    "between 1 and 10000",
		"group_by: g, k: 0":                                        "leave it out for no bound",
		"group_by: g, describe: ['@id']":                           "describe[0]",
		"group_by: g, utility: {kind: sum}":                        "utility.attr: is required",
		"group_by: g, utility: {probability: 0.5}":                 "applies to kind cascade only",
		"group_by: g, utility: {kind: cascade, probability: 1.5}":  "between 0 and 1",
	} {
		if _, err := config.Parse([]byte(settings(true, "%s", text))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", text, err, want)
		}
	}
}
