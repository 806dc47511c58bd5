package summary_test

import (
	"fmt"
	"log"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// A Fold turns the messages of the output topic into documents, whichever Kafka client has read them.
func ExampleFold() {
	const header = `"v":1,"epoch":1,"part":1,"parts":1,"graph":"default","summary":"circles","kind":"communities","stats":{}`
	messages := []string{
		`{` + header + `,"type":"snapshot","prev":0,"seq":1,"events":1,"tables":{"members":{"key":["node"],
			"upsert":[{"node":"ana","supernode":0},{"node":"bo","supernode":0}],"delete":[]}}}`,
		`{` + header + `,"type":"delta","prev":1,"seq":2,"events":3,"tables":{"members":{"key":["node"],
			"upsert":[{"node":"cy","supernode":0}],"delete":[{"node":"bo"}]}}}`,
	}
	var fold summary.Fold
	for _, message := range messages {
		state, err := fold.Add([]byte(message))
		if err != nil {
			log.Fatal(err)
		}
		if state == nil {
			continue // a repeat, or one part of a larger update
		}
		members, err := summary.Rows[summary.Member](fold.Document(state.Graph, state.Summary), "members")
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(state.Seq, members)
	}
	// Output:
	// 1 [{ana 0} {bo 0}]
	// 2 [{ana 0} {cy 0}]
}
