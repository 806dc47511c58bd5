package stream_test

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

// With childMode set, the test binary is a daemon or a replay, so that a test can kill it.
const childMode = "ABRIDGE_TEST_CHILD"

func runChild(mode string, args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	log := slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelDebug}))
	cfg, err := config.Load(args[0])
	if err == nil && mode == "run" {
		err = stream.Run(ctx, cfg, stream.RunOptions{Log: log})
	} else if err == nil {
		err = replayAndPrint(ctx, cfg, stream.ReplayOptions{Files: args[1:2], Updates: args[2], State: cfg.State, Log: log})
	}
	if err != nil {
		log.Error("failed", "cause", err)
		return 1
	}
	return 0
}

func replayAndPrint(ctx context.Context, cfg *config.Config, opts stream.ReplayOptions) error {
	replayed, err := stream.Replay(ctx, cfg, opts)
	for i := 0; err == nil && i < len(cfg.Summaries); i++ {
		doc, docErr := replayed.Engines[0].Document(cfg.Summaries[i].Name)
		if err = docErr; err == nil {
			err = json.NewEncoder(os.Stdout).Encode(doc)
		}
	}
	return err
}

// settingsFile writes the YAML, with a state directory and any topics added, and loads it.
func settingsFile(t testing.TB, kafka *config.Kafka, state, yaml string) (string, *config.Config) {
	yaml += fmt.Sprintf("\nstate: %q\nhttp: {listen: '127.0.0.1:0'}\n", state)
	if kafka != nil {
		yaml += fmt.Sprintf("kafka: {brokers: [%q], input: %s, output: %s, dead_letters: %s, group: %s, client_id: %s}\n",
			kafka.Brokers[0], kafka.Input, kafka.Output, kafka.DeadLetters, kafka.Group, kafka.ClientID)
	}
	path := filepath.Join(t.TempDir(), "abridge.yaml")
	must(t, os.WriteFile(path, []byte(yaml), 0o600))
	cfg, err := config.Load(path)
	must(t, err)
	return path, cfg
}

// process is a child, and what it has logged.
type process struct {
	t      testing.TB
	cmd    *exec.Cmd
	stdout strings.Builder
	ended  chan struct{}

	mu     sync.Mutex
	logs   []logLine
	change chan struct{}
}

type logLine struct {
	Time     time.Time
	Msg, URL string
	Members  int
	raw      string
}

func spawn(t testing.TB, env []string, mode string, args ...string) *process {
	self, err := os.Executable()
	must(t, err)
	p := &process{t: t, cmd: exec.Command(self, args...), ended: make(chan struct{}), change: make(chan struct{}, 1)}
	p.cmd.Env, p.cmd.Stdout = slices.Concat(os.Environ(), env, []string{childMode + "=" + mode}), &p.stdout
	stderr, err := p.cmd.StderrPipe()
	must(t, err)
	must(t, p.cmd.Start())
	go func() {
		defer close(p.ended)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			line := logLine{raw: lines.Text()}
			_ = json.Unmarshal(lines.Bytes(), &line) // a panic's trace is no JSON, and is kept raw
			p.mu.Lock()
			p.logs = append(p.logs, line)
			p.mu.Unlock()
			select {
			case p.change <- struct{}{}:
			default:
			}
		}
		_ = p.cmd.Wait() // ProcessState has the outcome
	}()
	t.Cleanup(func() {
		if p.kill(); t.Failed() {
			t.Logf("process %d logged:\n%s", p.cmd.Process.Pid, p.tail())
		}
	})
	return p
}

func (p *process) lines() []logLine {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.logs)
}

func (p *process) tail() string {
	var text strings.Builder
	lines := p.lines()
	for _, line := range lines[max(0, len(lines)-25):] {
		text.WriteString(line.raw + "\n")
	}
	return text.String()
}

// await returns the first line with one of the messages, or false if the process ends without one.
func (p *process) await(messages ...string) (logLine, bool) {
	timeout := time.After(kafkatest.Patience)
	for over := false; ; {
		for _, line := range p.lines() {
			if slices.Contains(messages, line.Msg) {
				return line, true
			}
		}
		if over {
			return logLine{}, false
		}
		select {
		case <-p.change:
		case <-p.ended:
			over = true
		case <-timeout:
			p.t.Fatalf("the process never logged %q", messages)
		}
	}
}

func (p *process) url() string {
	line, ok := p.await("serving")
	if !ok {
		p.t.Fatalf("the process ended:\n%s", p.tail())
	}
	return line.URL
}

// kill reports whether the process was still running.
func (p *process) kill() bool {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.ended
	return !p.cmd.ProcessState.Exited()
}

func (p *process) requireSuccess() {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(kafkatest.Patience):
		p.t.Fatal("the process is still running")
	}
	if !p.cmd.ProcessState.Success() {
		p.t.Fatalf("the process ended with %v", p.cmd.ProcessState)
	}
}

func (p *process) terminate() {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	p.requireSuccess()
}
