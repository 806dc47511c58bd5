package ksum_test

import (
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// friends returns an engine with the worked example of docs/ksum.md.
func friends(t *testing.T, settings string) *incremental.Engine {
	engine, _ := enginetest.NewEngine(t, "graph: {directed: false}\nsummaries: [{name: s, kind: ksum, k: 3, "+settings+"}]")
	var events []event.Event
	for pair := range strings.SplitSeq("ana bo,ana cy,ana dee,ana eve,ana fay,ana gus,bo cy,bo dee,cy dee,bo eve", ",") {
		src, dst, _ := strings.Cut(pair, " ")
		events = append(events, event.Event{Src: src, Dst: dst})
	}
	engine.Apply(enginetest.Batch(events...))
	return engine
}

func reportOf(t *testing.T, engine *incremental.Engine) string {
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	report, err := incremental.Report(doc)
	enginetest.Must(t, err)
	return report
}

func TestTheReportNamesMembersUnlessMinSizeHidesThem(t *testing.T) {
	// ΣA² is 20, and the squared error 34/9.
	report := reportOf(t, friends(t, "min_size: 1"))
	for _, want := range []string{"account for 81%", "density 0.667  within #1", "#1: bo, cy, dee", "#2: ana"} {
		if !strings.Contains(report, want) {
			t.Errorf("the report lacks %q:\n%s", want, report)
		}
	}
	report = reportOf(t, friends(t, "min_size: 2"))
	if strings.Contains(report, "ana") || strings.Contains(report, "dee") || !strings.Contains(report, " nodes\n") {
		t.Errorf("under min_size the report is:\n%s", report)
	}
}

func TestSkewOnAnUndirectedGraphGetsAWarning(t *testing.T) {
	for part, want := range map[string]bool{"skew": true, "symmetric": false} {
		warnings := strings.Join(friends(t, "algorithm: s2l, part: "+part).Warnings(), "\n")
		if strings.Contains(warnings, "all zeros") != want {
			t.Errorf("with part %s the warnings are %q", part, warnings)
		}
	}
}
