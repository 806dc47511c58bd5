package main

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

func TestTheServiceMapIsAsItsPageShows(t *testing.T) {
	var stdout, stderr bytes.Buffer
	args := []string{"replay", "--format", "text", "--batch-size", "4", "-c", "../../examples/services/abridge.yaml", "../../examples/services/calls.jsonl"}
	if code := run(t.Context(), args, nil, &stdout, &stderr); code != 0 || strings.Contains(stderr.String(), "WARN") {
		t.Fatalf("it exits %d:\n%s", code, &stderr)
	}
	page, err := os.ReadFile("../../docs/groupby.md")
	if err != nil {
		t.Fatal(err)
	}
	flows := 0
	for line := range strings.Lines(stdout.String()) {
		if strings.Contains(line, "→") {
			flows++
			if !strings.Contains(string(page), strings.TrimSpace(line)) {
				t.Errorf("docs/groupby.md lacks the line %q", line)
			}
		}
	}
	if flows != 6 {
		t.Errorf("there are %d flows, want 6:\n%s", flows, &stdout)
	}
}
