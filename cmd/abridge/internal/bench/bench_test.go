package bench

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/incremental/summary"
)

func TestLatencyRunsToTheSlowestSummary(t *testing.T) {
	const before = 5000
	at := func(ms int) time.Time { return time.UnixMilli(int64(ms)) }
	a := newArrivals(before, 4)
	for _, update := range []struct {
		summary    string
		events, ms int
	}{{"a", 0, 1}, {"b", 0, 1}, {"a", 250, 30}, {"b", 100, 35}, {"a", 400, 50}, {"b", 400, 90}} {
		a.record(&summary.Header{Summary: update.summary, Events: int64(before + update.events)}, at(update.ms))
	}
	// The ticks wait 35, 80, 70 and 60 ms.
	if got := a.latency("", []time.Time{at(0), at(10), at(20), at(30)}); got.P50 != 60 || got.P99 != 80 || got.Max != 80 {
		t.Errorf("got %+v", got)
	}
}

func TestShuffleKeepsEveryLineAndTheOpeningComments(t *testing.T) {
	want := []string{"# undirected", "1 2", "2 3", "3 4", "4 5", "5 6", "6 7"}
	got := strings.Split(strings.TrimSuffix(string(shuffleLines([]byte(strings.Join(want, "\n")), 1)), "\n"), "\n")
	if got[0] != want[0] || slices.Equal(got, want) || !slices.Equal(slices.Sorted(slices.Values(got)), want) {
		t.Errorf("got %q", got)
	}
}

func TestAJobLeavesTheLiveTopicsAndStateAlone(t *testing.T) {
	j := job{Settings: "{kafka: {brokers: ['live.invalid:9092'], input: live, tls: true}, state: live, cluster: {group: live}}",
		Dir: "scratch", Brokers: []string{"127.0.0.1:1"}, Embedded: true, Input: "in", Output: "out"}
	cfg, err := j.config()
	if err != nil {
		t.Fatal(err)
	}
	k := cfg.Kafka
	if used := strings.Join(append([]string{cfg.State, cfg.Cluster.Group, k.Input, k.Output, k.DeadLetters, k.Group}, k.Brokers...), " "); strings.Contains(used, "live") || k.TLS != nil {
		t.Errorf("it uses %s, with TLS %v", used, k.TLS)
	}
}
