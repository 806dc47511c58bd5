// Package declaration describes a kind of summary to programs that show any kind: its tables and figures, its
// promise, and how to draw it. The schemas, the exports and the page are derived from it, and never ask for a
// kind by name. incremental.Kinds returns the declarations.
package declaration

import (
	"iter"
	"reflect"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Kind is all that a kind of summary says about itself. Later releases may add fields.
type Kind struct {
	Name   string  // as settings and documents spell it
	Title  string  // what a user gets, in a few words
	Tables []Table // the main one first
	Stats  []Stat  // besides nodes and edges, which every kind has

	// Guarantee holds a state's figures against the promise. The settings are nil if they are unknown.
	Guarantee func(state *summary.Header, settings *config.Summary) Guarantee
	// Outline cuts a document down to what a page can draw, however large the graph.
	Outline func(doc *summary.Document) (Outline, error)
	// Picture draws a document as a property graph. With members it includes the rows that grow with the graph.
	Picture func(doc *summary.Document, members bool) (Picture, error)
	// Restore lists the graph's edges by their ends' ids, each once. It is nil for a kind that does not keep them all.
	Restore func(doc *summary.Document) (iter.Seq2[string, string], error)

	// Benchmarks are the kind's standard rows in `abridge bench`.
	Benchmarks []Benchmark
	// ReadsHierarchy reports whether the settings need a graph that is a hierarchy and nothing else. It may be nil.
	ReadsHierarchy func(settings *config.Summary) bool
}

// Table is one of a kind's tables.
type Table struct {
	Name string
	Key  []string
	// Columns lists every column, in the order of a CSV file.
	Columns []string
	Row     any  // the zero value of the rows' type in package summary
	Maybe   bool // some settings, or documents of earlier releases, lack the table
}

// Optional reports whether a row may lack the column, as its type marks it omitempty or omitzero.
func (t *Table) Optional(column string) bool {
	for _, field := range reflect.VisibleFields(reflect.TypeOf(t.Row)) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == column {
			return options != ""
		}
	}
	return false
}

// Stat is one of a kind's figures.
type Stat struct {
	Name  string
	Type  string // in JSON Schema's words: integer, number, boolean, string, array or object; a number may be null
	Help  string
	Maybe bool // some settings or graphs leave the figure out
}

// Guarantee is what a summary promises, beside the stat that shows how it stands.
type Guarantee struct {
	Text      string       `json:"text"`
	Figure    string       `json:"figure"` // the main stat
	Bound     *float64     `json:"bound,omitempty"`
	Checked   bool         `json:"checked"`             // whether the stats could be held against the promise
	Shortfall string       `json:"shortfall,omitempty"` // why this state gives less than the settings ask
	Caution   string       `json:"caution,omitempty"`   // why this state may mislead, although it keeps the promise
	Groups    []GroupBound `json:"groups,omitempty"`    // bounds that are in the settings and not in the stats
}

// GroupBound is the least that a group must have.
type GroupBound struct {
	Name string `json:"name"`
	Min  int    `json:"min"`
}

// Outline is the largest parts of a document.
type Outline struct {
	Tables   map[string]any    `json:"tables"`             // each a list of rows
	Examples map[string]string `json:"examples,omitempty"` // by supernode, its first member
}

// Benchmark is one summary to measure. Its settings are a YAML mapping without name and kind.
type Benchmark struct {
	Name      string
	Generated string // the settings for the generated data
	Plain     string // the settings for any graph, which use only ids and degrees; empty if there are none
	Together  bool   // it is among the summaries that one daemon runs side by side
}
