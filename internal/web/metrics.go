package web

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// metrics holds one server's registry. No label holds a graph's name, since record keys choose those.
type metrics struct {
	handler               http.Handler
	batchTime, batchSize  prometheus.Histogram
	delivery              prometheus.Histogram
	summaryTime           *prometheus.HistogramVec
	messages, updateBytes *prometheus.CounterVec
}

func newMetrics(backend Backend, clients *feeds) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), &statusCollector{backend, clients})
	factory, labels := promauto.With(registry), []string{"summary", "kind"}
	seconds := func(name, help string) prometheus.HistogramOpts {
		return prometheus.HistogramOpts{Name: name, Help: help, Buckets: []float64{.0005, .001, .0025, .005, .01, .025, .05, .075, .1, .15, .25, .5, 1, 2.5, 5, 10, 30, 120}}
	}
	return &metrics{
		handler:     promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}),
		batchTime:   factory.NewHistogram(seconds("abridge_batch_duration_seconds", "Time to apply one batch.")),
		delivery:    factory.NewHistogram(seconds("abridge_end_to_end_latency_seconds", "Time from a batch's first record to the broker's acknowledgement of its updates.")),
		summaryTime: factory.NewHistogramVec(seconds("abridge_summary_duration_seconds", "Time that one summary spent on one batch."), labels),
		batchSize:   factory.NewHistogram(prometheus.HistogramOpts{Name: "abridge_batch_events", Help: "Events in one batch.", Buckets: prometheus.ExponentialBuckets(1, 10, 7)}),
		messages:    factory.NewCounterVec(prometheus.CounterOpts{Name: "abridge_update_messages_total", Help: "Update messages committed."}, labels),
		updateBytes: factory.NewCounterVec(prometheus.CounterOpts{Name: "abridge_update_bytes_total", Help: "Bytes of update messages committed."}, labels),
	}
}

func (m *metrics) serve(w http.ResponseWriter, r *http.Request) error {
	m.handler.ServeHTTP(w, r)
	return nil
}

func (m *metrics) committed(batch Batch) {
	if !batch.Partial {
		m.batchTime.Observe(batch.Took.Seconds())
		m.batchSize.Observe(float64(batch.Events))
	}
	for i := range batch.Summaries {
		part, size := &batch.Summaries[i], 0
		for _, message := range part.Messages {
			size += len(message)
		}
		m.summaryTime.WithLabelValues(part.Summary, part.Kind).Observe(part.Took.Seconds())
		m.messages.WithLabelValues(part.Summary, part.Kind).Add(float64(len(part.Messages)))
		m.updateBytes.WithLabelValues(part.Summary, part.Kind).Add(float64(size))
	}
}

// statusCollector reads the backend's status at each scrape.
type statusCollector struct {
	backend Backend
	clients *feeds
}

// Describe sends nothing, which lets the set of series follow the summaries.
func (*statusCollector) Describe(chan<- *prometheus.Desc) {}

func (c *statusCollector) Collect(out chan<- prometheus.Metric) {
	status := c.backend.Status()
	var nodes, edges int
	for _, g := range status.Graphs {
		nodes, edges = nodes+g.Nodes, edges+g.Edges
	}
	clients, restarts := c.clients.figures()
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	for _, m := range []struct {
		name  string
		kind  prometheus.ValueType
		value float64
		help  string
	}{
		{"events_total", counter, float64(status.Events), "Events accepted."},
		{"rejected_records_total", counter, float64(status.Rejected), "Input records rejected."},
		{"ignored_records_total", counter, float64(status.Ignored), "Input records with no value."},
		{"lag_records", gauge, float64(status.Lag), "Input records not yet applied."},
		{"transaction_held_records", gauge, float64(status.Withheld), "Input records that wait behind an open transaction."},
		{"late_events_total", counter, float64(status.Late), "Edge events older than the window of graph.ttl."},
		{"throttled_seconds_total", counter, status.Throttled.Seconds(), "Pauses that the brokers' quotas have asked for."},
		{"checkpoint_age_seconds", gauge, status.CheckpointAge.Seconds(), "Age of the oldest batch that no local checkpoint holds."},
		{"shipped_checkpoint_age_seconds", gauge, status.ShipmentAge.Seconds(), "Time for which the state topic has lacked this instance's latest state."},
		{"ship_failures_total", counter, float64(status.ShipFailures), "Checkpoints that could not be shipped to the state topic."},
		{"other_writer", gauge, oneIf(status.OtherWriter), "1 while another daemon publishes under this one's keys."},
		{"outbox_messages", gauge, float64(status.OutboxDepth), "Messages committed and not yet acknowledged."},
		{"store_bytes", gauge, float64(status.StoreBytes), "Size of the store on disk."},
		{"recovery_ratio", gauge, status.Recovery, "Share of the journal re-applied; 1 once recovered."},
		{"ready", gauge, oneIf(status.Ready), "1 while /readyz answers 200."},
		{"warnings", gauge, float64(len(status.Warnings)), "Warnings that /v1/status lists."},
		{"graphs", gauge, float64(len(status.Graphs)), "Graphs held."},
		{"graph_nodes", gauge, float64(nodes), "Nodes in all graphs."},
		{"graph_edges", gauge, float64(edges), "Edges in all graphs."},
		{"cluster_instances", gauge, float64(len(status.Owners)), "Instances in the cluster; 0 when alone."},
		{"sse_clients", gauge, float64(clients), "Clients of server-sent updates."},
		{"sse_restarts_total", counter, float64(restarts), "Times that a slow client's backlog was dropped."},
	} {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("abridge_"+m.name, m.help, nil, nil), m.kind, m.value)
	}
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc("abridge_build_info", "Always 1.", []string{"version"}, nil), gauge, 1, status.Version)
	collectSummaries(out, status.Summaries)
}

// spread is one summary's figures over all graphs.
type spread struct {
	failed, short   float64
	least, greatest map[string]float64
}

func collectSummaries(out chan<- prometheus.Metric, summaries []SummaryStatus) {
	spreads := map[[2]string]*spread{}
	for i := range summaries {
		held := &summaries[i]
		key := [2]string{held.Summary, held.Kind}
		if spreads[key] == nil {
			spreads[key] = &spread{least: map[string]float64{}, greatest: map[string]float64{}}
		}
		spreads[key].add(held)
	}
	for key, s := range spreads {
		emit := func(name, help string, value float64, labels prometheus.Labels) {
			desc := prometheus.NewDesc("abridge_summary_"+name, help, []string{"summary", "kind"}, labels)
			out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, key[:]...)
		}
		emit("failed", "Graphs on which the summary has stopped.", s.failed, nil)
		emit("short", "Graphs on which the summary gives less than its settings ask.", s.short, nil)
		for stat, least := range s.least {
			emit("stat_min", "Least value of one of the summary's stats over all graphs.", least, prometheus.Labels{"stat": stat})
			emit("stat_max", "Greatest value of one of the summary's stats over all graphs.", s.greatest[stat], prometheus.Labels{"stat": stat})
		}
	}
}

func (s *spread) add(held *SummaryStatus) {
	if held.Failure != "" {
		s.failed++
		return
	}
	s.short += oneIf(guaranteeOf(held).Shortfall != "")
	for stat, value := range held.Stats {
		x, ok := value.(float64)
		if truth, isBool := value.(bool); isBool {
			x = oneIf(truth)
		} else if !ok {
			continue
		}
		if _, seen := s.least[stat]; !seen {
			s.least[stat], s.greatest[stat] = x, x
		}
		s.least[stat], s.greatest[stat] = min(s.least[stat], x), max(s.greatest[stat], x)
	}
}

func oneIf(truth bool) float64 {
	if truth {
		return 1
	}
	return 0
}
