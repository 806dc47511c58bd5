package web

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/abridge-graph/abridge/incremental/summary"
)

const (
	// outflowBytes is what large answers may hold together while they are sent. One more may overshoot it.
	outflowBytes = 32 << 20
	// A client that has not taken one piece for stalledAfter is cut off if its room is needed.
	pieceBytes   = 32 << 10
	stalledAfter = time.Second
	roomPoll     = 20 * time.Millisecond
)

// outflow bounds the memory that clients hold by not reading.
type outflow struct {
	turn chan struct{} // holds a value while one answer waits for room, and learns its size

	mu        sync.Mutex
	transfers map[*transfer]int // the bytes that each holds
}

// transfer is bytes on their way to one client.
type transfer struct {
	w       http.ResponseWriter
	blocked atomic.Int64 // since when a write has been under way, in Unix nanoseconds; 0: none is
}

func newOutflow() *outflow {
	return &outflow{turn: make(chan struct{}, 1), transfers: map[*transfer]int{}}
}

// Write sends a piece at a time, so that a slow client can be told from a stalled one.
func (t *transfer) Write(data []byte) (written int, err error) {
	defer t.blocked.Store(0)
	for piece := range slices.Chunk(data, pieceBytes) {
		t.blocked.Store(time.Now().UnixNano())
		n, err := t.w.Write(piece)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// admit waits for room, and only then has size find the answer. Call release whatever it returns.
func (o *outflow) admit(ctx context.Context, t *transfer, size func() (int, error)) error {
	select {
	case o.turn <- struct{}{}:
		defer func() { <-o.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	for !o.hold(t, 0) {
		select {
		case <-time.After(roomPoll):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	bytes, err := size()
	o.hold(t, bytes)
	return err
}

// hold adds to the transfer's bytes, and reports whether the others leave room. If not, it cuts off those that are stalled.
func (o *outflow) hold(t *transfer, bytes int) (room bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.transfers[t] += bytes
	others := -o.transfers[t]
	for _, held := range o.transfers {
		others += held
	}
	if others < outflowBytes {
		return true
	}
	for other := range o.transfers {
		if since := other.blocked.Load(); since != 0 && time.Since(time.Unix(0, since)) > stalledAfter {
			_ = http.NewResponseController(other.w).SetWriteDeadline(time.Now()) // a connection that has ended needs none
		}
	}
	return false
}

func (o *outflow) release(t *transfer) {
	o.mu.Lock()
	defer o.mu.Unlock()
	delete(o.transfers, t)
}

// encodeDocument returns the summary's document, once there is room for it: only the tables named, unless that
// is nil. The caller releases the transfer.
func (s *Server) encodeDocument(ctx context.Context, t *transfer, held *SummaryStatus, only []string) (body []byte, seq int64, err error) {
	var doc *keptDocument
	err = s.outflow.admit(ctx, t, func() (int, error) {
		doc, err = s.documents.whole(ctx, &held.Header)
		if err != nil {
			return 0, err
		}
		return doc.bytes, nil
	})
	if err != nil {
		return nil, 0, err
	}
	part := &summary.Document{Header: doc.Header, Tables: maps.Clone(doc.Tables)}
	maps.DeleteFunc(part.Tables, func(name string, _ []json.RawMessage) bool { return only != nil && !slices.Contains(only, name) })
	body, err = part.AppendJSON(make([]byte, 0, doc.bytes))
	return body, doc.Seq, err
}
