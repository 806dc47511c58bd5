package kdag_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

func TestReportDrawsATreeAndNamesACycle(t *testing.T) {
	batches := append(runningExample(), enginetest.Batch(event.Event{Src: "x", Dst: "y"}, event.Event{Src: "y", Dst: "x"}))
	got, err := incremental.Report(document(t, enginetest.Run(t, settingsFor("k: 4, weight: w", "inc"), batches, nil), "inc"))
	const want = `default/inc (kdag): 9 nodes and 10 edges, after 18 events
  4 picks score 90 of a total weight of 97; 99.0% of the weight is within one step of a pick, and 1.0% under none.
  This is not a strict hierarchy: 2 nodes lie on cycles, such as x.
  pick      rank  gain  share
  flu (v2)  1     46    0.0%
  ├─ v4     2     21    43.3%
  ├─ v3     3     14    37.1%
  └─ v5     4     9     18.6%
`
	if err != nil || got != want {
		t.Errorf("got %v and\n%s\nwant\n%s", err, got, want)
	}
}

func TestRepresentative(t *testing.T) {
	engine, cfg := enginetest.NewEngine(t, settingsFor("k: 3, weight: w", "inc"))
	engine.Apply(runningExample()[0])
	for node, want := range map[string]string{
		"v1": "no pick is above v1",
		"v4": "v4 is represented by v4, rank 2, at distance 0",
		"v5": "v5 is represented by flu (v2), rank 1, at distance 1",
		"v6": "v6 is represented by v3, rank 3, at distance 1",
		"v9": `summary inc has no node "v9"`,
	} {
		answer, err := engine.Ask(cfg, document(t, engine, "inc"), "representative", []string{node})
		if err != nil {
			answer = err
		}
		if got := fmt.Sprint(answer); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestVerifyFindsFalseClaims(t *testing.T) {
	engine, cfg := enginetest.NewEngine(t, settingsFor("k: 2, weight: w", "inc"))
	engine.Apply(runningExample()[0])
	for _, lie := range []struct{ from, to, fault string }{
		{`"gain":21`, `"gain":22`, "claims gain 22"},
		{`"score":67`, `"score":68`, "stats.score"},
		{`"coverage":84`, `"coverage":96`, "stats.coverage"},
		{`"rank":2`, `"rank":3`, "out of rank"},
		{`"node":"v4"`, `"node":"v2"`, "repeated"},
		{`"node":"v4"`, `"node":"v9"`, "not in the graph"},
		{`"node":"v4"`, `"node":"v7"`, "greedy reaches 67"},
	} {
		var doc summary.Document
		enginetest.Must(t, json.Unmarshal([]byte(strings.Replace(enginetest.Encode(t, document(t, engine, "inc")), lie.from, lie.to, 1)), &doc))
		verdict, err := engine.Verify(cfg, &doc)
		if enginetest.Must(t, err); !strings.Contains(strings.Join(verdict.Faults, "\n"), lie.fault) {
			t.Errorf("with %s the faults are %q, want %q", lie.to, verdict.Faults, lie.fault)
		}
	}
}
