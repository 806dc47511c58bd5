package pipeline

import (
	"context"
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
		p.spent.savedBytes += len(c.Parts[1+i])
	}
	p.spent.saving = time.Since(began) / 4 // a guess, until the first checkpoint is timed
	return &index.Head, nil
}

func (p *Pipeline) reapplyJournal(ctx context.Context, from *Head) error {
	began, applied := time.Now(), from.Batches
	err := p.Unit.Journal(func(number uint64, stored []byte) error {
		entries, err := decode[[]journalEntry](stored, fmt.Sprint("journal entry ", number))
		for i := 0; err == nil && i < len(entries); i++ {
			err = p.reapply(entries[i])
		}
		if err != nil {
			return err
		}
		p.spent.journalBytes += len(stored)
		p.spent.unsavedSince.CompareAndSwap(0, began.UnixMilli())
		if applied++; p.Recovering != nil {
			p.Recovering(float64(applied-from.Batches) / float64(max(1, p.head.Batches-from.Batches)))
		}
		return ctx.Err()
	})
	if err == nil && applied != p.head.Batches {
		err = fmt.Errorf("%w: the journal ends at batch %d of %d", store.ErrDamaged, applied, p.head.Batches)
	}
	p.spent.applying = time.Since(began)
	return err
}

// reapply drops any summary that does not give the update that was committed, so that it is built
// afresh under a new epoch.
func (p *Pipeline) reapply(entry journalEntry) error {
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
	for _, out := range engine.Apply(events) {
		if !slices.Contains(entry.Updates, journalUpdate{out.Summary, out.Snapshot, out.Digest}) {
			p.Log.Debug("recovery does not reproduce a summary", "summary", out.Key(), "seq", out.Seq)
			engine.Discard(out.Summary)
		}
	}
	return nil
}
