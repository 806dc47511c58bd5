package qgen_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

const derivedSearch = `
    template: "MATCH (q:person)-[:recommends]->(p:person) WHERE p.years >= $own AND q.` + "`@in`" + ` >= $known RETURN p"`

// Run also restarts after every batch, so readings and successors are saved and loaded half done.
func TestNewValuesAndSamplesArePreparedOverSeveralBatches(t *testing.T) {
	qgen.RenewSlowly(t)
	for name, text := range map[string]string{
		"online":  networkSettings("online", derivedSearch, 3, "k: 3"),
		"bi":      networkSettings("bi", derivedSearch, 3, "k: 3"),
		"sampled": networkSettings("online", wideSearch, 3, "k: 3"),
	} {
		t.Run(name, func(t *testing.T) {
			var renewals []string
			enginetest.Run(t, text, smallNetwork(40, 12), func(doc *summary.Document, view *enginetest.View) {
				r := reference{settingsOf(t, text), view}
				rows := checkRows(t, r, doc)
				if name == "sampled" {
					renewals = append(renewals, fmt.Sprint(doc.Stat("verified")))
					return
				}
				renewals = append(renewals, fmt.Sprintf("%s", doc.Tables["variables"]))
				if actual := needed(rows, exactFront(t, r, doc)); actual > claimedEpsilon(doc)+1e-9 {
					t.Fatalf("seq %d: stats are %v, and the queries need %v", doc.Seq, doc.Stats, actual)
				}
			})
			if len(slices.Compact(renewals)) < 4 {
				t.Errorf("there were only these renewals: %v", renewals)
			}
		})
	}
}

// A graph this large is searched by two goroutines. Verify finds each published query's matches by plain backtracking.
func TestALargerGraphIsSolvedExactly(t *testing.T) {
	engine, settings := loaded(t, smallNetwork(2500, 100_000)), networkSettings("online", talentSearch, 150, "k: 5")
	stats := build(t, engine, settings)
	_, cfg := enginetest.NewEngine(t, settings)
	verdict, err := engine.Verify(cfg, documentOf(t, engine))
	enginetest.Must(t, err)
	if len(verdict.Faults) > 0 || stats["queries"].(float64) < 3 {
		t.Errorf("the stats are %v, with the faults %q", stats, verdict.Faults)
	}
}
