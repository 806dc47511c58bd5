package files

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// property is a named value of a node or an edge, in a format that lists them.
type property struct {
	name, text string
	typ        event.Type // TypeMissing: whatever the text looks like
}

func (p property) value() (event.Value, error) {
	numbers := numberStyle{mark: '.'}
	if p.typ == event.TypeMissing {
		return numbers.infer(p.text)
	}
	return numbers.typed(p.text, p.typ)
}

// setProperty gives a node an attribute, or an edge its label, its weight, its time or an attribute.
func (in *input) setProperty(e *event.Event, p property) error {
	if p.text == "" || p.name == "" {
		return nil
	}
	if e.Op == event.SetNode {
		value, err := p.value()
		if err != nil {
			return fmt.Errorf("%s: %w", decode.Quote(p.name), err)
		}
		setAttr(e, p.name, value)
		return nil
	}
	switch strings.ToLower(p.name) {
	case "label":
		e.Label = p.text
		return nil
	case "weight":
		if isMissingMark(p.text) {
			return nil
		}
		return decode.SetField(e, "weight", p.text, "")
	case "time", "timestamp":
		ms, err := decode.ParseTime(p.text, in.settings.TimeFormat)
		if err == nil {
			e.Time, e.HasTime = ms, true
			return nil
		}
		in.warn("time", "an edge's %s is kept only as an attribute: %v", decode.Quote(p.name), err)
	}
	value, err := p.value()
	e.Attrs = slices.DeleteFunc(e.Attrs, func(a event.Attr) bool { return a.Name == p.name })
	in.addEdgeAttr(e, p.name, value, err)
	return nil
}

// setAttr sets an attribute, in place of an earlier one of that name such as a default.
func setAttr(e *event.Event, name string, value event.Value) {
	if len(e.Attrs) > event.MaxAttrs { // the event is refused anyway, and the search is quadratic
		return
	}
	e.Attrs = slices.DeleteFunc(e.Attrs, func(a event.Attr) bool { return a.Name == name })
	if value.Type != event.TypeMissing {
		e.Attrs = append(e.Attrs, event.Attr{Name: name, Value: value})
	}
}

// addEdgeAttr gives an edge an attribute, unless reading it failed. The edge is worth having without it.
func (in *input) addEdgeAttr(e *event.Event, name string, value event.Value, err error) {
	attr := event.Attr{Name: name, Value: value}
	if err == nil && value.Type == event.TypeText {
		err = (&event.Event{Op: event.ClearEdges, Attrs: []event.Attr{attr}}).Validate()
	}
	switch {
	case err != nil:
		in.warn("attribute "+name, "some edges lack their attribute %s: %v", decode.Quote(name), err)
	case len(e.Attrs) == event.MaxAttrs:
		in.warn("attributes", "an edge keeps only its first %d attributes", event.MaxAttrs)
	case value.Type != event.TypeMissing:
		e.Attrs = append(e.Attrs, attr)
	}
}

// addElement appends a node or an edge with its properties, or returns it as a bad record.
func (in *input) addElement(b *event.Batch, e *event.Event, properties []property, line int) error {
	var err error
	for i := 0; i < len(properties) && err == nil; i++ {
		err = in.setProperty(e, properties[i])
	}
	if err == nil {
		err = b.Add(e)
	}
	if err == nil {
		return nil
	}
	raw := []string{e.Node, e.Src, e.Dst}
	for _, p := range properties {
		raw = append(raw, p.name+"="+p.text)
	}
	return in.bad(line, strings.Join(slices.DeleteFunc(raw, isBlank), " "), err)
}

func (in *input) warnOfMixedDirections(line int) {
	in.warn("mixed", "line %d: directed and undirected edges are mixed; graph.directed, or --undirected, decides for all", line)
}
