package stream_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

// MySQL's deletions take a node's edges with them, so only the log's order gives the right graph.
func TestInitMapsTablesWhoseBacklogIsReadInTheOrderOfTheLog(t *testing.T) {
	broker, cfg := outside(t, 1)
	topics := map[string]string{"people": kafkatest.Name("db") + ".people", "transfers": kafkatest.Name("db") + ".transfers"}
	cfg.Kafka.Input = config.Default().Kafka.Input
	for _, topic := range []string{topics["people"], topics["transfers"]} {
		broker.CreateTopic(topic, 1)
		cfg.Kafka.Inputs = append(cfg.Kafka.Inputs, config.Input{Topic: topic})
	}
	var records []*kgo.Record
	sameInstant := time.Now()
	send := func(table string, id int, op, columns string) {
		row := fmt.Sprintf(`{"id":%d%s}`, id, columns)
		value := fmt.Appendf(nil, `{"op":%q,"before":%s,"after":%[2]s,"source":{"connector":"mysql","table":%q,"file":"log.1","pos":%d}}`,
			op, row, table, len(records))
		record := kgo.Record{Topic: topics[table], Key: fmt.Appendf(nil, `{"id":%d}`, id), Value: value, Timestamp: sameInstant}
		records = append(records, &record)
		if op == "d" {
			records = append(records, &kgo.Record{Topic: record.Topic, Key: record.Key, Timestamp: sameInstant})
		}
	}
	send("people", 0, "c", "")
	for person := 1; person <= 20; person++ {
		send("people", person, "c", "")
		send("transfers", 2*person, "c", fmt.Sprintf(`,"sender_id":%d,"receiver_id":0`, person))
		send("people", person, "d", "")
		send("people", person, "c", "")
		send("transfers", 2*person+1, "c", fmt.Sprintf(`,"sender_id":0,"receiver_id":%d`, person))
	}
	broker.Send(broker.Client(), records...)

	var report strings.Builder
	text, err := stream.Init(t.Context(), cfg, stream.InitOptions{Report: &report, Log: silentLog})
	must(t, err)
	requireText(t, report.String(), `column "sender_id" of "transfers" is taken to refer to "people"`)
	cfg.Kafka.Inputs = parsedSettings(t, string(text)).Kafka.Inputs
	start(t, cfg)
	kafkatest.Eventually(t, func() error {
		docs, err := daemontest.Published(t, cfg, false)
		if err != nil || len(docs) == 0 {
			return fmt.Errorf("nothing is published: %w", err)
		}
		if doc := docs[0]; doc.Events != int64(len(records)) || doc.Stat("nodes") != 21 || doc.Stat("edges") != 20 {
			return fmt.Errorf("%v nodes and %v edges after %d events of %d", doc.Stat("nodes"), doc.Stat("edges"), doc.Events, len(records))
		}
		return nil
	})
}

func TestEdgesWithIDsSurviveProduceAndRecord(t *testing.T) {
	_, cfg := outside(t, 4)
	var events []string
	for i := range 40 {
		events = append(events,
			fmt.Sprintf(`{"edge":"t%d","src":"a%d","dst":"b","weight":2,"attrs":{"by":"card"}}`, i, i),
			fmt.Sprintf(`{"edge":"t%d","src":"c","dst":"d%d"}`, i, i))
		if i%2 == 0 {
			events = append(events, fmt.Sprintf(`{"op":"delete","edge":"t%d"}`, i))
		}
	}
	daemontest.Produce(t, cfg, "", events)
	var log strings.Builder
	_, err := stream.Record(t.Context(), cfg, &log, stream.RecordOptions{Log: silentLog})
	must(t, err)
	engine := replayTexts(t, "summaries: [{name: cards, kind: ksum, k: 1, edge_where: [by = card], node_where: ['@id >= c']}]", log.String())
	if status := engine.Status(); status.Edges != 20 || status.Summaries[0].Stat("edges") != 20 {
		t.Errorf("the status is %+v, from\n%s", status, &log)
	}
}
