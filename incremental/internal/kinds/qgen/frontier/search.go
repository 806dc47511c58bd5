package frontier

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// hubDegree is the length of a list of arcs from which it pays to avoid reading all of it.
	hubDegree = 48
	// sieveSize keeps the sieve in the first-level cache.
	sieveSize = 4096
)

// searcher is the state of a search.
type searcher struct {
	shape *shape
	image []int32 // by step
	top   *step   // if not nil, the search is for this step's branch alone
	// While sparing, it is for spare copies of that branch. The nodes of those found so far are in spent,
	// and the first barred of them may not be used again.
	sparing bool
	spent   []int32
	barred  int
	// hints are the arcs at a hub that have led to matches. Without them, each of a hub's neighbours
	// would read its whole list to find the same few. They may be out of date.
	hints map[hintKey][]graph.Arc

	sieve  [sieveSize]bool
	sifted [][]graph.Arc // by step
}

type hintKey struct {
	branch *branch
	hub    int32
}

// blame is a set of steps, as bits: those whose nodes had a part in a failure.
type blame uint32

// attempt is the progress of placing one step.
type attempt struct {
	open  Set // neither matched nor ruled out
	found Set
	seen  Set // some arc led to a candidate for these
	blame blame
}

// search returns those of the wanted instances, all of one shape, that match with their output at v.
func (x *Index) search(s *shape, v int32, wanted Set) Set {
	root := s.steps[0]
	wanted = x.Sets.And(wanted, x.candidate(root.branch, v))
	if wanted == Empty || !x.hasLoops(root, v) {
		return Empty
	}
	x.searcher.shape, x.searcher.image[0] = s, v
	found, _ := x.extend(1, wanted)
	return found
}

func (x *Index) hasLoops(s *step, v int32) bool {
	for _, l := range s.loops {
		if !x.linked(l, v, v) {
			return false
		}
	}
	return true
}

// extend places the steps from the given one on. It returns the wanted instances for which that can be
// done, and the earlier steps that are to blame for the others.
func (x *Index) extend(index int, wanted Set) (Set, blame) {
	if index == len(x.searcher.shape.steps) || x.searcher.top != nil && index == x.searcher.top.end {
		if x.searcher.sparing {
			x.searcher.spent = append(x.searcher.spent, x.searcher.image[x.searcher.top.index:index]...)
		}
		return wanted, 0
	}
	s := x.searcher.shape.steps[index]
	a := attempt{open: wanted}
	if len(s.ties) == 1 {
		x.hang(s, &a)
	} else {
		x.close(s, &a)
	}
	return a.found, a.blame &^ (1 << index)
}

// hang places a step that is tied to its parent alone, and lowers the bound if that promised too much.
func (x *Index) hang(s *step, a *attempt) {
	parent := x.searcher.image[s.parent.index]
	a.blame = 1 << s.parent.index
	switch arcs := x.arcs(s.branch.via, parent); {
	case len(arcs) < hubDegree:
		x.scanBestFirst(s, a, arcs)
	case s.depth > 1:
		x.scanHub(s, a, arcs)
	default:
		x.scan(s, a, &s.ties[0], arcs, nil)
	}
	if x.searcher.top == nil && a.open != Empty {
		s.branch.bound[parent] = x.Sets.Minus(s.branch.bound[parent], x.Sets.Minus(a.open, a.seen))
	}
}

// close places a step that closes a cycle, along the tie with the fewest arcs.
func (x *Index) close(s *step, a *attempt) {
	var along *tie
	var arcs, longer []graph.Arc
	for i := range s.ties {
		t := &s.ties[i]
		if list := x.arcs(t.link, x.searcher.image[t.from.index]); i == 0 || len(list) < len(arcs) {
			along, arcs, longer = t, list, arcs
		} else {
			longer = list
		}
		a.blame |= 1 << t.from.index
	}
	x.scan(s, a, along, x.sift(arcs, longer, &x.searcher.sifted[s.index]), nil)
}

// sift drops most of the arcs whose node a longer list lacks, if reading that list costs less than
// looking up an edge for each arc would.
func (x *Index) sift(arcs, longer []graph.Arc, buffer *[]graph.Arc) []graph.Arc {
	if len(longer) > min(32*len(arcs), sieveSize/4) {
		return arcs
	}
	for _, arc := range longer {
		x.searcher.sieve[uint32(arc.Node)%sieveSize] = true
	}
	kept := (*buffer)[:0]
	for _, arc := range arcs {
		if x.searcher.sieve[uint32(arc.Node)%sieveSize] {
			kept = append(kept, arc)
		}
	}
	for _, arc := range longer {
		x.searcher.sieve[uint32(arc.Node)%sieveSize] = false
	}
	*buffer = kept
	return kept
}

// scan tries arcs until no instance is open, the newest first, since a search is often for what they
// brought. It adds those that lead to a match to useful, if that is not nil.
func (x *Index) scan(s *step, a *attempt, along *tie, arcs []graph.Arc, useful *[]graph.Arc) {
	for i := len(arcs) - 1; i >= 0 && a.open != Empty; i-- {
		x.Steps++
		if x.Sets.And(a.open, x.fits[s.branch.node][arcs[i].Node]) == Empty {
			continue
		}
		matched := x.try(s, a, along, arcs[i])
		if matched && useful != nil {
			*useful = append(*useful, arcs[i])
		}
	}
}

// scanBestFirst begins with an arc that suits every open instance, if there is one. Taken as they come,
// each arc that is a little better than the last would repeat the search below it.
func (x *Index) scanBestFirst(s *step, a *attempt, arcs []graph.Arc) {
	for i, arc := range arcs {
		x.Steps++
		fits := x.Sets.And(a.open, x.fits[s.branch.node][arc.Node]) == a.open
		if fits && (s.branch.below == nil || x.Sets.And(a.open, x.candidate(s.branch, arc.Node)) == a.open) {
			x.try(s, a, &s.ties[0], arc)
			x.scan(s, a, &s.ties[0], arcs[i+1:], nil)
			arcs = arcs[:i]
			break
		}
	}
	x.scan(s, a, &s.ties[0], arcs, nil)
}

// scanHub tries the hints first, and learns new ones if they are not enough.
func (x *Index) scanHub(s *step, a *attempt, arcs []graph.Arc) {
	key := hintKey{s.branch, x.searcher.image[s.parent.index]}
	hints := x.searcher.hints[key]
	for i := len(hints) - 1; i >= 0 && a.open != Empty; i-- {
		x.Steps++
		if x.Sets.And(a.open, x.fits[s.branch.node][hints[i].Node]) != Empty && x.stillLeads(s.branch.via, key.hub, hints[i]) {
			x.try(s, a, &s.ties[0], hints[i])
		}
	}
	if a.open != Empty {
		if len(hints) > len(arcs)/2 {
			hints = nil
		}
		x.scan(s, a, &s.ties[0], arcs, &hints)
		x.searcher.hints[key] = hints
	}
}

// stillLeads reports whether the arc still runs from the node as the link does.
func (x *Index) stillLeads(l link, from int32, arc graph.Arc) bool {
	if !x.view.HasEdge(arc.Edge) {
		return false
	}
	e := x.view.Edge(arc.Edge)
	return (l.outward || !x.view.Directed()) && e.Src == from && e.Dst == arc.Node ||
		(!l.outward || !x.view.Directed()) && e.Dst == from && e.Src == arc.Node
}

// try places the step at the arc's far end, and reports whether that led to a match.
func (x *Index) try(s *step, a *attempt, along *tie, arc graph.Arc) bool {
	return x.carries(along.link, arc.Edge) && x.usable(arc.Edge) && x.place(s, a, along, arc.Node)
}

// place puts the step at v and extends the match from there. It reports whether any instance matched.
func (x *Index) place(s *step, a *attempt, along *tie, v int32) bool {
	wanted := x.Sets.And(a.open, x.candidate(s.branch, v))
	if wanted == Empty {
		return false
	}
	a.seen = x.Sets.Or(a.seen, wanted)
	if !x.free(s, a, v) || !x.hasLoops(s, v) {
		return false
	}
	for i := range s.ties {
		if t := &s.ties[i]; t != along && !x.linked(t.link, x.searcher.image[t.from.index], v) {
			return false
		}
	}
	x.searcher.image[s.index] = v
	found, blamed := x.extend(s.index+1, wanted)
	if found != wanted {
		a.blame |= blamed
	}
	settled := found
	if blamed&(1<<s.index) == 0 {
		settled = wanted // no other node here would fare better: conflict-directed backjumping
	}
	a.found = x.Sets.Or(a.found, found)
	a.open = x.Sets.Minus(a.open, settled)
	return found != Empty
}

// free reports whether the step may take v, and blames the step that holds it if there is one.
func (x *Index) free(s *step, a *attempt, v int32) bool {
	if holder := slices.Index(x.searcher.image[:s.index], v); holder >= 0 {
		a.blame |= 1 << holder
		return false
	}
	return !x.searcher.sparing || !x.repairer.refitted[v] && !slices.Contains(x.searcher.spent[:x.searcher.barred], v)
}

// usable reports whether the search may take the edge: a spare copy has none that the batch added.
func (x *Index) usable(edge int32) bool { return !x.searcher.sparing || !x.repairer.added[edge] }

// spare returns those of the wanted instances for which enough disjoint copies of the step's branch hang
// from v, made only of what the batch left alone. For them no change within the branch can matter to a
// match through v: before and after, one of the copies can stand in.
func (x *Index) spare(shape *shape, s *step, v int32, wanted Set) Set {
	x.isolate(shape, s, v)
	x.searcher.sparing, x.searcher.spent = true, x.searcher.spent[:0]
	for round := 0; round < s.spares && wanted != Empty; round++ {
		x.searcher.barred = len(x.searcher.spent)
		wanted, _ = x.extend(s.index, wanted)
	}
	x.searcher.top, x.searcher.sparing = nil, false
	return wanted
}

// canHang returns those of the wanted instances in which the step's branch can hang from parent through v.
func (x *Index) canHang(shape *shape, s *step, parent, v int32, wanted Set) Set {
	a := attempt{open: wanted}
	x.isolate(shape, s, parent)
	x.place(s, &a, &s.ties[0], v)
	x.searcher.top = nil
	return a.found
}

// isolate limits the next search to a branch that no cycle joins to the rest.
func (x *Index) isolate(shape *shape, s *step, parent int32) {
	for i := range s.index {
		x.searcher.image[i] = graph.None
	}
	x.searcher.shape = shape
	x.searcher.top = s
	x.searcher.image[s.parent.index] = parent
}
