package web

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/sample"
)

// daemon is a real engine behind a real server, with the test in the pipeline's place.
type daemon struct {
	t      *testing.T
	url    string
	server *Server
	stream []*event.Batch

	mu      sync.Mutex
	cfg     *config.Config
	engine  *incremental.Engine
	adjust  func(*Status)
	fetches int
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// startDaemon returns a daemon of all five kinds that has applied so many batches.
func startDaemon(t *testing.T, settings config.HTTP, batches int) *daemon {
	d := &daemon{t: t, cfg: must(config.Parse([]byte(sample.Settings))), stream: sample.Batches()}
	d.engine = must(incremental.New(d.cfg))
	d.server = New(settings, d, slog.New(slog.DiscardHandler))
	d.server.newsroom.unwatched = 0 // tests count the fetches that their own requests cause
	d.url = serve(t, d.server)
	d.apply(batches)
	return d
}

func serve(t *testing.T, server *Server) (url string) {
	listener, done := must(net.Listen("tcp", "127.0.0.1:0")), make(chan error)
	ctx, stop := context.WithCancel(t.Context())
	go func() { done <- server.Serve(ctx, listener) }()
	t.Cleanup(func() {
		stop()
		if err := <-done; err != nil {
			t.Errorf("Serve: %v", err)
		}
	})
	return "http://" + listener.Addr().String()
}

func serveBackend(t *testing.T, backend Backend) (url string) {
	return serve(t, New(config.HTTP{}, backend, slog.New(slog.DiscardHandler)))
}

func (d *daemon) apply(batches int) {
	for range batches {
		d.mu.Lock()
		batch := Batch{Events: d.stream[0].Len()}
		for _, out := range d.engine.Apply(d.stream[0]) {
			batch.Summaries = append(batch.Summaries, SummaryBatch{Header: out.Header, Messages: out.Messages})
		}
		d.stream = d.stream[1:]
		d.mu.Unlock()
		d.server.Committed(batch)
	}
}

// pretend changes every later status.
func (d *daemon) pretend(adjust func(*Status)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.adjust = adjust
}

func (d *daemon) Status() Status {
	d.mu.Lock()
	defer d.mu.Unlock()
	e := d.engine.Status()
	status := Status{Version: "test", Ready: true, Recovery: 1, Events: e.Events, Graphs: []GraphStatus{{e.Graph, e.Nodes, e.Edges, e.Seq, e.Events}}}
	for i, held := range e.Summaries {
		status.Summaries = append(status.Summaries, SummaryStatus{Header: held.Header, Settings: &d.cfg.Summaries[i]})
	}
	if d.adjust != nil {
		d.adjust(&status)
	}
	return status
}

func (d *daemon) Document(_, name string) (*summary.Document, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.fetches++
	return d.engine.Document(name)
}

func (d *daemon) Ask(graph, name, question string, args []string) (any, error) {
	doc := must(d.Document(graph, name))
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.engine.Ask(d.cfg, doc, question, args)
}

func (d *daemon) documents() (docs []*summary.Document) {
	for _, s := range d.cfg.Summaries {
		docs = append(docs, must(d.Document("", s.Name)))
	}
	return docs
}

type response struct {
	code   int
	header http.Header
	body   string
}

// get sends headers given as name, value, and follows no redirect.
func get(t *testing.T, url string, headers ...string) response {
	t.Helper()
	request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil))
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host, request.Close = request.Header.Get("Host"), true
	answer, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	return response{answer.StatusCode, answer.Header, string(must(io.ReadAll(answer.Body)))}
}

func (r response) expect(t *testing.T, code int, text string) response {
	t.Helper()
	if r.code != code || !strings.Contains(r.body, text) {
		t.Fatalf("got %d %.300q; want %d with %q", r.code, r.body, code, text)
	}
	return r
}

func getJSON[T any](t *testing.T, url string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(get(t, url).expect(t, http.StatusOK, "").body), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// ladder returns a partition whose supernode i has i members, and is joined to supernode i+1. Supernode 1 is joined to all.
func ladder(graph, kind string, supernodes int) *summary.Document {
	doc := &summary.Document{Header: summary.Header{Graph: graph, Summary: "ladder", Kind: kind, Seq: 1, Events: 1}, Tables: map[string][]json.RawMessage{}}
	add := func(table, format string, args ...any) {
		doc.Tables[table] = append(doc.Tables[table], fmt.Appendf(nil, format, args...))
	}
	for i := 1; i <= supernodes; i++ {
		add("supernodes", `{"id":%d,"size":%d}`, i, i)
		for j := range i {
			add("members", `{"node":"m%04d-%04d","supernode":%d}`, i, j, i)
		}
		add("superedges", `{"a":1,"b":%d,"weight":1}`, i)
		if i > 2 {
			add("superedges", `{"a":%d,"b":%d,"weight":1}`, i-1, i)
		}
	}
	doc.Stats = map[string]any{"nodes": float64(len(doc.Tables["members"])), "edges": float64(len(doc.Tables["superedges"]))}
	return doc
}
