package main

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/summary"
)

func TestTheExampleSettingsFillEveryKindOnGeneratedData(t *testing.T) {
	abridge := func(stdin io.Reader, args ...string) *bytes.Buffer {
		var stdout, stderr bytes.Buffer
		if code := run(t.Context(), args, stdin, &stdout, &stderr); code != 0 || bytes.Contains(stderr.Bytes(), []byte("WARN")) {
			t.Fatalf("%q exits %d:\n%s", args, code, &stderr)
		}
		return &stdout
	}
	var kinds []string
	for line := range bytes.Lines(abridge(abridge(nil, "generate", "--edges", "5000"), "replay", "-c", "../../examples/abridge.yaml", "-").Bytes()) {
		var doc summary.Document
		if err := json.Unmarshal(line, &doc); err != nil {
			t.Fatal(err)
		}
		for name, rows := range doc.Tables {
			if len(rows) == 0 && name != "corrections" {
				t.Errorf("%s has no %s", doc.Summary, name)
			}
		}
		kinds = append(kinds, doc.Kind)
	}
	if want := []string{"communities", "fgs", "qgen", "uds", "ksum", "kdag", "groupby"}; !slices.Equal(kinds, want) {
		t.Errorf("the kinds are %q, want %q", kinds, want)
	}
}
