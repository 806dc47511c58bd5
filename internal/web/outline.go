package web

import (
	"net/http"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// outline is a document cut down to its largest parts, so that a page stays light however large the graph.
type outline struct {
	summary.Header
	Directed bool           `json:"directed"`
	Totals   map[string]int `json:"totals"` // each table's rows before the cut
	declaration.Outline
	Help      map[string]string  `json:"help,omitempty"` // what each stat means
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
	o = &outline{Header: doc.Header, Directed: doc.Stats["directed"] == true, Totals: map[string]int{}, Questions: questionsOf(doc.Kind)}
	if o.Stats == nil {
		o.Stats = map[string]any{}
	}
	for name, rows := range doc.Tables {
		o.Totals[name] = len(rows)
	}
	o.Tables = map[string]any{}
	if declared, known := incremental.KindNamed(doc.Kind); known {
		o.Help = map[string]string{}
		for _, stat := range declared.Stats {
			o.Help[stat.Name] = stat.Help
		}
		o.Outline, err = declared.Outline(doc)
	}
	return o, err
}
