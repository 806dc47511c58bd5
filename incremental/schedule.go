package incremental

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// moment is where a stream stands after a batch.
type moment struct {
	seq, events int64
	clock       int64 // the latest event time, in milliseconds; 0 if no event had one
	idle        bool  // the batch was empty
}

// schedule holds a summary's changes back until its setting every says to publish them. It goes by the events alone,
// so that recovery and replay publish in the same batches.
type schedule struct {
	every   config.Every
	last    moment // of the latest update
	backlog table.Backlog
}

// holds reports whether the summary may hold changes back at all.
func (s *schedule) holds() bool { return s.every != config.Every{} }

// due reports whether to publish after a batch. An empty batch says that the stream is idle.
func (s *schedule) due(now moment) bool {
	if s.every.Time > 0 {
		elapsed := now.clock - s.last.clock // below 0 if an operator has set the clock back
		return now.idle || elapsed >= s.every.Time.Milliseconds() || elapsed < 0
	}
	return now.idle || now.events-s.last.events >= s.every.Events
}

// published starts the wait for the next update.
func (s *schedule) published(now moment) { s.last, s.backlog = now, table.Backlog{} }

func (s *schedule) state(c *codec.Codec, tables *table.Set) {
	codec.Int(c, &s.last.seq)
	codec.Int(c, &s.last.events)
	codec.Int(c, &s.last.clock)
	s.backlog.State(c, tables)
}

// checkTables requires that the setting tables names only tables of the kind.
func checkTables(settings *config.Summary, declared []declaration.Table) error {
	var names []string
	for _, t := range declared {
		names = append(names, t.Name)
	}
	for _, name := range settings.Tables {
		if !slices.Contains(names, name) {
			problem := fmt.Sprintf("a %s summary has no table %q; use some of %s", settings.Kind, name, strings.Join(names, ", "))
			return &config.Error{Key: "summary " + settings.Name + ": tables", Problem: problem}
		}
	}
	return nil
}
