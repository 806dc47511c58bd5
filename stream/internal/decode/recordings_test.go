package decode

import (
	"cmp"
	"compress/gzip"
	"encoding/json"
	"maps"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// scenario is what Debezium 3.7.1 sent for a few statements on generated data in PostgreSQL 15, as `kcat -J` writes it,
// and the graph that SQL gave afterwards. Its name tells the connector's set-up and the tables' replica identity.
type scenario struct {
	Name    string
	Amounts bool // the records say enough to decode them
	Records []json.RawMessage
	Final   struct {
		Nodes []string
		Edges map[string]float64
	}
}

func TestRecordingsEqualTheDatabaseInAnyOrderOfTopics(t *testing.T) {
	file, err := os.Open("testdata/debezium.jsonl.gz")
	enginetest.Must(t, err)
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	enginetest.Must(t, err)
	count := 0
	for scenarios := json.NewDecoder(unpacked); scenarios.More(); count++ {
		var s scenario
		enginetest.Must(t, scenarios.Decode(&s))
		for _, order := range []int{0, 1, -1} {
			s.check(t, order)
		}
	}
	if count != 44 {
		t.Errorf("there are %d scenarios", count)
	}
}

// check reads the records as they were sent if order is 0, and else one whole topic after the other.
func (s *scenario) check(t *testing.T, order int) {
	transfers := &config.Mapping{Preset: "debezium", Src: "sender_id", Dst: "receiver_id", Label: "=paid"}
	if s.Amounts {
		transfers.Weight = "amount"
	}
	decoders := map[string]*Decoder{"people": New(&config.Mapping{Preset: "debezium", Node: "id", Label: "=person"}), "transfers": New(transfers)}
	var records []Recorded
	for _, line := range s.Records {
		record, _ := New(nil).Unrecord(line)
		records = append(records, record)
	}
	slices.SortStableFunc(records, func(a, b Recorded) int { return order * cmp.Compare(a.Topic, b.Topic) })
	var events event.Batch
	for _, record := range records {
		enginetest.Must(t, decoders[record.Topic].Replay(&events, record))
	}
	graph := enginetest.NewReference(config.Graph{Directed: true, Weights: "sum"})
	graph.Apply(&events)
	view, edges := graph.View([]string{"person"}, nil), map[string]float64{}
	for edge, weight := range graph.View(nil, nil).Weights {
		edges[edge.Src+">"+edge.Dst] = math.Round(100*weight) / 100
	}
	if !slices.Equal(view.IDs, s.Final.Nodes) || !maps.Equal(edges, s.Final.Edges) {
		t.Errorf("%s in order %d: got %v and %v, want %v", s.Name, order, view.IDs, edges, s.Final)
	}
}
