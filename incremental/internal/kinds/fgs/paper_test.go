package fgs_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// figure2 is a graph with all that the text of Examples 5 to 7 says of Figure 2. Two men are each
// recommended by two users who are recommended in turn, two women by two users, and v12 by v11 alone.
// The score is the years of experience.
func figure2(t *testing.T, algorithm string) (*incremental.Engine, *config.Config, *summary.Document) {
	engine, cfg := enginetest.NewEngine(t, settings(true, `algorithm: %s, n: 4, r: 2,
      groups: [{name: male, where: [group = male], min: 2, max: 2}, {name: female, where: [group = female], min: 2, max: 2}]`, algorithm))
	engine.Apply(enginetest.Batch(slices.Concat(
		[]event.Event{person("v0", "male", 6), person("v5", "male", 7), person("v8", "female", 4), person("v10", "female", 4), person("v12", "female", 4)},
		links("v1>v0 v2>v0 v3>v1 v4>v2 v6>v5 v7>v5 v3>v6 v4>v7 v9>v8 u1>v8 v11>v10 u2>v10 v11>v12"))...))
	doc, err := engine.Document("fair")
	enginetest.Must(t, err)
	return engine, cfg, doc
}

// The paper's own summary, P5 and P6, covers four nodes and leaves the one correction (v11, v12).
func TestExample5HasOneCorrection(t *testing.T) {
	engine, cfg, doc := figure2(t, "apx")
	experienced := func(op string, years float64) summary.PatternNode {
		return summary.PatternNode{Label: "person", Where: []summary.PatternLiteral{{Attr: "score", Op: op, Value: years}}}
	}
	recommends := func(src, dst int) summary.PatternEdge { return summary.PatternEdge{Src: src, Dst: dst, Label: "knows"} }
	p5 := summary.Pattern{
		ID: 5, Nodes: []summary.PatternNode{experienced(">", 5), {}, {}, {}, {}},
		Edges: []summary.PatternEdge{recommends(1, 0), recommends(2, 0), recommends(3, 1), recommends(4, 2)},
	}
	p6 := summary.Pattern{
		ID: 6, Nodes: []summary.PatternNode{experienced(">=", 4), {}, {}},
		Edges: []summary.PatternEdge{recommends(1, 0), recommends(2, 0)},
	}
	for _, c := range []struct {
		patterns                    []summary.Pattern
		selected, corrections, loss float64
	}{
		{[]summary.Pattern{p5}, 2, 0, 0},
		// Example 6 gives P6 a loss of 4, the edges to the men's referees. By its definition (v11, v12) counts too.
		{[]summary.Pattern{p6}, 4, 5, 5},
		{[]summary.Pattern{p5, p6}, 4, 1, 5},
	} {
		doc.Tables["patterns"] = nil
		for _, p := range c.patterns {
			row, err := json.Marshal(p)
			enginetest.Must(t, err)
			doc.Tables["patterns"] = append(doc.Tables["patterns"], row)
		}
		verdict, err := engine.Verify(cfg, doc)
		enginetest.Must(t, err)
		if got := verdict.Figures; got["selected"] != c.selected || got["corrections"] != c.corrections || got["loss"] != c.loss {
			t.Errorf("rverify finds %v, want %+v", got, c)
		}
	}
}

// Examples 6 and 7 select v0, v5, v8 and v10, with an influence of 8, and pass over v12.
func TestExample7SelectsFourOfInfluenceEight(t *testing.T) {
	for _, algorithm := range []string{"apx", "inc", "online"} {
		_, _, doc := figure2(t, algorithm)
		if got := selectedIDs(t, doc); !slices.Equal(got, []string{"v0", "v10", "v5", "v8"}) || doc.Stat("utility") != 8 {
			t.Errorf("%s selects %q, with an influence of %v", algorithm, got, doc.Stat("utility"))
		}
		if doc.Stat("described") != 1 || doc.Stat("neighborhood") != 13 {
			t.Errorf("%s: want all described and 13 edges around them, got %v", algorithm, doc.Stats)
		}
	}
}
