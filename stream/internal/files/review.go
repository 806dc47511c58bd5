package files

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// review looks at the events that come out, and warns of signs that a file was misread, whatever its format.
// It sees the first records of each file, and all records while a list of nodes has yet to meet its edges.
// So a long edge list or log costs nothing past its start.
type review struct {
	record    event.Batch // the events of one record, on their way to the caller's batch
	lists     map[*input]*nodeList
	unsettled int                  // lists that may still turn out to join no edge
	nodes     map[string]*nodeList // the listed nodes that no edge has touched
	ends      map[string]bool
	edges     bool // an edge was seen
	declared  bool // a node was seen
	partial   bool // some records were not seen
	capped    bool // some ids were not remembered
	concluded bool
	ids       idSpellings
	years     yearTimes
}

// nodeList counts how many of a file's nodes have an edge.
type nodeList struct {
	listed, joined int
	read, settled  bool
}

const (
	reviewedRecords = 4096
	rememberedIDs   = 1 << 17
	// surelyJoined is more nodes than have an edge's end for an id by chance.
	surelyJoined = 1000
)

func (r *review) begin(inputs []*input) {
	r.lists, r.nodes, r.ends = map[*input]*nodeList{}, map[string]*nodeList{}, map[string]bool{}
	for _, in := range inputs {
		if in.nodesOnly || in.listsNodes {
			r.lists[in] = &nodeList{}
		}
	}
	r.unsettled = len(r.lists)
}

func (r *review) wants(in *input) bool {
	if in.records < reviewedRecords || r.unsettled > 0 {
		return true
	}
	r.partial = true
	return false
}

func (r *review) see(in *input, e *event.Event) {
	first := in.records < reviewedRecords
	if first && e.HasTime {
		r.years.see(in, e.Time)
	}
	switch e.Op {
	case event.InsertEdge:
		r.edges = true
		for _, id := range [...]string{e.Src, e.Dst} {
			r.seeEnd(id)
			if first {
				r.ids.see(in, id)
			}
		}
	case event.SetNode:
		r.declared = true
		if list := r.lists[in]; list != nil && !list.settled {
			r.seeNode(list, e.Node)
		}
		if first {
			r.ids.see(in, e.Node)
		}
	default:
	}
}

func (r *review) seeEnd(id string) {
	if r.unsettled == 0 || r.ends[id] {
		return
	}
	if list := r.nodes[id]; list != nil {
		delete(r.nodes, id)
		list.joined++
		r.settle(list)
	}
	if len(r.ends) < rememberedIDs {
		r.ends[strings.Clone(id)] = true
	} else {
		r.capped = true
	}
}

func (r *review) seeNode(list *nodeList, id string) {
	switch {
	case r.ends[id]:
		list.listed++
		list.joined++
		r.settle(list)
	case r.nodes[id] != nil:
	case list.listed < rememberedIDs/len(r.lists):
		list.listed++
		r.nodes[strings.Clone(id)] = list
	default:
		r.capped = true
	}
}

// settle stops watching a list once enough of its nodes have an edge.
func (r *review) settle(list *nodeList) {
	if !list.settled && (list.joined >= surelyJoined || list.read && 10*list.joined >= list.listed) {
		list.settled = true
		r.unsettled--
	}
}

func (r *review) endOf(in *input) {
	if list := r.lists[in]; list != nil {
		list.read = true
		r.settle(list)
	}
	if in.records == 0 && in.header == nil {
		in.warn("empty", "it holds no events")
	}
}

func (r *review) conclude(inputs []*input) {
	if r.concluded || len(inputs) == 0 {
		return
	}
	r.concluded = true
	r.ids.conclude()
	r.years.conclude()
	switch {
	case r.partial:
	case r.declared && !r.edges:
		inputs[0].warn("no edges", "the input has nodes and no edges; %s", adviceForEdges(inputs[0]))
	case r.edges:
		for _, in := range inputs {
			r.checkJoin(in)
		}
	}
}

func adviceForEdges(in *input) string {
	switch {
	case in.keys != nil:
		return "name the file of edges too or, if these rows are edges, their ends, as in --columns src=NAME,dst=NAME"
	case in.guessed != nil:
		return "name the file of edges too or, if these records hold edges, set `mapping: {src: FIELD, dst: FIELD}`"
	}
	return "name the file of edges too"
}

func (r *review) checkJoin(in *input) {
	list := r.lists[in]
	if list == nil || list.settled || 10*list.joined >= len(r.ends) || r.capped && (list.joined > 0 || len(r.lists) > 1) {
		return
	}
	finding := "none of its nodes is an end of any edge"
	if list.joined > 0 {
		finding = fmt.Sprintf("only %d of its %d nodes are ends of any edge", list.joined, list.listed)
	}
	advice := "check that both use the same ids"
	if name := r.bestKey(in); name != "" {
		advice = fmt.Sprintf("the edges use the values of its column %s, so pass --columns %s", decode.Quote(name), shellWord("id="+name))
	}
	in.warn("unjoined", "%s; %s", finding, advice)
}

// bestKey returns the column of a node table whose values most often are edges' ends, or "".
func (r *review) bestKey(in *input) string {
	best, bestJoined := "", 0
	for _, name := range slices.Sorted(maps.Keys(in.keys)) {
		joined := 0
		for _, id := range in.keys[name] {
			if r.ends[id] {
				joined++
			}
		}
		if joined > bestJoined && 2*joined >= min(len(in.keys[name]), len(r.ends)) {
			best, bestJoined = name, joined
		}
	}
	return best
}

// shellWord quotes a flag's value, so that advice can be pasted into a shell.
func shellWord(text string) string {
	if !strings.ContainsAny(text, " \t\"'#$&()*;<>?[\\]`{|}~!") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// idSpellings finds whole numbers that are written in two ways, as pandas does to a column with a gap.
type idSpellings struct {
	in        *input // the first with an id such as 2.0
	example   string
	digits    bool // an id such as 2 was seen
	fractions bool // an id such as 2.1 was seen, so 2.0 may be a version
}

func (s *idSpellings) see(in *input, id string) {
	if isInteger(id) {
		s.digits = true
		return
	}
	if _, numeric := decode.ParseNumber(id); !numeric {
		return
	}
	if wholeNumber(id) == id {
		s.fractions = true
	} else if s.in == nil {
		s.in, s.example = in, strings.Clone(id)
	}
}

func (s *idSpellings) conclude() {
	if s.in != nil && s.digits && !s.fractions {
		s.in.warn("floats", "ids such as %s stand beside whole numbers, and %s is another node than %s; --numeric-ids makes them one",
			s.example, s.example, wholeNumber(s.example))
	}
}

// wholeNumber writes an id such as 2.0 or R's 1e+05 in plain digits, and returns any other as it is.
func wholeNumber(id string) string {
	if !strings.ContainsAny(id, ".+") {
		return id
	}
	whole, fraction, found := strings.Cut(id, ".")
	if found && isInteger(whole) && fraction != "" && strings.Trim(fraction, "0") == "" {
		return whole
	}
	const exact = 1 << 53
	if x, ok := decode.ParseNumber(id); ok && strings.Contains(id, "+") && id[0] != '+' && x > -exact && x < exact && x == float64(int64(x)) {
		return fmt.Sprint(int64(x))
	}
	return id
}

func isInteger(text string) bool {
	digits := strings.TrimPrefix(text, "-")
	for i := range len(digits) {
		if digits[i] < '0' || digits[i] > '9' {
			return false
		}
	}
	return digits != ""
}

// yearTimes finds years that were read as seconds.
type yearTimes struct {
	in     *input // the first with such a time
	others bool
}

func (y *yearTimes) see(in *input, ms int64) {
	if ms%1000 != 0 || !isYear(float64(ms/1000)) || in.settings.TimeFormat != "" {
		y.others = true
	} else if y.in == nil {
		y.in = in
	}
}

func (y *yearTimes) conclude() {
	if y.in != nil && !y.others {
		y.in.warn("years", "its times look like years, and are read as seconds; --time-format YYYY reads years")
	}
}

func isYear(x float64) bool { return x >= 1500 && x <= 2100 }
