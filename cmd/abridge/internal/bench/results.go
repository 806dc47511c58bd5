package bench

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// Machine says where the figures were taken.
type Machine struct {
	Measure   string `json:"measure"`
	Processor string `json:"processor,omitempty"`
	Cores     int    `json:"cores"`
	Platform  string `json:"platform"`
}

func thisMachine() *Machine {
	return &Machine{"machine", procField("/proc/cpuinfo", "model name"), runtime.GOMAXPROCS(0), runtime.Version() + " " + runtime.GOOS + "/" + runtime.GOARCH}
}

func (m *Machine) String() string {
	return fmt.Sprintf("%s, %d cores, %s", cmp.Or(m.Processor, "unknown processor"), m.Cores, m.Platform)
}

// procField returns a value from one of Linux's /proc files, or "" on other systems.
func procField(path, name string) string {
	text, _ := os.ReadFile(path)
	if match := regexp.MustCompile(`(?m)^` + name + `\s*:\s*(.*)$`).FindSubmatch(text); match != nil {
		return string(match[1])
	}
	return ""
}

// peakMemory returns the most that a process has had resident, or 0 if that is unknown.
func peakMemory(pid string) uint64 {
	kilobytes, _ := strconv.ParseUint(strings.TrimSuffix(procField("/proc/"+pid+"/status", "VmHWM"), " kB"), 10, 64)
	return kilobytes << 10
}

func microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

func milliseconds(d time.Duration) float64 { return microseconds(d) / 1000 }

// Usage is what a whole process took.
type Usage struct {
	Events int64   `json:"events"`
	CPU    float64 `json:"cpu_us_per_event"`
	Peak   uint64  `json:"peak_bytes,omitempty"`
}

func usage(cpu time.Duration, events int64, peak uint64) Usage {
	return Usage{events, microseconds(cpu) / float64(events), peak}
}

func (u Usage) peak() string {
	if u.Peak == 0 {
		return "unknown"
	}
	return humanize.IBytes(u.Peak)
}

// ReplayCost is what a worker measures of a durable replay.
type ReplayCost struct {
	Usage
	Nodes      int     `json:"nodes"`
	Edges      int     `json:"edges"`
	Recompute  float64 `json:"recompute_us_per_event,omitempty"`
	Published  float64 `json:"published_bytes_per_event"`
	GraphBytes float64 `json:"graph_bytes_per_edge,omitempty"`

	MedianBatch  float64 `json:"median_batch_ms"`
	SlowestBatch float64 `json:"slowest_batch_ms"`
}

// Replay is one row on one stream.
type Replay struct {
	Measure string `json:"measure"`
	Work    string `json:"work"`
	Stream  string `json:"stream"`
	ReplayCost
	OfUsual float64 `json:"cpu_of_usual,omitempty"`
	first   bool
}

func (r *Replay) String() string {
	const columns = "%-16s %-9s %11s %9s %10s %9s %9s %9s %9s  %s"
	var heading, recompute string
	if r.first {
		heading = "\nDurable replay. CPU is the whole process's; recompute is a fresh build after every batch.\n" +
			fmt.Sprintf(columns, "", "", "", "CPU", "recompute", "published", "peak", "median", "slowest", "") + "\n" +
			fmt.Sprintf(columns, "work", "stream", "events", "µs/event", "µs/event", "B/event", "memory", "batch, ms", "batch, ms", "") + "\n"
	}
	if r.Recompute > 0 {
		recompute = fmt.Sprintf("%.2f", r.Recompute)
	}
	var notes []string
	if r.OfUsual > 0 {
		notes = append(notes, fmt.Sprintf("%.2f times the usual CPU", r.OfUsual))
	}
	if r.GraphBytes > 0 {
		notes = append(notes, fmt.Sprintf("the graph takes %.1f bytes an edge", r.GraphBytes))
	}
	line := fmt.Sprintf(columns, r.Work, r.Stream, humanize.Comma(r.Events), fmt.Sprintf("%.2f", r.CPU), recompute, fmt.Sprintf("%.2f", r.Published), r.peak(),
		fmt.Sprintf("%.0f", r.MedianBatch), fmt.Sprintf("%.0f", r.SlowestBatch), strings.Join(notes, "; "))
	return heading + strings.TrimRight(line, " ")
}

// Throughput is the daemon working through a full topic.
type Throughput struct {
	Measure   string   `json:"measure"`
	Work      string   `json:"work"`
	Summaries []string `json:"summaries,omitempty"`
	Usage
	PerSecond float64 `json:"events_per_second"`
}

func (t *Throughput) String() string {
	return fmt.Sprintf("\nThe daemon on Kafka, with %s:\n  %s events a second, %.2f µs of CPU an event, peak memory %s",
		cmp.Or(strings.Join(t.Summaries, ", "), "the graph alone"), humanize.Comma(int64(t.PerSecond)), t.CPU, t.peak())
}

// Restart is the time from starting the process until it is ready.
type Restart struct {
	Measure       string  `json:"measure"`
	Work          string  `json:"work"`
	AfterKill     float64 `json:"seconds_after_kill"`
	AfterShutdown float64 `json:"seconds_after_shutdown"`
}

func (r *Restart) String() string {
	return fmt.Sprintf("  ready again in %.2f s after a kill, and in %.2f s after a clean shutdown", r.AfterKill, r.AfterShutdown)
}

// Latency is the time from produce to update.
type Latency struct {
	Measure   string  `json:"measure"`
	Work      string  `json:"work"`
	PerSecond int64   `json:"events_per_second"`
	Seconds   float64 `json:"seconds"`
	P50       float64 `json:"p50_ms"`
	P99       float64 `json:"p99_ms"`
	Max       float64 `json:"max_ms"`
}

func (l *Latency) String() string {
	return fmt.Sprintf("  from produce to update, at %s edges a second for %g s: p50 %.0f ms, p99 %.0f ms, at most %.0f ms",
		humanize.Comma(l.PerSecond), l.Seconds, l.P50, l.P99, l.Max)
}
