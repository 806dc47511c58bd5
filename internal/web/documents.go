package web

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/incremental/summary"
)

const (
	keptDocuments = 32
	keptBytes     = 128 << 20
	largeDocument = 1 << 20
	keptFor       = time.Minute // since it was last read
	longestRest   = time.Second
	rowOverhead   = 24 // a slice's header
)

// documents shields the pipeline from readers. A state is fetched once however many ask, one fetch runs
// at a time, and a rest follows each. Recent states are kept, so that a table can be read page by page.
type documents struct {
	backend  Backend
	turn     chan struct{} // holds a value during a fetch
	restEnds time.Time     // guarded by turn

	mu   sync.Mutex
	kept []*keptDocument // the most recently read last
}

type keptDocument struct {
	*summary.Document
	bytes         int
	fetched, read time.Time
	inParts       bool // someone has read a part of it, and may come for more; guarded by documents.mu
	outline       func() (*outline, error)
}

func newDocuments(backend Backend) *documents {
	return &documents{backend: backend, turn: make(chan struct{}, 1)}
}

// since returns a state of the summary that is no older than the header's, and keeps it for further reads.
func (d *documents) since(ctx context.Context, h *summary.Header) (*keptDocument, error) {
	doc, err := d.whole(ctx, h)
	if err != nil {
		return nil, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	doc.inParts = true
	return doc, nil
}

// whole is since for a reader who takes all of the state at once. A large one is kept only until there is a newer.
func (d *documents) whole(ctx context.Context, h *summary.Header) (*keptDocument, error) {
	asked := time.Now()
	suits := func(doc *keptDocument) bool {
		return doc.Seq == h.Seq && doc.Events == h.Events || doc.Seq > h.Seq && doc.fetched.After(asked)
	}
	doc := d.find(h, suits)
	if doc != nil {
		return doc, nil
	}
	err := d.inTurn(ctx, func() error {
		if doc = d.find(h, suits); doc != nil {
			return nil
		}
		fetched, err := d.backend.Document(h.Graph, h.Summary)
		if err == nil {
			doc = d.keep(fetched)
		}
		return err
	})
	return doc, err
}

// inTurn runs work that holds the pipeline up, after the rest that the last such work earned.
func (d *documents) inTurn(ctx context.Context, work func() error) error {
	select {
	case d.turn <- struct{}{}:
		defer func() { <-d.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-time.After(time.Until(d.restEnds)):
	case <-ctx.Done():
		return ctx.Err()
	}
	started := time.Now()
	defer func() { d.restEnds = time.Now().Add(min(4*time.Since(started), longestRest)) }()
	return work()
}

// at returns the summary's state after the batch seq, or nil if it is not kept.
func (d *documents) at(h *summary.Header, seq int64) *keptDocument {
	return d.find(h, func(doc *keptDocument) bool {
		doc.inParts = doc.inParts || doc.Seq == seq
		return doc.Seq == seq
	})
}

func (d *documents) find(h *summary.Header, suits func(*keptDocument) bool) *keptDocument {
	d.mu.Lock()
	defer d.mu.Unlock()
	for i, doc := range slices.Backward(d.kept) {
		if doc.Graph == h.Graph && doc.Summary == h.Summary && suits(doc) {
			doc.read = time.Now()
			d.kept = append(slices.Delete(d.kept, i, i+1), doc)
			return doc
		}
	}
	return nil
}

func (d *documents) keep(doc *summary.Document) *keptDocument {
	fresh := &keptDocument{Document: doc, fetched: time.Now(), read: time.Now()}
	fresh.outline = sync.OnceValues(func() (*outline, error) { return outlineOf(doc) })
	for _, rows := range doc.Tables {
		for _, row := range rows {
			fresh.bytes += len(row) + rowOverhead
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.kept = slices.DeleteFunc(d.kept, func(old *keptDocument) bool {
		return old.Key() == fresh.Key() && old.bytes > largeDocument && !old.inParts
	})
	d.kept = append(d.kept, fresh)
	total := 0
	for _, doc := range d.kept {
		total += doc.bytes
	}
	for len(d.kept) > keptDocuments || len(d.kept) > 1 && total > keptBytes {
		total -= d.kept[0].bytes
		d.kept = slices.Delete(d.kept, 0, 1)
	}
	return fresh
}

// expire frees the states that nobody is reading.
func (d *documents) expire(now time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.kept = slices.DeleteFunc(d.kept, func(doc *keptDocument) bool { return now.Sub(doc.read) > keptFor })
}
