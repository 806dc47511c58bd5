package pipeline_test

import (
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// slowSecond keeps the second summary from starting on a batch until the first one's update has been committed.
func slowSecond(p *pipeline.Pipeline) {
	ahead := make(chan struct{}, 1)
	p.Patience = time.Millisecond
	p.Committed = func(result *pipeline.Result) {
		if result.Partial && result.Updates[0].Summary == "overview" {
			ahead <- struct{}{}
		}
	}
	p.Delay(func(summary string) {
		if summary == "top" {
			<-ahead
		}
	})
}

func TestAQuickSummaryDoesNotWaitForALaterSlowOne(t *testing.T) {
	var got []string
	must(t, resume("state", store.Options{FS: vfs.NewMem(), Log: quiet}, func(m string) { got = append(got, m) }, slowSecond))
	requireContinues(t, unbroken(t), got, nil)
}

func TestPowerLossBetweenAQuickAndASlowSummary(t *testing.T) {
	crashes := crashAtEverySync(t, func(opts store.Options, deliver func(string)) error {
		return resume("state", opts, deliver, slowSecond)
	})
	want, interrupted := unbroken(t), 0
	for _, c := range crashes {
		var after []string
		countInterrupted := func(p *pipeline.Pipeline) {
			p.Committed = func(result *pipeline.Result) {
				if len(result.Updates) == 1 {
					interrupted++
				}
			}
		}
		must(t, resume("state", store.Options{FS: c.disk, Log: quiet}, func(m string) { after = append(after, m) }, countInterrupted))
		requireContinues(t, want, want[:c.delivered], after)
		must(t, resume("state", store.Options{FS: c.disk, Log: quiet}, func(m string) { t.Fatalf("a third run sends %s", m) }))
	}
	if interrupted == 0 {
		t.Errorf("none of %d crashes came within a batch", len(crashes))
	}
}
