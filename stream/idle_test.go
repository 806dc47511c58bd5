package stream_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

func TestAnIdleStreamGetsTheStateThatEveryHeldBack(t *testing.T) {
	t.Parallel()
	broker, cfg := outside(t, 1)
	cfg.Batch.Size = 20
	cfg.Summaries[0].Every = config.Every{Events: 1_000_000}
	cfg.Summaries[1].Every = config.Every{Time: 1500 * time.Millisecond}
	events := daemontest.Events(3, 800)
	for _, upTo := range [][2]int{{0, 400}, {400, 800}} {
		d := start(t, cfg)
		daemontest.Produce(t, cfg, "", events[upTo[0]:upTo[1]])
		d.RequireExact(events[:upTo[1]])
		must(t, d.Stop())
	}
	var updates, batches int64
	for _, record := range broker.Consume(cfg.Kafka.Output) {
		if e, _ := summary.ReadEnvelope(record.Value); string(record.Key) == "default/"+cfg.Summaries[0].Name && e.Part == 1 {
			updates, batches = updates+1, e.Seq
		}
	}
	if got := epochs(t, broker, cfg)[cfg.Summaries[0].Name]; len(got) != 1 || 2*updates > batches {
		t.Errorf("%d updates for %d batches, under the epochs %v", updates, batches, got)
	}
}

// The ring is too large for qgen to take new values in one small batch, and the input ends with the attribute.
func TestWorkThatIsSpreadOverBatchesEndsWithoutMoreInput(t *testing.T) {
	t.Parallel()
	const people = 20_000
	var events []string
	for i := range people {
		events = append(events, fmt.Sprintf(`{"src":"%d","dst":"%d"}`, i, (i+1)%people))
	}
	for i := range 100 {
		events = append(events, fmt.Sprintf(`{"node":"%d","attrs":{"years":%d}}`, i, i))
	}
	_, cfg := outside(t, 1)
	cfg.Batch.Size = 1000
	cfg.Summaries = parsedSettings(t, `
summaries:
  - name: searches
    kind: qgen
    template: "MATCH (q)-->(p) WHERE p.years >= $own RETURN p"
    groups: [{name: all, where: ["years >= 0"], min: 3}]`).Summaries
	finished := func(state *summary.Header) error {
		if state.Stats["renewing"] != nil || state.Stat("instances") < 10 {
			return fmt.Errorf("the stats are %v", state.Stats)
		}
		return nil
	}

	replayed, err := stream.Replay(t.Context(), cfg, stream.ReplayOptions{Files: textFiles(t, strings.Join(events, "\n")), BatchSize: 1000, Log: silentLog})
	must(t, err)
	must(t, finished(&replayed.Engines[0].Status().Summaries[0].Header))

	d := start(t, cfg)
	daemontest.Produce(t, cfg, "", events)
	kafkatest.Eventually(t, func() error {
		return finished(&daemontest.Await(t, cfg, daemontest.Inputs{"default": events})[0].Header)
	})
	d.RequireExact(events)
}
