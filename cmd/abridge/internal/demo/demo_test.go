package demo

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"testing"

	"github.com/abridge-graph/abridge/cmd/abridge/internal/sandbox"
	"github.com/abridge-graph/abridge/config"
)

func TestServeKeepsTheStreamGoingAndCleansUp(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	cfg, err := config.Parse([]byte("summaries: [{name: skills, kind: kdag, k: 3, edge_labels: [is_a]}]"))
	if err != nil {
		t.Fatal(err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	grew := make(chan error, 1)
	err = Run(ctx, Options{Config: cfg, Serve: true, Log: slog.New(slog.DiscardHandler), Show: func(r *Result) error {
		go func() {
			grew <- sandbox.Daemon{URL: r.URL}.Await(ctx, r.Events+trafficPerTick)
			interrupt()
		}()
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	left, err := os.ReadDir(temporary)
	if err = errors.Join(err, <-grew); err != nil || len(left) > 0 {
		t.Errorf("got %v, and %v is left behind", err, left)
	}
}
