package files

import (
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

var adjacencyFormat = format{
	name: "adjlist", title: "an adjacency list", extensions: []string{"adjlist", "adj"},
	recognise: recogniseAdjacency, open: openAdjacency,
}

var (
	// markedList matches `a: b c`, `a: [b, c]` and the like.
	markedList = regexp.MustCompile(`^\s*[^\s:,;|{]+\s*:(\s.*)?$|^\s*\w+:\[?\w+(,\s*\w+)*\]?\s*$`)
	commaList  = regexp.MustCompile(`^[\w.-]+([ \t]+\[?([\w.-]+(, ?[\w.-]+)*,?)?\]?)?\s*$`)
	// networkXBanner is the comment that NetworkX writes above its adjacency lists.
	networkXBanner = regexp.MustCompile(`^#.*\n# GMT .*\n#.*\n`)
)

// hasMarkedLists reports whether each line sets its node off from the list of its neighbours: by a colon, or by white
// space where the list has commas. Lists differ in length, as the fields of `Ana Li,Bo` do not.
func hasMarkedLists(s *sample) bool {
	if len(s.data) == 0 || s.in.settings.Separator != "" {
		return false
	}
	commas := func(line string) int { return strings.Count(line, ",") }
	ragged := slices.ContainsFunc(s.data, func(line string) bool { return commas(line) != commas(s.data[0]) })
	return all(s.data, markedList.MatchString) || ragged && all(s.data, commaList.MatchString)
}

// recogniseAdjacency looks for rows of different lengths, each of another node, whose further fields are ids too.
// Rows that all have one length are left to the table, which warns of its extra columns.
func recogniseAdjacency(s *sample) match {
	g := s.grid()
	widths := g.widths()
	switch {
	case hasMarkedLists(s), networkXBanner.MatchString(s.text) && len(widths) > 0 && widths[0] == 1:
		return likely
	case g.named:
		return no
	case len(widths) < 2 || slices.Max(widths) < 3:
		return possible
	case len(g.rows) > 2 && len(g.rows[0].fields) == g.width-1 && all(g.rows[1:], func(r sampleRow) bool { return len(r.fields) == g.width }):
		return possible // a header with no name above the rows' numbers
	}
	known, numbers := neighbourShares(g)
	body := fieldsOf(g.rows)
	switch {
	case len(body[0]) == g.width && hasColumnWords(body[0], body[1:]): // a table whose last cells may be empty
	case 10*profileOf(body, 0).distinct() < 9*len(body):
	case numbers == 1 && (len(widths) > 2 || slices.Max(widths) > 4): // fewer numbers may be a weight and a time
		return likely
	case numbers == 0 && known >= 0.5, numbers == 0 && len(widths) > 3 && known > 0:
		return likely
	}
	return possible
}

// neighbourShares returns what part of the fields past the second are also in the first two, and what part are whole numbers.
func neighbourShares(g *grid) (known, numbers float64) {
	body := fieldsOf(g.rows)
	first, second, total := profileOf(body, 0), profileOf(body, 1), 0.0
	for _, row := range g.rows {
		fields := row.filled()
		for _, field := range fields[min(2, len(fields)):] {
			total++
			if first.values[field]+second.values[field] > 0 {
				known++
			}
			if isInteger(field) {
				numbers++
			}
		}
	}
	return known / max(1, total), numbers / max(1, total)
}

func openAdjacency(in *input, s *sample) (source, error) {
	if hasMarkedLists(s) {
		parse := func(b *event.Batch, line string) error {
			if !isData(line) {
				return nil
			}
			node, list, found := strings.Cut(line, ":")
			if !found {
				node, list = cutWord(line)
			}
			return in.addEdges(b, event.Event{Src: strings.Trim(node, " \t\"'")}, splitList(list))
		}
		return &lineSource{lines: newLines(in), parse: parse}, nil
	}
	g := *s.grid()
	if isYes(in.settings.Header) && len(g.rows) > 0 {
		g.skip = g.rows[0].line
	}
	known, _ := neighbourShares(&g)
	named := in.settings.Format != "" || strings.HasPrefix(extension(in.path), "adj") || networkXBanner.MatchString(s.text)
	if !named && known < 0.5 && !profileOf(fieldsOf(g.rows), 0).rising {
		in.warn("format", "its rows differ in length, so it is read as an adjacency list: a node, then its neighbours; --input-format adjlist confirms that")
	}
	return g.fieldSource(in, func(b *event.Batch, fields []string) error {
		return in.addEdges(b, event.Event{Src: fields[0]}, slices.DeleteFunc(fields[1:], isBlank))
	}), nil
}

// splitList cuts a list such as `[b, c]` at its commas or, if it has none, at white space.
func splitList(list string) []string {
	list = strings.Trim(list, " \t[]{},")
	items := strings.Fields(list)
	if strings.Contains(list, ",") {
		items = strings.Split(list, ",")
	}
	for i := range items {
		items[i] = strings.Trim(items[i], " \t\"'")
	}
	return slices.DeleteFunc(items, isBlank)
}
