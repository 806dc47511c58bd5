package enginetest

import (
	"bytes"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// T is the part of testing.T and rapid.T that this package needs.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Must stops the test on an error.
func Must(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// NewEngine returns an engine with the settings, which are YAML.
func NewEngine(t T, settings string) (*incremental.Engine, *config.Config) {
	t.Helper()
	cfg, err := config.Parse([]byte(settings))
	Must(t, err)
	engine, err := incremental.New(cfg)
	Must(t, err)
	return engine, cfg
}

// Rows decodes one of a document's tables.
func Rows[Row any](t T, doc *summary.Document, table string) []Row {
	t.Helper()
	rows, err := summary.Rows[Row](doc, table)
	Must(t, err)
	return rows
}

// Run applies the batches, and after each one requires of every summary that
//   - it did not panic, and Verify finds no fault in its document;
//   - folding its updates gives that document, whose tables and stats are those that its kind declares;
//   - an engine that is saved and loaded after every batch sends the same bytes;
//   - a save that is read over the next batches gives the state as it was;
//   - check, if not nil, is content with the document and the reference's view.
//
// It returns the engine.
func Run(t T, settings string, batches []*event.Batch, check func(doc *summary.Document, view *View)) *incremental.Engine {
	t.Helper()
	engine, cfg := NewEngine(t, settings)
	restarted, _ := NewEngine(t, settings)
	reference, fold := NewReference(cfg.Graph), new(summary.Fold)
	var saver SlowSaver
	for _, batch := range batches {
		saver.Step(t, engine.BeginSave)
		reference.Apply(batch)
		restarted = Restart(t, cfg, restarted)
		outputs, again := engine.Apply(batch), restarted.Apply(batch)
		for i, out := range outputs {
			Must(t, out.Failure)
			Must(t, again[i].Failure)
			if !slices.EqualFunc(out.Messages, again[i].Messages, bytes.Equal) {
				t.Fatalf("seq %d: %s sends\n%s\nbut after a restart\n%s", out.Seq, out.Summary, out.Messages, again[i].Messages)
			}
			doc := foldedDocument(t, engine, fold, out)
			RequireDeclared(t, doc)
			verdict, err := engine.Verify(cfg, doc)
			Must(t, err)
			if len(verdict.Faults) > 0 {
				t.Fatalf("seq %d: %s is invalid: %q\n%s", out.Seq, out.Summary, verdict.Faults, Encode(t, doc))
			}
			view := reference.ViewOf(&cfg.Summaries[i])
			if int(doc.Stat("nodes")) != len(view.Nodes) || int(doc.Stat("edges")) != len(view.Weights) {
				t.Fatalf("seq %d: %s has stats %v for %d nodes and %d edges", out.Seq, out.Summary, doc.Stats, len(view.Nodes), len(view.Weights))
			}
			_, err = incremental.Report(doc)
			Must(t, err)
			if check != nil {
				check(doc, view)
			}
		}
	}
	return engine
}

// Restart saves and loads the engine, and requires that every summary survives it.
func Restart(t T, cfg *config.Config, engine *incremental.Engine) *incremental.Engine {
	t.Helper()
	loaded, err := incremental.Load(cfg, engine.Save())
	Must(t, err)
	for _, lost := range loaded.Unloaded() {
		t.Fatalf("seq %d: %v", engine.Status().Seq, lost)
	}
	for _, s := range engine.Status().Summaries {
		Must(t, s.Failure)
	}
	return loaded
}

func foldedDocument(t T, engine *incremental.Engine, fold *summary.Fold, out incremental.Output) *summary.Document {
	t.Helper()
	for _, message := range out.Messages {
		RequireDeclaredKeys(t, message)
		_, err := fold.Add(message)
		Must(t, err)
	}
	doc, err := engine.Document(out.Summary)
	Must(t, err)
	if want, got := Encode(t, doc), Encode(t, fold.Document(out.Graph, out.Summary)); want != got {
		t.Fatalf("seq %d: the document is\n%s\nbut its updates fold to\n%s", out.Seq, want, got)
	}
	return doc
}

// Encode returns the document as JSON.
func Encode(t T, doc *summary.Document) string {
	t.Helper()
	line, err := doc.AppendJSON(nil)
	Must(t, err)
	return string(line)
}
