package bench

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/abridge-graph/abridge/cmd/abridge/internal/sandbox"
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/stream"
)

// job is one measurement: a replay of Files, or a daemon if there are Brokers.
type job struct {
	ConfigFile, Settings string
	Summaries            []string
	Reading              Reading
	Dir                  string

	Files    []string
	Baseline bool
	Profile  string // the file for a CPU profile, if any

	Brokers       []string
	Embedded      bool // the broker is, so it takes no login
	Input, Output string
}

func (j job) load() (*config.Config, error) {
	if j.ConfigFile != "" {
		return config.Load(j.ConfigFile)
	}
	return config.Parse([]byte(j.Settings))
}

// config returns settings that touch none of the topics, ports or state that a settings file names.
func (j job) config() (*config.Config, error) {
	cfg, err := j.load()
	if err != nil {
		return nil, err
	}
	cfg.Summaries = slices.DeleteFunc(cfg.Summaries, func(s config.Summary) bool { return !slices.Contains(j.Summaries, s.Name) })
	cfg.Files, cfg.Graph.Directed, cfg.OnError = j.Reading.Files, j.Reading.Directed, j.Reading.OnError
	cfg.State, cfg.HTTP, cfg.Cluster = filepath.Join(j.Dir, "state"), config.HTTP{Listen: sandbox.FreePort}, config.Default().Cluster
	if k := &cfg.Kafka; j.Brokers != nil {
		k.Brokers, k.Inputs, k.Input, k.Output, k.DeadLetters, k.Group = j.Brokers, nil, j.Input, j.Output, j.Input+".rejected", j.Output
		if j.Embedded {
			k.TLS, k.SASL = nil, nil
		}
	}
	return cfg, nil
}

// Work is the other end of Options.Worker: it reads a job, and writes what it measured.
// It calls prepare with the settings, to set the process up as other commands do.
func Work(ctx context.Context, stdin io.Reader, stdout io.Writer, log *slog.Logger, prepare func(*config.Config)) error {
	var j job
	if err := json.NewDecoder(stdin).Decode(&j); err != nil {
		return err
	}
	cfg, err := j.config()
	if err != nil {
		return err
	}
	prepare(cfg)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		_, _ = io.Copy(io.Discard, stdin) // however it ends, the parent is done with us
		stop()
	}()
	answers := json.NewEncoder(stdout)
	if j.Brokers != nil {
		return stream.Run(ctx, cfg, stream.RunOptions{Log: log, Started: func(at stream.Addresses) {
			if answers.Encode("http://"+at.HTTP) != nil {
				stop()
			}
		}})
	}
	cost, err := j.replay(ctx, cfg, log)
	if err != nil {
		return err
	}
	return answers.Encode(cost)
}

func (j job) replay(ctx context.Context, cfg *config.Config, log *slog.Logger) (cost ReplayCost, err error) {
	var done stream.Progress
	var batches []time.Duration
	idle := liveHeap()
	stopProfile, err := startProfile(j.Profile)
	if err != nil {
		return cost, err
	}
	replayed, err := stream.Replay(ctx, cfg, stream.ReplayOptions{
		Files: j.Files, BatchSize: cfg.Batch.Size, DetectDirection: j.ConfigFile == "", Log: log,
		State: cfg.State, Updates: filepath.Join(j.Dir, "updates"), DeadLetters: filepath.Join(j.Dir, "rejected"),
		Progress: func(p stream.Progress) {
			done = p
			batches = append(batches, p.Took)
		},
	})
	cpu := cpuTime()
	if err := errors.Join(err, stopProfile()); err != nil {
		return cost, err
	}
	if done.Events == 0 {
		return cost, errors.New("the input has no events")
	}
	cost.Usage = usage(cpu, done.Events, peakMemory("self"))
	slices.Sort(batches)
	cost.MedianBatch, cost.SlowestBatch = milliseconds(batches[len(batches)/2]), milliseconds(batches[len(batches)-1])
	engine := replayed.Engines[0]
	status := engine.Status()
	cost.Nodes, cost.Edges, cost.Published = status.Nodes, status.Edges, float64(done.UpdateBytes)/float64(done.Events)
	if len(cfg.Summaries) == 0 {
		cost.GraphBytes = (liveHeap() - idle) / float64(max(1, status.Edges))
		runtime.KeepAlive(engine)
	} else if err = failure(engine); err == nil && j.Baseline {
		cost.Recompute, err = recompute(engine, replayed.Config)
	}
	return cost, err
}

func startProfile(path string) (stop func() error, err error) {
	if path == "" {
		return func() error { return nil }, nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, err
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() error {
		pprof.StopCPUProfile()
		return file.Close()
	}, nil
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the first only ages what pools hold
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func failure(engine *incremental.Engine) (err error) {
	for _, s := range engine.Status().Summaries {
		err = errors.Join(err, s.Failure)
	}
	return err
}

// recompute returns the microseconds per event of building the summary afresh after every batch.
// It times one build on the final graph. A graph that grows from nothing is on average half that
// size, so a batch is charged half.
func recompute(engine *incremental.Engine, cfg *config.Config) (float64, error) {
	engine.Discard(cfg.Summaries[0].Name)
	runtime.GC()
	before := cpuTime()
	if _, err := engine.Configure(cfg, 0); err != nil {
		return 0, err
	}
	status := engine.Status()
	return microseconds(cpuTime()-before) * float64(status.Seq+1) / 2 / float64(status.Events), failure(engine)
}
