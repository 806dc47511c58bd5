package decode

import "github.com/abridge-graph/abridge/incremental/event"

// scanEvent is the fast path: it reads a record that is one well-formed canonical event with no escapes, in one pass.
// At anything else it returns false, and the general parser reads the record or says what is wrong with it.
func (d *Decoder) scanEvent(text string, e *event.Event) bool {
	s := scanner{text: text}
	if !s.take('{') {
		return false
	}
	var op string
	var seen, field uint16
	for more := true; more; more = s.take(',') {
		name, ok := s.name()
		if !ok {
			return false
		}
		switch name {
		case "src":
			field = 1 << 0
			e.Src, ok = s.id()
		case "dst":
			field = 1 << 1
			e.Dst, ok = s.id()
		case "label":
			field = 1 << 2
			e.Label, ok = s.id()
		case "node":
			field = 1 << 3
			e.Node, ok = s.id()
		case "op":
			field = 1 << 4
			op, ok = s.id()
		case "weight":
			field = 1 << 5
			e.Weight, ok = ParseNumber(s.number())
			e.HasWeight = true
		case "time":
			field = 1 << 6
			e.Time, ok = s.time()
			e.HasTime = true
		case "attrs":
			field = 1 << 7
			d.attrs, ok = s.attrs(d.attrs[:0])
			e.Attrs = d.attrs
		case "edge":
			field = 1 << 8
			e.Edge, ok = s.id()
			ok = ok && e.Edge != ""
		default:
			return false
		}
		if !ok || seen&field != 0 {
			return false
		}
		seen |= field
	}
	if !s.take('}') || s.peek() != 0 || s.at < len(text) {
		return false
	}
	if seen&(1<<3|1<<4|1<<7) == 0 {
		return e.Src != ""
	}
	return setOp(e, op) == nil && (e.Node == "" || e.Edge == "") && (e.Op == event.SetNode || e.Op == event.InsertEdge || seen&(1<<7) == 0)
}

type scanner struct {
	text string
	at   int
}

// peek steps over white space and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		if c := s.text[s.at]; c > ' ' || c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

func (s *scanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

// string leaves UTF-8 unchecked: Batch.Add checks all that it keeps.
func (s *scanner) string() (string, bool) {
	if !s.take('"') {
		return "", false
	}
	rest := s.text[s.at:]
	for i := range len(rest) {
		if c := rest[i]; c == '"' {
			s.at += i + 1
			return rest[:i], true
		} else if c < ' ' || c == '\\' {
			break
		}
	}
	return "", false
}

func (s *scanner) name() (string, bool) {
	name, ok := s.string()
	return name, ok && s.take(':')
}

// number returns the digits of a number with no exponent, or "".
func (s *scanner) number() string {
	s.peek()
	start := s.at
	s.word("-")
	if n := s.digits(); n == 0 || n > 1 && s.text[s.at-n] == '0' {
		return ""
	}
	if s.at < len(s.text) && s.text[s.at] == '.' {
		if s.at++; s.digits() == 0 {
			return ""
		}
	}
	return s.text[start:s.at]
}

func (s *scanner) digits() int {
	start := s.at
	for s.at < len(s.text) && s.text[s.at]-'0' <= 9 {
		s.at++
	}
	return s.at - start
}

func (s *scanner) id() (string, bool) {
	if s.peek() == '"' {
		return s.string()
	}
	digits := s.number()
	return digits, digits != ""
}

func (s *scanner) time() (int64, bool) {
	text, ok := s.id()
	if !ok {
		return 0, false
	}
	ms, err := ParseTime(text, "")
	return ms, err == nil
}

func (s *scanner) word(word string) bool {
	if len(s.text)-s.at < len(word) || s.text[s.at:s.at+len(word)] != word {
		return false
	}
	s.at += len(word)
	return true
}

// maxScannedAttrs bounds the search for a repeated name, which is quadratic.
const maxScannedAttrs = 32

func (s *scanner) attrs(attrs []event.Attr) ([]event.Attr, bool) {
	for more := s.take('{'); more; more = s.take(',') {
		name, named := s.name()
		value, ok := s.value()
		for i := range attrs {
			ok = ok && attrs[i].Name != name
		}
		if !named || !ok || len(attrs) == maxScannedAttrs {
			return attrs, false
		}
		attrs = append(attrs, event.Attr{Name: name, Value: value})
	}
	return attrs, len(attrs) > 0 && s.take('}')
}

func (s *scanner) value() (event.Value, bool) {
	switch s.peek() {
	case '"':
		text, ok := s.string()
		return event.Text(text), ok
	case 't':
		return event.Bool(true), s.word("true")
	case 'f':
		return event.Bool(false), s.word("false")
	case 'n':
		return event.Value{}, s.word("null")
	}
	x, ok := ParseNumber(s.number())
	return event.Number(x), ok
}
