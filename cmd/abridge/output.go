package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
)

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// forPerson reports whether output is a readable report, and not JSON lines.
func (a *app) forPerson() bool {
	return a.format == "text" || a.format == "auto" && isTerminal(a.stdout)
}

func (a *app) printDocument(doc *summary.Document) error {
	if a.status.clear(); a.forPerson() {
		report, err := incremental.Report(doc)
		if err == nil {
			_, err = fmt.Fprintln(a.stdout, report)
		}
		return err
	}
	line, err := doc.AppendJSON(nil)
	if err == nil {
		_, err = a.stdout.Write(append(line, '\n'))
	}
	return err
}

// printDocuments prints every working summary, and returns the failures of the others.
func (a *app) printDocuments(engines []*incremental.Engine) (failures error) {
	for _, engine := range engines {
		for _, s := range engine.Status().Summaries {
			if doc, err := engine.Document(s.Summary); err != nil {
				failures = errors.Join(failures, err)
			} else if err := a.printDocument(doc); err != nil {
				return err
			}
		}
	}
	return failures
}

// printValue prints a line of JSON, or for a person the value's String if it has one.
func (a *app) printValue(value any) error {
	a.status.clear()
	encoder := json.NewEncoder(a.stdout)
	if encoder.SetEscapeHTML(false); a.forPerson() {
		if text, ok := value.(fmt.Stringer); ok {
			_, err := fmt.Fprintln(a.stdout, strings.TrimSuffix(text.String(), "\n"))
			return err
		}
		encoder.SetIndent("", "  ")
	}
	return encoder.Encode(value)
}

// figures lists the numbers among the values, by name.
func figures[V any](values map[string]V) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if x, ok := any(values[name]).(float64); ok {
			parts = append(parts, summary.Printable(name)+" "+humanize.FtoaWithDigits(x, 4))
		}
	}
	return strings.Join(parts, ", ")
}
