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

// plan says what a table's columns mean. A place of -1 is a column that the table lacks.
type plan struct {
	src, dst, node, label, op, weight, time int
	direction                               int // Gephi's Type

	srcID, dstID, nodeID affix
	space                string // a node table's id space
	fixedLabel           string
	severalLabels        bool // a label's cell may list several
	timeFormat           string
	deleteWords          []string
	signed               bool // a negative third column deletes
	bareThird            bool // there is no header, and no third column has been seen
	columns              []column
}

func emptyPlan() plan {
	return plan{src: -1, dst: -1, node: -1, label: -1, op: -1, weight: -1, time: -1, direction: -1}
}

func (p *plan) uses(at int) bool {
	return slices.Contains([]int{p.src, p.dst, p.node, p.label, p.op, p.weight, p.time, p.direction}, at)
}

// affix is text that the user or the format asks for around each id of a column.
type affix struct{ before, after string }

func (a *affix) of(id string) string {
	if id == "" || a.before == "" && a.after == "" {
		return id
	}
	return a.before + id + a.after
}

// planBare plans a table with no header: two ids and perhaps more.
func (t *table) planBare(body [][]string) error {
	t.src, t.dst, t.bareThird = 0, 1, true
	if m := t.in.reader.opts.Mapping; m != nil && m.Columns != nil {
		t.bareThird, t.width, t.timeFormat = false, len(m.Columns), cmp.Or(t.timeFormat, m.TimeFormat)
		return t.planNamed(m.Columns, body)
	}
	if !slices.ContainsFunc(body, func(row []string) bool { return cell(row, 2) != "" }) || t.width == 2 {
		return nil
	}
	if slices.ContainsFunc(body, func(row []string) bool { return cell(row, 3) != "" }) {
		t.in.notice("more", "the columns after the third are ignored; --columns names them, as in --columns src,dst,weight,time")
	}
	t.readThird(body)
	return nil
}

// readThird decides what a bare third column is. It is a label only if the user says so.
func (t *table) readThird(body [][]string) {
	t.bareThird = false
	third := t.in.reader.opts.Third
	if third == "" {
		votes, example := map[string]int{}, ""
		for _, row := range body {
			if text := cell(row, 2); text != "" {
				kind := decode.GuessThird(text)
				if _, ok, err := t.numbers.parse(text); kind == "" && (ok || err != nil) {
					kind = "weight"
				}
				votes[kind]++
				example = cmp.Or(example, text)
			}
		}
		how := "ignored"
		if votes["time"]+votes["weight"] > votes[""] {
			if third = "weight"; votes["time"] > 9*votes["weight"] {
				third = "time"
			}
			how = "read as each edge's " + third
		}
		t.in.notice("third", "the third column, such as %s, is %s; --third weight, time, label or ignore changes that", decode.Quote(example), how)
	}
	switch third {
	case "weight":
		t.weight = 2
	case "label":
		t.label = 2
	case "time":
		t.time = 2
		t.chooseTimeFormat("time", body)
	}
}

// planNamed plans a table from its columns' names.
func (t *table) planNamed(names []string, body [][]string) error {
	headings, folded := make([]heading, len(names)), fold(names)
	for i, name := range names {
		headings[i] = parseHeading(name)
	}
	rule := t.mappingRule(names)
	if rule != nil {
		if err := t.planMapped(rule, folded); err != nil {
			return err
		}
	} else if err := t.planIDs(headings, folded, body); err != nil {
		return err
	}
	for i, h := range headings {
		if t.uses(i) || h.kind == "ignore" || h.kind == "id" || names[i] == "-" {
			folded[i] = ""
		}
	}
	if t.op < 0 {
		t.op = findFitting(folded, body, func(text string) bool { _, err := decode.Deletes(text); return err == nil }, "op")
	}
	if t.src >= 0 {
		t.planEdges(names, folded, body)
	}
	if t.node < 0 {
		return nil
	}
	return t.planNodes(headings, folded, body, rule)
}

// findFitting finds a column by its name, if most of its cells fit.
func findFitting(folded []string, body [][]string, fits func(string) bool, names ...string) int {
	at, misfits := decode.Find(folded, names...), 0
	for _, row := range body {
		if !fits(cell(row, at)) {
			misfits++
		}
	}
	if 2*misfits > len(body) {
		return -1
	}
	return at
}

func (t *table) planIDs(headings []heading, folded []string, body [][]string) error {
	kind := func(kinds ...string) int {
		return slices.IndexFunc(headings, func(h heading) bool { return slices.Contains(kinds, h.kind) })
	}
	t.src, t.dst, t.label = kind("start_id"), kind("end_id"), kind("label", "type")
	switch {
	case t.src >= 0 && t.dst >= 0:
		t.srcID, t.dstID = t.spaceAffix(headings[t.src].space), t.spaceAffix(headings[t.dst].space)
	case t.src >= 0 || t.dst >= 0:
		return errors.New("the header names only one end of the edges")
	case kind("id") >= 0:
		t.node, t.severalLabels = kind("id"), true
		t.space, t.nodeID = headings[t.node].space, t.spaceAffix(headings[t.node].space)
	default:
		return t.planPlainIDs(headings, folded, body)
	}
	return nil
}

func (t *table) spaceAffix(space string) affix {
	if space == "" || !t.in.reader.opts.IDSpaces {
		return affix{}
	}
	return affix{before: space + ":"}
}

// linkNames are columns of a node table that may be meant as edges.
var linkNames = []string{"parent", "parentid", "neighbor", "neighbour", "friend", "friendid", "managerid"}

func (t *table) planPlainIDs(headings []heading, folded []string, body [][]string) error {
	searched := folded[:min(len(folded), 512)]
	src, dst, sure := decode.Ends(searched)
	node := decode.Find(folded, decode.NodeNames...)
	if src >= 0 && !sure && node >= 0 && max(src, dst) > 2 && !overlap(body, src, dst) {
		src, dst = -1, -1 // such as a node's origin and destination
	}
	if src < 0 {
		src, dst = decode.ForeignKeys(searched)
	}
	if src < 0 && node < 0 {
		first := 0
		if len(folded) > 2 && headings[0].name == "" { // the row numbers of pandas and R
			first = 1
		}
		key := strings.HasSuffix(folded[first], "id") || folded[first] == "name" || folded[first] == "key"
		switch unique := distinct(body, first) == len(body); {
		case len(folded) > first+1 && (!unique || overlap(body, first, first+1) || len(folded) == first+2 && !key):
			src, dst = first, first+1
		case key:
			node = first
			t.in.notice("ids", "it is read as a table of nodes, whose ids are in %s; --columns changes that", decode.Quote(headings[node].name))
		default:
			return fmt.Errorf("line %d: the header names neither an edge's ends nor a node's id; name the columns in order, "+
				"as in --columns src,dst,-,weight or --columns id,age,city", t.skip)
		}
	}
	if src < 0 {
		t.node = node
		if 10*distinct(body, node) < 9*len(body) || decode.Find(folded, linkNames...) >= 0 {
			t.in.notice("ids", "it is read as a table of nodes, and gives no edges; if its rows are edges, name the ends with --columns, as in --columns src,dst")
		}
		return nil
	}
	if t.src, t.dst = src, dst; !sure {
		t.in.notice("ids", "line %d is read as a header, and edges run from %s to %s; --columns or --header no changes that",
			t.skip, decode.Quote(headings[src].name), decode.Quote(headings[dst].name))
	}
	t.node = decode.Find(folded, "node") // a log of both kinds of event
	return nil
}

func distinct(body [][]string, at int) int {
	seen := map[string]bool{}
	for _, row := range body {
		seen[cell(row, at)] = true
	}
	return len(seen)
}

// overlap reports whether a tenth of one column's values, and at least one, are in the other column too.
func overlap(body [][]string, a, b int) bool {
	seen, shared := map[string]bool{}, 0
	for _, row := range body {
		seen[cell(row, a)] = true
	}
	for _, row := range body {
		if text := cell(row, b); text != "" && seen[text] {
			shared++
		}
	}
	return shared > 0 && 10*shared >= len(body)
}

func (t *table) planEdges(names, folded []string, body [][]string) {
	isDirection := func(text string) bool {
		return strings.EqualFold(text, "undirected") || strings.EqualFold(text, "directed")
	}
	if t.direction = findFitting(folded, body, isDirection, "type"); t.direction >= 0 {
		folded[t.direction] = ""
		t.in.undirected = len(body) > 0 && !slices.ContainsFunc(body, func(row []string) bool {
			return !strings.EqualFold(cell(row, t.direction), "undirected")
		})
	}
	if t.label < 0 && t.fixedLabel == "" {
		t.label = decode.Find(folded, decode.LabelNames...)
	}
	if t.weight < 0 {
		t.weight = decode.Find(folded, decode.WeightNames...)
	}
	if t.time < 0 {
		t.time = decode.Find(folded, decode.TimeNames...)
	}
	if third := t.in.reader.opts.Third; third != "" && len(names) > 2 && !t.uses(2) {
		t.readThird(body)
	}
	if t.time >= 0 && !t.chooseTimeFormat(folded[t.time], body) && !slices.Contains([]string{"", "time", "timestamp"}, folded[t.time]) {
		t.in.notice("time", "the column %s is ignored, since its times are ambiguous or unknown; --time-format, such as DD/MM/YYYY, reads them",
			decode.Quote(names[t.time]))
		folded[t.time], t.time = "", -1
	}
	var ignored []string
	for i, name := range folded {
		if name != "" && name != "id" && !t.uses(i) && t.node < 0 {
			ignored = append(ignored, names[i])
		}
	}
	if ignored != nil {
		t.in.notice("ignored", "an edge has only a label, a weight and a time, so it ignores %s; --columns can rename a column to one of those",
			decode.Quote(strings.Join(ignored, ", ")))
	}
}

func (t *table) planNodes(headings []heading, folded []string, body [][]string, rule *config.Mapping) error {
	if t.label < 0 && t.fixedLabel == "" {
		t.label = decode.Find(folded, "label", "nodelabel", "labels")
		// In Gephi's tables Label is a node's caption, where ours is its kind.
		gephi := t.label >= 0 && headings[t.label].name == "Label" && headings[t.node].name == "Id"
		if n := distinct(body, t.label); t.label >= 0 && len(t.in.reader.opts.Columns) == 0 && 10*n > 9*len(body) && (n >= 8 || gephi && n > 1) {
			t.in.notice("label", "the column %s differs from node to node, so it is read as an attribute; --columns or a mapping makes it the label",
				decode.Quote(headings[t.label].name))
			t.label = -1
		}
	}
	if rule != nil && rule.Attrs != nil {
		return t.planMappedAttrs(rule.Attrs, headings, body)
	}
	for i, h := range headings {
		if t.uses(i) || h.name == "" || h.name == "-" || h.kind == "ignore" {
			continue
		}
		name := h.name
		if attrs := t.in.reader.opts.Attrs; !slices.Contains(attrs, name) && folded[i] != "" {
			if at := slices.IndexFunc(attrs, func(attr string) bool { return decode.Fold(attr) == folded[i] }); at >= 0 &&
				!slices.ContainsFunc(headings, func(h heading) bool { return h.name == attrs[at] }) {
				name = attrs[at]
			}
		}
		if slices.ContainsFunc(t.columns, func(c column) bool { return c.name == name }) {
			return fmt.Errorf("line %d: two columns are named %s; rename one, or name them all with --columns", t.skip, decode.Quote(name))
		}
		t.columns = append(t.columns, t.newColumn(i, name, h.kind, body))
	}
	t.in.reader.spaces.declare(t.space)
	return nil
}
