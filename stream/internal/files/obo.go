package files

import (
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

var oboFormat = format{name: "obo", title: "OBO", wholeGraph: true, open: openOBO, recognise: func(s *sample) match {
	return certainIf(oboStart.MatchString(cell(s.data, 0)) || strings.Contains(s.text, "\n[Term]\nid:"))
}}

var oboStart = regexp.MustCompile(`^(format-version:|\[(Term|Typedef)]\s*$)`)

// obo reads an ontology. A term that is not obsolete becomes a node labelled "term", with an edge to each parent.
type obo struct {
	lines   *lines
	inTerm  bool
	start   int // the stanza's line
	pending []event.Event
}

func openOBO(in *input, _ *sample) (source, error) { return &obo{lines: newLines(in)}, nil }

func (o *obo) next(b *event.Batch) error {
	for len(o.pending) == 0 {
		if err := o.stanza(); err != nil {
			return err
		}
	}
	e := &o.pending[0]
	o.pending = o.pending[1:]
	if err := b.Add(e); err != nil {
		raw := e.Node + " " + e.Src + " " + e.Label + " " + e.Dst
		for _, attr := range e.Attrs {
			raw += " " + attr.Value.Text
		}
		return o.lines.in.bad(o.start, strings.TrimSpace(raw), err)
	}
	return nil
}

// stanza reads up to the next stanza's first line.
func (o *obo) stanza() error {
	events := []event.Event{{Op: event.SetNode, Label: "term"}}
	wanted := o.inTerm
	o.start = o.lines.number
	for {
		line, err := o.lines.read()
		line = strings.TrimSpace(line)
		if errors.Is(err, io.EOF) && wanted || strings.HasPrefix(line, "[") {
			o.inTerm = line == "[Term]"
			break
		} else if err != nil {
			return err
		}
		tag, value, _ := strings.Cut(line, ":")
		switch value = oboValue(value); tag {
		case "id":
			events[0].Node = value
		case "name", "namespace":
			events[0].Attrs = append(events[0].Attrs, event.Attr{Name: strings.Clone(tag), Value: event.Text(value)})
		case "is_a":
			events = append(events, event.Event{Label: "is_a", Dst: value})
		case "relationship":
			words := strings.Fields(value)
			events = append(events, event.Event{Label: cell(words, 0), Dst: cell(words, 1)})
		case "is_obsolete":
			wanted = wanted && value != "true"
		}
	}
	for i := range events[1:] {
		events[i+1].Src = events[0].Node
	}
	if wanted {
		o.pending = events
	}
	return nil
}

// oboValue resolves escapes, and drops a trailing {modifier} and ! comment.
func oboValue(text string) string {
	var value []byte
	for i := 0; i < len(text); i++ {
		c, spaced := text[i], i == 0 || text[i-1] == ' '
		if spaced && (c == '!' || c == '{' && strings.Contains(text[i:], "=")) {
			break
		}
		if c == '\\' && i+1 < len(text) {
			i++
			if c = text[i]; strings.IndexByte("nWt", c) >= 0 {
				c = "\n \t"[strings.IndexByte("nWt", c)]
			}
		}
		value = append(value, c)
	}
	return strings.TrimSpace(string(value))
}
