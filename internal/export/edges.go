package export

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"iter"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// edgesTable is the name under which CSV offers the edges that a summary restores.
const edgesTable = "edges"

func edgesOf(doc *summary.Document) (iter.Seq2[string, string], error) {
	declared, _ := incremental.KindNamed(doc.Kind)
	if declared.Restore == nil {
		return nil, fmt.Errorf("summary %q is of the kind %s, which does not keep every edge; a lossless summary does", doc.Summary, doc.Kind)
	}
	return declared.Restore(doc)
}

// WriteEdges writes the edges that a summary restores as events, one a line.
func WriteEdges(w io.Writer, doc *summary.Document) error {
	edges, err := edgesOf(doc)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	for src, dst := range edges {
		e := event.Event{Src: src, Dst: dst}
		_, _ = out.Write(append(e.AppendJSON(out.AvailableBuffer()), '\n')) // Flush reports a failed write
	}
	return out.Flush()
}

func (c CSV) writeEdges(w io.Writer, doc *summary.Document) error {
	edges, err := edgesOf(doc)
	if err != nil {
		return err
	}
	out := csv.NewWriter(w)
	_ = out.Write([]string{"src", "dst"}) // Error reports a failed write
	for src, dst := range edges {
		_ = out.Write([]string{c.text(src), c.text(dst)})
	}
	out.Flush()
	return out.Error()
}
