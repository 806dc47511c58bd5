package bench

import (
	_ "embed"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
)

var (
	//go:embed network.yaml
	networkSettings string
	//go:embed plain.yaml
	plainSettings string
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
	together = row{name: "together", settings: networkSettings}
	if len(b.Files) > 0 {
		together.settings = plainSettings
	}
	cfg, err := job{ConfigFile: b.ConfigFile, Settings: together.settings}.load()
	if err != nil {
		return nil, together, err
	}
	rows = []row{{name: graphAlone}}
	names := []string{graphAlone}
	for _, s := range cfg.Summaries {
		hierarchy := s.Kind == "kdag" && s.Settings.(*config.KDAG).WeightEdges == ""
		rows, names = append(rows, row{s.Name, together.settings, []string{s.Name}, hierarchy}), append(names, s.Name)
	}
	if together.summaries = names[1:]; b.ConfigFile == "" {
		together.summaries = []string{"fgs", "fgs-online", "qgen", "uds-betweenness"}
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
