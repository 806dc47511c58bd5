package pipeline_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

const settings = `limits: {journal: 2000}
summaries: [{name: overview, kind: uds, importance: uniform}, {name: top, kind: kdag, k: 3, weight: years}]`

var (
	batches = slices.Collect(synth.Batches(synth.Network{Nodes: 30, Edges: 300, Deletions: 0.3, Seed: 1}.Events(), 30))
	quiet   = slog.New(slog.DiscardHandler)
)

func TestMain(m *testing.M) {
	if dir := os.Getenv("FULL_DISK_DIR"); dir != "" {
		runUntilTheDiskIsFull(dir)
	}
	os.Exit(m.Run())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// feed sends the batches that the pipeline has not had.
func feed(p *pipeline.Pipeline, batches []*event.Batch) pipeline.Source {
	from := int(p.Head().Position.Records)
	return func(ctx context.Context, out chan<- *pipeline.Batch) error {
		for i := from; i < len(batches); i++ {
			select {
			case out <- &pipeline.Batch{Graphs: []pipeline.GraphBatch{{Events: batches[i]}}, Position: pipeline.Position{Records: int64(i + 1)}}:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	}
}

// resume runs the rest of the batches on the store in dir, and hands each message to deliver.
func resume(dir string, opts store.Options, deliver func(string), adjust ...func(*pipeline.Pipeline)) error {
	cfg, err := config.Parse([]byte(settings))
	if err != nil {
		return err
	}
	s, err := store.Open(dir, opts)
	if err != nil {
		return err
	}
	p, err := pipeline.Open(context.Background(), pipeline.Options{Config: cfg, Unit: s.Unit("main"), Log: opts.Log})
	if err == nil {
		for _, change := range adjust {
			change(p)
		}
		err = p.Run(context.Background(), pipeline.Alone(cfg, 1), feed(p, batches), func(_ context.Context, messages []kafka.Message) ([]byte, error) {
			for _, m := range messages {
				deliver(string(m.Value))
			}
			return nil, nil
		})
	}
	return errors.Join(err, s.Close())
}

func unbroken(t *testing.T) (messages []string) {
	must(t, resume("state", store.Options{FS: vfs.NewMem(), Log: quiet}, func(m string) { messages = append(messages, m) }))
	if len(messages) != 2*len(batches) {
		t.Fatalf("%d messages for %d batches", len(messages), len(batches))
	}
	return messages
}

// requireContinues requires that the messages before and after a fault are the unbroken run's, with no
// gap, and with at most a stretch repeated.
func requireContinues(t *testing.T, want, before, after []string) {
	t.Helper()
	if len(before)+len(after) < len(want) || len(after) > len(want) || !slices.Equal(before, want[:len(before)]) || !slices.Equal(after, want[len(want)-len(after):]) {
		t.Fatalf("%d messages before the fault and %d after it do not make the %d of an unbroken run", len(before), len(after), len(want))
	}
}

// crash is a disk as a power loss left it, and the number of messages that had been delivered by then.
type crash struct {
	disk      *vfs.MemFS
	delivered int
}

// crashAtEverySync returns what a power loss would have left at each sync of a run.
func crashAtEverySync(t *testing.T, run func(store.Options, func(string)) error) (crashes []crash) {
	var (
		mu        sync.Mutex
		delivered atomic.Int64
	)
	disk, random := vfs.NewCrashableMem(), rand.New(rand.NewPCG(1, 1))
	watched := errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData || op.Kind == errorfs.OpRename || op.Kind == errorfs.OpLink {
			mu.Lock()
			defer mu.Unlock()
			for _, survives := range []int{0, 50} {
				sent := int(delivered.Load())
				clone := disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: survives, RNG: random})
				// A message delivered while the clone was taken may or may not be acknowledged in it.
				if sent == int(delivered.Load()) {
					crashes = append(crashes, crash{clone, sent})
				}
			}
		}
		return nil
	}))
	must(t, run(store.Options{FS: watched, Log: quiet}, func(string) { delivered.Add(1) }))
	return crashes
}

func TestPowerLossAtEverySync(t *testing.T) {
	want := unbroken(t)
	crashes := crashAtEverySync(t, func(opts store.Options, deliver func(string)) error { return resume("data/state", opts, deliver) })
	midway := 0
	for _, c := range crashes {
		var after []string
		must(t, resume("data/state", store.Options{FS: c.disk, Log: quiet}, func(m string) { after = append(after, m) }))
		if requireContinues(t, want, want[:c.delivered], after); c.delivered > 0 && c.delivered < len(want) {
			midway++
		}
	}
	if t.Logf("%d crashes, %d in mid-stream", len(crashes), midway); midway < len(batches) {
		t.Errorf("only %d crashes hit in mid-stream", midway)
	}
}

// runUntilTheDiskIsFull is a child process, because Pebble ends the process when it cannot write its log.
func runUntilTheDiskIsFull(dir string) {
	left, _ := strconv.ParseInt(os.Getenv("FULL_DISK_WRITES"), 10, 64)
	var writes atomic.Int64
	full := errorfs.Wrap(vfs.Default, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileWrite && writes.Add(1) > left {
			return syscall.ENOSPC
		}
		return nil
	}))
	if err := resume(dir, store.Options{FS: full, Log: slog.Default()}, func(m string) { fmt.Println(m) }); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func TestAFullDiskIsAClearStopThatLosesNothing(t *testing.T) {
	want, midway := unbroken(t), 0
	self, err := os.Executable()
	must(t, err)
	for writes := 1; ; writes += 3 {
		dir := t.TempDir()
		var stdout, stderr bytes.Buffer
		child := exec.Command(self)
		child.Env, child.Stdout, child.Stderr = append(os.Environ(), "FULL_DISK_DIR="+dir, fmt.Sprint("FULL_DISK_WRITES=", writes)), &stdout, &stderr
		if child.Run() == nil {
			break
		}
		if child.ProcessState.ExitCode() != 1 || !strings.Contains(stderr.String(), "no space left on device") {
			t.Fatalf("after %d writes the process ends with %v:\n%s", writes, child.ProcessState, &stderr)
		}
		var after []string
		must(t, resume(dir, store.Options{Log: quiet}, func(m string) { after = append(after, m) }))
		before := strings.Split(stdout.String(), "\n")
		if requireContinues(t, want, before[:len(before)-1], after); len(before) > 1 && len(before) <= len(want) {
			midway++
		}
	}
	if midway == 0 {
		t.Error("the disk never filled in mid-stream")
	}
}

func TestADamagedCheckpointIsAClearStop(t *testing.T) {
	dir := t.TempDir()
	must(t, resume(dir, store.Options{Log: quiet}, func(string) {}))
	tables, err := filepath.Glob(filepath.Join(dir, "*.sst"))
	must(t, err)
	damaged := 0
	for _, path := range tables {
		content, err := os.ReadFile(path)
		must(t, err)
		if at := bytes.Index(content, []byte("salary\x0cremote")); at >= 0 {
			content[at] ^= 1
			must(t, os.WriteFile(path, content, 0o600))
			damaged++
		}
	}
	if err := resume(dir, store.Options{Log: quiet}, func(m string) { t.Errorf("it published %s", m) }); damaged == 0 || !errors.Is(err, store.ErrDamaged) {
		t.Errorf("with %d tables damaged, the error is %v", damaged, err)
	}
}

func TestAStalledSinkStopsTheSource(t *testing.T) {
	cfg, err := config.Parse([]byte(settings))
	must(t, err)
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		p, err := pipeline.Open(ctx, pipeline.Options{Config: cfg, Log: quiet})
		must(t, err)
		done := make(chan error)
		go func() {
			done <- p.Run(ctx, pipeline.Alone(cfg, 1), feed(p, slices.Repeat(batches, 20)), func(ctx context.Context, _ []kafka.Message) ([]byte, error) {
				<-ctx.Done()
				return nil, ctx.Err()
			})
		}()
		synctest.Wait()
		if applied := p.Head().Batches; applied == 0 || applied > 16 {
			t.Errorf("%d batches were applied with nothing delivered", applied)
		}
		stop()
		must(t, <-done)
	})
}
