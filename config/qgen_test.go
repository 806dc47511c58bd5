package config_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
)

// parseQGen puts the lines in a summary, from line 5 of a file.
func parseQGen(lines string) (*config.Config, error) {
	return config.Parse([]byte("summaries:\n- name: s\n  kind: qgen\n  groups: [{name: all}]\n  " + strings.ReplaceAll(lines, "\n", "\n  ")))
}

func TestTemplateInCypherEqualsTemplateInYAML(t *testing.T) {
	inYAML, err := parseQGen(`template:
  nodes:
  - {name: a, label: airport, where: [elev <= $elev, country = FI]}
  - {name: hub, where: ["@in >= 3"]}
  edges: [{src: hub, dst: a, label: route, if: $fed}]`)
	if err != nil {
		t.Fatal(err)
	}
	inCypher, err := parseQGen("template: |\n  MATCH (hub)-[:route {if: $fed}]->(a:airport)\n  WHERE a.elev <= $elev AND a.country = 'FI' AND hub.`@in` >= 3 RETURN a")
	if err != nil || !reflect.DeepEqual(inYAML, inCypher) {
		t.Errorf("got %+v and %v, want %+v", inCypher, err, inYAML)
	}
}

func TestBadQGenSettings(t *testing.T) {
	const simple = "template: MATCH (a) WHERE a.x > $x RETURN a\n"
	repeated := func(format string, times int) (text string) {
		for i := range times {
			text += fmt.Sprintf(format, i)
		}
		return text
	}
	ranges := func(n int) string {
		return "template: MATCH (a) WHERE a.y = 1" + repeated(" AND a.x > $x%d", n) + " RETURN a"
	}
	for _, c := range [][2]string{
		{"k: 1", "template: is required"},
		{"template: |\n  MATCH (a)\n  WHERE a.x = 1 OR a.y = 2\n  RETURN a", `line 7: summaries[0].template: column 15, at "OR a.y = 2"`},
		{"template: MATCH (a)--(b) RETURN a", "has no arrow"},
		{"template: MATCH (a), (b) RETURN a", `no edges lead from "b"`},
		{"template: MATCH (a) WHERE a.x = '$x' RETURN a", "read as a variable"},
		{"template: MATCH (a) WHERE a.x > true RETURN a", "booleans compare by = only"},
		{"template: MATCH (a) WHERE a.`@inn` > 1 RETURN a", `did you mean "@in"`},
		{`template: "MATCH (a {x: $x})-[{if: $x}]->() RETURN a"`, "range variable too"},
		{"template: {nodes: [{name: one}], edges: [{src: one, dst: onr}]}", `did you mean "one"`},
		{"template: {nodes: [{name: a}], edges: [{src: a, dst: a, if: y}]}", "write it as $name"},
		{"template: {nodes: [{name: a}, {name: a}]}", "used twice"},
		{"template: MATCH (a)" + strings.Repeat("-->()", 12) + " RETURN a", "at most 12"},
		{`template: "MATCH (a)` + repeated("-[{if: $e%d}]->()", 7) + ` RETURN a"`, "7 edge variables"},
		{ranges(25), "over the limit"},
		{ranges(9) + "\nalgorithm: bi", "bi takes at most 65536"},
		{simple + "values: {z: [1]}", "line 6: summaries[0].values.z"},
		{simple + "values: {x: []}", "has 0 values"},
		{simple + "values: {x: [1, 1.0]}", "listed twice"},
		{simple + "values: {x: [.nan]}", "not a finite number"},
		{simple + "edit_distance: [name]", "not under diversity"},
		{simple + "k: 0", "leave it out for no bound"},
		{simple + "lambda: 2", "between 0 and 1"},
		{simple + "epsilon: -1", "epsilon: is -1"},
	} {
		if _, err := parseQGen(c[0]); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s\ngives %v, want %q", c[0], err, c[1])
		}
	}
}
