package cypher

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func describe(t *Template) string {
	var parts []string
	for _, n := range t.Nodes {
		parts = append(parts, fmt.Sprintf("%s:%s", n.Name, n.Label))
		for _, test := range n.Where {
			format := "%s%s%#v"
			if _, ok := test.Value.(Variable); ok {
				format = "%s%s$%s"
			}
			parts = append(parts, fmt.Sprintf(format, test.Attr, test.Op, test.Value))
		}
	}
	for _, e := range t.Edges {
		parts = append(parts, fmt.Sprintf("%s-%s?%s-%s%s", e.Src.Name, e.Label, e.If, map[bool]string{false: ">"}[e.Arrowless], e.Dst.Name))
	}
	return strings.Join(parts, " ")
}

var accepted = [][2]string{
	{"MATCH (p) RETURN p", "p:"},
	{"match (a:x)-[:r]->(b) /* why */ return distinct b.id; // done", "b: a:x a-r?->b"},
	{"MATCH (a)<-[e:r {if: $y}]-(:x)--(n1) RETURN a", "a: n2:x n1: n2-r?y->a n2-?-n1"},
	{"MATCH (a {k: 'it\\'s \\u00e9', n: -1.5e2, on: TRUE}) RETURN a", `a: k="it's é" n=-150 on=true`},
	{"MATCH (a)-->(b), (b)-->(a) WHERE ($x <= a.k AND (b.id = \"7\")) AND a <> b RETURN a", `a: k>=$x b: @id="7" a-?->b b-?->a`},
	{"MATCH (`a``b`) WHERE `a``b`.`@in`<-1 MATCH (`a``b`:`x y`) WHERE `a``b`.id_ > $é RETURN `a``b`", "a`b:x y @in<-1 id>$é"},
}

// In each template, ^ marks the place at which the error must point.
var refused = [][2]string{
	{"^", `expected "MATCH"`},
	{"MATCH (a)^", `expected "RETURN"`},
	{"MATCH (a)\n^OPTIONAL MATCH (a)-->(b) RETURN a", "{if: $name}"},
	{"MATCH (é) WHERE é.x = 1 ^OR é.x = 2 RETURN é", "AND only"},
	{"MATCH (a) WHERE ^NOT a.x = 1 RETURN a", "negated"},
	{"MATCH (a) WHERE a.x ^<> 1 RETURN a", "compare with"},
	{"MATCH (a) WHERE a.x ^IN [1] RETURN a", "under values"},
	{"MATCH (a)-->(b) WHERE a.x = ^b.x RETURN a", "a $variable"},
	{"MATCH (a) WHERE ^size(a.x) = 1 RETURN a", "functions"},
	{"MATCH (a) WHERE a.x = ^1e999 RETURN a", "too large"},
	{"MATCH (a) WHERE a.x = ^'open RETURN a", "never closed"},
	{`MATCH (a) WHERE a.x = ^'\q' RETURN a`, "escape"},
	{"MATCH (a)-[:r^*1..3]->(b) RETURN a", "each edge"},
	{"MATCH (a)-[:r^|s]->(b) RETURN a", "one label"},
	{"MATCH (a)-[{^since: 1}]->(b) RETURN a", "no attributes"},
	{"MATCH (a)^<-->(b) RETURN a", "one arrow"},
	{"MATCH (a:x)-->(a:^y) RETURN a", "only one"},
	{"MATCH (a) RETURN ^b", "no node"},
	{"MATCH (a) RETURN a^.name", "its id"},
	{"MATCH (a) RETURN a ^LIMIT 5", "ends with"},
	{"MATCH (a) WHERE " + strings.Repeat("(", maxNesting+1) + "^(", "too deeply"},
}

func TestAccepted(t *testing.T) {
	for _, c := range accepted {
		if parsed, err := Parse(c[0]); err != nil {
			t.Errorf("%s: %v", c[0], err)
		} else if got := describe(parsed); got != c[1] {
			t.Errorf("%s\ngives %s\nwant  %s", c[0], got, c[1])
		}
	}
}

func TestRefused(t *testing.T) {
	for _, c := range refused {
		before, after, _ := strings.Cut(c[0], "^")
		lines := strings.Split(before, "\n")
		_, err := Parse(before + after)
		if err == nil || err.Line != len(lines) || err.Column != 1+utf8.RuneCountInString(lines[len(lines)-1]) || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s gives %#v, want %q", c[0], err, c[1])
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range slices.Concat(accepted, refused) {
		f.Add(strings.Replace(c[0], "^", "", 1))
	}
	f.Fuzz(func(t *testing.T, source string) {
		parsed, err := Parse(source)
		if err != nil {
			if lines := strings.Split(source, "\n"); err.Line < 1 || err.Line > len(lines) || err.Column < 1 || err.Column > 1+len(lines[err.Line-1]) {
				t.Fatalf("%#v points outside the text", err)
			}
			return
		}
		names := map[string]bool{"": true}
		for _, n := range parsed.Nodes {
			if names[n.Name] {
				t.Fatalf("%s lacks or repeats a name", describe(parsed))
			}
			names[n.Name] = true
		}
		for _, e := range parsed.Edges {
			if !slices.Contains(parsed.Nodes, e.Src) || !slices.Contains(parsed.Nodes, e.Dst) {
				t.Fatalf("%s has an edge to nowhere", describe(parsed))
			}
		}
	})
}
