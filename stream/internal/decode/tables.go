package decode

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
)

// sampledTable is what the first records of a change feed show of one table.
type sampledTable struct {
	topic, preset, name string
	named               bool // its records name it
	columns             []string
	key                 []string
	values              map[string]map[string]bool // the distinct values of the columns that may be keys
	numeric             map[string]bool
	keyless             bool // its records have no keys, and a column named id stands in
	isLink              bool
	src, dst            string // of a link table
}

// GuessTables returns a mapping for each topic that holds a database's tables, and a line for a person about
// each guess that the records do not settle. A table with two foreign keys that no other refers to is edges. Any
// other is nodes, and its foreign keys are edges too.
func GuessTables(records []Recorded) (mappings map[string]*config.Mapping, doubts []string) {
	tables := sampleTables(records)
	for _, t := range tables {
		t.classify(tables)
	}
	g := tableGuesser{nodes: slices.DeleteFunc(slices.Clone(tables), func(t *sampledTable) bool { return t.isLink || len(t.key) == 0 })}
	mappings = map[string]*config.Mapping{}
	for _, t := range tables {
		rules := g.rules(t)
		if len(rules) == 0 {
			g.doubts = append(g.doubts, fmt.Sprintf("table %s has neither a primary key nor two foreign keys, and has no rule", Quote(t.name)))
			continue
		}
		if mappings[t.topic] == nil {
			mappings[t.topic] = &config.Mapping{Preset: t.preset}
		}
		mappings[t.topic].Rules = append(mappings[t.topic].Rules, rules...)
	}
	for _, m := range mappings {
		if len(m.Rules) == 1 {
			only := m.Rules[0]
			only.Preset = m.Preset
			*m = only
		}
	}
	return mappings, g.doubts
}

func sampleTables(records []Recorded) (tables []*sampledTable) {
	d := New(&config.Mapping{Preset: "debezium"})
	byName := map[[2]string]*sampledTable{}
	for _, record := range records {
		c, preset := d.sampleRow(record)
		if !c.after.is('{') {
			continue
		}
		t := byName[[2]string{record.Topic, c.table}]
		if t == nil {
			if len(tables) == maxSearchedNames {
				continue
			}
			t = &sampledTable{
				topic: record.Topic, preset: preset, name: strings.Clone(c.table), named: c.label != "",
				values: map[string]map[string]bool{}, numeric: map[string]bool{},
			}
			byName[[2]string{record.Topic, t.name}] = t
			tables = append(tables, t)
		}
		t.add(c.after, c.primaryKey)
	}
	return tables
}

// sampleRow reads a record of a change feed. For any other, the change has no rows.
func (d *Decoder) sampleRow(record Recorded) (c rowChange, preset string) {
	d.topic = record.Topic
	d.setKey(record.Key)
	v, err := d.parser.one(trimStart(unframe(string(record.Value))))
	if err != nil || !v.is('{') || decodeLogical(v) != nil {
		return rowChange{}, ""
	}
	if isMaxwell(v) {
		c, _ = d.maxwellChange(v) // a bad record has no say
		return c, "maxwell"
	}
	if c, err = d.debeziumChange(v); err != nil || c.envelope == nil && !isFlattened(c.after, d.key) {
		return rowChange{}, ""
	}
	return c, "debezium"
}

// isFlattened reports whether a record is a bare row: marked as one, or keyed by some of its own fields
// and with none that tells an operation.
func isFlattened(row, key value) bool {
	if row.get("__deleted") != nil {
		return true
	}
	for name := range key.members() {
		if row.get(name) == nil && row.get("_"+name) == nil {
			return false
		}
	}
	_, folded := row.names()
	return key.is('{') && len(key) > 1 && Find(folded, opNames...) < 0 && Find(folded, "node") < 0
}

func (t *sampledTable) add(row, key value) {
	if t.key == nil {
		t.key, _ = key.names()
		if key == nil && row.get("id") != nil {
			t.key, t.keyless = []string{"id"}, true
		}
		if row.get("_id") != nil && len(t.key) <= 1 {
			t.key = []string{"_id"}
		}
	}
	for name, v := range row.members() {
		if t.values[name] == nil {
			if len(t.columns) == maxSearchedNames || slices.Contains(addedByDebezium, name) {
				continue
			}
			t.columns = append(t.columns, name)
			t.values[name], t.numeric[name] = map[string]bool{}, true
		}
		if v.missing() {
			continue
		}
		if _, numeric := ParseNumber(v.text()); !numeric {
			t.numeric[name] = false
		}
		if text := v.text(); text != "" && len(text) <= longestSearchedName {
			t.values[name][text] = true
		}
	}
}

// stem returns a foreign key's name without its ending, as "sender" for sender_id, or "" if it is not named like one.
func stem(column string) string {
	for _, ending := range []string{"_id", "_ID", "Id", "ID"} {
		if before, ok := strings.CutSuffix(column, ending); ok {
			return before
		}
	}
	return ""
}

// isNamedBy reports whether a column's name ends with the table's, as in parent_category_id and categories.
func (t *sampledTable) isNamedBy(column string) bool {
	word, table := Fold(stem(column)), Fold(t.name)
	singulars := []string{table, strings.TrimSuffix(table, "s"), strings.TrimSuffix(table, "es"), strings.TrimSuffix(table, "ies") + "y"}
	if table == "people" {
		singulars = append(singulars, "person")
	}
	return slices.ContainsFunc(singulars, func(name string) bool { return name != "" && strings.HasSuffix(word, name) })
}

// classify decides whether the table links two others.
func (t *sampledTable) classify(tables []*sampledTable) {
	for _, other := range tables {
		if other != t && len(t.key) == 1 && slices.ContainsFunc(other.columns, t.isNamedBy) {
			return
		}
	}
	columns := slices.DeleteFunc(slices.Clone(t.columns), func(column string) bool { return len(t.key) == 1 && column == t.key[0] })
	folded := make([]string, len(columns))
	for i, column := range columns {
		folded[i] = Fold(column)
	}
	src, dst, _ := Ends(folded)
	if src < 0 {
		src, dst = ForeignKeys(folded)
	}
	switch {
	case len(t.key) == 2 && (src < 0 || !slices.Contains(t.key, columns[src])) && stem(t.key[0]) != "" && stem(t.key[1]) != "":
		t.isLink, t.src, t.dst = true, t.key[0], t.key[1]
	case src >= 0 && (len(t.key) != 1 || Find(folded, "name", "title", "email", "firstname") < 0): // a row with a name is a thing
		t.isLink, t.src, t.dst = true, columns[src], columns[dst]
	}
}

type tableGuesser struct {
	nodes  []*sampledTable
	doubts []string
}

func (g *tableGuesser) rules(t *sampledTable) (rules []config.Mapping) {
	add := func(r config.Mapping, label string) {
		if t.named {
			r.Table = t.name
		}
		r.Label = "=" + strings.NewReplacer("{", "", "}", "").Replace(label)
		rules = append(rules, r)
	}
	if t.isLink {
		r := config.Mapping{Src: g.id(g.target(t, t.src), t.src), Dst: g.id(g.target(t, t.dst), t.dst)}
		for _, column := range t.columns {
			if r.Weight == "" && t.numeric[column] && slices.Contains([]string{"weight", "amount"}, Fold(column)) {
				r.Weight = column
			}
		}
		if t.keyless {
			r.Edge = t.key[0]
		}
		add(r, t.name)
		return rules
	}
	if len(t.key) == 0 {
		return nil
	}
	own := g.id(t, t.key...)
	add(config.Mapping{Node: own}, t.name)
	for _, column := range t.columns {
		if stem(column) == "" || len(t.key) == 1 && column == t.key[0] {
			continue
		}
		if target := g.target(t, column); target != nil {
			r := config.Mapping{Src: own, Dst: g.id(target, column)}
			if t.keyless {
				r.Edge = t.key[0]
			}
			add(r, stem(column))
		}
	}
	return rules
}

// id returns the field that reads a node's id from columns. Where there are several tables of nodes, their keys
// would collide, so the table's name goes first.
func (g *tableGuesser) id(table *sampledTable, columns ...string) string {
	prefix := ""
	if table != nil && len(g.nodes) > 1 {
		prefix = strings.NewReplacer("{", "", "}", "").Replace(table.name) + ":"
	} else if table == nil && len(g.nodes) > 0 {
		prefix = cmp.Or(stem(columns[0]), columns[0]) + ":"
	}
	if prefix == "" && len(columns) == 1 {
		return columns[0]
	}
	return "=" + prefix + "{" + strings.Join(columns, "}|{") + "}"
}

// leastShare of a foreign key's values must be among a table's keys. It is low, since the samples are cut short.
const leastShare = 0.5

// target returns the table of nodes that a column refers to, or nil: the one that it names, or else the smallest
// of those that have the most of its values.
func (g *tableGuesser) target(from *sampledTable, column string) *sampledTable {
	if at := slices.IndexFunc(g.nodes, func(t *sampledTable) bool { return len(t.key) == 1 && t.isNamedBy(column) }); at >= 0 {
		return g.nodes[at]
	}
	var best *sampledTable
	values, most := from.values[column], 0
	for _, t := range g.nodes {
		if len(t.key) != 1 {
			continue
		}
		keys, shared := t.values[t.key[0]], 0
		for v := range values {
			if keys[v] {
				shared++
			}
		}
		if shared > most || shared == most && best != nil && len(keys) < len(best.values[best.key[0]]) {
			best, most = t, shared
		}
	}
	if best == nil || float64(most) < leastShare*float64(len(values)) {
		return nil
	}
	g.doubts = append(g.doubts, fmt.Sprintf("column %s of %s is taken to refer to %s, which has %d of its %d values",
		Quote(column), Quote(from.name), Quote(best.name), most, len(values)))
	return best
}
