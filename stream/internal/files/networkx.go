package files

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var networkXFormat = format{name: "networkx", title: "a NetworkX edge list", recognise: recogniseNetworkX, open: openNetworkX}

// networkXEdge matches what write_edgelist writes by default: two ids, then the attributes as a Python dict.
var networkXEdge = regexp.MustCompile(`^[^{]+[ \t,;|]"?\{(\s*u?'.*)?\}"?\s*$`)

func recogniseNetworkX(s *sample) match {
	ends, _, _ := strings.Cut(cell(s.data, 0), "{")
	return certainIf(networkXEdge.MatchString(cell(s.data, 0)) && s.mostly(networkXEdge) && len(splitEnds(ends)) >= 2 && len(s.in.settings.Columns) == 0)
}

var tuplePair = regexp.MustCompile(`^(\(.*?\))[ \t,;|](\(.*\))$`)

// splitEnds cuts the text before a dict at the separator that it ends with.
func splitEnds(text string) []string {
	text = strings.TrimSuffix(text, `"`)
	if text == "" {
		return nil
	}
	separator, text := text[len(text)-1], text[:len(text)-1]
	if parts := tuplePair.FindStringSubmatch(text); parts != nil { // the nodes of a grid
		return parts[1:]
	}
	fields, _ := new(decode.Splitter).Split(text, separator)
	return fields
}

func openNetworkX(in *input, _ *sample) (source, error) {
	parse := func(b *event.Batch, line string) error {
		if !isData(line) {
			return nil
		}
		at := strings.IndexByte(line, '{')
		if at < 0 {
			line, at = line+" {}", len(line)+1
		}
		ends := splitEnds(line[:at])
		if len(ends) != 2 {
			return errors.New("an edge needs two ids before its attributes; if ids hold spaces, write the file with delimiter='\\t'")
		}
		dict, err := parseJSON(loosen([]byte(strings.TrimRight(line[at:], "\" \t"))))
		if err != nil {
			return fmt.Errorf("the edge's attributes are no plain Python dict: %w", err)
		}
		e := event.Event{Src: ends[0], Dst: ends[1]}
		for _, p := range dict.flatten(nil, "") {
			if in.settings.Third == "ignore" {
				break
			}
			if err := in.setProperty(&e, p); err != nil {
				return err
			}
		}
		return b.Add(&e)
	}
	return &lineSource{lines: newLines(in), parse: parse}, nil
}
