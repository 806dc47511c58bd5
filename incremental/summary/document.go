// Package summary defines what comes out of the engine: documents, the updates that change them, typed
// rows, and the questions that a document can answer by itself.
package summary

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"
)

// Header names one state of one summary, and holds its figures.
type Header struct {
	Graph   string         `json:"graph"`
	Summary string         `json:"summary"`
	Kind    string         `json:"kind"`
	Seq     int64          `json:"seq"`    // the batch's number
	Events  int64          `json:"events"` // the count of accepted events
	Stats   map[string]any `json:"stats"`  // as encoding/json decodes them
}

// Key returns the key of the summary's messages.
func (h *Header) Key() string { return h.Graph + "/" + h.Summary }

// Stat returns a numeric figure, or 0 if it is missing or no number.
func (h *Header) Stat(name string) float64 {
	x, _ := h.Stats[name].(float64)
	return x
}

// Document is one whole state of one summary. Each table's rows are sorted by key.
type Document struct {
	Header
	Tables map[string][]json.RawMessage `json:"tables"`
}

// Rows decodes one of a document's tables.
func Rows[T any](doc *Document, table string) ([]T, error) {
	rows := make([]T, len(doc.Tables[table]))
	for i, raw := range doc.Tables[table] {
		if err := json.Unmarshal(raw, &rows[i]); err != nil {
			return nil, fmt.Errorf("summary %s: table %s, row %d: %w", doc.Summary, table, i+1, err)
		}
	}
	return rows, nil
}

// AppendJSON appends the document as one line, without the line end. Equal documents give equal bytes.
func (d *Document) AppendJSON(dst []byte) ([]byte, error) {
	header, err := json.Marshal(&d.Header)
	if err != nil {
		return nil, fmt.Errorf("summary %s: %w", d.Summary, err)
	}
	dst = append(append(dst, header[:len(header)-1]...), `,"tables":{`...)
	for i, name := range slices.Sorted(maps.Keys(d.Tables)) {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst, _ = jsontext.AppendQuote(dst, name) // it replaces invalid UTF-8
		dst = append(dst, ":["...)
		for j, row := range d.Tables[name] {
			if j > 0 {
				dst = append(dst, ',')
			}
			dst = append(dst, row...)
		}
		dst = append(dst, ']')
	}
	return append(dst, "}}"...), nil
}

// Printable returns users' text in a form that is safe on a terminal: as it is, or quoted if it holds
// control characters.
func Printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.Quote(text)
	}
	return text
}
