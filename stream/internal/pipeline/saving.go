package pipeline

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"time"
)

// A turn encodes leastTurn bytes, which takes a millisecond or two, and turnBytes more for each event since the last
// one. So a checkpoint adds a bounded share to each batch, and keeps pace with a busy stream.
const leastTurn, turnBytes, mostTurn = 1 << 20, 512, 16 << 20

// draft is a checkpoint as of one commit. Its parts are encoded as they are read, in turns between later batches.
type draft struct {
	commit uint64
	parts  []io.Reader
	began  time.Duration // the time that it took to begin

	// The reader's.
	size   int
	waited time.Duration // for turns
	events int64         // Pipeline.applied at the last turn
}

func (p *Pipeline) beginDraft() *draft {
	p.mu.Lock()
	defer p.mu.Unlock()
	start := time.Now()
	index := checkpointIndex{Head: p.head, Keys: slices.Sorted(maps.Keys(p.engines))}
	d := &draft{commit: p.head.Commit, parts: []io.Reader{bytes.NewReader(encode(index, 0))}, events: p.applied}
	for _, key := range index.Keys {
		d.parts = append(d.parts, &turns{pipeline: p, draft: d, state: p.engines[key].BeginSave()})
	}
	d.began = time.Since(start)
	return d
}

// turns reads an engine's state while no batch is being applied.
type turns struct {
	pipeline *Pipeline
	draft    *draft
	state    io.Reader
	ready    bytes.Buffer
	ended    bool
}

func (t *turns) Read(buffer []byte) (int, error) {
	if t.ready.Len() == 0 && !t.ended {
		t.take()
	}
	n, err := t.ready.Read(buffer)
	if err != nil {
		t.ready = bytes.Buffer{}
	}
	return n, err
}

func (t *turns) take() {
	p, d, asked := t.pipeline, t.draft, time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	d.waited += time.Since(asked)
	size, err := io.CopyN(&t.ready, t.state, min(leastTurn+turnBytes*(p.applied-d.events), mostTurn))
	d.size += int(size)
	d.events = p.applied
	t.ended = errors.Is(err, io.EOF) // reading memory has no other fault
}

// Export returns the whole state as of one batch, for Install on another machine.
// It may be called during Run or after it.
func (p *Pipeline) Export() (parts [][]byte) {
	for _, reader := range p.beginDraft().parts {
		part, _ := io.ReadAll(reader) // as above
		parts = append(parts, part)
	}
	return parts
}
