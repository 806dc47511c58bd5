// Package kind is the contract between the engine and each kind of summary.
package kind

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/caption"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/profile"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Kind is one kind of summary.
type Kind struct {
	// Declaration is all that the schemas, exports, the page and the benchmark know about the kind.
	Declaration declaration.Kind
	// Version rises when the saved state or the output for the same input changes. Stored summaries
	// of another version are rebuilt from the graph.
	Version int
	// Shape says how Env.View simplifies edges. Nil keeps them as they are.
	Shape func(*config.Summary) graph.Shape
	// New returns a summary that has created its tables and done nothing else.
	New func(Env) Summary
	// Verify recomputes a document's claims from env.View. The engine checks stats.nodes and stats.edges.
	Verify func(env Env, doc *summary.Document, verdict *summary.Verdict)
	// Report describes a document to a person, in a few lines that each end in a newline.
	// Users' text in it goes through summary.Printable.
	Report func(doc *summary.Document) (string, error)
	// News says what changed between two documents, in a few sentences, the weightiest first and without the noise.
	// The engine adds the main figure and the size of the view. Either document may lack any table.
	News func(before, after *summary.Document) ([]summary.Change, error)
	// Names returns the labels and attributes that the kind's own settings name. It may be nil.
	Names func(*config.Summary) Names
	// Warn says which settings cannot mean anything on env.View, each in a sentence that ends with the remedy.
	// It runs now and then beside a live stream, so it looks at a bounded sample of the view. It may be nil.
	Warn func(env Env) []string
	// Suggest returns the kind's entry in a settings file for the sample, as indented YAML with comments. If the kind
	// does not fit the sample, it returns a comment that says why, or nothing.
	Suggest   func(*advise.Sample) string
	Questions []Question
}

// Env is what a summary works with.
type Env struct {
	Summary  *config.Summary // validated
	View     *graph.View
	Captions *caption.Source
	Tables   *table.Set
	Seed     uint64
}

// Summary maintains one summary. It has no clock, no I/O and no shared randomness, and never lets map
// order reach a result: a loaded summary goes on exactly as the saved one would have. When any of its
// methods returns, its tables hold a valid state.
type Summary interface {
	// Build computes the summary of the view as it is. A new summary gets either Build or a loading State.
	Build()
	// Repair follows one batch. The change may be empty.
	Repair(change *graph.Change)
	// Stats returns the kind's figures, in a new map. The engine adds nodes and edges.
	Stats() map[string]any
	// State saves the summary without changing it, or loads it and fills its tables again.
	State(c *codec.Codec)
}

// Profiled is a Summary that has the table members. The engine keeps and verifies its table profiles.
type Profiled interface {
	// Profiled returns the supernodes, after Build or a loading State; they must stay the same object. Anonymous
	// profiles name no member.
	Profiled() (partition profile.Partition, anonymous bool)
}

// Deferring is a Summary that prepares a better answer over several batches, and publishes the older one meanwhile.
// A stream may end or pause at any point, so that work must also go on without changes.
type Deferring interface {
	// Unfinished reports whether such work is due or under way. Calls of Resume must end that.
	Unfinished() bool
	// Resume takes a step of it. It follows Repair, if the batch had no events.
	Resume()
}

// Refusal is what a summary panics with when the graph is past a stated limit of its settings. The summary
// fails with that text alone, which says what to change.
type Refusal string

// Names are labels and attributes that settings refer to, so that one that the data lacks gets a warning.
type Names struct{ NodeLabels, EdgeLabels, Attrs, EdgeAttrs []string }

// Question is something that a user can ask about a summary.
type Question struct {
	summary.Question
	// Answer returns a value that encodes as JSON; if it is a fmt.Stringer, that is what a person sees.
	// The arguments fit Question.Args in number. Without NeedsGraph, env is zero.
	Answer func(env Env, doc *summary.Document, args []string) (any, error)
}
