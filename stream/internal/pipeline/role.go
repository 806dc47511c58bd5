package pipeline

import (
	"maps"
	"slices"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// Role says which summaries a pipeline maintains, and what it publishes. Alone, it publishes all.
type Role struct {
	Config *config.Config // its summaries are maintained
	Listed []string       // all summaries in the settings, whoever maintains them
	// Formerly holds the summaries that an earlier owner of the unit, with other settings, may have published.
	Formerly []string
	Graphs   []string // the values of graph.name that they are published under
	Lead     bool     // it sends the dead letters
	Shared   bool     // it is part of a cluster
	// LeadEpoch orders the checkpoints that successive leads of a cluster ship.
	LeadEpoch int64
	// Owned holds the summaries that it publishes. Each has the lowest epoch that it may publish under:
	// one with a lower epoch starts a new one.
	Owned map[string]int64
}

// Alone returns the role of a pipeline that does all the work, under the given epoch or a higher one.
func Alone(cfg *config.Config, epoch int64) Role {
	role := Role{Config: cfg, Graphs: []string{cfg.Graph.Name}, Lead: true, Owned: map[string]int64{}}
	for _, s := range cfg.Summaries {
		role.Listed, role.Owned[s.Name] = append(role.Listed, s.Name), epoch
	}
	return role
}

func (r *Role) publishes(name string) bool {
	_, owned := r.Owned[name]
	return owned
}

// Assign gives a running pipeline a new role, which replaces one that it has not taken up yet.
// Only one goroutine may call it.
func (p *Pipeline) Assign(role Role) {
	select {
	case <-p.roles:
	default:
	}
	p.roles <- role
}

// adopt makes the engines follow the role, and tells subscribers what that changed.
func (p *Pipeline) adopt(role Role, pass func(*step) error) error {
	changed, err := p.configure(role)
	if err != nil {
		return err
	}
	// A cluster member starts a new epoch whenever it starts, so a takeover need not wait for a checkpoint.
	rules := rulesOf(role.Config, p.Replay)
	if p.head.Rules != rules || p.spent.neverSaved || changed && !role.Shared {
		p.mu.Lock()
		p.head.Rules = rules
		p.mu.Unlock()
		if p.Unit != nil {
			if err := pass(&step{head: p.head, checkpoint: p.checkpoint(), barrier: make(chan struct{})}); err != nil {
				return err
			}
		}
	}
	p.spent.unsavedSettings = p.spent.unsavedSettings || changed && role.Shared
	if p.Replay {
		return nil
	}
	return p.sendDue(append(p.withdrawals(), p.releaseWithheld()...), pass)
}

// configure reports whether any summary was built or began an epoch.
func (p *Pipeline) configure(role Role) (changed bool, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.role, p.head.Superseded = role, role.Shared
	floor := int64(0)
	for _, least := range role.Owned {
		floor = max(floor, least)
	}
	epoch := max(floor, p.head.Epoch+1)
	if p.Replay {
		epoch = 0
	}
	renamed := !role.Config.Graph.PerKey && len(p.head.Graphs) > 0 && !slices.Contains(p.head.Graphs, role.Config.Graph.Name)
	restart := !p.Replay && (p.epochDue || renamed)
	p.epochDue = false
	for key, engine := range p.engines {
		built, err := engine.Configure(forGraph(role.Config, key), epoch)
		if err != nil {
			return false, err
		}
		if len(built) > 0 && engine.Status().Events > 0 && len(p.engines) == 1 {
			p.Log.Info("built from the graph", "summaries", built, "epoch", epoch)
		}
		changed = changed || len(built) > 0
		for _, s := range engine.Status().Summaries {
			if restart || s.Epoch < role.Owned[s.Summary] {
				engine.BeginEpoch(s.Summary, epoch)
				changed = true
			}
		}
	}
	if changed || p.head.Epoch < floor {
		p.head.Epoch, changed = epoch, true
	}
	if !role.Config.Graph.PerKey {
		p.engineFor("")
	}
	for key, engine := range p.engines {
		p.cache.post(key, engine.Status())
	}
	return changed, nil
}

// withdrawals returns a message with no value for each key that has gone out of use: its summary has left
// the settings, or its graph has another name. Of one graph, any member that notices withdraws.
func (p *Pipeline) withdrawals() (messages []kafka.Message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	before, now := p.head.Graphs, p.role.Graphs
	switch {
	case p.role.Config.Graph.PerKey && !p.role.Lead:
		// The owner's settings may differ, so a standby only remembers the names, for when it takes over.
		p.head.Listed = slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.head.Listed, p.role.Listed))))
		return nil
	case p.role.Config.Graph.PerKey:
		before = slices.Sorted(maps.Keys(p.engines))
		if p.role.LeadEpoch != p.withdrewAs { // it has just taken over
			p.head.Listed = slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.head.Listed, p.role.Formerly))))
			p.withdrewAs = p.role.LeadEpoch
		}
	case len(before) == 0: // the store is older than the field
		before = now
	}
	for _, graph := range before {
		renamed := !p.role.Config.Graph.PerKey && !slices.Contains(now, graph)
		for _, name := range p.head.Listed {
			if renamed || !slices.Contains(p.role.Listed, name) {
				messages = append(messages, kafka.Message{Topic: p.Config.Kafka.Output, Key: []byte(graph + "/" + name)})
			}
		}
	}
	p.head.Listed, p.head.Graphs = p.role.Listed, p.role.Graphs
	return messages
}

// RequestSnapshots makes every summary that the pipeline publishes send a snapshot soon, with or without input.
// Head.SnapshotsAt then moves on. Any goroutine may call it.
func (p *Pipeline) RequestSnapshots() { p.snapshotsDue.Store(true) }

// requestDueSnapshots serves RequestSnapshots, and keeps a snapshot of each summary within the output topic's retention.
func (p *Pipeline) requestDueSnapshots() {
	due := p.snapshotsDue.Swap(false)
	if p.SnapshotEvery != nil {
		every := p.SnapshotEvery()
		due = due || every > 0 && time.Since(time.UnixMilli(p.head.SnapshotsAt)) >= every
	}
	if !due {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.head.SnapshotsAt = time.Now().UnixMilli()
	for _, engine := range p.engines {
		for name := range p.role.Owned {
			engine.RequestSnapshot(name)
		}
	}
}
