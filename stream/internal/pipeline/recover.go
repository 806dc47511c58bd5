package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/store"
)

func rulesOf(cfg *config.Config, replay bool) Rules {
	return Rules{replay, cfg.Graph.Directed, cfg.Graph.PerKey, int64(cfg.Graph.TTL), cfg.Graph.Weights}
}

// admits reports the settings that stored state cannot follow.
func (stored Rules) admits(wanted Rules) error {
	const remedy = "set it back, or use another state directory"
	switch {
	case stored.Replay != wanted.Replay:
		return &config.Error{Key: "state", Problem: "a replay and a daemon cannot share a state directory; use another"}
	case stored.Directed != wanted.Directed:
		return &config.Error{Key: "graph.directed", Problem: fmt.Sprintf("the stored graph has directed: %v; %s", stored.Directed, remedy)}
	case stored.PerKey != wanted.PerKey:
		return &config.Error{Key: "graph.per_key", Problem: fmt.Sprintf("the stored state has per_key: %v; %s", stored.PerKey, remedy)}
	}
	return nil
}

// Open returns a pipeline that stands where the unit's last commit left it: it loads the checkpoint,
// and applies the journal again without publishing. It writes nothing.
func Open(ctx context.Context, opts Options) (*Pipeline, error) {
	p := &Pipeline{Options: opts, engines: map[string]*incremental.Engine{}, roles: make(chan Role, 1), idle: newIdleness()}
	if _, err := incremental.New(opts.Config); err != nil { // some settings only the engine can check
		return nil, err
	}
	var head *Head
	if p.Unit != nil {
		var err error
		if head, err = StoredHead(p.Unit); err != nil {
			return nil, err
		}
	}
	if head == nil {
		now := time.Now()
		p.isNew, p.spent.neverSaved = true, true
		p.head = Head{Lineage: now.UnixMicro(), SnapshotsAt: now.UnixMilli()}
		return p, nil
	}
	if err := head.Rules.admits(rulesOf(p.Config, p.Replay)); err != nil {
		return nil, err
	}
	p.Log.Debug("recovering", "batches", head.Batches)
	// The journal was applied under the stored rules, whatever the settings say now.
	then := *p.Config
	then.Graph.TTL, then.Graph.Weights = time.Duration(head.Rules.TTL), head.Rules.Weights
	p.head, p.role = *head, Role{Config: &then}
	from, err := p.loadCheckpoint()
	if err == nil {
		err = p.reapplyJournal(ctx, from)
	}
	if err != nil {
		return nil, err
	}
	for key, engine := range p.engines {
		p.cache.post(key, engine.Status())
	}
	return p, nil
}

func (p *Pipeline) loadCheckpoint() (*Head, error) {
	began := time.Now()
	c, err := p.Unit.ReadCheckpoint()
	if err != nil {
		return nil, err
	} else if c == nil {
		return nil, fmt.Errorf("%w: the checkpoint is missing", store.ErrDamaged)
	}
	index, err := readIndex(c.Parts)
	if err != nil {
		return nil, err
	}
	for i, key := range index.Keys {
		if p.engines[key], err = incremental.Load(forGraph(p.role.Config, key), c.Parts[1+i]); err != nil {
			return nil, fmt.Errorf("%w: %w", store.ErrDamaged, err)
		}
		for _, cause := range p.engines[key].Unloaded() {
			p.Log.Warn("a summary will be built again from the graph", "cause", cause)
		}
		p.spent.savedBytes.Add(int64(len(c.Parts[1+i])))
	}
	p.spent.saving.Store(int64(time.Since(began) / 4)) // a guess, until the first checkpoint is timed
	return &index.Head, nil
}

func (p *Pipeline) reapplyJournal(ctx context.Context, from *Head) error {
	began, applied := time.Now(), from.Batches
	var batch []journalEntry // what has been read of one that is not closed yet
	err := p.Unit.Journal(func(number uint64, stored []byte) error {
		entries, err := decode[[]journalEntry](stored, fmt.Sprint("journal entry ", number))
		if err != nil {
			return err
		}
		if batch, err = joinEntries(batch, entries); err != nil {
			return fmt.Errorf("%w: journal entry %d %w", store.ErrDamaged, number, err)
		}
		p.spent.journalBytes += len(stored)
		p.spent.unsavedSince.CompareAndSwap(0, began.UnixMilli())
		if entries[0].More {
			return nil
		}
		err, batch = p.reapply(batch), nil
		if applied++; p.Recovering != nil {
			p.Recovering(float64(applied-from.Batches) / float64(max(1, p.head.Batches-from.Batches)))
		}
		return cmp.Or(err, ctx.Err())
	})
	if err == nil && batch != nil {
		p.interrupted = &openBatch{batch: &Batch{}, began: time.Now(), steps: 1}
		err = p.reapply(batch)
		applied++
	}
	if err == nil && applied != p.head.Batches {
		err = fmt.Errorf("%w: the journal ends at batch %d of %d", store.ErrDamaged, applied, p.head.Batches)
	}
	p.spent.applying = time.Since(began)
	return err
}

// joinEntries adds a commit's entries to those of its batch so far.
func joinEntries(batch, next []journalEntry) ([]journalEntry, error) {
	switch {
	case len(next) == 0 || next[0].Continues != (batch != nil) || batch != nil && len(batch) != len(next):
		return nil, errors.New("does not follow the one before it")
	case batch == nil:
		return next, nil
	}
	for i := range batch {
		batch[i].Updates = append(batch[i].Updates, next[i].Updates...)
	}
	return batch, nil
}

// reapply drops any summary that does not give the update that was committed, so that it is built
// afresh under a new epoch. Of an interrupted batch it keeps the updates that were never committed.
func (p *Pipeline) reapply(batch []journalEntry) error {
	for _, entry := range batch {
		events, err := event.Unpack(entry.Events)
		if err != nil {
			return fmt.Errorf("%w: %w", store.ErrDamaged, err)
		}
		engine := p.engineFor(entry.Key)
		for _, update := range entry.Updates {
			if update.Snapshot {
				engine.RequestSnapshot(update.Summary)
			}
		}
		var uncommitted []Update
		for _, out := range engine.Apply(events) {
			at := slices.IndexFunc(entry.Updates, func(u journalUpdate) bool { return u.Summary == out.Summary })
			switch {
			case at >= 0 && entry.Updates[at] == journalUpdate{out.Summary, out.Snapshot, out.Digest}:
			case at < 0 && p.interrupted != nil && out.Failure == nil:
				uncommitted = append(uncommitted, Update{Output: out})
			default:
				p.Log.Debug("recovery does not reproduce a summary", "summary", out.Key(), "seq", out.Seq)
				engine.Discard(out.Summary)
			}
		}
		if b := p.interrupted; b != nil {
			b.batch.Graphs = append(b.batch.Graphs, GraphBatch{entry.Key, new(event.Batch)})
			b.ready = append(b.ready, uncommitted)
		}
	}
	return nil
}
