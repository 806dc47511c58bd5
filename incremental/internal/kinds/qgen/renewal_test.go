package qgen_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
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

// lateAttributes gives a ring of people its edges first. Then so many of them get their attributes, the newest first.
func lateAttributes(t *testing.T, people, described int) []*event.Batch {
	ring := new(event.Batch)
	for i := range people {
		enginetest.Must(t, ring.Add(&event.Event{Src: fmt.Sprint(i), Dst: fmt.Sprint((i + 1) % people)}))
	}
	batches := []*event.Batch{ring}
	for i := described - 1; i >= 0; i-- {
		batch := new(event.Batch)
		years := event.Attr{Name: "years", Value: event.ValueOf(float64(i))}
		enginetest.Must(t, batch.Add(&event.Event{Op: event.SetNode, Node: fmt.Sprint(i), Attrs: []event.Attr{years}}))
		batches = append(batches, batch)
	}
	return batches
}

func TestEmptyBatchesFinishTheValuesOfAnAttributeThatCameLate(t *testing.T) {
	qgen.RenewSlowly(t)
	const settings = `
summaries:
  - name: s
    kind: qgen
    template: "MATCH (q)-->(p) WHERE p.years >= $own RETURN p"
    groups: [{name: all, where: ["years >= 0"], min: 3}]`
	for _, described := range []int{200, 20} { // everyone, and too few to change half of the nodes
		batches := lateAttributes(t, 200, described)
		fresh := build(t, loaded(t, batches), settings)
		var last *summary.Document
		renewing := 0
		idle := slices.Repeat([]*event.Batch{new(event.Batch)}, 40)
		engine := enginetest.Run(t, settings, append(batches, idle...), func(doc *summary.Document, _ *enginetest.View) {
			last = doc
			if doc.Stats["renewing"] == true {
				renewing++
			}
		})
		if renewing == 0 || last.Stats["renewing"] != nil || engine.Status().Summaries[0].Unfinished {
			t.Errorf("with %d described, %d updates said renewing, and the last has %v", described, renewing, last.Stats)
		}
		// Up to a third of the values may have come after the last reading.
		if got, want := last.Stat("instances"), fresh["instances"].(float64); 3*got < 2*want {
			t.Errorf("with %d described there are %v instances, and a new summary has %v", described, got, want)
		}
	}
}
