package incremental_test

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
	"github.com/abridge-graph/abridge/internal/testing/sample"
)

// lacks names every part of a whole kind that this one is missing.
func lacks(k *kind.Kind) (missing []string) {
	need := func(has bool, part string, args ...any) {
		if !has {
			missing = append(missing, fmt.Sprintf(part, args...))
		}
	}
	mentions := func(path, text string) bool {
		content, err := os.ReadFile("../" + path)
		return err == nil && strings.Contains(string(content), text)
	}
	optional := []string{"Shape", "Names", "Warn", "ReadsHierarchy", "Restore"}
	for _, declared := range []any{*k, k.Declaration} {
		for field, value := range reflect.ValueOf(declared).Fields() {
			need(!value.IsZero() || slices.Contains(optional, field.Name), "the field %s", field.Name)
		}
	}
	name := k.Declaration.Name
	need(config.NewSummary("s", name).Settings != nil, "its settings' line in config/summary.go")
	need(mentions("incremental/internal/kinds/"+name+"/doc.go", "package "+name), "its doc.go")
	need(mentions("internal/web/page/"+name+".js", "export"), "its page view, internal/web/page/%s.js", name)
	need(mentions("internal/web/page/summary.js", `"`+name+`"`), "its view's line in internal/web/page/summary.js")
	need(mentions("internal/testing/sample/sample.go", "kind: "+name), "a summary in internal/testing/sample")
	need(mentions("cmd/abridge/internal/demo/demo.yaml", "kind: "+name), "a summary in the demo")
	doc := "docs/" + name + ".md"
	need(mentions("README.md", doc), "a link to %s in the README", doc)
	for _, table := range k.Declaration.Tables {
		need(mentions(doc, "`"+table.Name+"`"), "the table `%s` in %s", table.Name, doc)
		var fields []string
		for _, field := range reflect.VisibleFields(reflect.TypeOf(table.Row)) {
			column, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			fields = append(fields, column)
		}
		for _, column := range table.Columns {
			need(slices.Contains(fields, column), "the column %s in the type %T", column, table.Row)
		}
	}
	for _, stat := range k.Declaration.Stats {
		need(stat.Help != "", "help for the stat %s", stat.Name)
		need(mentions(doc, "`"+stat.Name+"`"), "the stat `%s` in %s", stat.Name, doc)
	}
	return missing
}

func TestEveryKindIsWhole(t *testing.T) {
	for _, k := range incremental.Registry() {
		for _, part := range lacks(k) {
			t.Errorf("the kind %s lacks %s", k.Declaration.Name, part)
		}
	}
	unfinished := &kind.Kind{}
	unfinished.Declaration.Name = "novel"
	for _, want := range []string{"the field Verify", "the field Picture", "page/novel.js", "docs/novel.md", "config/summary.go"} {
		if got := strings.Join(lacks(unfinished), "\n"); !strings.Contains(got, want) {
			t.Errorf("an empty kind is not said to lack %q:\n%s", want, got)
		}
	}
}

func TestPublishedTablesAndStatsAreAsDeclared(t *testing.T) {
	_, messages, err := sample.Run()
	enginetest.Must(t, err)
	var fold summary.Fold
	for _, message := range messages {
		enginetest.RequireDeclaredKeys(t, message)
		header, err := fold.Add(message)
		enginetest.Must(t, err)
		if header != nil {
			enginetest.RequireDeclared(t, fold.Document(header.Graph, header.Summary))
		}
	}
}

func TestEnvelopesReadAsWholeUpdatesDo(t *testing.T) {
	_, messages, err := sample.Run()
	enginetest.Must(t, err)
	for _, message := range messages {
		var u summary.Update
		enginetest.Must(t, json.Unmarshal(message, &u))
		want := summary.Envelope{Epoch: u.Epoch, Seq: u.Seq, Prev: u.Prev, Snapshot: u.Type == "snapshot", Part: int64(u.Part), Parts: int64(u.Parts)}
		if got, ok := summary.ReadEnvelope(message); !ok || got != want {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
	for _, text := range []string{"", "[]", `{"v":1,"epoch":2}`, `{"v":2,"epoch":1,"type":"delta","part":1,"parts":1,"seq":1}`, `{"v":1,"epoch":"x"`} {
		if got, ok := summary.ReadEnvelope([]byte(text)); ok {
			t.Errorf("%q was read as %+v", text, got)
		}
	}
}
