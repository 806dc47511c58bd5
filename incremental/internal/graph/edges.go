package graph

import "github.com/abridge-graph/abridge/incremental/internal/codec"

// None stands for no node, edge, label or column.
const None int32 = -1

// The bits of a node's or an edge's state. The first two are part of the store's format.
const (
	alive    = 1 << 0
	declared = 1 << 1 // a node event named the node
	touched  = 1 << 2 // this batch made or altered it
	edited   = 1 << 3 // this batch changed the node's label or attributes

	regrouped     = 1 << 4 // this batch changed the edge's parallel edges
	beganAsBundle = 1 << 5 // with regrouped: it had some before the batch
)

// edgeSet is a set of edges keyed by (src, label, dst), with adjacency lists. A deleted edge keeps
// its id and its key until settle, so that a batch nets out and summaries can read what went.
type edgeSet struct {
	directed bool
	count    int
	ends     []int32 // source and target, side by side
	state    []uint8
	free     []int32
	index    edgeIndex
	larger   successor

	// Edges past the end of labels carry usualLabel, and those past the end of weights weigh 1.
	usualLabel int32
	labels     []int32
	weights    []float64

	out, in *adjacency // the same when undirected

	guards struct{ ends, labels, weights codec.Guard }

	warmed  uint32 // sums what warm reads, or the compiler would drop the loads
	born    []int32
	altered []int32   // edges that existed before the batch
	prior   []float64 // their weights then
}

func newEdgeSet(directed bool) *edgeSet {
	s := &edgeSet{directed: directed, index: make(edgeIndex, indexSlots(0)), out: &adjacency{}}
	if s.in = s.out; directed {
		s.in = &adjacency{}
	}
	return s
}

func (s *edgeSet) growNodes(limit int) {
	s.out.grow(limit)
	s.in.grow(limit)
}

func (s *edgeSet) label(e int32) int32 {
	if int(e) < len(s.labels) {
		return s.labels[e]
	}
	return s.usualLabel
}

func (s *edgeSet) weight(e int32) float64 {
	if int(e) < len(s.weights) {
		return s.weights[e]
	}
	return 1
}

// setSparse stores a value in a column whose missing tail stands for usual.
func setSparse[T comparable](column *[]T, guard codec.Guard, e int32, value, usual T) {
	if int(e) >= len(*column) && value == usual {
		return
	}
	guard.Keep(e)
	for int(e) >= len(*column) {
		*column = append(*column, usual)
	}
	(*column)[e] = value
}

func (s *edgeSet) setWeight(e int32, weight float64) {
	if weight != s.weight(e) {
		s.touch(e)
		setSparse(&s.weights, s.guards.weights, e, weight, 1)
	}
}

func (s *edgeSet) touch(e int32) {
	if s.state[e]&touched == 0 {
		s.state[e] |= touched
		s.altered, s.prior = append(s.altered, e), append(s.prior, s.weight(e))
	}
}

func (s *edgeSet) ordered(src, dst int32) (int32, int32) {
	if !s.directed && dst < src {
		return dst, src
	}
	return src, dst
}

// find returns the living edge with the key, or None.
func (s *edgeSet) find(src, label, dst int32) int32 {
	src, dst = s.ordered(src, dst)
	if e := s.lookup(src, label, dst); e != None && s.state[e]&alive != 0 {
		return e
	}
	return None
}

// insert returns the edge with the key, and whether it had to be added, with weight 1.
func (s *edgeSet) insert(src, label, dst int32) (e int32, added bool) {
	src, dst = s.ordered(src, dst)
	if e = s.lookup(src, label, dst); e == None {
		e = s.allocate(src, label, dst)
	} else if s.state[e]&alive != 0 {
		return e, false
	}
	s.state[e] |= alive
	s.count++
	setSparse(&s.weights, s.guards.weights, e, 1, 1)
	s.out.add(src, Arc{dst, e})
	if s.directed || src != dst {
		s.in.add(dst, Arc{src, e})
	}
	return e, true
}

func (s *edgeSet) allocate(src, label, dst int32) int32 {
	e := int32(len(s.state))
	if last := len(s.free) - 1; last >= 0 {
		e, s.free = s.free[last], s.free[:last]
		s.guards.ends.Keep(2 * e) // the target is in the same stretch
		s.ends[2*e], s.ends[2*e+1], s.state[e] = src, dst, touched
	} else {
		if e == 0 {
			s.usualLabel = label
		}
		s.ends, s.state = append(s.ends, src, dst), append(s.state, touched)
	}
	setSparse(&s.labels, s.guards.labels, e, label, s.usualLabel)
	s.enter(e)
	s.born = append(s.born, e)
	return e
}

func (s *edgeSet) remove(e int32) {
	s.touch(e)
	s.state[e] &^= alive
	s.count--
	src, dst := s.ends[2*e], s.ends[2*e+1]
	s.out.remove(src, Arc{dst, e})
	if s.directed || src != dst {
		s.in.remove(dst, Arc{src, e})
	}
}

func (s *edgeSet) edge(e int32) Edge {
	return Edge{ID: e, Src: s.ends[2*e], Dst: s.ends[2*e+1], Label: s.label(e), Weight: s.weight(e)}
}

// net writes what the batch did to the edges into change.
func (s *edgeSet) net(change *Change) {
	for _, e := range s.born {
		if s.state[e]&alive != 0 {
			change.Added = append(change.Added, s.edge(e))
		}
	}
	for i, e := range s.altered {
		before := s.edge(e)
		if before.Weight = s.prior[i]; s.state[e]&alive == 0 {
			change.Removed = append(change.Removed, before)
		} else if before.Weight != s.weight(e) {
			change.Reweighted = append(change.Reweighted, before)
		}
	}
}

// settle ends the batch, and frees the ids of the edges that went.
func (s *edgeSet) settle() {
	for _, list := range [2][]int32{s.born, s.altered} {
		for _, e := range list {
			if s.state[e] &^= touched; s.state[e] == 0 {
				s.withdraw(e)
				s.free = append(s.free, e)
			}
		}
	}
	s.born, s.altered, s.prior = emptied(s.born), emptied(s.altered), emptied(s.prior)
}

// emptied keeps a scratch slice's space for the next batch, unless a huge batch made it.
func emptied[T any](s []T) []T {
	if cap(s) > 1<<16 {
		return nil
	}
	return s[:0]
}
