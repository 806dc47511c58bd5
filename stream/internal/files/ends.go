package files

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// This file finds the columns that hold ids, in a table that does not declare them. Names propose pairs of columns,
// and the rows choose among those. Where names propose none, the rows speak alone.

// pair is two columns that may be an edge's ends.
type pair struct {
	src, dst int
	sure     bool // data would hardly have these names as values
	score    int
}

var (
	// These folded names, or parts of them, are of things that are not nodes.
	describing = regexp.MustCompile(`^port|(src|dst|dest|source|target|destination|from|to|tcp|udp|^[sd])port|label|type|kind|class|categor|group|colou?r|weight|score|count$|bytes|pkts|packets|amount|` +
		`balance|size|degree|date|time|year|^(src|dst|source|target|start|end|from|to|origin|dest)(lat|lon|lng|x$|y$)`)
	timeName = regexp.MustCompile(`^(t|ts|time|step|tick|frame|day|week|month|year|date|epoch|seconds?|when)$|timestamp|timestep|datetime`)
	// linkName is of a column that refers to another node of the same kind, and treeName of one that is empty for a root.
	treeName = regexp.MustCompile(`parent|manager|^mgr|boss|supervisor|superior|reportsto|father|mother|^pp?id$|replyto|^sire$|^dam$`)
	linkName = regexp.MustCompile(`friend|neighbou?r|follow|peer|contact|other|related|partner|referr|invit|mention|cit(ed|ing)|next|prev|similar|depend`)
	// thingName is of a column that holds ids or their names.
	thingName = regexp.MustCompile(`^(user|item|product|movie|film|actor|author|paper|book|customer|employee|person|people|member|student|teacher|course|` +
		`advisor|mentor|mentee|buyer|seller|supplier|client|company|account|gene|protein|drug|disease|player|team|winner|loser|home|away|host|` +
		`donor|recipient|owner|character|hero|comic|ego|alter|artist|song|tag|page|node|vertex|id|name|child|predator|prey|plant|pollinator|tf|target|source|` +
		`doctor|patient|lender|borrower|payer|payee|investor|episode|event|club|code|title|key|` +
		`quelle|ziel|von|nach|origen|origem|destino|cible)s?(id|name)?$`)
)

func describes(name string) bool { return describing.MatchString(name) }

// findIDs sets the ends or the node's id, from plain names and the rows.
func (p *planner) findIDs() error {
	node := decode.Find(p.folded, decode.NodeNames...)
	named, err := p.namedEnds(node)
	switch {
	case err != nil:
		return err
	case named != nil:
		p.setEnds(*named)
		return nil
	case p.findCytoscape():
		return nil
	}
	first := p.firstOwnColumn()
	isKey := strings.HasSuffix(p.folded[first], "id") || p.folded[first] == "name" || p.folded[first] == "key"
	if node < 0 && p.column(first).unique() && slices.ContainsFunc(p.linksFrom(first), func(l link) bool { return l.list || len(p.folded) > first+2 }) {
		node = first
	}
	src, dst := decode.ForeignKeys(p.folded)
	if node >= 0 && slices.ContainsFunc(p.linksFrom(node), func(l link) bool { return l.list || l.tree && (src != node || p.column(l.at).filled < len(p.body)) }) {
		return p.setNode(node)
	}
	if src >= 0 {
		p.setEnds(pair{src: src, dst: dst})
		return nil
	}
	if node < 0 && p.headings[0].name == "" && p.column(0).unique() && !p.column(0).numeric() && p.column(1).numeric() && len(p.body) > 0 {
		return p.setNode(0) // a data frame with names for its rows
	}
	keyed := node >= 0 || isKey && p.column(first).unique()
	rival := p.rival(first, first+1)
	if rival != nil && keyed {
		measures := p.column(rival.src).numeric() && !p.areThings(rival.src) // such as the years of birth and of death
		if measures || rival.src <= max(node, first) || !p.outweighsKey(*rival) {
			rival = nil
		}
	}
	if rival != nil {
		p.setEnds(*rival)
		p.doubtEnds()
		return nil
	}
	switch a, b := p.column(first), p.column(first+1); {
	case node >= 0:
		return p.setNode(node)
	case len(p.folded) > first+1 && b.couldBeIDs() && p.folded[first+1] != "weight" && (!a.unique() || overlap(a, b) || p.areThings(first, first+1) && !isKey || len(p.folded) == first+2 && !isKey):
		p.setEnds(pair{src: first, dst: first + 1})
		if len(p.folded) > first+2 && !overlap(a, b) && !p.areThings(first, first+1) {
			p.doubtEnds()
		}
		return nil
	case isKey:
		p.in.notice("ids", "it is read as a table of nodes, whose ids are in %s; --columns changes that", p.quoted(first))
		return p.setNode(first)
	}
	return fmt.Errorf("line %d: the header names neither an edge's ends nor a node's id; pick them, as in --columns src=NAME,dst=NAME or --columns id=NAME", p.table.skip)
}

// outweighsKey reports whether a pair makes a table one of edges although its rows have a key, as games between teams do.
// Beside other files such a table is their table of nodes, whatever overlaps in it.
func (p *planner) outweighsKey(c pair) bool {
	const mostly = 0.3 // first and last names overlap a little
	return !p.in.reader.several && likeness(p.column(c.src), p.column(c.dst)) >= mostly
}

func (p *planner) areThings(columns ...int) bool {
	return all(columns, func(at int) bool { return thingName.MatchString(p.folded[at]) })
}

// firstOwnColumn passes over row numbers, as pandas and R write them, and over times.
func (p *planner) firstOwnColumn() int {
	first := 0
	for ; first+2 < len(p.folded); first++ {
		name := p.folded[first]
		numbering := name == "" || name == "unnamed0" || p.column(first).counts() && slices.Contains([]string{"index", "row", "rowid", "no", "nr"}, name)
		if !numbering && !timeName.MatchString(name) && 2*p.column(first).dates <= len(p.body) {
			break
		}
	}
	return first
}

// namedEnds returns the best of the pairs that the names propose, or nil. It fails if two are equally good.
func (p *planner) namedEnds(node int) (*pair, error) {
	var pairs []pair
	for _, c := range p.namedPairs() {
		a, b := p.column(c.src), p.column(c.dst)
		dated := 2*a.dates > a.filled && 2*b.dates > b.filled
		if slices.Contains([]string{"src", "source", "from"}, p.folded[c.src]) && c.sure && !dated {
			return &c, nil
		}
		if dated || !c.sure && node >= 0 && max(c.src, c.dst) > 2 && !overlap(a, b) { // such as a node's origin and destination
			continue
		}
		c.score = p.score(c)
		pairs = append(pairs, c)
	}
	if pairs == nil {
		return nil, nil
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(b.score, a.score) })
	best := pairs[0]
	for _, other := range pairs[1:] {
		switch {
		case other.score < best.score-1, p.tellsOf(best, other):
		case p.tellsOf(other, best) && (other.score == best.score || !p.column(other.src).numeric()):
			best = other // its rows need not overlap, since their kinds do sooner than the nodes
		case other.score < best.score:
		default:
			return nil, fmt.Errorf("line %d: either of two pairs of columns may be the ends; pass %s or %s", p.table.skip, p.pick(best), p.pick(other))
		}
	}
	if best.score < 0 {
		p.plan.src, p.plan.dst = best.src, best.dst
		p.doubtEnds()
	}
	return &best, nil
}

// tellsOf reports whether the second pair only describes the nodes of the first, by their names or their kinds.
func (p *planner) tellsOf(nodes, other pair) bool {
	return determines(p.body, nodes.src, other.src) && determines(p.body, nodes.dst, other.dst) ||
		union(p.column(nodes.src), p.column(nodes.dst)) > 2*union(p.column(other.src), p.column(other.dst))
}

// score weighs a pair. A name that is of something else counts for more than rows that overlap, since kinds and ports do.
func (p *planner) score(c pair) int {
	a, b, score := p.column(c.src), p.column(c.dst), 0
	if describes(p.folded[c.src]) || !a.couldBeIDs() || !b.couldBeIDs() {
		score -= 4
	}
	if strings.HasSuffix(p.folded[c.src], "id") {
		score++
	}
	if shared(a, b) > 0 && union(a, b) > 2 {
		score++
	}
	return score
}

// twinWords tell two columns of one kind apart, as in Interactor A and Interactor B.
var (
	twinWords = [][2]string{
		{"1", "2"}, {"a", "b"}, {"i", "j"}, {"u", "v"}, {"h", "t"}, {"s", "o"},
		{"start", "end"}, {"left", "right"}, {"first", "second"}, {"from", "to"}, {"out", "in"}, {"orig", "dest"},
	}
	nameWord = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}|\d+`)
)

// namedPairs returns the pairs of columns with names like those of ends, the most usual first.
func (p *planner) namedPairs() []pair {
	var pairs []pair
	names := slices.Clone(p.folded[:min(len(p.folded), searchedNames)])
	for range profiledColumns {
		src, dst, sure := decode.Ends(names)
		if src < 0 {
			break
		}
		pairs = append(pairs, pair{src: src, dst: dst, sure: sure})
		names[src], names[dst] = "", ""
	}
	// Twins may as well be two phone numbers of a node, so they need rows that overlap, and a table that could be of edges.
	keyed := decode.Find(p.folded, decode.NodeNames...) >= 0
	for _, c := range twins(p.headings[:min(len(p.headings), profiledColumns)]) {
		if names[c.src] != "" && names[c.dst] != "" && shared(p.column(c.src), p.column(c.dst)) > 0 && p.score(c) >= 0 && (!keyed || p.outweighsKey(c)) {
			pairs = append(pairs, c)
		}
	}
	return pairs
}

// twins returns the pairs of names that differ in just one pair of twinWords.
func twins(headings []heading) []pair {
	words := make([][]string, len(headings))
	for i, h := range headings {
		words[i] = strings.Fields(strings.ToLower(strings.Join(nameWord.FindAllString(h.name, profiledColumns), " ")))
	}
	var pairs []pair
	for src := range words {
		for dst := src + 1; dst < len(words); dst++ {
			a, b := words[src], words[dst]
			at := 0
			for at < min(len(a), len(b)) && a[at] == b[at] {
				at++
			}
			if len(a) == len(b) && at < len(a) && slices.Contains(twinWords, [2]string{a[at], b[at]}) && slices.Equal(a[at+1:], b[at+1:]) {
				pairs = append(pairs, pair{src: src, dst: dst})
			}
		}
	}
	return pairs
}

// rival returns the pair of columns that the rows favour over the usual two, or nil. Its values must overlap as
// those of the usual two do not, and what it displaces must look like something other than ids.
func (p *planner) rival(src, dst int) *pair {
	const searched = 12
	width := min(p.table.width, searched)
	if dst+1 >= width {
		return nil
	}
	if judged := relationBetween(p.column(src), p.column(dst), p.column(dst+1)); judged != no {
		return &pair{src: src, dst: dst + 1, sure: judged == certain}
	}
	var best *pair
	for i := src; i < width; i++ {
		for j := max(i, dst) + 1; j < width; j++ {
			a, b := p.column(i), p.column(j)
			displaced := slices.DeleteFunc([]int{src, dst}, func(at int) bool { return at == i })
			if !p.overlapLikeEnds(a, b) || likeness(a, b) < 4*likeness(p.column(src), p.column(dst)) || !all(displaced, p.isNoEnd) {
				continue
			}
			if best == nil || shared(a, b) > best.score {
				best = &pair{src: i, dst: j, score: shared(a, b)}
			}
		}
	}
	return best
}

func (p *planner) overlapLikeEnds(a, b *profile) bool {
	// Numbers meet by chance and words do not. Ratings and flags overlap too, but have few values.
	const byNumbers, byWords, fewValues = 0.2, 0.01, 10
	least := byWords
	if a.numeric() {
		least = byNumbers
	}
	return a.couldBeIDs() && b.couldBeIDs() && a.numeric() == b.numeric() && likeness(a, b) >= least &&
		union(a, b) > max(2, min(fewValues, len(p.body)/4))
}

func (p *planner) isNoEnd(at int) bool {
	c := p.column(at)
	const manyRows = 10
	return !c.couldBeIDs() || c.clocks() || c.counts() && (c.rows >= manyRows || !p.column(at+1).numeric()) || c.fewWords() && c.distinct() <= 8 || p.headings != nil && (c.unique() || describes(p.folded[at]))
}

// findCytoscape knows the tables that Cytoscape exports. Edges have their ends only in their names, and those are nodes' names.
func (p *planner) findCytoscape() bool {
	name := decode.Find(p.folded, "name", "sharedname")
	switch {
	case name < 0 || decode.Find(p.folded, "suid", "sharedname", "interaction") < 0:
		return false
	case decode.Find(p.folded, "interaction", "sharedinteraction") >= 0:
		if len(p.body) == 0 || !statementPattern.MatchString(cell(p.body[0], name)) {
			return false
		}
		p.plan.statement, p.plan.label = name, decode.Find(p.folded, "interaction", "sharedinteraction")
		for _, own := range []string{"suid", "sharedname", "sharedinteraction", "selected"} {
			p.leaveOut(decode.Find(p.folded, own))
		}
	case decode.Find(p.folded, decode.NodeNames...) >= 0:
		return false
	default:
		p.plan.node = name
	}
	return true
}

func (p *planner) setEnds(c pair) {
	p.plan.src, p.plan.dst = c.src, c.dst
	if !c.sure {
		p.in.notice("ids", "line %d is read as a header, and edges run from %s to %s; --columns or --header no changes that",
			p.table.skip, p.quoted(c.src), p.quoted(c.dst))
	}
	p.plan.node = decode.Find(p.folded, "node") // a log of both kinds of event
	if p.plan.node == c.src || p.plan.node == c.dst {
		p.plan.node = -1
	}
	p.keepKindsApart()
}

func (p *planner) doubtEnds() {
	p.in.warn("ends", "the header does not say which columns are the ends, so edges run from %s to %s; confirm or change that with %s",
		p.quoted(p.plan.src), p.quoted(p.plan.dst), p.pick(pair{src: p.plan.src, dst: p.plan.dst}))
}

// pick returns the flag that makes a pair the ends.
func (p *planner) pick(c pair) string {
	return "--columns " + shellWord("src="+p.headings[c.src].name+",dst="+p.headings[c.dst].name)
}

// kindOf returns the kind of node that a column's name gives, such as movie for movieId.
func (p *planner) kindOf(at int) string { return strings.TrimSuffix(p.folded[at], "id") }

// keepKindsApart deals with ends of two kinds that are numbered each by itself, as users and films often are.
func (p *planner) keepKindsApart() {
	src, dst := p.plan.src, p.plan.dst
	a, b := p.kindOf(src), p.kindOf(dst)
	paired, _, _ := decode.Ends([]string{p.folded[src], p.folded[dst]})
	related := paired >= 0 || strings.Contains(a, b) || strings.Contains(b, a) || treeName.MatchString(a+" "+b) || linkName.MatchString(a+" "+b) ||
		twins([]heading{p.headings[src], p.headings[dst]}) != nil || slices.Contains([]string{"winnerloser", "homeaway", "predatorprey"}, a+b)
	named := p.areThings(src, dst) || a != p.folded[src] && b != p.folded[dst]
	switch {
	case related:
	case p.in.settings.IDSpaces:
		p.plan.srcID.before, p.plan.dstID.before = a+":", b+":"
	case named && !p.picked && p.column(src).numeric() && shared(p.column(src), p.column(dst)) > 0:
		p.in.warn("kinds", "%s and %s share ids, and each such id is one node; pass --id-spaces if they are things of two kinds, or %s if not",
			p.quoted(src), p.quoted(dst), p.pick(pair{src: src, dst: dst}))
	}
}

func (p *planner) setNode(at int) error {
	p.plan.node = at
	if kind := p.kindOf(at); p.in.settings.IDSpaces && kind != p.folded[at] && !slices.Contains(decode.NodeNames, p.folded[at]) {
		p.plan.nodeID.before = kind + ":"
	}
	if p.linksFrom(at) == nil && 10*p.column(at).distinct() < 9*len(p.body) {
		p.in.warn("ids", "it is read as a table of nodes, although the ids in %s repeat; if its rows are edges, pass --columns src=NAME,dst=NAME, and if not, --columns %s",
			p.quoted(at), shellWord("id="+p.headings[at].name))
	}
	return nil
}
