package incremental_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
	"github.com/abridge-graph/abridge/internal/testing/sample"
)

func TestCallersCannotCorruptTheEngine(t *testing.T) {
	untouched, _ := enginetest.NewEngine(t, sample.Settings)
	engine, cfg := enginetest.NewEngine(t, sample.Settings)
	for i := range cfg.Summaries {
		switch s := cfg.Summaries[i].Settings.(type) {
		case *config.FGS:
			s.Groups[0].Where[0].Value = "nobody"
		case *config.UDS:
			s.Threshold = 0
		}
		cfg.Summaries[i].Name = "renamed"
	}
	for _, batch := range sample.Batches()[:3] {
		want := untouched.Apply(batch)
		for i, out := range engine.Apply(batch) {
			if !slices.EqualFunc(out.Messages, want[i].Messages, bytes.Equal) {
				t.Fatalf("seq %d: %s follows a later change to the caller's settings", out.Seq, want[i].Summary)
			}
			if groups, ok := out.Stats["groups"].([]any); ok {
				clear(groups)
			}
			clear(out.Stats)
			clear(engine.Status().Summaries[i].Stats)
			doc, err := engine.Document(out.Summary)
			enginetest.Must(t, err)
			if enginetest.Encode(t, &summary.Document{Header: doc.Header}) != enginetest.Encode(t, &summary.Document{Header: want[i].Header}) {
				t.Fatalf("seq %d: the stats of %s follow the caller's changes: %v", out.Seq, out.Summary, doc.Stats)
			}
		}
	}
}

func TestVerifyAndAskRefuseInvalidSettings(t *testing.T) {
	engine, cfg := enginetest.NewEngine(t, "summaries: [{name: s, kind: uds}]")
	engine.Apply(sample.Batches()[0])
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	cfg.Summaries[0].Settings = nil
	_, verifyErr := engine.Verify(cfg, doc)
	_, askErr := engine.Ask(cfg, doc, "curve", []string{"0.5"})
	for _, err := range []error{verifyErr, askErr} {
		if _, ok := errors.AsType[*config.Error](err); !ok {
			t.Errorf("got %v, want an error in the settings", err)
		}
	}
}
