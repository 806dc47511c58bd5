package pipeline

import (
	"sync/atomic"
	"time"
)

// effort weighs re-applying the journal against writing a checkpoint. It goes by the clock, which is
// safe because the moment of a checkpoint has no effect on the output.
type effort struct {
	neverSaved      bool
	unsavedSettings bool
	applying        time.Duration // since the last checkpoint
	unsavedSince    atomic.Int64  // the first commit since the last checkpoint, in Unix milliseconds; 0: none
	journalBytes    int           // since the last checkpoint

	// Of the last checkpoint.
	saving     atomic.Int64 // nanoseconds of work
	savedBytes atomic.Int64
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
	return e.unsavedFor() > maxUnsaved || quietFor > quietEnough && e.journalBytes > max(quietJournalBytes, checkpointRatio*int(e.savedBytes.Load()))
}

// CheckpointAge returns the age of the oldest batch that only the journal holds.
func (p *Pipeline) CheckpointAge() time.Duration { return p.spent.unsavedFor() }

// warrantsCheckpoint takes limits.journal, which is 0 unless the settings bound the journal.
func (e *effort) warrantsCheckpoint(journalLimit int) bool {
	if journalLimit == 0 {
		journalLimit = max(minJournalBytes, min(checkpointRatio*int(e.savedBytes.Load()), maxJournalBytes))
	}
	cost := time.Duration(e.saving.Load())
	return e.applying > max(minApplying, checkpointRatio*cost) || e.journalBytes > journalLimit
}

// checkpoint begins a checkpoint for the store, and starts the count of effort afresh.
func (p *Pipeline) checkpoint() *draft {
	e := &p.spent
	e.neverSaved, e.unsavedSettings, e.applying, e.journalBytes = false, false, 0, 0
	e.unsavedSince.Store(0)
	return p.beginDraft()
}

func (p *Pipeline) write(d *draft, head []byte) error {
	began := time.Now()
	p.Log.Debug("writing a checkpoint", "commit", d.commit)
	err := p.Unit.StreamCheckpoint(d.commit, d.parts, head)
	p.spent.saving.Store(int64(d.began + time.Since(began) - d.waited))
	p.spent.savedBytes.Store(int64(d.size))
	p.Log.Debug("wrote a checkpoint", "commit", d.commit, "bytes", d.size, "pause", d.began, "took", time.Since(began))
	return err
}

func (p *Pipeline) finalCheckpoint() error {
	if p.Unit == nil || p.spent.journalBytes == 0 && !p.spent.unsavedSettings {
		return nil
	}
	return p.write(p.checkpoint(), encode(p.head, 0))
}
