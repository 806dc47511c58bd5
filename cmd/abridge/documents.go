package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// readDocuments returns the last state of each summary in a file of documents or updates; - is standard input.
// If only is not empty, it returns just the summaries with that name or GRAPH/NAME.
func (a *app) readDocuments(path, only string) ([]*summary.Document, error) {
	input := a.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		input = file
	}
	docs, err := decodeDocuments(input)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(docs) == 0 {
		return nil, fmt.Errorf("%s holds no summary; give it the JSON that summarize, replay or subscribe prints", path)
	}
	all := documentNames(docs)
	if docs = slices.DeleteFunc(docs, func(d *summary.Document) bool { return only != "" && only != d.Summary && only != d.Key() }); len(docs) == 0 {
		return nil, usagef("%s has no summary %q; it has %s", path, only, all)
	}
	return docs, nil
}

func documentNames(docs []*summary.Document) string {
	names := make([]string, len(docs))
	for i, doc := range docs {
		names[i] = summary.Printable(doc.Key())
	}
	return strings.Join(names, ", ")
}

func decodeDocuments(input io.Reader) (docs []*summary.Document, err error) {
	var fold summary.Fold
	decoder := json.NewDecoder(withoutBOM(input))
	for count := 1; ; count++ {
		var raw json.RawMessage
		var kind struct{ Type string }
		if err = decoder.Decode(&raw); errors.Is(err, io.EOF) {
			return append(docs, fold.Documents()...), nil
		}
		doc := new(summary.Document)
		if err == nil && json.Unmarshal(raw, &kind) == nil && kind.Type != "" {
			_, err = fold.Add(raw)
		} else if err == nil {
			if err = json.Unmarshal(raw, doc); err == nil && (doc.Kind == "" || doc.Tables == nil) {
				err = errors.New("it has no kind or no tables")
			}
			docs = append(slices.DeleteFunc(docs, func(d *summary.Document) bool { return d.Key() == doc.Key() }), doc)
		}
		if err != nil {
			return nil, fmt.Errorf("JSON value %d is neither a summary nor an update: %w", count, err)
		}
	}
}

// withoutBOM also decodes UTF-16, which a redirection in PowerShell writes.
func withoutBOM(input io.Reader) io.Reader {
	return transform.NewReader(input, unicode.BOMOverride(transform.Nop))
}
