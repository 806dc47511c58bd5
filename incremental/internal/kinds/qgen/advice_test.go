package qgen_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// careers has people with 0 to count−1 years. One in so many is a woman.
func careers(count, oneIn int) *event.Batch {
	var events []event.Event
	for i := range count {
		gender := "M"
		if i%oneIn == 0 {
			gender = "F"
		}
		events = append(events, person(fmt.Sprint(i), gender, float64(i), "law"))
	}
	return enginetest.Batch(events...)
}

func seniors(more string) string {
	return `summaries: [{name: s, kind: qgen, template: "MATCH (p) WHERE p.years >= $years RETURN p", ` + more +
		`groups: [{name: women, where: [gender = F], min: 5}, {name: men, where: [gender = M], min: 5}]}]`
}

func TestWithoutCoverageTheReportSaysWhatWouldHelp(t *testing.T) {
	for _, c := range []struct {
		values        string
		oneIn         int
		nearest, help string
	}{
		{"[100, 500]", 2, "query 2, whose groups (men 250, women 250) are 490 over", "Try values of $years beyond 500."},
		{"[900, 995]", 2, "query 1, whose groups (men 50, women 50) are 90 over", "Try values of $years between 900 and 995."},
		{"[900, 950]", 20, "query 1, whose groups (men 95, women 5) are 90 over", `thins out "men", or raise its min towards 95.`},
	} {
		for _, algorithm := range []string{"online", "bi"} {
			engine, _ := enginetest.NewEngine(t, seniors("algorithm: "+algorithm+", values: {years: "+c.values+"}, "))
			engine.Apply(careers(1000, c.oneIn))
			requireReport(t, engine, "No query has any coverage.", c.nearest, c.help)
			if report, _ := incremental.Report(documentOf(t, engine)); strings.Contains(report, "fairest") {
				t.Errorf("a query without coverage is called the fairest:\n%s", report)
			}
		}
	}
}

// With more different values than a distribution keeps, the tight end is still exact.
func TestDerivedValuesReachFullCoverage(t *testing.T) {
	engine, _ := enginetest.NewEngine(t, seniors(""))
	engine.Apply(careers(20_000, 2))
	requireReport(t, engine, "men 5, women 5 $years=19990", "The fairest: ")
}

func TestRelevanceOverTextGetsAWarning(t *testing.T) {
	for attr, want := range map[string]bool{"field": true, "years": false} {
		engine, _ := enginetest.NewEngine(t, seniors("relevance: "+attr+", "))
		engine.Apply(careers(20, 2))
		if warnings := fmt.Sprint(engine.Warnings()); strings.Contains(warnings, `such as "law", are not numbers`) != want {
			t.Errorf("with relevance %s the warnings are %s", attr, warnings)
		}
	}
}
