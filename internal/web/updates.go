package web

import (
	"context"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
)

const (
	mostFeeds    = 256
	backlogBytes = 8 << 20 // a client that is further behind starts again from a document
	keepAlive    = 15 * time.Second
)

// feeds hands updates to the clients of server-sent events, without ever waiting for one.
type feeds struct {
	mu       sync.Mutex
	byKey    map[summaryKey][]*feed
	count    int
	restarts int
}

type summaryKey struct{ graph, summary string }

// feed is one client's backlog, guarded by feeds.mu. Clients share the messages' bytes.
type feed struct {
	key     summaryKey
	wake    chan struct{}
	backlog []queuedUpdate
	bytes   int
	dropped bool
}

type queuedUpdate struct {
	seq      int64
	prev     int64 // the state that it applies to
	messages [][]byte
}

// open returns a new feed, or nil if there are too many.
func (fs *feeds) open(key summaryKey) *feed {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if fs.count >= mostFeeds {
		return nil
	}
	if fs.byKey == nil {
		fs.byKey = map[summaryKey][]*feed{}
	}
	f := &feed{key: key, wake: make(chan struct{}, 1)}
	fs.byKey[key] = append(fs.byKey[key], f)
	fs.count++
	return f
}

func (fs *feeds) close(f *feed) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	fs.count--
	if fs.byKey[f.key] = slices.DeleteFunc(fs.byKey[f.key], func(other *feed) bool { return other == f }); len(fs.byKey[f.key]) == 0 {
		delete(fs.byKey, f.key)
	}
}

func (fs *feeds) publish(batch Batch) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	for i := range batch.Summaries {
		update := &batch.Summaries[i]
		following := fs.byKey[summaryKey{update.Graph, update.Summary}]
		if len(following) == 0 || len(update.Messages) == 0 {
			continue
		}
		envelope, _ := summary.ReadEnvelope(update.Messages[0]) // the engine wrote it
		for _, f := range following {
			if f.bytes > backlogBytes {
				f.backlog, f.bytes, f.dropped = nil, 0, true
				fs.restarts++
			}
			f.backlog = append(f.backlog, queuedUpdate{update.Seq, envelope.Prev, update.Messages})
			for _, message := range update.Messages {
				f.bytes += len(message)
			}
			select {
			case f.wake <- struct{}{}:
			default:
			}
		}
	}
}

// take empties the backlog, and reports whether updates before it were dropped.
func (fs *feeds) take(f *feed) (backlog []queuedUpdate, dropped bool) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	backlog, dropped = f.backlog, f.dropped
	f.backlog, f.bytes, f.dropped = nil, 0, false
	return backlog, dropped
}

func (fs *feeds) figures() (clients, restarts int) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	return fs.count, fs.restarts
}

// updates sends the summary's document and then every later update.
func (s *Server) updates(w http.ResponseWriter, r *http.Request, held *SummaryStatus) error {
	f := s.feeds.open(summaryKey{held.Graph, held.Summary})
	if f == nil {
		return refuse(http.StatusServiceUnavailable, "%d clients follow updates already; read the output topic instead", mostFeeds)
	}
	defer s.feeds.close(f)
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no")
	if r.Method == http.MethodHead {
		return nil
	}
	stream := &eventStream{out: &transfer{w: w}, control: http.NewResponseController(w)}
	if err := s.follow(r, f, stream); !stream.begun {
		return err
	}
	return nil // the client learns the cause when it connects again
}

func (s *Server) follow(r *http.Request, f *feed, stream *eventStream) error {
	seq, err := s.sendDocument(r, stream)
	idle := time.NewTicker(keepAlive)
	defer idle.Stop()
	for err == nil {
		select {
		case <-r.Context().Done():
			return context.Cause(r.Context())
		case <-idle.C:
			if _, err = s.locate(r); err == nil { // a summary that has failed or moved sends nothing more
				err = stream.write([]byte(": idle\n\n"))
			}
		case <-f.wake:
			seq, err = s.sendBacklog(r, f, stream, seq)
		}
	}
	return err
}

// sendBacklog takes a client that holds the state of seq as far as it can, and returns the seq that it then holds.
func (s *Server) sendBacklog(r *http.Request, f *feed, stream *eventStream, seq int64) (_ int64, err error) {
	backlog, dropped := s.feeds.take(f)
	defer s.outflow.release(stream.out)
	size := 0
	for _, update := range backlog {
		for _, message := range update.messages {
			size += len(message)
		}
	}
	s.outflow.hold(stream.out, size)
	for _, update := range backlog {
		if dropped || update.seq > seq && update.prev != seq {
			if seq, err = s.sendDocument(r, stream); err != nil {
				return 0, err
			}
			dropped = false
		}
		if update.seq <= seq {
			continue
		}
		for _, message := range update.messages {
			if err := stream.event("update", message); err != nil {
				return 0, err
			}
		}
		seq = update.seq
	}
	return seq, nil
}

func (s *Server) sendDocument(r *http.Request, stream *eventStream) (seq int64, err error) {
	held, err := s.locate(r)
	if err != nil {
		return 0, err
	}
	defer s.outflow.release(stream.out)
	body, seq, err := s.encodeDocument(r.Context(), stream.out, held, publishedTables(held.Settings))
	if err != nil {
		return 0, err
	}
	return seq, stream.event("document", body)
}

// publishedTables returns the tables that updates keep current, or nil for all.
func publishedTables(settings *config.Summary) []string {
	if settings == nil {
		return nil
	}
	return settings.Tables
}

// eventStream writes server-sent events, each under its own deadline.
type eventStream struct {
	out     *transfer
	control *http.ResponseController
	begun   bool
}

func (e *eventStream) event(name string, line []byte) error {
	return e.write([]byte("event: "+name+"\ndata: "), line, []byte("\n\n"))
}

func (e *eventStream) write(pieces ...[]byte) error {
	e.begun = true
	if err := e.control.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	if _, err := (*net.Buffers)(&pieces).WriteTo(e.out); err != nil {
		return err
	}
	return e.control.Flush()
}
