// Package bench measures what each kind of summary costs. Every measurement runs in a process of its
// own, so that its CPU time and memory are the whole process's.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/abridge-graph/abridge/config"
)

// Options say what to measure.
type Options struct {
	Nodes, Edges int // of the generated graphs; Nodes may be 0
	Seed         uint64
	Files        []string // in place of the generated graphs
	Shuffle      bool     // the files' lines
	Reading      Reading
	ConfigFile   string   // its summaries take the place of the standard ones
	Only         []string // names of rows; nil: all

	Recompute bool   // also time a fresh build of each summary
	Profiles  string // a directory for the replays' CPU profiles; "": none

	Growth, Hub, Deletions bool // more streams for each row
	Kafka, Restart         bool
	Brokers                []string // none: the embedded broker
	LatencyFor             time.Duration

	Worker []string // the command line that calls Work
	Stderr io.Writer
	Log    *slog.Logger
	Report func(result fmt.Stringer) error // called as each result is known; results also encode as JSON
}

// Reading holds the settings that flags may have changed.
type Reading struct {
	Files    config.Files
	Directed bool
	OnError  string
}

type bench struct {
	Options
	dir      string
	inputs   map[input]string   // the files written so far
	graphCPU map[string]float64 // per event of the graph alone, by file
	headed   bool               // the table of replays has begun
}

// Run takes the measurements one after another.
func Run(ctx context.Context, opts Options) (err error) {
	b := &bench{Options: opts, inputs: map[input]string{}, graphCPU: map[string]float64{}}
	rows, together, err := b.rows()
	if err != nil {
		return err
	}
	if b.dir, err = os.MkdirTemp("", "abridge-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if b.Shuffle {
		if b.Files, err = shuffleFiles(b.Files, b.dir, b.Seed); err != nil {
			return err
		}
	}
	if err := b.Report(thisMachine()); err != nil {
		return err
	}
	for _, r := range rows {
		if err := b.replays(ctx, r); err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
	}
	if !b.Kafka && !b.Restart {
		return nil
	}
	return b.daemons(ctx, together)
}

func (b *bench) variants() []string {
	variants := []string{usual}
	for i, wanted := range []bool{b.Growth, b.Hub, b.Deletions} {
		if wanted {
			variants = append(variants, []string{tenfold, hub, deletions}[i])
		}
	}
	return variants
}

// replays measures a row on each stream.
func (b *bench) replays(ctx context.Context, r row) error {
	var usualCPU float64
	for _, variant := range b.variants() {
		cost, err := b.replay(ctx, r, variant)
		if err != nil {
			return err
		}
		result := &Replay{Measure: "replay", Work: r.name, Stream: variant, ReplayCost: cost, first: !b.headed}
		if b.headed = true; variant == usual {
			usualCPU = cost.CPU
		} else {
			result.OfUsual = cost.CPU / usualCPU
		}
		if err := b.Report(result); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) replay(ctx context.Context, r row, variant string) (cost ReplayCost, err error) {
	j, err := b.job(ctx, r, variant)
	if err != nil {
		return cost, err
	}
	j.Baseline = b.Recompute && variant == usual && r.summaries != nil
	if b.Profiles != "" {
		j.Profile = filepath.Join(b.Profiles, r.name+"-"+variant+".pprof")
	}
	w, err := b.start(ctx, j)
	if err != nil {
		return cost, err
	}
	if err := errors.Join(w.read(&cost), w.stop(), os.RemoveAll(j.Dir)); err != nil || variant != usual {
		return cost, cmp.Or(ctx.Err(), err)
	}
	if r.summaries == nil {
		b.graphCPU[j.Files[0]] = cost.CPU
	}
	if !j.Baseline {
		return cost, nil
	}
	// Recomputing would still have to read and store the graph.
	if _, known := b.graphCPU[j.Files[0]]; !known {
		_, err = b.replay(ctx, row{name: graphAlone, hierarchy: r.hierarchy}, usual)
	}
	cost.Recompute += b.graphCPU[j.Files[0]]
	return cost, err
}

func (b *bench) job(ctx context.Context, r row, variant string) (j job, err error) {
	j = job{ConfigFile: b.ConfigFile, Settings: r.settings, Summaries: r.summaries, Reading: b.Reading, Files: b.Files}
	if len(j.Files) == 0 {
		path, err := b.generated(ctx, input{r.hierarchy, variant})
		if j.Files = []string{path}; err != nil {
			return j, err
		}
	}
	j.Dir, err = os.MkdirTemp(b.dir, "job-")
	return j, err
}
