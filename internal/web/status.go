package web

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// overview is the answer of /v1/status: the whole process, and the summaries of one graph.
type overview struct {
	Version     string        `json:"version"`
	Saved       bool          `json:"saved"`
	Ready       bool          `json:"ready"`
	Reason      string        `json:"reason,omitempty"`
	Events      int64         `json:"events"`
	Rejected    int64         `json:"rejected"`
	Ignored     int64         `json:"ignored"`
	Lag         int64         `json:"lag"`
	OutboxDepth int64         `json:"outbox_depth"`
	StoreBytes  int64         `json:"store_bytes"`
	Recovery    float64       `json:"recovery"`
	RateHistory series        `json:"rate_history"`
	LagHistory  series        `json:"lag_history"`
	Rejections  []Rejection   `json:"rejections"`
	Warnings    []string      `json:"warnings"`
	Owners      []Owner       `json:"owners"`
	Graphs      []GraphStatus `json:"graphs"`
	Graph       string        `json:"graph"`
	GraphOwner  *Owner        `json:"graph_owner,omitempty"` // of a graph that is not held here
	Summaries   []listing     `json:"summaries"`
}

// listing is a summary without its rows.
type listing struct {
	summary.Header
	Algorithm string                `json:"algorithm,omitempty"`
	Failure   string                `json:"failure,omitempty"`
	Title     string                `json:"title,omitempty"` // of the kind
	Guarantee declaration.Guarantee `json:"guarantee"`
	History   series                `json:"history,omitempty"` // of the guarantee's figure
}

func listingOf(held *SummaryStatus) listing {
	l := listing{Header: held.Header, Failure: held.Failure, Guarantee: guaranteeOf(held)}
	if l.Stats == nil {
		l.Stats = map[string]any{}
	}
	if declared, known := incremental.KindNamed(held.Kind); known {
		l.Title = declared.Title
	}
	if held.Settings != nil {
		l.Algorithm = held.Settings.Algorithm
	}
	return l
}

func (s *Server) status(w http.ResponseWriter, r *http.Request) error {
	return sendJSON(w, overviewOf(s.backend.Status(), s.history, r.URL.Query().Get("graph")))
}

// overviewOf describes the process and the named graph, or else the first by name.
func overviewOf(status Status, past *history, graph string) *overview {
	o := &overview{
		Version: status.Version, Saved: status.Saved, Ready: status.Ready, Reason: status.Reason,
		Events: status.Events, Rejected: status.Rejected, Ignored: status.Ignored, Lag: status.Lag,
		OutboxDepth: status.OutboxDepth, StoreBytes: status.StoreBytes, Recovery: status.Recovery,
		Rejections: orEmpty(status.Rejections), Warnings: orEmpty(status.Warnings), Owners: orEmpty(status.Owners),
		Graphs: orEmpty(slices.Clone(status.Graphs)), Graph: graph, Summaries: []listing{},
	}
	o.RateHistory, o.LagHistory = past.ofProcess()
	slices.SortFunc(o.Graphs, func(a, b GraphStatus) int { return cmp.Compare(a.Name, b.Name) })
	if graph == "" && len(o.Graphs) > 0 {
		o.Graph = o.Graphs[0].Name
	}
	if !slices.ContainsFunc(o.Graphs, func(g GraphStatus) bool { return g.Name == o.Graph }) {
		o.GraphOwner = ownerOf(status.Owners, graph, "")
	}
	for i := range status.Summaries {
		if held := &status.Summaries[i]; held.Graph == o.Graph {
			l := listingOf(held)
			l.History = past.ofSummary(held)
			o.Summaries = append(o.Summaries, l)
		}
	}
	return o
}

func (s *Server) summaries(w http.ResponseWriter, r *http.Request) error {
	status := s.backend.Status()
	return sendJSON(w, map[string]any{"summaries": listingsOf(&status, r.URL.Query().Get("graph")), "owners": orEmpty(status.Owners)})
}

// listingsOf lists the summaries of the named graph, or else of all.
func listingsOf(status *Status, graph string) []listing {
	listings := []listing{}
	for i := range status.Summaries {
		if held := &status.Summaries[i]; graph == "" || held.Graph == graph {
			listings = append(listings, listingOf(held))
		}
	}
	return listings
}
