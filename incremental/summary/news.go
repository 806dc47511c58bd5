package summary

import (
	"fmt"
	"strings"
)

// News is what changed between two states of one summary, without the noise.
type News struct {
	Graph   string   `json:"graph"`
	Summary string   `json:"summary"`
	Kind    string   `json:"kind"`
	From    Moment   `json:"from"`
	To      Moment   `json:"to"`
	Changes []Change `json:"changes"` // the weightiest first; empty if nothing of note changed
}

// Moment names a state within its stream.
type Moment struct {
	Seq    int64 `json:"seq"`
	Events int64 `json:"events"`
}

// Change is one piece of news: a sentence, and the facts in it. Later releases may add types.
type Change struct {
	Type string `json:"type"` // such as entered, left, born, merged, split, flow or figure
	Text string `json:"text"` // safe on a terminal
	// About names the group, figure or query that it is about, if any.
	About string   `json:"about,omitempty"`
	Nodes []string `json:"nodes,omitempty"` // ids; all of them, where the text names a few
	// Was and Now list supernodes, by their ids in the old state and in the new.
	Was []int `json:"was,omitempty"`
	Now []int `json:"now,omitempty"`
	// Before and After are the quantity that changed, if there is one.
	Before *float64 `json:"before,omitempty"`
	After  *float64 `json:"after,omitempty"`
}

// String writes the news for a person.
func (n *News) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s (%s), from %d to %d events:\n", Printable(n.Graph+"/"+n.Summary), n.Kind, n.From.Events, n.To.Events)
	for _, change := range n.Changes {
		fmt.Fprintf(&text, "  %s\n", change.Text)
	}
	if len(n.Changes) == 0 {
		text.WriteString("  Nothing of note has changed.\n")
	}
	return text.String()
}
