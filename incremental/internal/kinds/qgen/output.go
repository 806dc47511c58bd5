package qgen

import (
	"cmp"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

const (
	queriesTable   = "queries"
	nearestTable   = "nearest"
	variablesTable = "variables"
)

type output struct {
	queries, nearest *table.Table[lattice.Instance, table.Fields]
	variables        *table.Table[string, table.Fields]
	written          *lattice.Lattice // whose values are in variables
}

func newOutput(tables *table.Set) output {
	byInstance := func(name string) *table.Table[lattice.Instance, table.Fields] {
		return table.New(tables, table.Schema[lattice.Instance, table.Fields]{
			Name: name, Key: []string{"id"}, Compare: cmp.Compare[lattice.Instance],
			WriteKey:   func(row *table.Row, q lattice.Instance) { row.Int("id", int64(q)) },
			WriteValue: (*table.Row).Fields,
		})
	}
	return output{
		queries: byInstance(queriesTable),
		nearest: byInstance(nearestTable),
		variables: table.New(tables, table.Schema[string, table.Fields]{
			Name: variablesTable, Key: []string{"name"}, Compare: cmp.Compare[string],
			WriteKey:   func(row *table.Row, name string) { row.String("name", name) },
			WriteValue: (*table.Row).Fields,
		}),
	}
}

// queryColumns are those of summary.NearestQuery, but for the key.
type queryColumns struct {
	Bindings  map[string]any `json:"bindings"`
	Cypher    string         `json:"cypher"`
	Diversity float64        `json:"diversity"`
	Coverage  int            `json:"coverage"`
	Matches   int            `json:"matches"`
	Groups    map[string]int `json:"groups"`
	Spread    float64        `json:"spread"`
	Excess    *int           `json:"excess,omitempty"` // in nearest alone
}

func (p *problem) columns(q query) queryColumns {
	return queryColumns{
		Bindings: p.lattice.Bindings(q.Instance), Cypher: p.cypher(q.Instance), Diversity: q.Diversity,
		Coverage: q.Coverage, Matches: q.counts.total(), Groups: p.byGroup(q.counts), Spread: q.spread,
	}
}

func (o *output) write(p *problem, result *outcome) {
	if o.written != p.lattice {
		o.written = p.lattice
		o.writeVariables(p.lattice)
	}
	o.queries.Clear()
	for _, q := range result.queries {
		o.queries.Put(q.Instance, table.FieldsOf(p.columns(q)))
	}
	o.nearest.Clear()
	if q := result.nearest; q != nil {
		row := p.columns(*q)
		row.Excess = &q.excess
		o.nearest.Put(q.Instance, table.FieldsOf(row))
	}
}

func (o *output) writeVariables(l *lattice.Lattice) {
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

func (p *problem) byGroup(c counts) map[string]int {
	named := map[string]int{}
	for i, g := range p.settings.Groups {
		named[g.Name] = c[i]
	}
	return named
}

func (p *problem) cypher(q lattice.Instance) string {
	scope := match.ScopeOf(p.env.Summary, p.env.View.Directed())
	scope.Names = p.lattice.Names
	return match.Cypher(p.lattice.Pattern(q), scope)
}
