package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/internal/schema"
	"github.com/abridge-graph/abridge/internal/testing/sample"
	"github.com/abridge-graph/abridge/internal/web"
)

// surface is the set of names on which users' scripts, settings and dashboards may depend.
type surface map[string]bool

func (s surface) add(format string, args ...any) { s[fmt.Sprintf(format, args...)] = true }

func (s surface) addCommand(command *cobra.Command) {
	s.add("command %s", command.CommandPath())
	addFlag := func(flag *pflag.Flag) {
		s.add("flag %s --%s", command.CommandPath(), flag.Name)
		if flag.Shorthand != "" {
			s.add("flag %s -%s", command.CommandPath(), flag.Shorthand)
		}
	}
	command.LocalFlags().VisitAll(addFlag)
	for _, child := range command.Commands() {
		s.addCommand(child)
	}
}

// addSettings walks the settings' JSON Schema.
func (s surface) addSettings(path string, node any) {
	switch node := node.(type) {
	case []any:
		for _, item := range node {
			s.addSettings(path, item)
		}
	case map[string]any:
		properties, _ := node["properties"].(map[string]any)
		if kind, _ := properties["kind"].(map[string]any); kind["const"] != nil {
			path += fmt.Sprintf("[%v]", kind["const"])
		}
		for key, child := range properties {
			s.add("setting %s.%s", path, key)
			s.addSettings(path+"."+key, child)
		}
		for _, keyword := range []string{"items", "anyOf", "allOf", "then", "additionalProperties"} {
			s.addSettings(path, node[keyword])
		}
	}
}

func (s surface) addServed(t *testing.T) {
	docs, _, err := sample.Run()
	if err != nil {
		t.Fatal(err)
	}
	server := web.New(config.HTTP{Pprof: true}, web.Saved("test", docs, nil), slog.New(slog.DiscardHandler))
	batch := web.Batch{}
	for _, doc := range docs {
		batch.Summaries = append(batch.Summaries, web.SummaryBatch{Header: doc.Header})
		for stat := range doc.Stats {
			s.add("stat %s %s", doc.Kind, stat)
		}
		for table := range doc.Tables {
			s.add("table %s %s", doc.Kind, table)
		}
	}
	server.Committed(batch)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx, listener) }()
	defer func() {
		stop()
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	}()
	get := func(path string) []byte {
		response, err := http.Get("http://" + listener.Addr().String() + path)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body) // a short body shows as missing names
		return body
	}
	for _, match := range regexp.MustCompile(`# TYPE (abridge_\w+ \w+)`).FindAllSubmatch(get("/metrics"), -1) {
		s.add("metric %s", match[1])
	}
	// The tests of package web hold this description against the routes that are served.
	var api struct{ Paths map[string]any }
	if err := json.Unmarshal(get("/v1/openapi.json"), &api); err != nil {
		t.Fatal(err)
	}
	for path := range api.Paths {
		s.add("route %s", path)
	}
}

func presentSurface(t *testing.T) surface {
	s := surface{}
	s.addCommand((&app{}).rootCommand())
	var settings map[string]any
	encoded, _ := json.Marshal(schema.Files()["config.schema.json"]) // a fault shows in Unmarshal
	if err := json.Unmarshal(encoded, &settings); err != nil {
		t.Fatal(err)
	}
	s.addSettings("", settings)
	s.addSettings(".mapping", settings["$defs"].(map[string]any)["mapping"])
	s.addServed(t)
	return s
}

// Lines are added to testdata/released.names at a release, and never taken out.
func TestEveryReleasedNameStillExists(t *testing.T) {
	present := presentSurface(t)
	released, err := os.ReadFile("testdata/released.names")
	if err != nil || len(released) == 0 {
		t.Fatalf("no released names: %v", err)
	}
	for lines := bufio.NewScanner(strings.NewReader(string(released))); lines.Scan(); {
		if !present[lines.Text()] {
			t.Errorf("the released %s is gone", lines.Text())
		}
	}
}

// The documents are the release's own, of the generated events in the store's first fixture.
func TestReleasedDocumentsStillServe(t *testing.T) {
	const documents, fixture = "testdata/released-documents.jsonl", "../../stream/testdata/format1/"
	for _, args := range [][]string{
		{"verify", "-c", fixture + "abridge.yaml", documents, fixture + "events.jsonl"},
		{"diff", documents, documents},
		{"export", documents, "--format", "html"},
		{"export", documents, "--format", "graphml"},
		{"export", documents, "--format", "csv", "-o", t.TempDir()},
		{"query", documents, "--summary", "overview", "top"},
	} {
		var out strings.Builder
		if code := run(t.Context(), args, nil, &out, &out); code != 0 {
			t.Errorf("%q: exit code %d: %.2000s", args, code, &out)
		}
	}
	docs, err := (&app{}).readDocuments(documents, "")
	if err != nil {
		t.Fatal(err)
	}
	for _, doc := range docs {
		if report, err := incremental.Report(doc); err != nil || strings.Contains(report, "lacks") {
			t.Errorf("%s: %v\n%s", doc.Summary, err, report)
		}
	}
}
