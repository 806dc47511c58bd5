package schema

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/sample"
	"github.com/abridge-graph/abridge/stream"
)

var update = flag.Bool("update", false, "write the schemas")

const folder = "../../docs/schemas/"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// flatValue is a list or an object with no object or open list inside it.
var flatValue = regexp.MustCompile(`\[\n[^\[\]{}]*\]|\{\n(?:[^{}\n]*\n|.*"pattern".*\n){1,3} *\}`)

func readable(schema any) []byte {
	text := must(json.MarshalIndent(schema, "", "  "))
	for range 2 {
		text = flatValue.ReplaceAllFunc(text, func(value []byte) []byte { return bytes.Join(bytes.Fields(value), []byte(" ")) })
	}
	return append(text, '\n')
}

func TestTheFilesAreCurrent(t *testing.T) {
	for name, schema := range Files() {
		if *update {
			if err := os.WriteFile(folder+name, readable(schema), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if !bytes.Equal(must(os.ReadFile(folder+name)), readable(schema)) {
			t.Errorf("%s is out of date; run: go generate ./internal/schema", name)
		}
	}
}

func validator(name string) func(text []byte) error {
	schema := must(jsonschema.NewCompiler().Compile(folder + name + ".schema.json"))
	return func(text []byte) error { return schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(text)))) }
}

func TestOutputFitsItsSchemas(t *testing.T) {
	docs, messages, err := sample.Run()
	var texts [][]byte
	for _, doc := range must(docs, err) {
		texts = append(texts, must(doc.AppendJSON(nil)))
	}
	for name, texts := range map[string][][]byte{"document": texts, "update": messages} {
		validate, spoiled := validator(name), 0
		for _, text := range texts {
			if err := validate(text); err != nil {
				t.Fatalf("%v\n%.300s", err, text)
			}
			if validate(bytes.ReplaceAll(text, []byte(`"size":`), []byte(`"sise":`))) != nil {
				spoiled++
			}
		}
		if spoiled < 2 {
			t.Errorf("the %s schema takes supernodes with no size", name)
		}
	}
}

func TestTheSettingsSchemaAgreesWithTheParser(t *testing.T) {
	t.Setenv("N", "5")
	files := []string{
		sample.Settings, "{}", "kafka:", "batch: {size: '${N}', wait: 1s}", "http: {token: {env: N}}", "graph: {name: 7}",
		"{kafka: {brokers: ['a:1'], tls: true}, mapping: {rules: [{node: id, attrs: [a]}]}}",
		"summaries: [{name: a, kind: uds, importance: degree}]",
		// The parser refuses the rest.
		"stat: x", "batch: {size: many}", "graph: {weights: first}", "http: {token: plain}", "mapping: {rules: [{nod: id}]}", "summaries: [{name: a, kind: x}]",
		"summaries: [{name: a, kind: uds, k: 3}]", "summaries: [{name: a, kind: uds, importance: x}]", "summaries: [{name: a, kind: kdag, k: 1, algorithm: search}]",
	}
	validate := validator("config")
	for _, text := range files {
		_, parseErr := config.Parse([]byte(text))
		if schemaErr := validate(yamlAsJSON(text)); (parseErr == nil) != (schemaErr == nil) {
			t.Errorf("%s\nthe parser: %v\nthe schema: %v", text, parseErr, schemaErr)
		}
	}
	for _, path := range must(filepath.Glob("../../examples/*.yaml")) {
		if err := validate(yamlAsJSON(string(must(os.ReadFile(path))))); err != nil && filepath.Base(path) != "alerts.yaml" {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func yamlAsJSON(text string) []byte {
	var value any
	return must(json.Marshal(*must(&value, yaml.Unmarshal([]byte(text), &value))))
}

func TestTheEventSchemaAgreesWithTheReader(t *testing.T) {
	validate := validator("event")
	for _, batch := range sample.Batches() {
		for e := range batch.All() {
			if err := validate(e.AppendJSON(nil)); err != nil {
				t.Fatal(err)
			}
		}
	}
	for _, line := range strings.Fields(`
		{"src":1,"dst":"b","weight":2,"time":"2026-01-01T00:00:00Z"} {"op":"delete","node":"a"} {"node":"a","attrs":{"x":null}}
		{"op":"clear_edges","label":"x"} [{"src":"a","dst":"b"},{"node":"c"}]
		{"edge":"t","src":"a","dst":"b","attrs":{"x":1}} {"op":"delete","edge":"t"} {"op":"delete","node":"a","keep_edges":true}
		{"edge":"t"} {"edge":"t","src":"a","dst":"b","attrs":{"x":[]}}
		{"src":"a"} {"src":"","dst":"b"} {"src":"a","dst":"b","node":"c"} {"node":"a","attrs":{"x":[]}} {"op":"x","node":"a"}
		{"src":"a","dst":"b","weight":"x"} {"op":"clear_nodes","node":"a"} {"label":"x"}`) {
		if readErr, schemaErr := replay(t, line), validate([]byte(line)); (readErr == nil) != (schemaErr == nil) {
			t.Errorf("%s\nthe reader: %v\nthe schema: %v", line, readErr, schemaErr)
		}
	}
}

func replay(t *testing.T, line string) error {
	path := filepath.Join(t.TempDir(), "events.jsonl")
	if err := os.WriteFile(path, []byte(`{"node":"first"}`+"\n"+line+"\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	_, err := stream.Replay(t.Context(), config.Default(), stream.ReplayOptions{Files: []string{path}})
	return err
}
