package fgs_test

import (
	"bufio"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

var airRoutes = flag.String("air-routes", "", "air-routes as gzipped JSON events, for BenchmarkOneEdge")

// timeBatches applies one batch in each iteration, and reports the slow ones beside the mean.
func timeBatches(b *testing.B, settings string, graph []event.Event, next func(i int) event.Event) {
	engine, _ := enginetest.NewEngine(b, settings)
	apply(b, engine, enginetest.Batch(graph...))
	var times []time.Duration
	for i := 0; b.Loop(); i++ {
		start := time.Now()
		apply(b, engine, enginetest.Batch(next(i)))
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)/2]), "p50-ns")
	b.ReportMetric(float64(times[len(times)*99/100]), "p99-ns")
}

// BenchmarkOneEdge deletes a route in one batch, and puts it back in the next. Use -benchtime 1000x.
func BenchmarkOneEdge(b *testing.B) {
	if *airRoutes == "" {
		b.Skip("it needs -air-routes")
	}
	file, err := os.Open(*airRoutes)
	enginetest.Must(b, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	enginetest.Must(b, err)
	var graph, routes []event.Event
	for lines := bufio.NewScanner(unzipped); lines.Scan(); {
		var line struct {
			Node, Src, Dst, Label string
			Attrs                 map[string]any
		}
		enginetest.Must(b, json.Unmarshal(lines.Bytes(), &line))
		e := event.Event{Node: line.Node, Src: line.Src, Dst: line.Dst, Label: line.Label}
		if line.Node != "" {
			e.Op = event.SetNode
		}
		for name, value := range line.Attrs {
			e.Attrs = append(e.Attrs, event.Attr{Name: name, Value: event.ValueOf(value)})
		}
		graph = append(graph, e)
		if e.Label == "route" {
			routes = append(routes, e)
		}
	}
	for _, c := range [][2]string{{"r=2", "r: 2"}, {"r=3", "r: 3"}, {"r=4", "r: 4"}, {"cascade", "utility: {kind: cascade}"}} {
		b.Run(c[0], func(b *testing.B) {
			timeBatches(b, fmt.Sprintf(`summaries: [{name: hubs, kind: fgs, edge_labels: [route], focus: airport, n: 100, k: 20, %s, groups: [
  {name: europe, where: [continent = EU], min: 40, max: 60}, {name: africa, where: [continent = AF], min: 40, max: 60}]}]`, c[1]), graph,
				func(i int) event.Event {
					e := routes[i/2%len(routes)]
					if i%2 == 0 {
						e.Op = event.DeleteEdge
					}
					return e
				})
		})
	}
}

// BenchmarkNewGroup gives group_by a new value in one batch, and takes it away in the next, at two sizes of graph.
func BenchmarkNewGroup(b *testing.B) {
	for _, nodes := range []int{*benchNodes / 10, *benchNodes} {
		b.Run(fmt.Sprint("nodes=", nodes), func(b *testing.B) {
			var graph []event.Event
			for e := range (synth.Network{Nodes: nodes, Edges: 5 * nodes}).Events() {
				own := *e
				own.Attrs = slices.Clone(e.Attrs)
				graph = append(graph, own)
			}
			timeBatches(b, settings(true, "group_by: region, n: 100, k: 20"), graph, func(i int) event.Event {
				region := []string{"abroad", "north"}[i%2]
				return event.Event{Op: event.SetNode, Node: fmt.Sprint("p", nodes-1), Attrs: []event.Attr{{Name: "region", Value: event.Text(region)}}}
			})
		})
	}
}
