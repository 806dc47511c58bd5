package decode

import (
	"errors"
	"fmt"
	"strings"
)

// ErrOpenQuote says that a row ends inside quotes, so that it may go on in the next line.
var ErrOpenQuote = errors.New("a quoted field has no closing quote")

// ErrTooWide says that a row has more than maxFields fields.
var ErrTooWide = fmt.Errorf("the row has more than %d fields, which is the limit", maxFields)

// maxFields bounds a row's memory, and leaves room for a node with the most attributes.
const maxFields = 1 << 14

// Splitter cuts rows into fields as RFC 4180 does. It also drops blanks around a field, and takes \" for a quote
// where the field cannot end there. Unlike encoding/csv it copies nothing and can split at runs of white space.
type Splitter struct{ fields []string }

// Split returns the row's fields, which are valid until the next call. A space as the separator means any run of blanks.
func (s *Splitter) Split(row string, separator byte) ([]string, error) {
	s.fields = s.fields[:0]
	for at := 0; len(s.fields) < maxFields; at++ {
		at = skipBlanks(row, at, separator)
		start := at
		switch {
		case at == len(row) && separator == ' ':
			return s.fields, nil
		case at < len(row) && row[at] == '"':
			field, end, err := quoted(row, at+1, separator)
			if err != nil {
				return nil, err
			}
			s.fields, at = append(s.fields, field), end
		case separator == ' ':
			for at < len(row) && !isBlank(row[at]) {
				at++
			}
			s.fields = append(s.fields, row[start:at])
		default:
			for at < len(row) && row[at] != separator {
				at++
			}
			end := at
			for end > start && isBlank(row[end-1]) {
				end--
			}
			s.fields = append(s.fields, row[start:end])
		}
		if at == len(row) {
			return s.fields, nil
		}
	}
	return nil, ErrTooWide
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func skipBlanks(row string, at int, separator byte) int {
	for at < len(row) && (row[at] == ' ' || row[at] == '\t' && separator != '\t') {
		at++
	}
	return at
}

// quoted reads a field from just after its opening quote, and returns the place of the separator after it.
func quoted(row string, start int, separator byte) (string, int, error) {
	var unescaped []byte
	for {
		length := strings.IndexByte(row[start:], '"')
		if length < 0 {
			return "", 0, ErrOpenQuote
		}
		text, after := row[start:start+length], start+length+1
		end := after
		if separator != ' ' {
			end = skipBlanks(row, after, separator)
		}
		switch {
		case end == len(row) || row[end] == separator || separator == ' ' && row[end] == '\t':
			if unescaped != nil {
				text = string(append(unescaped, text...))
			}
			return text, end, nil
		case row[after] == '"':
			after++
		case strings.HasSuffix(text, `\`):
			text = text[:len(text)-1]
		default:
			return "", 0, errors.New(`text follows a closing quote; write a quote inside a quoted field as ""`)
		}
		unescaped, start = append(append(unescaped, text...), '"'), after
	}
}
