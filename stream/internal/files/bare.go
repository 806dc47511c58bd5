package files

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// planBare plans a table with no header. The first two columns are the ends, unless the rows show others.
func (p *planner) planBare() {
	p.plan.src, p.plan.dst, p.plan.bareThird = 0, 1, true
	if p.table.width == 2 || p.column(2).filled == 0 {
		p.doubtBareEnds()
		return
	}
	p.plan.bareThird = false
	rival := p.rival(0, 1)
	if rival != nil && p.in.settings.Third == "" {
		p.planDisplaced(*rival)
		return
	}
	if p.in.settings.Third != "" || !p.findOperation(2) {
		p.readThird(2)
	}
	if p.table.width > 3 && p.plan.time < 0 && p.guessColumn(3) == "time" {
		p.plan.time = 3
		p.in.notice("fourth", "the fourth column is read as each edge's time; --columns %s changes that", p.bareNames())
	}
	p.doubtBareEnds()
	p.warnOfExtraColumns()
	if p.in.settings.Third == "" && !p.plan.ragged && p.thirdHoldsIDs() {
		p.in.warn("more", "its third column holds ids; pass --input-format adjlist if each row is a node and its neighbours, an adjacency list, and --third if not")
	}
}

// thirdHoldsIDs reports whether each row is of another node, and its third field is always some further node.
func (p *planner) thirdHoldsIDs() bool {
	const beyondChance = 4 // for numbers, which may be weights
	a, b, third := p.column(0), p.column(1), p.column(2)
	isNeighbour := func(row []string) bool {
		id := cell(row, 2)
		return id == "" || a.values[id]+b.values[id] > 0 && id != cell(row, 0) && id != cell(row, 1)
	}
	varied := len(p.body) >= beyondChance && 2*third.distinct() > len(p.body)
	return a.unique() && all(p.body, isNeighbour) && (!third.numeric() || third.filled < third.rows && len(p.body) > 2 || varied)
}

// doubtBareEnds warns if the first two columns look like something other than edges.
func (p *planner) doubtBareEnds() {
	const enoughRows = 5
	a, b := p.column(0), p.column(1)
	named := a.unique() && b.unique() && a.numeric() && !b.numeric()
	classed := p.in.reader.several && a.counts() && 4*b.distinct() <= b.rows
	switch {
	case len(p.body) < enoughRows || p.in.settings.Header != "":
	case shared(a, b) == 0 && (!a.couldBeIDs() && a.filled == a.rows || !b.couldBeIDs() && b.filled == b.rows):
		p.in.warn("ends", "its first two columns are read as ids, although they hold measurements or dates; --columns, as in src,-,dst, names others, "+
			"and --header no confirms these")
	case named || classed:
		p.in.warn("ends", "its rows are read as edges, although each has another number first; if they are nodes with a name or a class, "+
			"put a header such as id,name above them, and if not, pass --header no")
	}
}

// planDisplaced plans a table whose ends are not its first two columns.
func (p *planner) planDisplaced(ends pair) {
	p.plan.src, p.plan.dst = ends.src, ends.dst
	doubtful := !ends.sure
	for at := range p.table.width {
		c := p.column(at)
		switch kind := p.guessColumn(at); {
		case p.plan.uses(at) || at >= profiledColumns || at == 0 && c.counts():
		case p.plan.op < 0 && p.findOperation(at):
			doubtful = false
		case p.plan.time < 0 && (kind == "time" || at < ends.src && c.clocks() && c.numeric()):
			p.plan.time = at
			doubtful = doubtful && kind != "time"
		case p.plan.weight < 0 && kind == "weight":
			p.plan.weight = at
		case p.plan.label < 0 && at < ends.dst && kind == "" && c.dates == 0:
			p.plan.label = at
		}
	}
	tell := p.in.notice
	if doubtful {
		tell = p.in.warn
	}
	tell("ids", "going by their values, the columns are read as --columns=%s; that flag confirms or changes it", p.bareNames())
	p.warnOfExtraColumns()
}

// bareNames returns the value of --columns that gives the present plan.
func (p *planner) bareNames() string {
	names := slices.Repeat([]string{"-"}, min(p.table.width, profiledColumns))
	roles := map[string]int{"src": p.plan.src, "dst": p.plan.dst, "label": p.plan.label, "op": p.plan.op, "weight": p.plan.weight, "time": p.plan.time}
	for role, at := range roles {
		if at >= 0 && at < len(names) {
			names[at] = role
		}
	}
	return strings.Join(names, ",")
}

// warnOfExtraColumns is for the columns past the third, which may show that the file is no edge list at all.
func (p *planner) warnOfExtraColumns() {
	width := p.table.width
	if p.table.separator == '\t' { // a tab is in no id, so that a longer row has not shifted its ends
		for _, row := range p.body {
			width = max(width, len(withoutPadding(row)))
		}
	}
	for at := 3; at < min(width, profiledColumns); at++ {
		if p.plan.uses(at) || p.column(at).filled == 0 {
			continue
		}
		p.plan.ragged = true
		other := ""
		if overlap(p.column(p.plan.src), p.column(at)) {
			other = "; if each row is a node and its neighbours, an adjacency list, pass --input-format adjlist"
		}
		p.in.warn("more", "it has no header, and its extra columns from number %d on are ignored; name them as in --columns=%s%s", at+1, p.bareNames(), other)
		return
	}
}

// guessColumn returns "time" or "weight" if most of a column's cells are such, and else "".
func (p *planner) guessColumn(at int) string {
	votes := map[string]int{}
	for _, row := range p.body {
		text := cell(row, at)
		if text == "" || isMissingMark(text) {
			continue
		}
		kind := decode.GuessThird(text)
		if _, ok, err := p.table.numbers.parse(text); kind == "" && (ok || err != nil) {
			kind = "weight"
		}
		votes[kind]++
	}
	switch {
	case votes["time"]+votes["weight"] <= votes[""]:
		return ""
	case votes["time"] > 9*votes["weight"]:
		return "time"
	}
	return "weight"
}

// readThird decides what a bare third column is. It is a label only if the user says so.
func (p *planner) readThird(at int) {
	p.plan.bareThird = false
	third := p.in.settings.Third
	if third == "" {
		example, how := "", "ignored"
		for _, row := range p.body {
			example = cmp.Or(example, cell(row, at))
		}
		third = p.guessColumn(at)
		if third != "" {
			how = "read as each edge's " + third
		}
		p.in.notice("third", "the third column, such as %s, is %s; --third weight, time, label or ignore changes that", decode.Quote(example), how)
	}
	switch third {
	case "weight":
		p.plan.weight = at
	case "label":
		p.plan.label = at
	case "time":
		p.plan.time = at
		p.chooseTimeFormat("time")
	}
}

// moreOperations are words beyond those of events, with whether they delete.
var moreOperations = map[string]bool{
	"added": false, "inserted": false, "created": false, "updated": false, "follow": false, "link": false, "connect": false, "friend": false, "subscribe": false,
	"deleted": true, "removed": true, "unfollow": true, "unlink": true, "disconnect": true, "unfriend": true, "unsubscribe": true,
}

func deletesInTable(word string) (bool, error) {
	deletes, err := decode.Deletes(word)
	if err == nil {
		return deletes, nil
	}
	if deletes, known := moreOperations[strings.ToLower(word)]; known {
		return deletes, nil
	}
	return false, err
}

// deletesIfKnown is for a column that the user has picked, in which any other word inserts.
func deletesIfKnown(word string) (bool, error) {
	deletes, _ := deletesInTable(word)
	return deletes, nil
}

func isFlag(text string) bool {
	return truths[text] != "" || slices.Contains([]string{"", "0", "1", "t", "f"}, text)
}

var operationNames = []string{"operation", "action", "event", "change", "changetype", "eventtype", "optype", "command", "cmd"}

// findOperation makes a column the operation if it holds nothing but words for that, and its name says so or its
// deletions follow their inserts. A column of + and - may as well be the signs of a signed network.
func (p *planner) findOperation(at int) bool {
	if p.headings != nil && slices.Contains([]string{"deleted", "isdeleted", "removed"}, p.folded[at]) && p.findFitting(isFlag, p.folded[at]) == at {
		p.plan.op, p.plan.deletes = at, func(text string) (bool, error) { return truths[text] == "1" || text == "1" || text == "t", nil }
		p.in.notice("op", "a row with true in the column %s takes its edge away; --columns changes that", p.quoted(at))
		return true
	}
	inserted := map[[2]string]bool{}
	var deletions, undone, unknown int
	var example string
	for _, row := range p.body {
		word, ends := cell(row, at), [2]string{cell(row, p.plan.src), cell(row, p.plan.dst)}
		deletes, err := deletesInTable(word)
		switch {
		case err != nil:
			unknown++
		case !deletes:
			inserted[ends] = true
		case inserted[ends]:
			undone++
			fallthrough
		default:
			deletions++
			example = word
		}
	}
	named := p.headings != nil && slices.Contains(operationNames, p.folded[at])
	onlyAdds := all(p.body, func(row []string) bool {
		_, err := decode.Deletes(cell(row, at))
		return err == nil && len(cell(row, at)) > 1
	})
	if unknown == 0 && (deletions > 0 && (named || 2*undone > deletions || at == 0) || named && onlyAdds && !p.whole) {
		p.plan.op, p.plan.deletes = at, deletesInTable
		p.in.notice("op", "column %d is read as the operation, so words such as delete and remove take an edge away; --columns changes that", at+1)
		return true
	}
	if len(example) > 1 && p.column(at).fewWords() && p.headings != nil && (named || unknown == 0) {
		p.in.warn("op", "rows with %s in the column %s insert edges like the others; --columns %s makes them delete",
			decode.Quote(example), p.quoted(at), shellWord("op="+p.headings[at].name))
	}
	return false
}
