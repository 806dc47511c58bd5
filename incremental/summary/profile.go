package summary

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/abridge-graph/abridge/config"
)

// Profile is a row of the table profiles: what a person would call a supernode, and why.
type Profile struct {
	ID     int         `json:"id"` // the supernode's
	Name   string      `json:"name"`
	Top    []NamedNode `json:"top"`    // up to three members of high degree
	Traits []Trait     `json:"traits"` // up to three, the most telling first
}

// NamedNode is a node, with its caption if that is not its id.
type NamedNode struct {
	Node    string `json:"node"`
	Caption string `json:"caption,omitempty"`
}

// Name returns the caption, or else the id.
func (n NamedNode) Name() string { return cmp.Or(n.Caption, n.Node) }

// Trait is a literal that sets a supernode's members apart from the other nodes. Both shares may lag by 0.05.
type Trait struct {
	Attr    string  `json:"attr"` // an attribute, @label, @in or @out
	Op      string  `json:"op"`   // =, <=, >=, or in with a list of values
	Value   any     `json:"value"`
	Share   float64 `json:"share"`   // the part of the members for which it holds
	Overall float64 `json:"overall"` // the part of all the view's nodes
}

// Literal writes the test, as in "country = US".
func (t Trait) Literal() string {
	if list, isList := t.Value.([]any); isList {
		texts := make([]string, len(list))
		for i, value := range list {
			texts[i] = fmt.Sprint(value)
		}
		return t.Attr + " in [" + strings.Join(texts, ", ") + "]"
	}
	if t.Attr == "@label" {
		return fmt.Sprint("@label = ", t.Value)
	}
	return config.Literal{Attr: t.Attr, Op: t.Op, Value: t.Value}.String()
}

// String writes the test and its shares, as in "country = US (64%, against 17% overall)".
func (t Trait) String() string {
	return fmt.Sprintf("%s (%.0f%%, against %.0f%% overall)", t.Literal(), 100*t.Share, 100*t.Overall)
}
