package incremental

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Status is an engine's state, without any rows.
type Status struct {
	Graph        string
	Nodes, Edges int
	Seq, Events  int64
	Summaries    []SummaryStatus
}

// SummaryStatus is one summary's state, without its rows.
type SummaryStatus struct {
	summary.Header
	Epoch       int64
	SnapshotDue bool  // subscribers cannot follow it until the next batch
	HeldBack    bool  // the setting every has kept its latest state from subscribers
	Unfinished  bool  // it is preparing a better answer, which more batches complete, even empty ones
	Failure     error // nil while it works
}

// Status returns the engine's state. It is cheap.
func (e *Engine) Status() Status {
	status := Status{Graph: e.name, Seq: e.seq, Events: e.events}
	status.Nodes, status.Edges = e.graph.Size()
	for _, m := range e.summaries {
		working := m.failure == nil
		status.Summaries = append(status.Summaries, SummaryStatus{
			Header: e.header(m), Epoch: m.epoch, Failure: m.failure,
			SnapshotDue: working && m.snapshotDue,
			Unfinished:  m.unfinished(),
			HeldBack:    working && !m.snapshotDue && m.schedule.holds() && m.schedule.last.seq < e.seq,
		})
	}
	return status
}

func (e *Engine) working(name string) (*maintained, error) {
	m := e.find(name)
	if m == nil {
		return nil, fmt.Errorf("%w: %q", ErrNoSummary, name)
	}
	return m, m.failure
}

// Document returns a summary's present state, with all its tables, whatever it has published.
func (e *Engine) Document(name string) (*summary.Document, error) {
	m, err := e.working(name)
	if err != nil {
		return nil, err
	}
	doc := &summary.Document{Header: e.header(m), Tables: map[string][]json.RawMessage{}}
	for _, t := range m.tables.Whole() {
		rows := make([]json.RawMessage, t.Upsert.Len())
		for i := range rows {
			rows[i] = t.Upsert.At(i)
		}
		doc.Tables[t.Name] = rows
	}
	return doc, nil
}

// Warnings lists the labels and attributes that the settings name and that no event has used, and the settings
// that cannot mean anything on this graph.
func (e *Engine) Warnings() []string {
	if e.events == 0 {
		return nil
	}
	var warnings []string
	nodeLabels, edgeLabels, attrs := e.graph.Names()
	warnings = append(warnings, e.captionWarnings(attrs)...)
	if label, missed := e.graph.MissedDeletion(); missed {
		warnings = append(warnings, fmt.Sprintf("a deletion by id found no edge labelled %q, and such edges are stored without ids, "+
			"so one may have stayed; send them again with their ids, as a new snapshot of a change feed does", label))
	}
	for _, m := range e.summaries {
		check := func(what string, known, named []string) {
			for _, name := range slices.Compact(slices.Sorted(slices.Values(named))) {
				if name == "" || slices.Contains(known, name) {
					continue
				}
				warning := fmt.Sprintf("summary %s names the %s %q, which the data lacks", m.settings.Name, what, name)
				if near := config.Nearest(name, known); near != "" {
					warning += fmt.Sprintf("; did you mean %q?", near)
				}
				warnings = append(warnings, warning)
			}
		}
		named := namesIn(m.settings)
		check("node label", nodeLabels, named.NodeLabels)
		check("edge label", edgeLabels, named.EdgeLabels)
		check("attribute", append([]string{"@id", "@in", "@out"}, attrs...), named.Attrs)
		check("edge attribute", append([]string{"weight"}, e.graph.EdgeAttrNames()...), named.EdgeAttrs)
		if _, running := e.graph.Clock(); !running && m.settings.Every.Time > 0 {
			warnings = append(warnings, fmt.Sprintf("summary %s: every is a time, but no event has a time; give it a count of events", m.settings.Name))
		}
		if m.kind.Warn != nil && m.failure == nil {
			for _, warning := range m.kind.Warn(m.env(nil)) {
				warnings = append(warnings, fmt.Sprintf("summary %s: %s", m.settings.Name, warning))
			}
		}
	}
	return warnings
}

// captionWarnings speaks up if none of the attributes that graph.caption lists is in the data.
func (e *Engine) captionWarnings(attrs []string) []string {
	if len(e.summaries) == 0 || e.summaries[0].captions == nil {
		return nil
	}
	listed := *e.summaries[0].captions
	if len(listed) == 0 || slices.ContainsFunc(listed, func(name string) bool { return slices.Contains(attrs, name) }) {
		return nil
	}
	warning := fmt.Sprintf("graph.caption names the attribute %q, which the data lacks", listed[0])
	if near := config.Nearest(listed[0], attrs); near != "" {
		warning += fmt.Sprintf("; did you mean %q?", near)
	}
	return []string{warning}
}
