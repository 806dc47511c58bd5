package show

import (
	"fmt"
	"strings"

	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Profiles is the table that the engine adds to every summary that is a kind.Profiled.
var Profiles = declaration.Table{Name: "profiles", Key: []string{"id"}, Columns: []string{"id", "name", "top", "traits"}, Row: summary.Profile{}, Maybe: true}

// Names are a document's profiles, by supernode.
type Names map[int]summary.Profile

// ProfilesOf reads a document's profiles. One from a release before them has none.
func ProfilesOf(doc *summary.Document) (Names, error) {
	rows, err := summary.Rows[summary.Profile](doc, "profiles")
	names := make(Names, len(rows))
	for _, p := range rows {
		names[p.ID] = p
	}
	return names, err
}

// Name returns what to call a supernode. It is users' text, and safe on a terminal.
func (n Names) Name(supernode int) string {
	if p, profiled := n[supernode]; profiled {
		return summary.Printable(p.Name)
	}
	return fmt.Sprint("supernode ", supernode)
}

// Short returns a few words for a supernode, for a line that names two: its first member, or else its name.
func (n Names) Short(supernode int) string {
	if top := n[supernode].Top; len(top) > 0 {
		return summary.Printable(top[0].Name())
	}
	return n.Name(supernode)
}

// Traits lists a supernode's traits with their shares, as in "country = US (64%), lon <= -60 (91%)", or is empty.
func (n Names) Traits(supernode int) string {
	var parts []string
	for _, t := range n[supernode].Traits {
		parts = append(parts, fmt.Sprintf("%s (%.0f%%)", summary.Printable(t.Literal()), 100*t.Share))
	}
	return strings.Join(parts, ", ")
}
