package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/web"
)

func (d *daemon) sortedUnits() []*unit {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.SortedFunc(maps.Values(d.units), func(a, b *unit) int { return cmp.Compare(a.name, b.name) })
}

// Status implements web.Backend.
func (d *daemon) Status() web.Status {
	counts := d.counters.Counts()
	status := web.Status{
		Version: d.Version, Events: d.events.Load(), Rejected: counts.Rejected, Ignored: counts.Ignored,
		StoreBytes: d.store.Size(), Recovery: 1, Late: counts.Late, Warnings: counts.Warnings,
		Throttled: d.client.Throttled(), ShipFailures: d.shipFailures.Load(), OtherWriter: d.output.rivalActive.Load(),
	}
	for _, rejection := range counts.Latest {
		status.Rejections = append(status.Rejections, web.Rejection(rejection))
	}
	if trouble := d.client.Trouble(); trouble != nil {
		status.Reason = trouble.Error()
	}
	starting := ""
	for _, u := range d.sortedUnits() {
		u.describe(&status)
		if !u.state().running {
			starting = "finding its place in the input"
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	status.Reason, status.Owners = cmp.Or(status.Reason, d.waiting, starting), d.owners
	status.Warnings = append(status.Warnings, d.topicFaults...)
	if status.OtherWriter {
		status.Warnings = append(status.Warnings, "another daemon publishes these summaries to the output topic; stop one of the two")
	}
	status.Ready = status.Reason == ""
	return status
}

func (u *unit) describe(status *web.Status) {
	s := u.state()
	status.Recovery = min(status.Recovery, math.Float64frombits(u.recovered.Load()))
	if s.pipeline == nil {
		status.Reason = cmp.Or(status.Reason, "recovering the stored state")
		return
	}
	if s.topics != nil {
		if halted := s.topics.Halted(); halted != nil {
			status.Reason = cmp.Or(status.Reason, halted.Error())
		}
		lag, withheld := s.topics.Lag(*u.applied.Load())
		status.Lag, status.Withheld = status.Lag+lag, status.Withheld+withheld
	}
	status.CheckpointAge = max(status.CheckpointAge, s.pipeline.CheckpointAge())
	if since := u.unshippedSince.Load(); since != 0 {
		status.ShipmentAge = max(status.ShipmentAge, time.Since(time.UnixMilli(since)))
	}
	status.OutboxDepth += s.pipeline.OutboxDepth()
	for _, warning := range s.pipeline.Warnings() {
		if !slices.Contains(status.Warnings, warning) {
			status.Warnings = append(status.Warnings, warning)
		}
	}
	settings := u.daemon.config().Summaries
	for _, graph := range s.pipeline.Statuses() {
		if u.only != nil && !s.role.Lead {
			break // a standby copy of another instance's graphs
		}
		status.Graphs = append(status.Graphs, web.GraphStatus{Name: graph.Graph, Nodes: graph.Nodes, Edges: graph.Edges, Seq: graph.Seq, Events: graph.Events})
		for _, held := range graph.Summaries {
			at := slices.IndexFunc(settings, func(s config.Summary) bool { return s.Name == held.Summary })
			if at < 0 || !s.serves(held.Summary) {
				continue
			}
			shown := web.SummaryStatus{Header: held.Header, Settings: &settings[at]}
			if held.Failure != nil {
				shown.Failure, _, _ = strings.Cut(held.Failure.Error(), "\n") // the stack is in the log
			}
			status.Summaries = append(status.Summaries, shown)
		}
	}
}

// serves reports whether the unit answers for the summary: in a cluster, only its owner does.
func (s *unitState) serves(name string) bool {
	_, owned := s.role.Owned[name]
	return s.pipeline != nil && (owned || !s.role.Shared)
}

// withEngine calls look with the engine that answers for the summary.
func (d *daemon) withEngine(graph, name string, look func(*incremental.Engine, *config.Config) error) error {
	for _, u := range d.sortedUnits() {
		s := u.state()
		if !s.serves(name) {
			continue
		}
		err := s.pipeline.Inspect(graph, look)
		if !errors.Is(err, incremental.ErrNoSummary) {
			return err
		}
	}
	return fmt.Errorf("%w: %s/%s", web.ErrNotFound, graph, name)
}

func (d *daemon) inspect(graph, name string, look func(*incremental.Engine, *config.Config, *summary.Document) error) error {
	return d.withEngine(graph, name, func(engine *incremental.Engine, cfg *config.Config) error {
		doc, err := engine.Document(name)
		if err != nil {
			return err
		}
		return look(engine, cfg, doc)
	})
}

// FindNodes implements web.NodeFinder.
func (d *daemon) FindNodes(graph, name string, ids []string, text string, limit int) (found []summary.NamedNode, err error) {
	err = d.withEngine(graph, name, func(engine *incremental.Engine, _ *config.Config) (err error) {
		found, err = engine.FindNodes(name, ids, text, limit)
		return err
	})
	return found, err
}

// Document implements web.Backend.
func (d *daemon) Document(graph, name string) (found *summary.Document, err error) {
	err = d.inspect(graph, name, func(_ *incremental.Engine, _ *config.Config, doc *summary.Document) error {
		found = doc
		return nil
	})
	return found, err
}

// Ask implements web.Backend.
func (d *daemon) Ask(graph, name, question string, args []string) (answer any, err error) {
	err = d.inspect(graph, name, func(engine *incremental.Engine, cfg *config.Config, doc *summary.Document) error {
		answer, err = engine.Ask(cfg, doc, question, args)
		return err
	})
	return answer, err
}
