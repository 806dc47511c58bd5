package files

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// heading is a column's name in Gremlin's or neo4j-admin's notation, name:kind(space), or a plain one.
type heading struct{ name, kind, space string }

var (
	typedHeading = regexp.MustCompile(`(?i)^(.*):\s*(id|start_id|end_id|label|type|ignore|string|char|bool|boolean|byte|short|int|integer|long|float|double|` +
		`date|datetime|localdatetime|time|localtime|duration|point)\s*(?:\((.*)\))?(\[\])?(?:\{.*\})?$`)
	typedID = regexp.MustCompile(`(?i)^~(id|from)$|:(ID|START_ID)(\(.*\))?(\{.*\})?$`)
)

var gremlinKinds = map[string]string{"~id": "id", "~from": "start_id", "~to": "end_id", "~label": "label"}

func parseHeading(text string) heading {
	text = strings.TrimSpace(text)
	if kind, ok := gremlinKinds[strings.ToLower(text)]; ok {
		return heading{kind: kind}
	}
	if !strings.Contains(text, ":") {
		return heading{name: text}
	}
	match := typedHeading.FindStringSubmatch(text)
	switch {
	case match == nil:
		return heading{name: text}
	case match[4] != "": // a list stays as it is written
		return heading{name: strings.TrimSpace(match[1]), kind: "string"}
	}
	return heading{strings.TrimSpace(match[1]), strings.ToLower(match[2]), match[3]}
}

func isAPOC(names []string) bool {
	return slices.Contains(names, "_labels") && slices.Contains(names, "_id") || slices.Contains(names, "_start") && slices.Contains(names, "_end")
}

func parseHeadings(names []string) []heading {
	apocKinds := map[string]string{"_id": "id", "_labels": "labels", "_start": "start_id", "_end": "end_id", "_type": "type"}
	apoc := isAPOC(names)
	headings := make([]heading, len(names))
	for i, name := range names {
		switch {
		case apoc && apocKinds[name] != "":
			headings[i].kind = apocKinds[name]
		case name == "-":
			headings[i].kind = "ignore"
		default:
			headings[i] = parseHeading(name)
		}
	}
	return headings
}

// headerRows is how far down a header is looked for.
const headerRows = 30

// namedRow returns the place of the first row that has the usual names of a header, or -1.
func (in *input) namedRow(rows []sampleRow) int {
	for i, row := range rows[:min(len(rows), headerRows)] {
		if in.isHeader(row.fields, rows[i+1:]) {
			return i
		}
	}
	return -1
}

// searchedNames bounds the search for a pair of names, which is quadratic.
const searchedNames = 512

func (in *input) isHeader(fields []string, below []sampleRow) bool {
	isPicked := func(pick [2]string) bool {
		return slices.ContainsFunc(fields, func(name string) bool { return decode.Fold(name) == decode.Fold(pick[1]) })
	}
	if slices.ContainsFunc(in.settings.Picks(), isPicked) {
		return true
	}
	fields = fields[:min(len(fields), searchedNames)]
	if in.mappingRule(fields) != nil || slices.ContainsFunc(fields, typedID.MatchString) || isAPOC(fields) || slices.Contains(fields, "SUID") || slices.Contains(fields, "shared name") {
		return true
	}
	src, dst, sure := decode.Ends(fold(fields))
	if src < 0 {
		src = decode.Find(fold(fields), decode.NodeNames...)
		dst = src
	}
	if src < 0 || sure {
		return sure
	}
	// Words such as "node1" or "parent" may be data. They are if they come again, or if others look like them.
	stem := strings.TrimRight(fields[src], "0123456789")
	return !slices.ContainsFunc(below, func(row sampleRow) bool {
		a, b := cell(row.fields, src), cell(row.fields, dst)
		again := a == fields[src] || a == fields[dst] || b == fields[src] || b == fields[dst]
		return again && !slices.Equal(row.fields, fields) || stem != fields[src] && strings.TrimRight(a, "0123456789") == stem ||
			src != dst && inSeries(fields[src], fields[dst], a)
	}) && (len(below) > 0 || stem == fields[src])
}

func hasNodeID(fields []string) bool {
	return decode.Find(fold(fields), decode.NodeNames...) >= 0 || slices.ContainsFunc(fields, typedID.MatchString)
}

func fold(names []string) []string {
	folded := make([]string, len(names))
	for i, name := range names {
		folded[i] = decode.Fold(parseHeading(name).name)
	}
	return folded
}

// findHeader returns the columns' names, or nil, and the rows below them.
func (t *table) findHeader(s *sample, rows []sampleRow) (names []string, body []sampleRow, err error) {
	setting := t.in.settings.Header
	if isNo(setting) || len(rows) == 0 {
		return nil, rows, nil
	}
	at := t.in.namedRow(rows)
	if at > 0 {
		at, err = t.belowTitle(rows, at)
		if err != nil {
			return nil, nil, err
		}
	}
	if at < 0 && setting == "" {
		if names := t.borrowedHeader(s, rows[0]); names != nil {
			return names, rows, nil
		}
	}
	if at < 0 {
		at = t.unnamedHeader(rows, setting != "", s.whole)
	}
	if at < 0 {
		return nil, rows, nil
	}
	if at > 0 {
		t.in.notice("title", "the header is on line %d, and the lines above it are skipped", rows[at].line)
	}
	t.header, t.skip, t.width = rows[at].fields, rows[at].line, len(rows[at].fields)
	t.skip += strings.Count(strings.Join(t.header, ""), "\n")
	if !utf8.ValidString(strings.Join(t.header, "")) {
		return nil, nil, fmt.Errorf("line %d: %w", t.skip, errEncoding)
	}
	body = rows[at+1:]
	if len(body) == 0 && s.whole && slices.ContainsFunc(t.header, typedID.MatchString) {
		t.in.header = t.header
	}
	oneMore := len(body) > 0 && usualWidth(body) == t.width+1 && all(body, func(r sampleRow) bool { return cell(r.fields, t.width) != "" })
	switch {
	case !oneMore || len(t.in.settings.Columns) > t.width && t.in.settings.Picks() == nil:
		return t.header, body, nil
	case hasRowNames(body) && (strings.HasPrefix(s.lines[body[0].line-1], `"`) || !profileOf(fieldsOf(body), 1).numeric()): // as R and pandas print them
		t.width++
		return slices.Concat([]string{""}, t.header), body, nil
	}
	return nil, nil, fmt.Errorf("line %d: the header has %d names and the rows have %d fields; name them all with --columns", t.skip, t.width, t.width+1)
}

// hasRowNames reports whether the first column numbers the rows, perhaps with gaps.
func hasRowNames(rows []sampleRow) bool {
	first := profileOf(fieldsOf(rows), 0)
	return first.unique() && first.numbers == len(rows) && (first.rising || len(rows) == 1)
}

// belowTitle checks that what stands above a header's names is a title, and returns -1 if they are data after all.
func (t *table) belowTitle(rows []sampleRow, at int) (int, error) {
	header := rows[at]
	filled := func(row sampleRow) int {
		return len(slices.DeleteFunc(slices.Clone(row.fields), func(field string) bool { return field == "" }))
	}
	likeRow := func(row sampleRow) bool { return filled(row) == filled(header) }
	_, _, sure := decode.Ends(fold(header.fields))
	sure = sure || slices.ContainsFunc(header.fields, typedID.MatchString)
	switch apart := header.line > rows[at-1].line+1; {
	case !slices.ContainsFunc(rows[:at], likeRow), apart && (sure || at < 8):
		return at, nil
	case at < 3 && (sure || filled(header) > 2) && t.in.settings.Header == "":
		return 0, fmt.Errorf("line %d looks like a header, and line %d like a row; pass --skip %d, or --header no if both are data",
			header.line, rows[0].line, header.line-1)
	}
	return -1, nil
}

// borrowedHeader returns names from a comment above the first row, or from a header file before this one.
func (t *table) borrowedHeader(s *sample, first sampleRow) []string {
	above := first.line - 2
	for above >= t.skip && strings.TrimSpace(s.lines[above]) == "" {
		above--
	}
	if above >= t.skip {
		comment := strings.TrimSpace(s.lines[above])
		names, _ := t.splitter.Split(strings.TrimLeft(comment, "#%/ \t"), t.separator)
		names = slices.Clone(names[:min(len(names), searchedNames)])
		src, dst, sure := decode.Ends(fold(names))
		if src < 0 {
			for _, c := range slices.Backward(twins(parseHeadings(names[:min(len(names), profiledColumns)]))) {
				src, dst = c.src, c.dst
			}
		}
		// White space also parts the words of a sentence, which then has as many as the rows by chance.
		fits := len(names) == t.width && src >= 0 && !slices.ContainsFunc(names, looseNumber.MatchString) &&
			(t.separator != ' ' || sure && (src == 0 || dst == src+1) || len(comment) > 1 && comment[1] != ' ')
		if fits {
			t.skip = first.line - 1
		}
		// Where the first two are the ends anyway, a third is read as a bare one is.
		if fits && (src != 0 || dst != 1 || t.width > 3 || t.width == 3 && sure) && t.width > 2 {
			return names
		}
	}
	if previous := t.in.previous; previous != nil && len(previous.header) == t.width {
		t.in.header = previous.header
		t.header = previous.header
		return previous.header
	}
	return nil
}

// unnamedHeader returns the place of a header that names no ends, or -1. It shows itself by differing from the rows.
func (t *table) unnamedHeader(rows []sampleRow, certain, whole bool) int {
	at := slices.IndexFunc(rows, func(row sampleRow) bool { return len(row.fields) >= t.width })
	if len(rows) > 1 && len(rows[0].fields) == t.width-1 && hasRowNames(rows[1:]) && !slices.ContainsFunc(rows[0].fields, looseNumber.MatchString) && t.width > 2 {
		return 0
	}
	if certain {
		return max(at, 0)
	}
	if at < 0 || at == len(rows)-1 {
		return -1
	}
	first, below := rows[at].fields, fieldsOf(rows[at+1:])
	if (first[0] == "" || first[0] == "Unnamed: 0") && t.width > 2 && profileOf(below, 0).filled == len(below) { // above the row numbers of pandas and R
		return at
	}
	seen := func(text string) bool {
		return text != "" && slices.ContainsFunc(below, func(row []string) bool { return slices.Contains(row, text) })
	}
	if seen(first[0]) || seen(first[1]) {
		return -1
	}
	if standsOut(first, below) || hasColumnWords(first, below) {
		return at
	}
	// In a long file the sample may just not reach a first edge's neighbours.
	wordy := !isCoded(first[0]) || !isCoded(first[1])
	alike := slices.ContainsFunc(below, func(row []string) bool { return letterCase(cell(row, 0)) == letterCase(first[0]) })
	if wordy && (whole || !alike) && !slices.ContainsFunc(first, looseNumber.MatchString) && othersRecur(below) && t.in.settings.Columns == nil {
		t.in.warn("header", "line %d, %s, is read as an edge, although its ids are in no other; pass --header yes if it names the columns, or --header no if not",
			rows[at].line, decode.Quote(strings.Join(first, string(t.separator))))
	}
	return -1
}

func isCoded(text string) bool { return strings.ContainsAny(text, "0123456789@/") }

// letterCase tells apart text in lower case, in upper case, in both and in neither.
func letterCase(text string) [2]bool {
	return [2]bool{text == strings.ToLower(text), text == strings.ToUpper(text)}
}

// standsOut reports whether a row is text above numbers or dates, a new word above a few that repeat,
// or plain words above ids that all have digits or signs.
func standsOut(first []string, below [][]string) bool {
	const manyRows = 10
	if slices.Equal(first[:2], []string{"0", "1"}) { // pandas' names for columns that have none
		return profileOf(below, 0).numbers+profileOf(below, 1).numbers == 0
	}
	if slices.ContainsFunc(first, looseNumber.MatchString) {
		return false
	}
	for i, name := range first[:min(len(first), profiledColumns)] {
		c := profileOf(below, i)
		numeric := c.filled > 0 && 2*c.filled >= len(below) && all(below, func(row []string) bool {
			text := cell(row, i)
			return text == "" || isMissingMark(text) || looseNumber.MatchString(text) || datePattern.MatchString(text) || decode.GuessThird(text) != ""
		}) && c.numbers+c.dates > 0
		// Two ids of text above a few of digits may be an edge.
		enough := i > 1 || len(below) >= 5 || isKeyName(name) || len(name) > 1 && len(first[1-i]) > 1 && len(below) > 1
		if numeric && enough && name != "" && !isMissingMark(name) && decode.GuessThird(name) == "" && !datePattern.MatchString(name) {
			return true
		}
		if len(below) >= 2*manyRows && c.fewWords() && manyRows*c.distinct() <= c.filled && c.values[name] == 0 && !isCoded(name) && name != "" && (i > 1 || len(first) > 2) {
			return true
		}
	}
	return len(below) >= manyRows && !isCoded(first[0]) && !isCoded(first[1]) &&
		all(below, func(row []string) bool { return isCoded(cell(row, 0)) && isCoded(cell(row, 1)) })
}

// isKeyName reports whether a name is like user_id or movieId, and unlike David.
func isKeyName(text string) bool {
	return len(text) > 4 && strings.HasSuffix(decode.Fold(text), "id") && strings.ContainsAny(text[len(text)-3:], "_. I")
}

var placeholder = regexp.MustCompile(`^(v|x|c|col|column|field|var|f)[012]$`)

// hasColumnWords reports whether a row begins with two words that usually name columns, and the next row does not.
func hasColumnWords(first []string, below [][]string) bool {
	isColumnWord := func(text string) bool {
		name := decode.Fold(text)
		return isKeyName(text) || thingName.MatchString(name) || timeName.MatchString(name) && len(name) > 1 || placeholder.MatchString(name) ||
			slices.Contains(decode.LabelNames, name) || columnLink.MatchString(name)
	}
	sameStem := func(row []string) bool {
		return strings.TrimRight(cell(row, 0), "0123456789") == strings.TrimRight(first[0], "0123456789")
	}
	named := isColumnWord(first[0]) && isColumnWord(first[1])
	for _, c := range twins(parseHeadings(first[:min(len(first), 3)])) {
		a, b := first[c.src], first[c.dst]
		named = named || len(a) > 2 && !isCoded(strings.TrimSuffix(a, "1")) && !slices.ContainsFunc(below, func(row []string) bool { return inSeries(a, b, cell(row, c.src)) })
	}
	return named && !isColumnWord(cell(below[0], 0)) && !slices.ContainsFunc(below, sameStem)
}

var columnLink = regexp.MustCompile(`^(parent|manager|boss|supervisor|reportsto|friend|neighbou?r|follows|follower|coauthor|contact)s?(id|name)?$`)

// inSeries reports whether a text goes on where two that differ only in their last letter leave off, as geneC does.
func inSeries(a, b, text string) bool {
	stem := a[:max(0, len(a)-1)]
	return len(stem) > 1 && len(a) == len(b) && strings.HasPrefix(b, stem) && strings.HasPrefix(text, stem) && text != a && len(text) <= len(a)+2
}

// othersRecur reports whether nearly all rows share an id with another, so that one that does not is suspect.
func othersRecur(body [][]string) bool {
	counts := map[string]int{}
	for _, row := range body {
		counts[cell(row, 0)]++
		counts[cell(row, 1)]++
	}
	lone := 0
	for _, row := range body {
		if counts[cell(row, 0)] == 1 && counts[cell(row, 1)] == 1 {
			lone++
		}
	}
	return len(body) > 1 && 10*lone <= len(body)
}
