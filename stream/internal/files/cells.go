package files

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// numberStyle is a table's decimal mark, '.' or ',', or 0 while nothing has shown it.
type numberStyle struct {
	mark      byte
	semicolon bool // the table is separated as it is where the mark is a comma
}

var (
	pointNumber = regexp.MustCompile(`^[-+]?([1-9]\d{0,2}([,' \x{a0}\x{202f}’]\d{3})+|\d+)(\.\d+)?([eE][-+]?\d+)?$`)
	commaNumber = regexp.MustCompile(`^[-+]?([1-9]\d{0,2}([.' \x{a0}\x{202f}’]\d{3})+|\d+)(,\d+)?([eE][-+]?\d+)?$`)
	// eitherNumber is 1,234 or 1.234, whose mark may be either.
	eitherNumber = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
)

// markOf returns the decimal mark that the text proves, or 0.
func markOf(text string) byte {
	switch {
	case len(text) > 40 || !strings.ContainsAny(text, ".,") || eitherNumber.MatchString(text):
		return 0
	case strings.Contains(text, ".") && pointNumber.MatchString(text), strings.Count(text, ",") > 1 && pointNumber.MatchString(text):
		return '.'
	case strings.Contains(text, ",") && commaNumber.MatchString(text):
		return ','
	}
	return 0
}

func chooseNumberStyle(setting string, separator byte, body [][]string) numberStyle {
	style := numberStyle{mark: map[string]byte{"point": '.', "comma": ','}[setting], semicolon: separator == ';'}
	votes := map[byte]int{}
	for _, row := range body {
		for _, text := range row {
			votes[markOf(text)]++
		}
	}
	if style.mark == 0 && votes['.']+votes[','] > 0 {
		if style.mark = '.'; votes[','] > votes['.'] {
			style.mark = ','
		}
	}
	return style
}

// parse reads a number in the table's style. It fails if the number could be two.
func (s *numberStyle) parse(text string) (x float64, ok bool, err error) {
	x, ok = decode.ParseNumber(text)
	if ok && (s.mark == '.' || s.mark == 0 && !s.semicolon || !strings.Contains(text, ".")) {
		return x, true, nil
	}
	if last := text[len(text)-1]; last < '0' || last > '9' || len(text) > 40 {
		return x, ok, nil
	}
	if s.mark == 0 {
		if eitherNumber.MatchString(text) {
			return 0, false, fmt.Errorf("%s may have a decimal mark or a thousands separator; pass --decimal point or --decimal comma", text)
		}
		s.mark = markOf(text)
	}
	pattern, mark := pointNumber, '.'
	if s.mark == ',' {
		pattern, mark = commaNumber, ','
	}
	if !pattern.MatchString(text) {
		return x, ok, nil
	}
	x, ok = decode.ParseNumber(strings.Map(func(r rune) rune {
		if r == mark {
			return '.'
		} else if r >= '0' && r <= '9' || strings.ContainsRune("+-eE", r) {
			return r
		}
		return -1
	}, text))
	return x, ok, nil
}

// column is an attribute in a table.
type column struct {
	at       int
	name     string
	declared event.Type // by the header, or TypeMissing
	usual    event.Type // of most cells in the sample, or TypeMissing if they are empty
	lenient  bool       // it is of edges, which are not worth less for a stray value
}

// declaredType returns the type that a header's or GraphML's word for it stands for.
func declaredType(kind string) event.Type {
	switch kind {
	case "":
		return event.TypeMissing
	case "byte", "short", "int", "integer", "long", "float", "double":
		return event.TypeNumber
	case "bool", "boolean":
		return event.TypeBool
	}
	return event.TypeText
}

func (p *planner) newColumn(at int, name string) column {
	c := column{at: at, name: name, declared: cmp.Or(declaredType(p.headings[at].kind), p.in.types[p.headings[at].name])}
	var votes [event.TypeBool + 1]int
	style := p.table.numbers
	for _, row := range p.body {
		if text := cell(row, at); text != "" && !isMissingMark(text) {
			value, err := style.infer(text)
			if err != nil {
				value.Type = event.TypeNumber
			}
			votes[value.Type]++
		}
	}
	for _, typ := range []event.Type{event.TypeNumber, event.TypeBool, event.TypeText} {
		if votes[typ] > votes[c.usual] {
			c.usual = typ
		}
	}
	return c
}

// warnOfSpellings points out one word that a column of categories spells in two ways, such as F and f.
func (p *planner) warnOfSpellings(at int, name string) {
	const mostCategories = 100
	if at < 0 || !p.column(at).fewWords() && p.column(at).distinct() > 3 {
		return
	}
	spellings := map[string]string{}
	for _, row := range p.body {
		text := cell(row, at)
		word := strings.TrimRight(strings.ToLower(norm.NFKC.String(text)), ". ")
		if len(spellings) > mostCategories {
			return
		} else if word == "true" || word == "false" || isMissingMark(word) || !strings.ContainsFunc(word, unicode.IsLetter) {
			continue
		}
		if other, seen := spellings[word]; seen && other != text {
			p.in.warn("spelling "+name, "the column %s has both %s and %s, which are different values", decode.Quote(name), decode.Quote(other), decode.Quote(text))
		}
		spellings[word] = text
	}
}

// isMissingMark reports whether the text stands for no value among numbers. Among words NA may be North America.
func isMissingMark(text string) bool {
	return len(text) <= 4 && slices.Contains([]string{"na", "n/a", "#n/a", "nan", "<na>", "null", "none", `\n`, "-", "?"}, strings.ToLower(text))
}

// infer types a cell by itself, as a literal in the settings is typed, so that the two always agree.
func (s *numberStyle) infer(text string) (event.Value, error) {
	if isTrue := strings.EqualFold(text, "true"); isTrue || strings.EqualFold(text, "false") {
		return event.Bool(isTrue), nil
	}
	if decode.IsCode(text) {
		return event.Text(text), nil
	}
	x, ok, err := s.parse(text)
	if !ok {
		return event.Text(text), err
	}
	return event.Number(x), nil
}

// typed reads a value whose type is declared.
func (s *numberStyle) typed(text string, typ event.Type) (event.Value, error) {
	switch {
	case typ == event.TypeText:
		return event.Text(text), nil
	case text == "" || isMissingMark(text):
		return event.Value{}, nil
	case typ == event.TypeBool:
		if at := slices.Index([]string{"false", "true", "0", "1", "no", "yes", "f", "t"}, strings.ToLower(text)); at >= 0 {
			return event.Bool(at%2 == 1), nil
		}
		return event.Value{}, fmt.Errorf("%s is neither true nor false", decode.Quote(text))
	}
	x, ok, err := s.parse(text)
	if !ok && err == nil {
		err = fmt.Errorf("%s is not a finite number", decode.Quote(text))
	}
	return event.Number(x), err
}

func (t *table) value(c *column, text string) (event.Value, error) {
	switch {
	case isBlank(text):
		return event.Value{}, nil
	case c.declared != event.TypeMissing:
		return t.numbers.typed(text, c.declared)
	case c.usual == event.TypeText: // only the plainest numbers are numbers here
		if _, plain := decode.ParseNumber(text); !plain {
			return event.Text(text), nil
		}
		return (&numberStyle{mark: '.'}).infer(text)
	case c.usual != event.TypeMissing && isMissingMark(text):
		return event.Value{}, nil
	}
	value, err := t.numbers.infer(text)
	if err == nil && value.Type != c.usual && c.usual != event.TypeMissing && !c.lenient {
		t.in.notice("type "+c.name, "line %d: %s is not of the type of the other values in the column %s, and compares with none of them; "+
			"a header such as %s declares a type", t.lines.number, decode.Quote(text), decode.Quote(c.name), decode.Quote(c.name+":string"))
	}
	return value, err
}

// chooseTimeFormat reports whether the sample's times can be read. It takes day-first or month-first dates
// only if the other order is impossible.
func (p *planner) chooseTimeFormat(name string) bool {
	var times []string
	for _, row := range p.body {
		if text := cell(row, p.plan.time); text != "" && !isMissingMark(text) {
			times = append(times, text)
		}
	}
	fits := func(format string) bool {
		return all(times, func(text string) bool { _, err := decode.ParseTime(text, format); return err == nil })
	}
	if p.plan.timeFormat != "" || len(times) == 0 {
		return true
	}
	if _, err := decode.ParseTime(times[0], ""); err == nil {
		x, _ := decode.ParseNumber(times[0])
		switch {
		case x > 19e6 && x < 21e6 && fits("YYYYMMDD"):
			p.plan.timeFormat = "YYYYMMDD"
			p.in.notice("time", "times such as %s are read as dates; pass --time-format s if they are seconds", times[0])
		case fits("YYYY") && all(times, func(text string) bool { year, _ := decode.ParseNumber(text); return isYear(year) }):
			p.plan.timeFormat = "YYYY"
			p.in.notice("time", "times such as %s are read as years; pass --time-format s if they are seconds", times[0])
		case x > 30e3 && x < 60e3 && !strings.Contains(name, "date"):
			p.in.notice("time", "times such as %s are read as seconds; pass --time-format spreadsheet if they are a spreadsheet's days", times[0])
		case x > 30e3 && x < 60e3:
			return false
		}
		return true
	}
	var formats []string
	for _, date := range []string{"DD/MM/YYYY", "MM/DD/YYYY", "DD/MM/YY", "MM/DD/YY", "DD.MM.YYYY", "DD-MM-YYYY", "MM-DD-YYYY", "YYYY-MM-DD", "YYYY-MM"} {
		for _, clock := range []string{"", " hh:mm", " hh:mm:ss", " hh:mm PM", " hh:mm:ss PM", " hh:mm pm", " hh:mm:ss pm", ", hh:mm:ss PM", ", hh:mm:ss"} {
			if fits(date + clock) {
				formats = append(formats, date+clock)
			}
		}
	}
	if len(formats) == 1 {
		p.plan.timeFormat = formats[0]
	}
	return len(formats) == 1
}
