package incremental

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/caption"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/news"
	"github.com/abridge-graph/abridge/incremental/internal/profile"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// ErrNeedsGraph says that a document alone cannot answer the question.
var ErrNeedsGraph = errors.New("this question needs the graph as well as the summary")

// ErrNoQuestion says that the kind has no question of that name and with those arguments.
var ErrNoQuestion = errors.New("no such question")

// attach returns the summary that cfg gives the document's name, with its views and nothing built.
func (e *Engine) attach(cfg *config.Config, doc *summary.Document) (*maintained, error) {
	if err := validate(cfg); err != nil {
		return nil, err
	}
	at := slices.IndexFunc(cfg.Summaries, func(s config.Summary) bool { return s.Name == doc.Summary && s.Kind == doc.Kind })
	if at < 0 {
		return nil, &config.Error{Key: "summaries", Problem: fmt.Sprintf("there is no %s summary named %q; use the settings that made the document", doc.Kind, doc.Summary)}
	}
	m, err := newMaintained(cfg, &cfg.Summaries[at])
	if err != nil {
		return nil, err
	}
	m.plain = e.viewFor(m.plainSpec())
	m.view = m.plain
	if m.kind.Shape != nil {
		m.view = e.viewFor(m.spec())
	}
	return m, nil
}

// viewFor returns the engine's view with the spec, or else a new one that does not follow later batches.
func (e *Engine) viewFor(spec graph.Spec) *graph.View {
	if view := e.views[spec.Key()]; view != nil {
		return view
	}
	return e.graph.NewView(spec)
}

// Verify recomputes a document's claims from the engine's graph. The document's settings are in cfg;
// the engine itself need not maintain the summary.
func (e *Engine) Verify(cfg *config.Config, doc *summary.Document) (*summary.Verdict, error) {
	m, err := e.attach(cfg, doc)
	if err != nil {
		return nil, err
	}
	if missing := missingTable(m.kind, doc); missing != "" {
		return nil, fmt.Errorf("summary %s %s, so it cannot be verified; take the document from summarize, replay or the daemon's API, which have every table", summary.Printable(doc.Key()), missing)
	}
	verdict := &summary.Verdict{Faults: []string{}}
	verdict.Stat(doc, "nodes", float64(m.plain.NodeCount()))
	verdict.Stat(doc, "edges", float64(m.plain.EdgeCount()))
	m.guard(func() {
		env := m.env(&table.Set{})
		m.kind.Verify(env, doc, verdict)
		if _, profiled := doc.Tables["profiles"]; profiled && len(verdict.Faults) == 0 {
			profile.Verify(m.plain, env.Captions, doc, verdict)
		}
	})
	return verdict, m.failure
}

// Questions lists what can be asked about a kind of summary.
func Questions(kindName string) []summary.Question {
	var questions []summary.Question
	if k, err := kindNamed(kindName); err == nil {
		for _, q := range k.Questions {
			questions = append(questions, deepCopy(q.Question))
		}
	}
	return questions
}

func findQuestion(kindName, name string, args []string) (*kind.Question, error) {
	k, err := kindNamed(kindName)
	if err != nil {
		return nil, err
	}
	var names []string
	for i, q := range k.Questions {
		names = append(names, q.Name)
		if q.Name != name {
			continue
		}
		required := slices.DeleteFunc(slices.Clone(q.Args), func(arg string) bool { return strings.HasPrefix(arg, "[") })
		if len(args) < len(required) || len(args) > len(q.Args) {
			return nil, fmt.Errorf("%w; ask it as: %s", ErrNoQuestion, strings.Join(append([]string{name}, q.Args...), " "))
		}
		return &k.Questions[i], nil
	}
	return nil, fmt.Errorf("%w: %q; a %s summary answers %s", ErrNoQuestion, name, kindName, strings.Join(names, ", "))
}

// Ask answers a question from a document alone, or returns ErrNeedsGraph. The answer encodes as JSON,
// and if it is a fmt.Stringer, that is its form for a person. A node is given by its id, or by a caption that the
// document shows.
func Ask(doc *summary.Document, question string, args []string) (any, error) {
	q, err := findQuestion(doc.Kind, question, args)
	if err != nil {
		return nil, err
	}
	if q.NeedsGraph {
		return nil, ErrNeedsGraph
	}
	k, _ := kindNamed(doc.Kind) // findQuestion found it
	if err := checkAskable(k, doc); err != nil {
		return nil, err
	}
	args, err = withIDs(&q.Question, args, nodesInDocument(doc))
	if err != nil {
		return nil, err
	}
	return q.Answer(kind.Env{}, doc, args)
}

// Ask answers any question about a document of the engine's graph. The document's settings are in cfg.
// A node is given by its id or its caption.
func (e *Engine) Ask(cfg *config.Config, doc *summary.Document, question string, args []string) (answer any, err error) {
	q, err := findQuestion(doc.Kind, question, args)
	if err != nil {
		return nil, err
	}
	m, err := e.attach(cfg, doc)
	if err != nil && !q.NeedsGraph {
		return Ask(doc, question, args) // the settings would only have supplied captions
	}
	if err != nil {
		return nil, err
	}
	if doc.Tables != nil { // a bare header serves for a question about the graph alone
		if err := checkAskable(m.kind, doc); err != nil {
			return nil, err
		}
	}
	args, err = withIDs(&q.Question, args, nodesInGraph(m.plain, caption.New(m.plain, m.captions)))
	if err != nil {
		return nil, err
	}
	if !q.NeedsGraph {
		return q.Answer(kind.Env{}, doc, args)
	}
	m.guard(func() { answer, err = q.Answer(m.env(&table.Set{}), doc, args) })
	return answer, errors.Join(err, m.failure)
}

// Report describes a document to a person.
func Report(doc *summary.Document) (string, error) {
	k, err := kindNamed(doc.Kind)
	if err != nil {
		return "", err
	}
	body, err := reportBody(k, doc)
	if err != nil {
		return "", err
	}
	var report strings.Builder
	fmt.Fprintf(&report, "%s (%s): %.0f nodes and %.0f edges, after %d events\n",
		summary.Printable(doc.Key()), doc.Kind, doc.Stat("nodes"), doc.Stat("edges"), doc.Events)
	for line := range strings.Lines(body) {
		if line != "\n" {
			report.WriteString("  ")
		}
		report.WriteString(line)
	}
	return report.String(), nil
}

// reportBody gives only the figures of a document that lacks a table, which a kind's report would take for empty.
func reportBody(k *kind.Kind, doc *summary.Document) (string, error) {
	missing := missingTable(k, doc)
	if missing == "" {
		return k.Report(doc)
	}
	var figures []string
	for _, stat := range k.Declaration.Stats {
		if x, isNumber := doc.Stats[stat.Name].(float64); isNumber {
			figures = append(figures, stat.Name+" "+news.Number(x))
		}
	}
	return fmt.Sprintf("%s\nIt %s, so only its figures are shown.\n", strings.Join(figures, ", "), missing), nil
}

// checkAskable refuses a document that lacks a table, which an answer would take for empty.
func checkAskable(k *kind.Kind, doc *summary.Document) error {
	if missing := missingTable(k, doc); missing != "" {
		return fmt.Errorf("summary %s %s, so it cannot be asked", summary.Printable(doc.Key()), missing)
	}
	return nil
}

// missingTable says that a document lacks a table which its kind always has, or returns "". The setting tables
// leaves such out of updates.
func missingTable(k *kind.Kind, doc *summary.Document) string {
	for _, t := range k.Declaration.Tables {
		if _, has := doc.Tables[t.Name]; !has && !t.Maybe {
			return "lacks the table " + t.Name
		}
	}
	return ""
}
