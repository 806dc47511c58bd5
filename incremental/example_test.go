package incremental_test

import (
	"fmt"
	"log"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
)

// An engine keeps summaries inside your own process, with no Kafka and no store.
func ExampleEngine() {
	cfg, err := config.Parse([]byte("summaries: [{name: circles, kind: communities}]"))
	if err != nil {
		log.Fatal(err)
	}
	engine, err := incremental.New(cfg)
	if err != nil {
		log.Fatal(err)
	}
	apply := func(op event.Op, edges ...[2]string) {
		var batch event.Batch
		for _, ends := range edges {
			if err := batch.Add(&event.Event{Op: op, Src: ends[0], Dst: ends[1]}); err != nil {
				log.Fatal(err)
			}
		}
		update := engine.Apply(&batch)[0] // its Messages are what the daemon would publish
		fmt.Printf("%.0f edges in %.0f communities\n", update.Stat("edges"), update.Stat("supernodes"))
	}
	apply(event.InsertEdge, [2]string{"ana", "bo"}, [2]string{"cy", "dee"})
	apply(event.DeleteEdge, [2]string{"cy", "dee"})
	// Output:
	// 2 edges in 2 communities
	// 1 edges in 1 communities
}
