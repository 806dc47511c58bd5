// Package caption finds the text by which people know a node.
package caption

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// Defaults are the attributes that give a caption when the settings list none, in any letter case.
var Defaults = []string{"name", "title", "caption", "label", "desc", "description", "code"}

// Source gives the captions of a view's nodes. It is not safe for concurrent use.
type Source struct {
	view    *graph.View
	listed  *[]string // nil: Defaults
	columns []int32   // of the listed attributes that the graph has, in their order
	known   int       // how many attribute names the graph had when columns was made
}

// New returns the captions that the listed attributes give, or the default ones if there is no list.
func New(view *graph.View, listed *[]string) *Source { return &Source{view: view, listed: listed} }

// Of returns a node's caption, or "" if that is its id.
func (s *Source) Of(v int32) string {
	for _, column := range s.findColumns() {
		text := textOf(s.view.Attr(v, column))
		if text == s.view.Name(v) {
			return ""
		}
		if strings.TrimSpace(text) != "" {
			return text
		}
	}
	return ""
}

// Name returns a node's caption, which may be its id.
func (s *Source) Name(v int32) string {
	if text := s.Of(v); text != "" {
		return text
	}
	return s.view.Name(v)
}

// Find returns the nodes whose caption is the text, in any letter case. It looks at every node.
func (s *Source) Find(text string) (nodes []int32) {
	for v := range s.view.Nodes() {
		if strings.EqualFold(s.Of(v), text) {
			nodes = append(nodes, v)
		}
	}
	return nodes
}

func (s *Source) findColumns() []int32 {
	names := s.view.AttrNames()
	if len(names) == s.known {
		return s.columns
	}
	s.known, s.columns = len(names), nil
	wanted := Defaults
	if s.listed != nil {
		wanted = *s.listed
	}
	for _, want := range wanted {
		for _, name := range names {
			if name == want || s.listed == nil && strings.EqualFold(name, want) {
				s.columns = append(s.columns, s.view.FindColumn(name))
			}
		}
	}
	return s.columns
}

func textOf(value event.Value) string {
	switch value.Type {
	case event.TypeNumber:
		return strconv.FormatFloat(value.Number, 'f', -1, 64)
	case event.TypeBool:
		return fmt.Sprint(value.Any())
	}
	return value.Text
}
