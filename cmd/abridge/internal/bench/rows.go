package bench

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
)

// graphAlone names the row with no summary.
const graphAlone = "graph"

// row is a set of summaries to measure.
type row struct {
	name      string
	settings  string // YAML, unless there is a settings file
	summaries []string
	hierarchy bool // it takes the generated hierarchy, not the network
}

// rows returns a row for the graph alone and for each summary, and the row that the daemon runs.
func (b *bench) rows() (rows []row, together row, err error) {
	together, err = standardRows(len(b.Files) > 0)
	if err != nil {
		return nil, together, err
	}
	cfg, err := job{ConfigFile: b.ConfigFile, Settings: together.settings}.load()
	if err != nil {
		return nil, together, err
	}
	rows = []row{{name: graphAlone}}
	names := []string{graphAlone}
	for _, s := range cfg.Summaries {
		declared, _ := incremental.KindNamed(s.Kind) // the settings are valid
		hierarchy := declared.ReadsHierarchy != nil && declared.ReadsHierarchy(&s)
		rows = append(rows, row{s.Name, together.settings, []string{s.Name}, hierarchy})
		names = append(names, s.Name)
	}
	if b.ConfigFile != "" {
		together.summaries = names[1:]
	}
	for _, name := range b.Only {
		if name != noRows && !slices.Contains(names, name) {
			return nil, together, &config.Error{Key: "--only", Problem: fmt.Sprintf("there is no row %q; use %s or %s", name, strings.Join(names, ", "), noRows)}
		}
	}
	return slices.DeleteFunc(rows, func(r row) bool { return b.Only != nil && !slices.Contains(b.Only, r.name) }), together, nil
}

// noRows in Only leaves just the measurements of the daemon.
const noRows = "none"

// standardRows returns a row whose settings hold every kind's benchmarks, and whose summaries are those that run
// together. Plain settings are for users' files, of which nothing is known.
func standardRows(plain bool) (row, error) {
	together := row{name: "together"}
	var summaries []map[string]any
	for _, declared := range incremental.Kinds() {
		for _, benchmark := range declared.Benchmarks {
			text := benchmark.Generated
			if plain {
				text = benchmark.Plain
			}
			if text == "" {
				continue
			}
			settings := map[string]any{"name": benchmark.Name, "kind": declared.Name}
			if err := yaml.Unmarshal([]byte(text), &settings); err != nil {
				return together, fmt.Errorf("the standard row %s: %w", benchmark.Name, err)
			}
			summaries = append(summaries, settings)
			if benchmark.Together {
				together.summaries = append(together.summaries, benchmark.Name)
			}
		}
	}
	text, err := yaml.Marshal(map[string]any{"summaries": summaries})
	together.settings = string(text)
	return together, err
}
