package files

import (
	"errors"
	"regexp"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var arrowsFormat = format{name: "arrows", title: "edges written with arrows", open: openArrows, recognise: func(s *sample) match {
	// An arrow within a table's cell has a separator before it.
	if arrowLine.MatchString(cell(s.data, 0)) && s.mostly(arrowLine) {
		return likely
	}
	return no
}}

// An arrow with no head needs spaces around it, since ids hold dashes.
const arrowPattern = `\s*(<-+>|<=>|↔|-+>|=+>|→|<-+|←)\s*|\s+(-{1,3}|–|—)\s+|\b(--)\b`

var (
	arrow         = regexp.MustCompile(arrowPattern)
	arrowLine     = regexp.MustCompile(`^[^,;|\t]*[^,;|\s<=-](\s*(<-+>|<=>|↔|-+>|=+>|→|<-+|←)\s*|\s+(--+|–|—)\s+)[^,;|\s]|^\s*[^\s,;|]+\s+-\s+[^\s,;|]+\s*$|^\s*\w+--\w+;?\s*$`)
	labelledArrow = regexp.MustCompile(`^\(?(.+?)\)?\s*-+\[:?([^\]]*)\]-+>\s*\(?(.+?)\)?$`)
	// arrowWeight matches a number after the last id, as in `a -> b : 2` or `a -> b 2`.
	arrowWeight = regexp.MustCompile(`^(\S+)(?:\s*:\s+|\s+)([-+]?[\d.]+)$`)
)

// openArrows reads lines such as `a -> b`, `a -> b, c` and `a -- b -- c`.
func openArrows(in *input, s *sample) (source, error) {
	in.undirected = len(s.data) > 0 && all(s.data, func(line string) bool { return !strings.ContainsAny(arrow.FindString(line), "<>→←↔") })
	// Only where sources have no spaces is a number after a target no part of its name.
	weighted := all(s.data, func(line string) bool { return len(strings.Fields(arrow.Split(line, 2)[0])) == 1 })
	source := &lineSource{lines: newLines(in)}
	source.parse = func(b *event.Batch, line string) error {
		if !isData(line) {
			return nil
		}
		line = strings.Trim(line, " \t;")
		if parts := labelledArrow.FindStringSubmatch(line); parts != nil {
			return b.Add(&event.Event{Src: unquoted(parts[1]), Label: parts[2], Dst: unquoted(parts[3])})
		}
		if strings.ContainsAny(line, "=;") && strings.ContainsAny(line, "[;") {
			return errors.New("the line looks like DOT; put the lines between `digraph {` and `}`")
		}
		ends, arrows := arrow.Split(line, -1), arrow.FindAllString(line, -1)
		var e event.Event
		if parts := arrowWeight.FindStringSubmatch(ends[len(ends)-1]); weighted && parts != nil {
			ends[len(ends)-1] = parts[1]
			e.Weight, e.HasWeight = decode.ParseNumber(parts[2])
		}
		if len(arrows) == 0 && (!weighted || !strings.ContainsAny(line, " \t,")) {
			return in.addEdges(b, event.Event{Src: unquoted(line)}, nil)
		}
		if len(arrows) == 0 || len(arrows) != len(ends)-1 {
			return errors.New("the line has no arrow, as the others have")
		}
		for i, sign := range arrows {
			if err := in.addArrow(b, e, unquoted(ends[i]), ends[i+1], sign); err != nil {
				return err
			}
		}
		return nil
	}
	return source, nil
}

func unquoted(id string) string { return strings.Trim(id, " \t\"'") }

func (in *input) addArrow(b *event.Batch, e event.Event, left, right, sign string) error {
	targets := []string{unquoted(right)}
	if right == "" || strings.ContainsAny(right, ",[{") && (right[0] != '"' || strings.Count(right, `"`) > 2) {
		targets = splitList(right)
	}
	forward, backward := strings.ContainsAny(sign, ">→↔"), strings.ContainsAny(sign, "<←↔")
	if !forward && !backward {
		forward, backward = true, !in.undirected
	}
	if forward {
		e.Src = left
		if err := in.addEdges(b, e, targets); err != nil {
			return err
		}
	}
	for i := 0; backward && i < len(targets); i++ {
		e.Src, e.Dst = targets[i], left
		if err := b.Add(&e); err != nil {
			return err
		}
	}
	return nil
}
