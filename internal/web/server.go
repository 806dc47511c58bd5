package web

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/config"
)

const (
	readTimeout  = 10 * time.Second
	writeTimeout = time.Minute // for a whole answer, or for one server-sent event
	idleTimeout  = 2 * time.Minute
	drainTimeout = 2 * time.Second
)

// Server serves the API, the metrics and the page of one Backend.
type Server struct {
	settings  config.HTTP
	backend   Backend
	log       *slog.Logger
	documents *documents
	outflow   *outflow
	feeds     *feeds
	history   *history
	newsroom  *newsroom
	metrics   *metrics
	secrets   secrets
}

// New returns a server that does nothing until Serve.
func New(settings config.HTTP, backend Backend, log *slog.Logger) *Server {
	s := &Server{settings: settings, backend: backend, log: log, documents: newDocuments(backend), outflow: newOutflow(), feeds: &feeds{}, history: &history{}}
	s.secrets = newSecrets(settings, log)
	s.newsroom = newNewsroom(s.documents)
	s.metrics = newMetrics(backend, s.feeds)
	return s
}

// Serve answers requests until ctx ends, and then returns nil. It closes the listener.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	if address, ok := listener.Addr().(*net.TCPAddr); ok && !address.IP.IsLoopback() && !s.settings.Token.IsSet() && !s.settings.Insecure {
		_ = listener.Close() // the refusal is the error that matters
		return fmt.Errorf("http: %s can be reached from other machines; set http.token, or http.insecure: true", address)
	}
	ctx, cancel := context.WithCancel(ctx)
	server := &http.Server{
		Handler:        s.handler(),
		ReadTimeout:    readTimeout,
		WriteTimeout:   writeTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: 256 << 10, // a question may name two ids of 16 KiB, escaped
		BaseContext:    func(net.Listener) context.Context { return ctx },
		ErrorLog:       slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	var running sync.WaitGroup
	running.Go(func() { s.everySecond(ctx) })
	running.Go(func() { s.newsroom.follow(ctx, s.backend) })
	running.Go(func() {
		<-ctx.Done()
		drain, stop := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
		defer stop()
		if server.Shutdown(drain) != nil {
			_ = server.Close() // clients that have stopped reading
		}
	})
	err := server.Serve(s.secrets.encrypt(listener))
	cancel()
	running.Wait()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return fmt.Errorf("http: %w", err)
}

func (s *Server) everySecond(ctx context.Context) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for now := time.Now(); ; {
		s.history.sample(now, s.backend.Status())
		s.documents.expire(now)
		select {
		case now = <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}

// Committed takes note of a committed batch. It never blocks.
func (s *Server) Committed(batch Batch) {
	s.metrics.committed(batch)
	s.feeds.publish(batch)
}

// Delivered takes note of the time from a batch's first record to the broker's acknowledgement of its updates.
func (s *Server) Delivered(latency time.Duration) { s.metrics.delivery.Observe(latency.Seconds()) }

// access says what a request needs to reach a route.
type access int

const (
	probe     access = iota // nothing: an orchestrator sends any Host and no token
	public                  // an allowed Host; the route holds none of the user's data
	scraped                 // an allowed Host, and the token or the one for metrics
	protected               // an allowed Host and the token
)

// route is one GET route. openapi.json describes each.
type route struct {
	path   string
	access access
	handle func(http.ResponseWriter, *http.Request) error
}

func (s *Server) routes() []route {
	routes := []route{
		{"/{$}", public, serveFile("page/index.html")},
		{"/assets/{file...}", public, serveAsset},
		{"/v1/openapi.json", public, serveOpenAPI},
		{"/healthz", probe, s.health},
		{"/readyz", probe, s.readiness},
		{"/metrics", scraped, s.metrics.serve},
		{"/v1/status", protected, s.status},
		{"/v1/summaries", protected, s.summaries},
		{"/v1/summaries/{name}", protected, s.about(s.document)},
		{"/v1/summaries/{name}/outline", protected, s.about(s.outline)},
		{"/v1/summaries/{name}/changes", protected, s.about(s.changes)},
		{"/v1/summaries/{name}/nodes", protected, s.about(s.nodes)},
		{"/v1/summaries/{name}/tables/{table}", protected, s.about(s.table)},
		{"/v1/summaries/{name}/updates", protected, s.about(s.updates)},
		{"/v1/summaries/{name}/questions", protected, s.about(s.questions)},
		{"/v1/summaries/{name}/questions/{question}", protected, s.about(s.answer)},
	}
	if s.settings.Pprof {
		routes = append(routes, route{"/debug/pprof/{profile}", protected, serveProfile})
	}
	return routes
}

func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	missing := route{"/", public, func(_ http.ResponseWriter, r *http.Request) error {
		return refuse(http.StatusNotFound, "there is no route %q; /v1/openapi.json lists them", r.URL.Path)
	}}
	for _, route := range append(s.routes(), missing) {
		mux.HandleFunc("GET "+route.path, func(w http.ResponseWriter, r *http.Request) {
			setSafetyHeaders(w.Header())
			err := s.admit(r, route.access)
			if err == nil {
				err = route.handle(w, r)
			}
			if err != nil {
				s.writeError(w, r, err)
			}
		})
	}
	return mux
}
