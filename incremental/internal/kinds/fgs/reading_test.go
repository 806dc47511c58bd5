package fgs_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// town returns persons with attributes drawn by lot, some of which are ids in disguise. merit gives a
// person's score, and everyone is in group a but each fifth, who is in b.
func town(size int, merit func(age float64, trade string, lot float64) float64) (events []event.Event) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range size {
		age, trade := float64(18+random.IntN(60)), []string{"baker", "smith", "clerk", "nurse"}[random.IntN(4)]
		e := person(fmt.Sprint("p", i), []string{"b", "a", "a", "a", "a"}[i%5], merit(age, trade, random.Float64()))
		e.Attrs = append(e.Attrs,
			event.Attr{Name: "age", Value: event.Number(age)},
			event.Attr{Name: "trade", Value: event.Text(trade)},
			event.Attr{Name: "height", Value: event.Number(150 + 50*random.Float64())},
			event.Attr{Name: "name", Value: event.Text(fmt.Sprint("Name ", random.IntN(5*size)))},
			event.Attr{Name: "row", Value: event.Number(float64(i))},
			event.Attr{Name: "user_id", Value: event.Number(float64(7919 * i))})
		events = append(events, e)
	}
	return events
}

func byLot(_ float64, _ string, lot float64) float64 { return lot }

func reportOf(t *testing.T, doc *summary.Document) string {
	report, err := incremental.Report(doc)
	enginetest.Must(t, err)
	return report
}

func TestARuleFindsWhatTheSelectedHaveInCommon(t *testing.T) {
	oldSmiths := func(age float64, trade string, lot float64) float64 {
		if age >= 60 && trade == "smith" {
			return 1 + lot
		}
		return lot
	}
	// The larger town has more nodes than a search knows, so it goes by a sample.
	for size, n := range map[int]int{600: 45, 4000: 300} {
		doc := documents(t, settings(true, "n: %d, k: 1, groups: [{name: all}], describe: [age, trade, height], %s", n, byScore), town(size, oldSmiths))[0]
		rule := enginetest.Rows[summary.Rule](t, doc, "rules")[0]
		if fmt.Sprint(rule.Where) != "[{age >= 60} {trade = smith}]" || !strings.Contains(reportOf(t, doc), "all: age >= 60, trade = smith (") {
			t.Errorf("among %d the rule is %+v, and the report\n%s", size, rule, reportOf(t, doc))
		}
	}
}

func TestNoRuleFitsALottery(t *testing.T) {
	doc := documents(t, settings(true, "n: 30, group_by: group, describe: [age, trade, height], %s", byScore), town(600, byLot))[0]
	for _, rule := range enginetest.Rows[summary.Rule](t, doc, "rules") {
		if len(rule.Where) > 1 || !strings.Contains(reportOf(t, doc), rule.Group+": no rule fits well") {
			t.Errorf("the rule is %+v, and the report\n%s", rule, reportOf(t, doc))
		}
	}
}

func literalsOf(t *testing.T, doc *summary.Document) (all []summary.PatternLiteral) {
	for _, rule := range enginetest.Rows[summary.Rule](t, doc, "rules") {
		all = append(all, rule.Where...)
	}
	for _, p := range enginetest.Rows[summary.Pattern](t, doc, "patterns") {
		if len(p.Nodes[0].Where) > 4 {
			t.Errorf("pattern %d has too many literals: %v", p.ID, p.Nodes[0].Where)
		}
		for _, n := range p.Nodes {
			all = append(all, n.Where...)
		}
	}
	return all
}

func TestNoLiteralTestsAnIDInDisguise(t *testing.T) {
	// The selection is by lot, and cannot be told by its merit, so an id would be of great use.
	people := town(300, byLot)
	var edges []event.Event
	for i := range 1200 {
		edges = append(edges, event.Event{Src: fmt.Sprint("fan", i), Dst: fmt.Sprint("p", i/2%300)})
	}
	doc := documents(t, settings(true, "n: 30, r: 1, groups: [{name: all}]"), slices.Concat(people, edges))[0]
	all := literalsOf(t, doc)
	for _, l := range all {
		if slices.Contains([]string{"name", "row", "user_id"}, l.Attr) {
			t.Errorf("a literal tests %v", l)
		}
		if x, _ := l.Value.(float64); l.Attr == "height" && x != float64(int(x)) {
			t.Errorf("the bound %v is so fine that it is an id", l)
		}
	}
	if len(all) < 10 {
		t.Errorf("there are only the literals %v", all)
	}
}

func TestAPatternGoesWhenItsAttributeTurnsOutAnID(t *testing.T) {
	named := func(id string, score float64, name string) event.Event {
		e := person(id, "g", score)
		e.Attrs = append(e.Attrs, event.Attr{Name: "name", Value: event.Text(name)})
		return e
	}
	docs := documents(t, settings(true, "n: 2, groups: [{name: all}], describe: [name], %s", byScore),
		[]event.Event{named("a", 9, "Ann"), named("b", 8, "Ann"), named("c", 1, "Cy")},
		[]event.Event{named("d", 1, "Di"), named("e", 1, "Ed")})
	for i, want := range []string{"[{name = Ann} {name = Ann}]", "[{@id in [a b]}]"} {
		if got := fmt.Sprint(literalsOf(t, docs[i])); got != want {
			t.Errorf("state %d has the literals %s, want %s", i+1, got, want)
		}
	}
}

// A pattern may go only if it matches an unselected node, or none that other patterns do not.
func TestAPatternThatStillHoldsStays(t *testing.T) {
	var before []summary.Pattern
	held := 0
	batches := slices.Collect(synth.Batches(synth.Network{Nodes: 200, Edges: 1500, Deletions: 0.3}.Events(), 50))
	enginetest.Run(t, settings(true, "n: 20, k: 12, r: 1, groups: [{name: all}]"), batches, func(doc *summary.Document, view *enginetest.View) {
		now, selected := enginetest.Rows[summary.Pattern](t, doc, "patterns"), selectedIDs(t, doc)
		for _, p := range before {
			where := p.Nodes[0].Where
			if slices.ContainsFunc(p.Nodes[1:], func(n summary.PatternNode) bool { return !n.Context }) || len(where) == 0 || where[0].Op == "in" {
				continue
			}
			matches := slices.DeleteFunc(slices.Clone(view.IDs), func(id string) bool {
				return slices.ContainsFunc(where, func(l summary.PatternLiteral) bool { return !reference{View: view}.holds(id, l) })
			})
			if len(matches) == 0 || slices.ContainsFunc(matches, func(id string) bool { return !slices.Contains(selected, id) }) {
				continue
			}
			held++
			stays := slices.ContainsFunc(now, func(q summary.Pattern) bool { return q.ID == p.ID && slices.Equal(q.Nodes[0].Where, where) })
			orphans := slices.DeleteFunc(matches, func(id string) bool {
				return slices.ContainsFunc(now, func(q summary.Pattern) bool {
					return slices.Contains(q.Matches, id) && !strings.Contains(q.Cypher, " IN [") && q.ID != p.ID
				})
			})
			if !stays && len(orphans) > 0 && doc.Stat("patterns") < 12 {
				t.Errorf("seq %d: pattern %d, %v, went although it holds", doc.Seq, p.ID, where)
			}
		}
		before = now
	})
	if held < 50 {
		t.Errorf("only %d patterns held from one state to the next", held)
	}
}

// The large group's nodes come in threes, and the small one's in pairs. By nodes alone it would get no pattern.
func TestGroupsAreDescribedEvenly(t *testing.T) {
	var people []event.Event
	add := func(group string, clubs, members int) {
		for i := range clubs * members {
			e := person(fmt.Sprint(group, i), group, 10)
			e.Attrs = append(e.Attrs, event.Attr{Name: "club", Value: event.Text(fmt.Sprint(group, i/members))})
			people = append(people, e)
		}
	}
	add("a", 6, 3)
	add("b", 3, 2)
	people = slices.Concat(people, []event.Event{person("x", "a", 0), person("y", "b", 0)})
	doc := documents(t, settings(true, "n: 24, k: 7, groups: [{name: a, where: [group = a]}, {name: b, where: [group = b]}], describe: [club], %s", byScore), people)[0]
	for _, g := range shares(t, doc) {
		if g.Described != 2.0/3 {
			t.Errorf("group %s is described to %v, want two thirds of each", g.Name, g.Described)
		}
	}
}

func TestTheReportGivesTheTrueCauseOfInfeasibleBounds(t *testing.T) {
	people := slices.Concat(crowd("a", 70, 1000), crowd("b", 20, 500), crowd("c", 10, 100))
	for rule, want := range map[string]string{
		"n: 36, fairness: equal":      `group "c" is too small. It has 10 nodes for a min of 12`,
		"n: 3, fairness: four-fifths": "cannot meet the four-fifths rule with this n",
	} {
		if report := reportOf(t, documents(t, settings(true, "group_by: group, %s, %s", byScore, rule), people)[0]); !strings.Contains(report, want) {
			t.Errorf("%s: want %q in\n%s", rule, want, report)
		}
	}
}

func TestCaptionsAreShownAndFollowEdits(t *testing.T) {
	name := func(text string) event.Event {
		return event.Event{Op: event.SetNode, Node: "a0", Attrs: []event.Attr{{Name: "name", Value: event.Text(text)}}}
	}
	docs := documents(t, settings(true, "n: 1, group_by: group, %s", byScore), append(crowd("a", 2, 9), name("Ann")), []event.Event{name("Anna")})
	for i, want := range []string{"Ann", "Anna"} {
		row := enginetest.Rows[summary.Selected](t, docs[i], "selected")[0]
		if report := reportOf(t, docs[i]); row.Caption != want || strings.Count(report, " "+want+"\n") != 2 {
			t.Errorf("want %s in %+v, and under the rule and the pattern in\n%s", want, row, report)
		}
	}
}

func TestSettingsThatMeanNothingGetAWarning(t *testing.T) {
	for more, want := range map[string]string{
		"utility: {kind: sum, attr: trade}":                `utility.attr "trade" holds text, such as`,
		"utility: {kind: sum, attr: score}":                `utility.attr "score" holds no number above 0`,
		"describe: [age, name]":                            `describe names "name"`,
		"utility: {kind: sum, attr: age}, describe: [row]": "",
	} {
		engine, _ := enginetest.NewEngine(t, settings(true, "n: 5, k: 1, group_by: group, %s", more))
		engine.Apply(enginetest.Batch(town(300, func(age float64, _ string, _ float64) float64 { return -age })...))
		if got := strings.Join(engine.Warnings(), "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got the warnings %q, want %q", more, got, want)
		}
	}
}

// Run holds each state against a census that a restart has taken from nothing.
func TestValuesOfGroupByRiseAndFallAroundTheLimit(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	batches := make([][]event.Event, 12)
	for i := range batches {
		for range max(15, 900-800*i) {
			batches[i] = append(batches[i], person(fmt.Sprint(random.IntN(700)), fmt.Sprint("g", random.IntN(400)), random.Float64()))
		}
	}
	for _, doc := range documents(t, settings(true, "group_by: group, n: 6, k: 2, %s", byScore), batches...) {
		if len(shares(t, doc)) != 256 {
			t.Fatalf("seq %d has %d groups, so the limit is not reached", doc.Seq, len(shares(t, doc)))
		}
	}
}
