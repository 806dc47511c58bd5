package web

import (
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// saved is the Backend of documents that no longer change.
type saved struct {
	status Status
	docs   map[summaryKey]*summary.Document
}

// Saved returns a Backend that shows the documents, one for each summary.
// The settings may be empty. They add the bounds that each summary was made under.
func Saved(version string, docs []*summary.Document, settings []config.Summary) Backend {
	s := &saved{status: Status{Version: version, Saved: true, Ready: true, Recovery: 1}, docs: map[summaryKey]*summary.Document{}}
	graphs := map[string]int{}
	for _, doc := range docs {
		s.docs[summaryKey{doc.Graph, doc.Summary}] = doc
		held := SummaryStatus{Header: doc.Header}
		if at := slices.IndexFunc(settings, func(m config.Summary) bool { return m.Name == doc.Summary && m.Kind == doc.Kind }); at >= 0 {
			held.Settings = &settings[at]
		}
		s.status.Summaries = append(s.status.Summaries, held)
		if _, seen := graphs[doc.Graph]; !seen {
			graphs[doc.Graph] = len(s.status.Graphs)
			s.status.Graphs = append(s.status.Graphs, GraphStatus{Name: doc.Graph})
		}
		// The largest view is the nearest that documents come to the graph's size.
		g := &s.status.Graphs[graphs[doc.Graph]]
		g.Nodes, g.Edges = max(g.Nodes, int(doc.Stat("nodes"))), max(g.Edges, int(doc.Stat("edges")))
		g.Seq, g.Events = max(g.Seq, doc.Seq), max(g.Events, doc.Events)
	}
	return s
}

func (s *saved) Status() Status { return s.status }

func (s *saved) Document(graph, name string) (*summary.Document, error) {
	if doc := s.docs[summaryKey{graph, name}]; doc != nil {
		return doc, nil
	}
	return nil, fmt.Errorf("%w: %s/%s", ErrNotFound, graph, name)
}

func (s *saved) Ask(graph, name, question string, args []string) (any, error) {
	doc, err := s.Document(graph, name)
	if err != nil {
		return nil, err
	}
	return incremental.Ask(doc, question, args)
}
