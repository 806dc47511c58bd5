// Package web serves the API, the metrics and the page.
package web

import (
	"errors"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// ErrNotFound says that no such graph or summary is held here.
var ErrNotFound = errors.New("no such summary")

// Backend is what the server shows: a running daemon, or saved documents. It is safe for concurrent use.
type Backend interface {
	// Status is cheap, and never waits for the pipeline.
	Status() Status
	// Document holds the pipeline up while it encodes the summary's rows, so callers should reuse the result.
	Document(graph, name string) (*summary.Document, error)
	// Ask answers one of the questions that the summary's kind offers.
	Ask(graph, name, question string, args []string) (any, error)
}

// Status is the state of the whole process.
type Status struct {
	Version string
	Saved   bool // it shows saved documents, and no stream
	Ready   bool
	Reason  string // why it is not ready

	Events      int64 // accepted since the process started
	Rejected    int64 // records, since the process started
	Ignored     int64 // records with no value, since the process started
	Lag         int64 // input records not yet applied
	OutboxDepth int64 // messages committed and not yet acknowledged
	StoreBytes  int64
	Recovery    float64 // the share of the journal re-applied; 1 once recovered

	Late          int64         // events older than the window, since the process started
	Withheld      int64         // the part of Lag that waits behind open transactions
	Throttled     time.Duration // the pauses that the brokers' quotas have asked for
	CheckpointAge time.Duration // of the oldest batch that no local checkpoint holds
	ShipmentAge   time.Duration // of the oldest state that this instance should have shipped and has not
	ShipFailures  int64
	OtherWriter   bool // another daemon publishes under this one's keys

	Rejections []Rejection // the latest few, oldest first
	Warnings   []string    // such as a setting that names a label that the data lacks
	Graphs     []GraphStatus
	Summaries  []SummaryStatus
	Owners     []Owner // empty unless the daemon is in a cluster
}

// Rejection is one bad record.
type Rejection struct {
	At     time.Time `json:"at"`
	Place  string    `json:"place"` // topic, partition and offset
	Reason string    `json:"reason"`
	Sample string    `json:"sample"` // the record's first bytes
}

// GraphStatus is the size of one graph.
type GraphStatus struct {
	Name   string `json:"name"`
	Nodes  int    `json:"nodes"`
	Edges  int    `json:"edges"`
	Seq    int64  `json:"seq"`
	Events int64  `json:"events"`
}

// SummaryStatus is the latest state of one summary, without its rows.
type SummaryStatus struct {
	summary.Header
	Settings *config.Summary // nil for a saved document
	Failure  string          // why the summary stopped, if it did
}

// Owner is one instance of a cluster and its share of the work.
type Owner struct {
	Instance   string   `json:"instance"`
	URL        string   `json:"url,omitempty"` // of its page; may be empty
	Self       bool     `json:"self"`
	Partitions []int    `json:"partitions,omitempty"` // input partitions, with graph.per_key
	Summaries  []string `json:"summaries,omitempty"`  // summaries, without graph.per_key
}

// Batch is what the pipeline tells the server about each committed batch.
type Batch struct {
	Events    int
	Took      time.Duration // to apply it
	Summaries []SummaryBatch
	Partial   bool // these summaries went ahead of slower ones, which bring Events and Took
}

// SummaryBatch is one summary's part in a batch.
type SummaryBatch struct {
	summary.Header
	Took     time.Duration
	Messages [][]byte // the update's parts; read-only
}
