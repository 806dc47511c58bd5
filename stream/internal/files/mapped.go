package files

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// mappedColumn splits a mapping's field into the column that it names and the text around it.
func mappedColumn(field string) (name string, around affix) {
	text, isText := strings.CutPrefix(field, "=")
	if !isText {
		return field, affix{}
	}
	around.before, text, _ = strings.Cut(text, "{")
	name, around.after, _ = strings.Cut(text, "}")
	return name, around
}

func findMapped(folded []string, field string) int {
	if name, _ := mappedColumn(field); decode.Fold(name) != "" {
		return slices.Index(folded, decode.Fold(name))
	}
	return -1
}

// mappingRule returns the user's mapping, or the first of its rules, whose ids are among the names.
// A table that has none of them is read by its own header.
func (in *input) mappingRule(names []string) *config.Mapping {
	m := in.reader.opts.Mapping
	if m == nil {
		return nil
	}
	folded := fold(names)
	rules := append([]config.Mapping{*m}, m.Rules...)
	for _, fits := range []func(config.Mapping) bool{
		func(r config.Mapping) bool { return findMapped(folded, r.Src) >= 0 && findMapped(folded, r.Dst) >= 0 },
		func(r config.Mapping) bool {
			_, _, edges := decode.Ends(folded)
			return findMapped(folded, r.Node) >= 0 && !edges
		},
	} {
		if at := slices.IndexFunc(rules, fits); at >= 0 {
			rules[at].TimeFormat = cmp.Or(rules[at].TimeFormat, m.TimeFormat)
			return &rules[at]
		}
	}
	return nil
}

func (p *planner) planMapped(rule *config.Mapping) error {
	if rule.When != nil {
		return errors.New("mapping.when applies to JSON records, not to a table's rows")
	}
	p.plan.timeFormat = cmp.Or(p.plan.timeFormat, rule.TimeFormat)
	if rule.Delete != nil {
		p.plan.deletes = func(op string) (bool, error) { return slices.Contains(rule.Delete, op), nil }
	}
	for _, f := range []struct {
		key, field string
		at         *int
		around     *affix
	}{
		{"src", rule.Src, &p.plan.src, &p.plan.srcID}, {"dst", rule.Dst, &p.plan.dst, &p.plan.dstID}, {"node", rule.Node, &p.plan.node, &p.plan.nodeID},
		{"edge", rule.Edge, &p.plan.edge, &p.plan.edgeID},
		{"label", rule.Label, &p.plan.label, nil}, {"op", rule.Op, &p.plan.op, nil}, {"weight", rule.Weight, &p.plan.weight, nil}, {"time", rule.Time, &p.plan.time, nil},
	} {
		name, around := mappedColumn(f.field)
		if f.field != "" {
			*f.at = findMapped(p.folded, f.field)
		}
		switch {
		case strings.Contains(around.after, "{"), f.around == nil && around != affix{} && (name != "" || f.key != "label"):
			return fmt.Errorf("mapping.%s: in a table only a label may be fixed text, and an id may be text around one column", f.key)
		case f.around != nil:
			*f.around = around
		case name == "" && f.key == "label":
			p.plan.fixedLabel = around.before
		case name != "" && *f.at < 0:
			p.in.warn(f.key, "mapping.%s: the table has no column %s; fixed text is written with a leading =", f.key, decode.Quote(name))
		}
	}
	if p.plan.src < 0 || p.plan.dst < 0 {
		p.plan.src, p.plan.dst = -1, -1
	}
	return nil
}

func (p *planner) planMappedAttrs(attrs config.AttrPaths) error {
	for _, attr := range attrs {
		at := slices.IndexFunc(p.headings, func(h heading) bool { return decode.Fold(h.name) == decode.Fold(attr.Path) })
		switch {
		case at < 0 && p.plan.node >= 0:
			return fmt.Errorf("mapping.attrs: the table has no column %s", decode.Quote(attr.Path))
		case at < 0: // one mapping may serve a table of nodes and one of edges
		case p.plan.node >= 0:
			p.plan.nodeColumns = append(p.plan.nodeColumns, p.newColumn(at, cmp.Or(attr.Name, attr.Path)))
		default:
			p.plan.edgeColumns = append(p.plan.edgeColumns, p.newColumn(at, cmp.Or(attr.Name, attr.Path)))
		}
	}
	return nil
}

// idSpaces notices when neo4j-admin tables use one id for different nodes.
type idSpaces struct {
	names []string
	owner map[string]string // each id's space, kept only if there are several
}

func (s *idSpaces) declare(space string) {
	if space != "" && !slices.Contains(s.names, space) {
		if s.names = append(s.names, space); len(s.names) == 2 {
			s.owner = map[string]string{}
		}
	}
}

func (s *idSpaces) check(id, space string) error {
	if s.owner == nil || space == "" {
		return nil
	}
	if owner, seen := s.owner[id]; seen && owner != space {
		return fmt.Errorf("the id %s is in the id spaces %s and %s; pass --id-spaces to keep such nodes apart",
			decode.Quote(id), decode.Quote(owner), decode.Quote(space))
	}
	s.owner[strings.Clone(id)] = space
	return nil
}
