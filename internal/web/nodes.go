package web

import (
	"net/http"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// NodeFinder is a Backend that has the graph, and so knows the caption of every node.
type NodeFinder interface {
	// FindNodes is incremental.Engine.FindNodes. It holds the pipeline up.
	FindNodes(graph, name string, ids []string, text string, limit int) ([]summary.NamedNode, error)
}

const mostNodes = 200

// nodes gives the captions of some nodes, or finds nodes by part of a caption.
func (s *Server) nodes(w http.ResponseWriter, r *http.Request, held *SummaryStatus) error {
	limit, err := wholeParameter(r, "limit", mostNodes, 1, mostNodes)
	if err != nil {
		return err
	}
	var found []summary.NamedNode
	if finder, hasGraph := s.backend.(NodeFinder); hasGraph {
		query := r.URL.Query()
		err = s.documents.inTurn(r.Context(), func() (err error) {
			found, err = finder.FindNodes(held.Graph, held.Summary, query["id"], query.Get("contains"), limit)
			return err
		})
	}
	if err != nil {
		return err
	}
	return sendJSON(w, map[string]any{"nodes": orEmpty(found)})
}
