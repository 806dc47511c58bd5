package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// How much of a summary the page draws.
const (
	drawnSelected   = 2000
	drawnPatterns   = 24
	drawnQueries    = 200
	drawnPicks      = 300
	drawnLargest    = 90 // supernodes of a supergraph
	drawnHubs       = 50 // and those of the rest that join them
	drawnSuperedges = 2500
	drawnBlocks     = 50 // supernodes of a heat map
)

// outline is a document cut down to its largest parts, so that a page stays light however large the graph.
type outline struct {
	summary.Header
	Directed  bool               `json:"directed"`
	Totals    map[string]int     `json:"totals"` // each table's rows before the cut
	Tables    map[string]any     `json:"tables"`
	Examples  map[string]string  `json:"examples,omitempty"` // by supernode, its first member
	Questions []summary.Question `json:"questions"`
}

func (s *Server) outline(w http.ResponseWriter, r *http.Request, held *SummaryStatus) error {
	doc, err := s.documents.since(r.Context(), &held.Header)
	if err != nil {
		return err
	}
	o, err := doc.outline()
	if err != nil {
		return err
	}
	return sendJSON(w, o)
}

func outlineOf(doc *summary.Document) (o *outline, err error) {
	o = &outline{Header: doc.Header, Directed: doc.Stats["directed"] == true, Totals: map[string]int{}, Tables: map[string]any{}, Questions: questionsOf(doc.Kind)}
	if o.Stats == nil {
		o.Stats = map[string]any{}
	}
	for name, rows := range doc.Tables {
		o.Totals[name] = len(rows)
	}
	switch doc.Kind {
	case "fgs":
		o.Tables["patterns"], err = bestRows(doc, "patterns", drawnPatterns, func(p summary.Pattern) float64 { return float64(len(p.Matches)) })
		o.Tables["selected"] = orEmpty(doc.Tables["selected"][:min(o.Totals["selected"], drawnSelected)])
	case "qgen":
		o.Tables["queries"], err = bestRows(doc, "queries", drawnQueries, func(q summary.Query) float64 { return float64(q.Coverage) })
	case "kdag":
		o.Tables["picks"], err = bestRows(doc, "picks", drawnPicks, func(p summary.Pick) float64 { return -float64(p.Rank) })
	case "uds":
		err = o.addPartition(doc, drawnLargest, drawnHubs)
	case "ksum":
		err = o.addPartition(doc, drawnBlocks, 0)
	}
	return o, err
}

// bestRows returns the n rows of highest score, in the table's order.
func bestRows[T any](doc *summary.Document, table string, n int, score func(T) float64) ([]json.RawMessage, error) {
	rows, err := summary.Rows[T](doc, table)
	if err != nil {
		return nil, err
	}
	places := make([]int, len(rows))
	for i := range places {
		places[i] = i
	}
	places, _ = best(places, n, func(i int) float64 { return score(rows[i]) })
	kept := []json.RawMessage{}
	for _, i := range slices.Sorted(slices.Values(places)) {
		kept = append(kept, doc.Tables[table][i])
	}
	return kept, nil
}

// best sorts the items by falling score, ties in their old order, and cuts them after the nth.
func best[T any](items []T, n int, score func(T) float64) (first, rest []T) {
	slices.SortStableFunc(items, func(a, b T) int { return cmp.Compare(score(b), score(a)) })
	n = min(n, len(items))
	return items[:n:n], items[n:]
}

func (o *outline) addPartition(doc *summary.Document, largest, hubs int) error {
	supernodes, err := summary.Rows[summary.Supernode](doc, "supernodes")
	superedges, edgesErr := summary.Rows[summary.Superedge](doc, "superedges")
	if err = errors.Join(err, edgesErr); err != nil {
		return err
	}
	drawn, rest := best(supernodes, largest, func(s summary.Supernode) float64 { return float64(s.Size) })
	drawn = append(drawn, hubsOf(drawn, rest, superedges, hubs)...)
	sizes := map[int]float64{}
	for _, s := range drawn {
		sizes[s.ID] = float64(s.Size)
	}
	pairs := func(e summary.Superedge) float64 { return sizes[e.A] * sizes[e.B] }
	o.Tables["superedges"], _ = best(slices.DeleteFunc(superedges, func(e summary.Superedge) bool { return pairs(e) == 0 }), drawnSuperedges, pairs)
	o.Tables["supernodes"] = drawn
	return o.addExamples(doc, drawn)
}

// hubsOf returns the n of the rest that best tie the largest supernodes into the picture. Each of those
// shares one vote among its neighbours, and the degree breaks ties.
func hubsOf(largest, rest []summary.Supernode, superedges []summary.Superedge, n int) []summary.Supernode {
	degrees, shares, votes := map[int]float64{}, map[int]float64{}, map[int]float64{}
	for _, e := range superedges {
		degrees[e.A]++
		degrees[e.B]++
	}
	for _, s := range largest {
		shares[s.ID] = 1 / max(1, degrees[s.ID])
	}
	const tieBreak = 1e-9
	for _, e := range superedges {
		votes[e.A] += shares[e.B] + tieBreak
		votes[e.B] += shares[e.A] + tieBreak
	}
	hubs, _ := best(rest, n, func(s summary.Supernode) float64 { return votes[s.ID] })
	return hubs
}

func (o *outline) addExamples(doc *summary.Document, supernodes []summary.Supernode) error {
	wanted := map[string]bool{}
	for _, s := range supernodes {
		wanted[strconv.Itoa(s.ID)] = true
	}
	o.Examples = map[string]string{}
	for i, row := range doc.Tables["members"] {
		// Decoding every row is far slower. Inside an id these quotes are escaped.
		_, value, _ := bytes.Cut(row, []byte(`"supernode":`))
		value, _, _ = bytes.Cut(value, []byte(","))
		if id := bytes.Trim(value, "} \t\r\n"); wanted[string(id)] {
			var member summary.Member
			if err := json.Unmarshal(row, &member); err != nil {
				return fmt.Errorf("summary %s: table members, row %d: %w", doc.Summary, i+1, err)
			}
			o.Examples[string(id)], wanted[string(id)] = member.Node, false
		}
	}
	return nil
}
