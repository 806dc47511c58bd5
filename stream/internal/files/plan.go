package files

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// plan says what a table's columns mean. A place of -1 is a column that the table lacks.
type plan struct {
	src, dst, node, edge, label, op, weight, time int
	direction                                     int // Gephi's Type
	nodeLabel                                     int // APOC's _labels, in a table whose edges have labels of their own
	statement                                     int // Cytoscape's "a (relation) b"

	srcID, dstID, nodeID affix
	edgeID               affix
	space                string // a node table's id space
	fixedLabel           string
	severalLabels        bool // a label's cell may list several
	timeFormat           string
	deletes              func(op string) (bool, error)
	nulls                nullMarks
	bareThird            bool // there is no header, and no third column has been seen
	ragged               bool // a row may have any number of further fields, which are ignored
	plain                bool // an edge has nothing but ends, label, operation and time
	nodeColumns          []column
	edgeColumns          []column
	links                []link
}

func emptyPlan() plan {
	return plan{src: -1, dst: -1, node: -1, edge: -1, label: -1, op: -1, weight: -1, time: -1, direction: -1, nodeLabel: -1, statement: -1, deletes: decode.Deletes}
}

func (p *plan) uses(at int) bool {
	return slices.Contains([]int{p.src, p.dst, p.node, p.edge, p.label, p.op, p.weight, p.time, p.direction, p.nodeLabel, p.statement}, at)
}

// affix is text that the user or the format asks for around each id of a column.
type affix struct{ before, after string }

func (a *affix) of(id string) string {
	if id == "" || a.before == "" && a.after == "" {
		return id
	}
	return a.before + id + a.after
}

// planner makes a table's plan from the names of its columns, if it has any, and the rows of its sample.
type planner struct {
	in       *input
	table    *table
	plan     *plan
	body     [][]string
	whole    bool      // the body is all of the table
	headings []heading // nil with no header
	folded   []string  // their names folded, or "" once they have a meaning
	picked   bool      // the user has picked the ids
	profiles map[int]*profile
}

func (p *planner) column(at int) *profile {
	if p.profiles == nil {
		p.profiles = map[int]*profile{}
	}
	if p.profiles[at] == nil {
		p.profiles[at] = profileOf(p.body, at)
	}
	return p.profiles[at]
}

func (p *planner) quoted(at int) string { return decode.Quote(p.headings[at].name) }

func (p *planner) leaveOut(at int) {
	if at >= 0 && !p.plan.uses(at) {
		p.headings[at].kind, p.folded[at] = "ignore", ""
	}
}

func (p *planner) make(names []string) error {
	if m := p.in.reader.opts.Mapping; names == nil && m != nil && m.Columns != nil {
		names, p.table.width, p.plan.timeFormat = m.Columns, len(m.Columns), cmp.Or(p.plan.timeFormat, m.TimeFormat)
	}
	if names == nil {
		p.planBare()
	} else if err := p.planNamed(names); err != nil {
		return err
	}
	p.warnOfSpellings(p.plan.label, "label")
	for _, c := range p.plan.nodeColumns {
		p.warnOfSpellings(c.at, c.name)
	}
	ids := []int{p.plan.node}
	if p.plan.src >= 0 {
		ids = []int{p.plan.src, p.plan.dst}
		p.findNulls()
	}
	for _, at := range ids {
		tags := 0
		for value := range p.column(at).values {
			if isHashtag(value) {
				tags++
			}
		}
		// In the first column a lone one may be a row that was commented out.
		p.table.hashtags = p.table.hashtags || at > 0 && tags > 0 || 2*tags > p.column(at).distinct()
	}
	p.table.numbered = len(p.body) > 0 && all(ids, func(at int) bool { return p.column(at).numeric() })
	p.plan.plain = max(p.plan.weight, p.plan.edge, p.plan.direction) < 0 && p.plan.edgeColumns == nil
	return nil
}

// nullWords are what databases, spreadsheets, R and pandas write for no value.
var nullWords = []string{sqlNull, "NULL", "#N/A", "<NA>", "N/A", "NaN", "NA", "nan", "null", "None"}

// findNulls decides which of the nullWords are no ids here. Among words, one that is at both ends is an id:
// NA is also Namibia, and None a word.
func (p *planner) findNulls() {
	setting, nulls := p.in.settings.NullIDs, &p.plan.nulls
	if setting == "keep" {
		return
	}
	a, b := p.column(p.plan.src), p.column(p.plan.dst)
	tree := p.headings != nil && treeName.MatchString(decode.Fold(p.headings[p.plan.src].name+p.headings[p.plan.dst].name))
	nulls.expected = setting == "skip" || tree
	nulls.empty = nulls.expected
	for _, word := range nullWords {
		atOneEnd := (a.values[word] > 0) != (b.values[word] > 0)
		isCode := word == "NA" && len(p.body) > 0 && all(p.body, func(row []string) bool { return len(cell(row, p.plan.src)) == 2 })
		neverWord := word == "NULL" || !strings.ContainsFunc(word[:1], unicode.IsLetter) || word == "N/A"
		if setting == "skip" || neverWord || a.numeric() && b.numeric() || atOneEnd && !isCode {
			nulls.add(word)
		}
	}
}

// planNamed plans a table from its columns' names.
func (p *planner) planNamed(names []string) error {
	p.headings, p.folded = parseHeadings(names), fold(names)
	p.applyPicks()
	rule := p.in.mappingRule(names)
	if rule != nil && !p.picked {
		if err := p.planMapped(rule); err != nil {
			return err
		}
	} else if err := p.planIDs(); err != nil {
		return err
	}
	for i, h := range p.headings {
		if p.plan.uses(i) || h.kind == "ignore" || h.kind == "id" {
			p.folded[i] = ""
		}
	}
	if p.plan.op < 0 {
		p.plan.op = p.findFitting(func(text string) bool { _, err := decode.Deletes(text); return err == nil }, "op")
	}
	if p.plan.src >= 0 || p.plan.statement >= 0 {
		p.planEdges()
	}
	if p.plan.node >= 0 {
		p.planNodeLabel()
	}
	if rule != nil && rule.Attrs != nil {
		return p.planMappedAttrs(rule.Attrs)
	}
	return p.planAttrs()
}

// applyPicks gives the columns that the user picked by name their roles.
func (p *planner) applyPicks() {
	kinds := map[string]string{"src": "start_id", "dst": "end_id", "id": "id", "label": "label", "-": "ignore"}
	_, _, ofEdges := decode.Ends(p.folded[:min(len(p.folded), searchedNames)])
	for _, pick := range p.in.settings.Picks() {
		role := pick[0]
		at := slices.IndexFunc(p.headings, func(h heading) bool { return h.name == pick[1] })
		if at < 0 {
			at = slices.Index(p.folded, cmp.Or(decode.Fold(pick[1]), pick[1]))
		}
		if at < 0 || role == "id" && ofEdges {
			continue
		}
		p.in.reader.picked = true
		p.picked = p.picked || role == "src" || role == "dst" || role == "id"
		for i, h := range p.headings {
			if h.kind == kinds[role] && role != "-" {
				p.headings[i].kind = ""
			}
		}
		switch role {
		case "edge":
			p.plan.edge = at
		case "weight":
			p.plan.weight = at
		case "time":
			p.plan.time = at
		case "op":
			p.plan.op, p.plan.deletes = at, deletesIfKnown
		default:
			p.headings[at].kind = kinds[role]
		}
	}
}

// findFitting finds a column by its name, if most of its cells fit.
func (p *planner) findFitting(fits func(string) bool, names ...string) int {
	at, misfits := decode.Find(p.folded, names...), 0
	for _, row := range p.body {
		if !fits(cell(row, at)) {
			misfits++
		}
	}
	if 2*misfits > len(p.body) {
		return -1
	}
	return at
}

func (p *planner) withKind(kinds ...string) int {
	return slices.IndexFunc(p.headings, func(h heading) bool { return slices.Contains(kinds, h.kind) })
}

// planIDs follows what the header declares, if anything.
func (p *planner) planIDs() error {
	src, dst, id := p.withKind("start_id"), p.withKind("end_id"), p.withKind("id")
	p.plan.label = p.withKind("label", "type")
	switch {
	case src >= 0 && dst >= 0:
		p.plan.src, p.plan.dst = src, dst
		p.plan.srcID, p.plan.dstID = p.spaceAffix(src), p.spaceAffix(dst)
		if p.withKind("labels") >= 0 { // APOC has nodes and edges in one table
			p.plan.node, p.plan.nodeLabel, p.plan.severalLabels = id, p.withKind("labels"), true
		} else if p.picked {
			p.keepKindsApart()
		}
	case src >= 0 || dst >= 0:
		return errors.New("only one end of the edges is named; pick both, as in --columns src=NAME,dst=NAME")
	case id >= 0:
		p.plan.node, p.plan.label, p.plan.severalLabels = id, p.withKind("label", "labels", "type"), true
		p.plan.space, p.plan.nodeID = p.headings[id].space, p.spaceAffix(id)
	default:
		return p.findIDs()
	}
	return nil
}

func (p *planner) spaceAffix(at int) affix {
	if p.headings[at].space == "" || !p.in.settings.IDSpaces {
		return affix{}
	}
	return affix{before: p.headings[at].space + ":"}
}

func (p *planner) planEdges() {
	isDirection := func(text string) bool {
		return strings.EqualFold(text, "undirected") || strings.EqualFold(text, "directed")
	}
	p.plan.direction = p.findFitting(isDirection, "type")
	if at := p.plan.direction; at >= 0 {
		p.folded[at] = ""
		p.in.undirected = len(p.body) > 0 && all(p.body, func(row []string) bool { return strings.EqualFold(cell(row, at), "undirected") })
	}
	for at := 0; at < min(len(p.folded), profiledColumns) && p.plan.op < 0; at++ {
		if p.folded[at] != "" && p.findOperation(at) {
			p.folded[at] = ""
		}
	}
	if p.plan.label < 0 && p.plan.fixedLabel == "" {
		p.plan.label = decode.Find(p.folded, decode.LabelNames...)
	}
	if between := p.plan.src + 1; p.plan.label < 0 && p.plan.dst == between+1 && slices.Contains([]string{"r", "p", "typer"}, p.folded[between]) {
		p.plan.label = between // as in h,r,t and s,p,o, or Cypher's type(r)
	}
	if p.plan.weight < 0 {
		p.plan.weight = decode.Find(p.folded, decode.WeightNames...)
	}
	if p.plan.time < 0 {
		p.plan.time = decode.Find(p.folded, decode.TimeNames...)
	}
	if p.plan.time < 0 && p.plan.src > 0 && timeName.MatchString(p.folded[0]) && p.column(0).clocks() {
		p.plan.time = 0
	}
	if p.plan.edge < 0 && p.in.describesTable() && p.in.settings.Picks() == nil {
		p.plan.edge = decode.Find(p.folded, "edge")
	}
	if p.in.settings.Third != "" && len(p.headings) > 2 && !p.plan.uses(2) {
		p.readThird(2)
		p.leaveOut(2)
	}
	if at := p.plan.time; at >= 0 && !p.chooseTimeFormat(p.folded[at]) && !slices.Contains([]string{"", "time", "timestamp"}, p.folded[at]) {
		p.in.warn("time", "the column %s is read as an attribute, since its times are ambiguous or unknown; --time-format, such as DD/MM/YYYY or spreadsheet, reads them", p.quoted(at))
		p.plan.time = -1
	}
	if at := decode.Find(p.folded, "timeset", "interval", "timeinterval"); at >= 0 && strings.ContainsAny(cell(p.firstRow(), at), "[<") {
		p.in.warn("dynamic", "the column %s has the intervals of a dynamic graph, which are not followed, so the edges of all times are read together; "+
			"--columns=%s accepts that", p.quoted(at), shellWord("-="+p.headings[at].name))
	}
}

func (p *planner) firstRow() []string {
	if len(p.body) == 0 {
		return nil
	}
	return p.body[0]
}

func (p *planner) planNodeLabel() {
	if p.plan.label >= 0 || p.plan.fixedLabel != "" {
		return
	}
	at := decode.Find(p.folded, "label", "nodelabel", "labels")
	if at < 0 {
		return
	}
	// In Gephi's tables Label is a node's caption, where ours is its kind.
	gephi := p.headings[at].name == "Label" && p.headings[p.plan.node].name == "Id"
	named := len(p.in.settings.Columns) > 0 && p.in.settings.Picks() == nil
	if named || !areCaptions(p.column(at).distinct(), len(p.body), gephi) {
		p.plan.label = at
		return
	}
	p.in.notice("label", "the column %s differs from node to node, so it is read as an attribute; --columns %s makes it the label",
		p.quoted(at), shellWord("label="+p.headings[at].name))
}

// areCaptions reports whether so many different labels among so many nodes are their names rather than their kinds.
// A few nodes may each be of another kind, so they count only where the format is known for captions.
func areCaptions(distinct, nodes int, usual bool) bool {
	const few = 8
	return 10*distinct > 9*nodes && (distinct >= few || usual && distinct > 1)
}

// planAttrs makes an attribute of every column that has no other meaning.
func (p *planner) planAttrs() error {
	taken := map[string]bool{}
	for at, h := range p.headings {
		if at == p.plan.src && p.plan.nodeLabel >= 0 {
			clear(taken) // APOC's properties of nodes come before the ends, and those of edges after
		}
		if p.plan.uses(at) || h.name == "" || h.kind == "ignore" {
			continue
		}
		ofNode := p.plan.node >= 0 && (p.plan.nodeLabel < 0 || at < p.plan.src)
		ofEdge := (p.plan.src >= 0 || p.plan.statement >= 0) && (p.plan.nodeLabel < 0 || at > p.plan.src)
		c := p.newColumn(at, p.spelling(at))
		if ofNode && taken[c.name] {
			return fmt.Errorf("line %d: two columns are named %s; rename one, or name them all with --columns", p.table.skip, decode.Quote(c.name))
		}
		if ofNode {
			p.plan.nodeColumns = append(p.plan.nodeColumns, c)
		}
		// A row's own number is no identity that other files could share, and would cost each edge its memory.
		if ofEdge && !taken[c.name] && h.kind != "id" && p.folded[at] != "id" && p.folded[at] != "unnamed0" {
			c.lenient = true
			p.plan.edgeColumns = append(p.plan.edgeColumns, c)
		}
		taken[c.name] = true
	}
	if p.plan.src < 0 && p.plan.node >= 0 {
		p.in.reader.spaces.declare(p.plan.space)
		p.plan.links = p.linksFrom(p.plan.node)
		p.in.keys = map[string][]string{}
		for _, c := range p.plan.nodeColumns[:min(len(p.plan.nodeColumns), profiledColumns)] {
			if values := p.column(c.at); 10*values.distinct() > 9*len(p.body) {
				p.in.keys[p.headings[c.at].name] = slices.Collect(maps.Keys(values.values))
			}
		}
	}
	return nil
}

// spelling returns a column's name as the settings spell it, if they name it in another case or spacing.
func (p *planner) spelling(at int) string {
	name, attrs := p.headings[at].name, slices.Concat(p.in.reader.opts.Attrs, p.in.reader.opts.EdgeAttrs)
	if slices.Contains(attrs, name) || p.folded[at] == "" {
		return name
	}
	near := slices.IndexFunc(attrs, func(attr string) bool { return decode.Fold(attr) == p.folded[at] })
	if near < 0 || slices.ContainsFunc(p.headings, func(h heading) bool { return h.name == attrs[near] }) {
		return name
	}
	return attrs[near]
}
