package qgen

import (
	"cmp"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

const (
	queriesTable   = "queries"
	variablesTable = "variables"
)

type output struct {
	queries   *table.Table[lattice.Instance, table.Fields]
	variables *table.Table[string, table.Fields]
}

func newOutput(tables *table.Set) output {
	return output{
		table.New(tables, table.Schema[lattice.Instance, table.Fields]{
			Name: queriesTable, Key: []string{"id"}, Compare: cmp.Compare[lattice.Instance],
			WriteKey:   func(row *table.Row, q lattice.Instance) { row.Int("id", int64(q)) },
			WriteValue: (*table.Row).Fields,
		}),
		table.New(tables, table.Schema[string, table.Fields]{
			Name: variablesTable, Key: []string{"name"}, Compare: cmp.Compare[string],
			WriteKey:   func(row *table.Row, name string) { row.String("name", name) },
			WriteValue: (*table.Row).Fields,
		}),
	}
}

func (o output) setVariables(l *lattice.Lattice) {
	for _, x := range l.Variables {
		if x.IsEdge() {
			continue
		}
		values := make([]any, len(x.Values))
		for i, value := range x.Values {
			values[i] = value.Any()
		}
		o.variables.Put(x.Name, table.FieldsOf(map[string]any{"values": values}))
	}
}

func (o output) setQueries(p *problem, queries []query) {
	o.queries.Clear()
	for _, q := range queries {
		o.queries.Put(q.Instance, table.FieldsOf(struct {
			Bindings  map[string]any `json:"bindings"`
			Cypher    string         `json:"cypher"`
			Diversity float64        `json:"diversity"`
			Coverage  int            `json:"coverage"`
			Matches   int            `json:"matches"`
			Groups    map[string]int `json:"groups"`
		}{p.lattice.Bindings(q.Instance), p.cypher(q.Instance), q.Diversity, q.Coverage, q.counts.total(), p.byGroup(q.counts)}))
	}
}

func (p *problem) byGroup(c counts) map[string]int {
	named := map[string]int{}
	for i, g := range p.settings.Groups {
		named[g.Name] = c[i]
	}
	return named
}

func (p *problem) cypher(q lattice.Instance) string {
	return match.Cypher(p.lattice.Pattern(q), match.Scope{
		Directed: p.env.View.Directed(), NodeLabels: p.env.Summary.NodeLabels, EdgeLabels: p.env.Summary.EdgeLabels, Names: p.lattice.Names,
	})
}
