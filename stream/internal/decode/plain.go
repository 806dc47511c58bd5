package decode

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

// plain reads a record of lines such as `a,b` or `a b`.
func (d *Decoder) plain(text string) error {
	if d.rules != nil && d.mapping.Columns == nil {
		return fmt.Errorf("the record %s is not JSON, which the mapping expects", Quote(text))
	}
	for line := range strings.Lines(text) {
		if line = strings.Trim(line, " \r\n"); line == "" || line[0] == '#' {
			continue
		}
		if what := Wrapping(line); what != "" {
			return fmt.Errorf("the record %s is %s", Quote(line), what)
		}
		fields, err := d.splitter.Split(line, separatorOf(line))
		if err != nil {
			return err
		}
		if err := d.plainEdge(line, fields); err != nil {
			return err
		}
	}
	return nil
}

// wrappings are texts that programs send by mistake, and that have a comma or a space to be cut at.
var wrappings = []struct {
	pattern *regexp.Regexp
	what    string
}{
	{regexp.MustCompile(`Struct\{`), "the text of Kafka Connect's Struct, as its StringConverter writes it; use the JsonConverter"},
	{regexp.MustCompile(`^b?["']\s*[{\[]\s*[{\\"']`), "JSON within a string, so it was encoded twice; write the object itself"},
	{regexp.MustCompile(`^[^\t,{]*[\t:|,]\s*\{\s*"`), "JSON after a key; send the key as the record's key"},
	{regexp.MustCompile(`^[\w.$]*[({\[](\w+=[^\t]*|[^)}\]]*,[^)}\]]*)[)}\]]$|^\w+=[^=\t]+[, ]\w+=[^=\t][^\t]*$`), "the text of an object or a tuple; write JSON, or two ids such as `a,b`"},
	{regexp.MustCompile(`^<[?\w][^>]*>.*</|^<\w+\s.*/>$`), "XML; write JSON, or two ids such as `a,b`"},
	{regexp.MustCompile(`\s(<?-+>|=>)\s`), "an edge with an arrow; write two ids such as `a,b`"},
}

var mayWrap = [256]bool{'{': true, '(': true, '[': true, '=': true, '>': true}

// Wrapping says what a line is if it is one of the wrappings, and else returns "".
func Wrapping(line string) string {
	at := 0
	for at < len(line) && !mayWrap[line[at]] {
		at++
	}
	// In f(a),f(b) the brackets are within the ids.
	if at == len(line) || balancedIDs.MatchString(line) {
		return ""
	}
	for _, w := range wrappings {
		if w.pattern.MatchString(line) {
			return w.what
		}
	}
	return ""
}

var balancedIDs = regexp.MustCompile(`^([^(){}\[\]=<>]|\([^(),=]*\)|\[[^\[\],=]*\])*$`)

// separatorOf returns the strongest separator that the line has outside quotes.
func separatorOf(line string) byte {
	best, inQuotes := byte(' '), false
	for i := range len(line) {
		switch c := line[i]; {
		case c == '"':
			inQuotes = !inQuotes
		case inQuotes:
		case c == '\t':
			return c
		case c == ',':
			best = c
		}
	}
	return best
}

func (d *Decoder) plainEdge(line string, fields []string) error {
	columns := d.mapping.Columns
	if columns == nil {
		var ok bool
		if columns, ok = d.bareColumns(fields); !ok {
			return fmt.Errorf("the record %s is neither JSON nor two ids, such as `a,b`; mapping.columns names further fields", Quote(line))
		}
	}
	if len(fields) != len(columns) {
		return fmt.Errorf("the record has %d fields, and mapping.columns names %d", len(fields), len(columns))
	}
	var e event.Event
	for i, column := range columns {
		if err := SetField(&e, column, fields[i], d.timeFormat("")); err != nil {
			return err
		}
	}
	if isUsualHeader(e.Src, e.Dst) {
		return errors.New("the record is a table's header, not an edge")
	}
	return d.add(&e)
}

var pairAndThird = map[string][]string{"": {"src", "dst"}, "weight": {"src", "dst", "weight"}, "time": {"src", "dst", "time"}}

func (d *Decoder) bareColumns(fields []string) ([]string, bool) {
	if len(fields) != 3 {
		return pairAndThird[""], len(fields) == 2
	}
	third := GuessThird(fields[2])
	if third != "" && d.firstTime("third "+third) {
		d.Notice(fmt.Sprintf("a record's third field, %s, is read as the edge's %s; mapping.columns changes that", Quote(fields[2]), third))
	}
	return pairAndThird[third], third != ""
}

// GuessThird says what the text after two ids is: "time" for a date or for Unix time from 1985 to 2100,
// "weight" for any other number, and else "".
func GuessThird(text string) string {
	const from, until = 473385600e3, 4102444800e3
	x, numeric := ParseNumber(text)
	if numeric && x < from/1e3 {
		return "weight"
	}
	if ms, err := ParseTime(text, ""); err == nil && (!numeric || ms >= from && ms < until) {
		return "time"
	}
	if numeric {
		return "weight"
	}
	return ""
}

// SetField sets the field of an edge event that the name stands for. Empty text and other names set nothing.
func SetField(e *event.Event, name, text, timeFormat string) (err error) {
	if text == "" {
		return nil
	}
	switch name {
	case "src":
		e.Src = text
	case "dst":
		e.Dst = text
	case "edge":
		e.Edge = text
	case "label":
		e.Label = text
	case "weight":
		err = setWeight(e, value{{kind: '"', text: text}})
	case "time":
		err = setTime(e, value{{kind: '"', text: text}}, timeFormat)
	case "op":
		var deletes bool
		deletes, err = Deletes(text)
		e.Op = Operation(false, deletes)
	}
	return err
}
