package pipeline

import (
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/abridge-graph/abridge/store"
)

// effort weighs re-applying the journal against writing a checkpoint. It goes by the clock, which is
// safe because the moment of a checkpoint has no effect on the output.
type effort struct {
	neverSaved      bool
	unsavedSettings bool
	applying        time.Duration // since the last checkpoint
	unsavedSince    atomic.Int64  // the first commit since the last checkpoint, in Unix milliseconds; 0: none
	journalBytes    int           // since the last checkpoint

	saving     time.Duration // of the last checkpoint
	writing    atomic.Int64  // of the last checkpoint, in nanoseconds
	savedBytes int
}

// A checkpoint is due when the journal costs this many times more, in time or in bytes, and is past a minimum.
const (
	checkpointRatio = 6
	minApplying     = 10 * time.Second
	minJournalBytes = 64 << 20
	maxJournalBytes = 1 << 30

	// A pipeline that has gone quiet has time to spare, so a far smaller journal is worth folding in.
	quietEnough       = 5 * time.Second
	quietJournalBytes = 1 << 20
	// maxUnsaved bounds a trickle's journal in time, so that an older one means trouble.
	maxUnsaved = time.Hour
)

func (e *effort) add(s *step) {
	e.applying += s.result.Took
	e.journalBytes += s.journalBytes()
	if len(s.journal) > 0 {
		e.unsavedSince.CompareAndSwap(0, time.Now().UnixMilli())
	}
}

func (e *effort) unsavedFor() time.Duration {
	since := e.unsavedSince.Load()
	if since == 0 {
		return 0
	}
	return time.Since(time.UnixMilli(since))
}

func (e *effort) overdue(quietFor time.Duration) bool {
	return e.unsavedFor() > maxUnsaved || quietFor > quietEnough && e.journalBytes > max(quietJournalBytes, checkpointRatio*e.savedBytes)
}

// CheckpointAge returns the age of the oldest batch that only the journal holds.
func (p *Pipeline) CheckpointAge() time.Duration { return p.spent.unsavedFor() }

// warrantsCheckpoint takes limits.journal, which is 0 unless the settings bound the journal.
func (e *effort) warrantsCheckpoint(journalLimit int) bool {
	if journalLimit == 0 {
		journalLimit = max(minJournalBytes, min(checkpointRatio*e.savedBytes, maxJournalBytes))
	}
	cost := e.saving + time.Duration(e.writing.Load())
	return e.applying > max(minApplying, checkpointRatio*cost) || e.journalBytes > journalLimit
}

func (p *Pipeline) save() *store.Checkpoint {
	p.mu.Lock()
	defer p.mu.Unlock()
	index := checkpointIndex{Head: p.head, Keys: slices.Sorted(maps.Keys(p.engines))}
	c := &store.Checkpoint{Commit: p.head.Commit, Parts: [][]byte{encode(index, 0)}}
	for _, key := range index.Keys {
		c.Parts = append(c.Parts, p.engines[key].Save())
	}
	return c
}

// checkpoint saves the state for the store, and starts the count of effort afresh.
func (p *Pipeline) checkpoint() *store.Checkpoint {
	began := time.Now()
	c, e := p.save(), &p.spent
	e.neverSaved, e.unsavedSettings, e.applying, e.journalBytes = false, false, 0, 0
	e.unsavedSince.Store(0)
	e.saving, e.savedBytes = time.Since(began), 0
	for _, part := range c.Parts {
		e.savedBytes += len(part)
	}
	return c
}

func (p *Pipeline) write(c *store.Checkpoint, head []byte) error {
	began := time.Now()
	p.Log.Debug("writing a checkpoint", "commit", c.Commit)
	err := p.Unit.WriteCheckpoint(*c, head)
	p.spent.writing.Store(int64(time.Since(began)))
	p.Log.Debug("wrote a checkpoint", "commit", c.Commit, "took", time.Since(began))
	return err
}

func (p *Pipeline) finalCheckpoint() error {
	if p.Unit == nil || p.spent.journalBytes == 0 && !p.spent.unsavedSettings {
		return nil
	}
	return p.write(p.checkpoint(), encode(p.head, 0))
}

// Export returns the whole state between two batches, for Install on another machine.
// It may be called during Run or after it.
func (p *Pipeline) Export() [][]byte { return p.save().Parts }
