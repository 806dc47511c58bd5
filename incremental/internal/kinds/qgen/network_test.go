package qgen_test

import (
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// talentSearch is like the paper's first example: a candidate with two recommenders, one of whom may
// have to be recommended in turn. It has 1,024 instances.
const talentSearch = `
    template: |
      MATCH (first:person)-[:recommends]->(p:person)<-[:recommends]-(second:person),
            (backer:person)-[:recommends {if: $backed}]->(first)
      WHERE p.years >= $own AND first.years >= $senior AND second.salary >= $paid
        AND backer.industry = 'finance'
      RETURN p
    values:
      own: [8, 12, 16, 19, 22, 25, 28]
      senior: [12, 16, 20, 24, 28, 32, 35]
      paid: [80000, 100000, 115000, 130000, 145000, 160000, 175000]`

// triangleSearch has a cycle and degrees, and 1,000 instances.
const triangleSearch = `
    template: |
      MATCH (p:person)-[:recommends]->(q:person)-[:recommends]->(r:person)-[:recommends {if: $closed}]->(p)
      WHERE p.years >= $own AND q.` + "`@in`" + ` >= $known AND r.salary >= $paid
      RETURN p
    values:
      own: [8, 10, 12, 14, 16, 19, 22, 25, 28]
      known: [2, 4, 6, 8, 12, 16, 32, 64, 128]
      paid: [100000, 130000, 145000, 160000]`

func networkSettings(algorithm, search string, least int, more string) string {
	return fmt.Sprintf(`
summaries:
  - name: s
    kind: qgen
    algorithm: %s%s
    groups:
      - {name: women, where: [gender = F], min: %[3]d}
      - {name: men, where: [gender = M], min: %[3]d}
    diversity: [industry, region, salary]
    %s
`, algorithm, search, least, more)
}

func applyAll(t enginetest.T, engine *incremental.Engine, batches []*event.Batch) (events, published int) {
	for _, batch := range batches {
		events += batch.Len()
		for _, out := range engine.Apply(batch) {
			enginetest.Must(t, out.Failure)
			published += len(slices.Concat(out.Messages...))
		}
	}
	return events, published
}

func loaded(t enginetest.T, batches []*event.Batch) *incremental.Engine {
	engine, _ := enginetest.NewEngine(t, "summaries: []")
	applyAll(t, engine, batches)
	return engine
}

// build adds the summary to the engine, and returns its figures.
func build(t enginetest.T, engine *incremental.Engine, settings string) map[string]any {
	_, cfg := enginetest.NewEngine(t, settings)
	_, err := engine.Configure(cfg, 1)
	enginetest.Must(t, err)
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	return doc.Stats
}
