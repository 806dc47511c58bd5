package incremental_test

import (
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
)

func TestAClockThatIsSetBackAdmitsEventsAgain(t *testing.T) {
	cfg := config.Default()
	cfg.Graph.TTL, cfg.Summaries = time.Second, nil
	engine, err := incremental.New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	insert := func(src, id string, at int64, wantEdges int) {
		t.Helper()
		batch := new(event.Batch)
		if err := batch.Add(&event.Event{Src: src, Dst: "z", Edge: id, HasTime: true, Time: at}); err != nil {
			t.Fatal(err)
		}
		engine.Apply(batch)
		if got := engine.Status().Edges; got != wantEdges {
			t.Fatalf("%d edges after %s, want %d", got, src, wantEdges)
		}
	}
	insert("future", "", 9_000_000, 1)
	insert("future with an id", "e1", 9_000_000, 2)
	insert("late", "", 1000, 2)
	engine.SetClock(1000)
	if clock, _ := engine.Clock(); clock != 1000 {
		t.Fatalf("the clock is %d", clock)
	}
	insert("present", "", 1500, 3)
	insert("a window later", "", 2100, 2)
}
