package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
)

// statusCache holds each graph's latest status, so that readers never wait for a batch.
type statusCache struct {
	mu       sync.Mutex
	statuses map[string]incremental.Status // by key
	warnings []string
	logged   map[string]bool
}

func (b *statusCache) post(key string, status incremental.Status) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.statuses == nil {
		b.statuses = map[string]incremental.Status{}
	}
	b.statuses[key] = status
}

// Statuses returns the state of each graph, sorted by name. It does not wait for the batch under way.
func (p *Pipeline) Statuses() []incremental.Status {
	p.cache.mu.Lock()
	defer p.cache.mu.Unlock()
	return slices.SortedFunc(maps.Values(p.cache.statuses), func(a, b incremental.Status) int { return cmp.Compare(a.Graph, b.Graph) })
}

// Warnings lists the labels and attributes that the settings name and that no graph has.
func (p *Pipeline) Warnings() []string {
	p.cache.mu.Lock()
	defer p.cache.mu.Unlock()
	return p.cache.warnings
}

// postWarnings refreshes the warnings. It logs new ones only when the input has run dry, since the
// missing name may be in the next batch.
func (p *Pipeline) postWarnings(dry bool) {
	var common []string
	p.mu.Lock()
	for i, key := range slices.Sorted(maps.Keys(p.engines)) {
		own := p.engines[key].Warnings()
		if i == 0 {
			common = own
		}
		if common = slices.DeleteFunc(common, func(w string) bool { return !slices.Contains(own, w) }); len(common) == 0 {
			break
		}
	}
	p.mu.Unlock()

	b := &p.cache
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.warnings = common; b.logged == nil {
		b.logged = map[string]bool{}
	}
	for _, warning := range common {
		if dry && !b.logged[warning] {
			b.logged[warning] = true
			p.Log.Warn(warning)
		}
	}
}

// Clocks returns the latest event time of each graph that has one, by key.
func (p *Pipeline) Clocks() map[string]int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	clocks := map[string]int64{}
	for key, engine := range p.engines {
		if clock, running := engine.Clock(); running {
			clocks[key] = clock
		}
	}
	return clocks
}

// Engines returns the graphs' engines, sorted by name. Call it only after Run.
func (p *Pipeline) Engines() (engines []*incremental.Engine) {
	for _, key := range slices.Sorted(maps.Keys(p.engines)) {
		engines = append(engines, p.engines[key])
	}
	return engines
}

// Inspect calls look with a graph's engine and settings, between two batches.
func (p *Pipeline) Inspect(graph string, look func(*incremental.Engine, *config.Config) error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	key := graph
	if !p.Config.Graph.PerKey && graph == p.Config.Graph.Name {
		key = ""
	}
	if p.engines[key] == nil || p.role.Config == nil {
		return fmt.Errorf("%w: there is no graph %q", incremental.ErrNoSummary, graph)
	}
	return look(p.engines[key], forGraph(p.role.Config, key))
}
