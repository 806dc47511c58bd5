package stream_test

import (
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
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
