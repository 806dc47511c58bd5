package incremental_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
	"github.com/abridge-graph/abridge/internal/testing/sample"
)

// withSetting gives every summary of the sample one more setting.
func withSetting(t *testing.T, change func(*config.Summary)) (*incremental.Engine, *config.Config) {
	cfg, err := config.Parse([]byte(sample.Settings))
	enginetest.Must(t, err)
	for i := range cfg.Summaries {
		change(&cfg.Summaries[i])
	}
	engine, err := incremental.New(cfg)
	enginetest.Must(t, err)
	return engine, cfg
}

// differingRows is the slow reference for a netted delta's upserts: the rows of one document that the other lacks.
func differingRows(before, after *summary.Document) (rows []string) {
	for name, table := range after.Tables {
		for _, row := range table {
			if !slices.ContainsFunc(before.Tables[name], func(old json.RawMessage) bool { return bytes.Equal(old, row) }) {
				rows = append(rows, name+string(row))
			}
		}
	}
	slices.Sort(rows)
	return rows
}

func requireNetted(t *testing.T, out incremental.Output, before, after *summary.Document) {
	var upserts []string
	deletes := 0
	for _, message := range out.Messages {
		var update summary.Update
		enginetest.Must(t, json.Unmarshal(message, &update))
		for name, change := range update.Tables {
			deletes += len(change.Delete)
			for _, row := range change.Upsert {
				upserts = append(upserts, name+string(row))
			}
		}
	}
	slices.Sort(upserts)
	if !slices.Equal(upserts, differingRows(before, after)) || deletes > len(differingRows(after, before)) {
		t.Fatalf("seq %d: %s sends more than changed:\n%s", out.Seq, out.Summary, out.Messages)
	}
}

func TestEveryPublishesNettedUpdates(t *testing.T) {
	const every = 100
	slow := func(s *config.Summary) { s.Every.Events = every }
	engine, cfg := withSetting(t, slow)
	restarted, _ := withSetting(t, slow)
	eager, _ := withSetting(t, func(*config.Summary) {})
	var fold summary.Fold
	deltas := 0
	for _, batch := range append(sample.Batches(), new(event.Batch)) {
		restarted = enginetest.Restart(t, cfg, restarted)
		eager.Apply(batch)
		again := restarted.Apply(batch)
		for i, out := range engine.Apply(batch) {
			if !slices.EqualFunc(out.Messages, again[i].Messages, bytes.Equal) {
				t.Fatalf("seq %d: %s sends other bytes after a restart", out.Seq, out.Summary)
			}
			before := fold.Document(out.Graph, out.Summary)
			due := before == nil || out.Events-before.Events >= every || batch.Len() == 0
			if due != (len(out.Messages) > 0) || engine.Status().Summaries[i].HeldBack == due {
				t.Fatalf("seq %d: %s sends %d messages, and is due: %v", out.Seq, out.Summary, len(out.Messages), due)
			}
			if !due {
				continue
			}
			for _, message := range out.Messages {
				_, err := fold.Add(message)
				enginetest.Must(t, err)
			}
			want, err := eager.Document(out.Summary)
			enginetest.Must(t, err)
			if got := fold.Document(out.Graph, out.Summary); enginetest.Encode(t, got) != enginetest.Encode(t, want) {
				t.Fatalf("seq %d: %s folds to another state than without every", out.Seq, out.Summary)
			}
			if !out.Snapshot {
				requireNetted(t, out, before, want)
				deltas++
			}
		}
	}
	if deltas < len(cfg.Summaries) {
		t.Errorf("only %d deltas were checked", deltas)
	}
}

func TestEveryGoesByTheEventsTimes(t *testing.T) {
	engine, _ := enginetest.NewEngine(t, "summaries: [{name: s, kind: communities, every: 10s}]")
	var published []int64
	for second := range int64(26) {
		var batch event.Batch
		enginetest.Must(t, batch.Add(&event.Event{Op: event.InsertEdge, Src: "a", Dst: fmt.Sprint(second), Time: 1000 * (second + 1), HasTime: true}))
		if out := engine.Apply(&batch)[0]; len(out.Messages) > 0 {
			published = append(published, second)
		}
	}
	if !slices.Equal(published, []int64{0, 10, 20}) || engine.Warnings() != nil {
		t.Errorf("published at %v, with the warnings %q", published, engine.Warnings())
	}
	timeless, _ := enginetest.NewEngine(t, "summaries: [{name: s, kind: communities, every: 10s}]")
	timeless.Apply(sample.Batches()[0])
	if warnings := timeless.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "no event has a time") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestTablesLeavesTheOthersOutOfUpdates(t *testing.T) {
	for _, every := range []int{0, 100} {
		engine, cfg := enginetest.NewEngine(t, fmt.Sprintf("summaries: [{name: s, kind: communities, every: %d, tables: [supernodes, profiles]}]", every))
		var fold summary.Fold
		for _, batch := range append(sample.Batches(), new(event.Batch)) {
			for _, message := range engine.Apply(batch)[0].Messages {
				_, err := fold.Add(message)
				enginetest.Must(t, err)
			}
		}
		want, err := engine.Document("s")
		enginetest.Must(t, err)
		if len(want.Tables["members"]) == 0 {
			t.Error("the engine's own document lacks members")
		}
		maps.DeleteFunc(want.Tables, func(name string, _ []json.RawMessage) bool { return !slices.Contains(cfg.Summaries[0].Tables, name) })
		got := fold.Document("default", "s")
		if enginetest.Encode(t, got) != enginetest.Encode(t, want) {
			t.Errorf("the updates fold to %s", enginetest.Encode(t, got))
		}
		if _, err := engine.Verify(cfg, got); err == nil || !strings.Contains(err.Error(), "lacks the table members") {
			t.Errorf("verifying a document without members: %v", err)
		}
		question := incremental.Questions(got.Kind)[0]
		if _, err := engine.Ask(cfg, got, question.Name, []string{"p1"}); err == nil || !strings.Contains(err.Error(), "lacks the table members") {
			t.Errorf("asking a document without members: %v", err)
		}
	}
	cfg, err := config.Parse([]byte("summaries: [{name: s, kind: communities, tables: [picks]}]"))
	enginetest.Must(t, err)
	_, err = incremental.New(cfg)
	if _, ok := errors.AsType[*config.Error](err); !ok || !strings.Contains(err.Error(), "members, supernodes") {
		t.Errorf("an unknown table: %v", err)
	}
}

func TestReportsAndNewsDoWithoutAnyTable(t *testing.T) {
	docs, _, err := sample.Run()
	enginetest.Must(t, err)
	for _, doc := range docs {
		for name := range doc.Tables {
			partial := &summary.Document{Header: doc.Header, Tables: maps.Clone(doc.Tables)}
			delete(partial.Tables, name)
			report, err := incremental.Report(partial)
			declared, _ := incremental.KindNamed(doc.Kind)
			maybe := slices.ContainsFunc(declared.Tables, func(t declaration.Table) bool { return t.Name == name && t.Maybe })
			if err != nil || !maybe && !strings.Contains(report, "lacks the table "+name) {
				t.Errorf("%s without %s: %v\n%s", doc.Kind, name, err, report)
			}
			if _, err := incremental.Diff(partial, partial); err != nil {
				t.Errorf("%s without %s: %v", doc.Kind, name, err)
			}
		}
	}
}
