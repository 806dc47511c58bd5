package graph

import (
	"iter"
	"math"
	"math/big"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// An edge of the edgeSet is plain until an event gives it an id or an attribute. From then on it is a bundle: it stands
// for a ring of parallel edges, at most one of them without an id, and lasts while any does. Each parallel edge has
// its own weight, attributes and expiry, and the bundle's weight follows from theirs at the end of each batch.

// noParallel stands for no parallel edge. Numbers start at 1, so that unwritten pages hold none.
const noParallel int32 = 0

// parallelEdge takes 20 bytes. With its weight, its bundle's entry in latest and the index, an id costs under 40.
type parallelEdge struct {
	bundle       int32
	older, newer int32 // the ring, in order of writing; in a free record, older is the next free one
	idSlot       int32
	idLength     uint16 // event.MaxIDBytes fits
	state        uint8
}

// parallelSet holds the parallel edges of an edgeSet's bundles.
type parallelSet struct {
	edges    *edgeSet
	records  paged[parallelEdge]
	highest  int32
	nextFree int32
	weights  paged[uint64] // the bits in which a weight differs from 1
	latest   paged[int32]  // by bundle: the parallel edge that was written last
	ids      texts
	expiry   expiry
	guard    codec.Guard // of the records, from number 1

	index, largerIndex parallelIndex // the second has the slots of larger
	larger             successor

	attrNames dictionary
	columns   []column

	// sums are the running totals of long rings. Being exact, they do not depend on history, and are not saved.
	sums map[int32]*exactSum
	// reweighAll says that the rule for weights has changed since the last batch.
	reweighAll bool

	// What this batch did.
	regrouped []int32  // bundles
	written   []int32  // parallel edges, some of them removed since
	before    []Single // how the older ones of those stood, if keepBefore
	// keepBefore is set by the first view that shows parallel edges singly.
	keepBefore bool
}

func (s *parallelSet) isBundle(e int32) bool { return s.latest.get(e) != noParallel }

// wasBundle reports whether the edge was a bundle before this batch.
func (s *parallelSet) wasBundle(e int32) bool {
	if s.edges.state[e]&regrouped != 0 {
		return s.edges.state[e]&beganAsBundle != 0
	}
	return s.isBundle(e)
}

// all yields the parallel edges in rising order.
func (s *parallelSet) all() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for p := int32(1); p <= s.highest; p++ {
			if s.records.at(p).state&alive != 0 && !yield(p) {
				return
			}
		}
	}
}

// ring yields a bundle's parallel edges, the latest written first.
func (s *parallelSet) ring(bundle int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		first := s.latest.get(bundle)
		for p := first; p != noParallel && yield(p); {
			p = s.records.get(p).older
			if p == first {
				return
			}
		}
	}
}

func (s *parallelSet) id(p int32) string {
	record := s.records.get(p)
	if record.idLength == 0 {
		return ""
	}
	return s.ids.get(int(record.idLength), record.idSlot)
}

func (s *parallelSet) setID(p int32, id string) {
	if id != "" {
		record := s.records.at(p)
		record.idLength, record.idSlot = uint16(len(id)), s.ids.store(id)
	}
}

func (s *parallelSet) weight(p int32) float64 {
	return math.Float64frombits(s.weights.get(p) ^ math.Float64bits(1))
}

// setWeight is for a parallel edge that is in no ring, and so in no sum.
func (s *parallelSet) setWeight(p int32, weight float64) {
	if weight != s.weight(p) {
		*s.weights.at(p) = math.Float64bits(weight) ^ math.Float64bits(1)
	}
}

// add makes a parallel edge the latest of its bundle.
func (s *parallelSet) add(bundle int32, id string, weight float64) int32 {
	p := s.nextFree
	if p == noParallel {
		s.highest++
		p = s.highest
	}
	record := s.records.at(p)
	s.nextFree = record.older
	s.touch(p)
	record.state |= alive
	s.setID(p, id)
	s.link(p, bundle, weight)
	s.enter(p)
	return p
}

// rewrite makes a parallel edge the latest of a bundle with its label. Its former bundle may be left empty.
func (s *parallelSet) rewrite(p, bundle int32, weight float64) {
	s.touch(p)
	s.unlink(p)
	s.link(p, bundle, weight)
}

// remove frees a parallel edge. Its bundle may be left empty.
func (s *parallelSet) remove(p int32) {
	s.touch(p)
	s.withdraw(p)
	s.unlink(p)
	s.expiry.forget(p)
	for i := range s.columns {
		s.columns[i].set(p, event.Value{})
	}
	record := s.records.at(p)
	if record.idLength > 0 {
		s.ids.release(int(record.idLength), record.idSlot)
	}
	*record = parallelEdge{older: s.nextFree, state: touched}
	s.nextFree = p
}

// mergeAttrs is for a parallel edge that was just added or rewritten.
func (s *parallelSet) mergeAttrs(p int32, attrs []event.Attr) {
	for _, a := range attrs {
		if a.Value.Type == event.TypeMissing && s.attrNames.find(a.Name) == None {
			continue
		}
		column := s.attrNames.intern(a.Name)
		s.columns = Grown(s.columns, int(column)+1)
		s.columns[column].set(p, a.Value)
	}
}

func (s *parallelSet) link(p, bundle int32, weight float64) {
	s.regroup(bundle)
	s.setWeight(p, weight)
	record, latest := s.records.at(p), s.latest.at(bundle)
	record.bundle, record.older, record.newer = bundle, p, p
	if *latest != noParallel {
		oldest := s.records.at(*latest).newer
		s.keep(*latest)
		s.keep(oldest)
		record.older, record.newer = *latest, oldest
		s.records.at(*latest).newer = p
		s.records.at(oldest).older = p
	}
	*latest = p
	if sum := s.sums[bundle]; sum != nil {
		sum.add(weight, 1)
	}
}

func (s *parallelSet) unlink(p int32) {
	record := s.records.at(p)
	s.regroup(record.bundle)
	s.keep(record.older)
	s.keep(record.newer)
	s.records.at(record.older).newer = record.newer
	s.records.at(record.newer).older = record.older
	switch latest := s.latest.at(record.bundle); {
	case record.older == p:
		*latest = noParallel
	case *latest == p:
		*latest = record.older
	}
	if sum := s.sums[record.bundle]; sum != nil {
		sum.add(-s.weight(p), -1)
		if sum.count <= shortRing {
			delete(s.sums, record.bundle)
		}
	}
}

// keep comes before a change to anything that recordState saves.
func (s *parallelSet) keep(p int32) { s.guard.Keep(p - 1) }

// touch notes that a parallel edge is about to change.
func (s *parallelSet) touch(p int32) {
	record := s.records.at(p)
	if record.state&touched != 0 {
		return
	}
	s.keep(p)
	if s.keepBefore && record.state&alive != 0 {
		s.before = append(s.before, s.single(p).frozen())
	}
	record.state |= touched
	s.written = append(s.written, p)
}

// regroup notes that a bundle's ring is about to change.
func (s *parallelSet) regroup(bundle int32) {
	if s.edges.state[bundle]&regrouped != 0 {
		return
	}
	s.edges.touch(bundle)
	s.edges.state[bundle] |= regrouped
	if s.isBundle(bundle) {
		s.edges.state[bundle] |= beganAsBundle
	}
	s.regrouped = append(s.regrouped, bundle)
}

// reweigh gives the bundles that the batch changed their weights.
func (s *parallelSet) reweigh(sum bool) {
	if s.reweighAll {
		for p := range s.all() {
			s.regroup(s.records.at(p).bundle)
		}
		s.reweighAll = false
	}
	for _, bundle := range s.regrouped {
		switch {
		case !s.isBundle(bundle):
		case sum:
			s.edges.setWeight(bundle, s.total(bundle))
		default:
			s.edges.setWeight(bundle, s.weight(s.latest.get(bundle)))
		}
	}
}

// shortRing is the longest ring that is summed afresh. A longer one pays for an exactSum with what its edges
// save by sharing a bundle.
const shortRing = 16

func (s *parallelSet) total(bundle int32) float64 {
	if sum := s.sums[bundle]; sum != nil {
		return sum.value()
	}
	total, count := 0.0, 0
	for p := range s.ring(bundle) {
		total = bounded(total + s.weight(p))
		count++
	}
	if count <= shortRing {
		return total
	}
	sum := &exactSum{}
	for p := range s.ring(bundle) {
		sum.add(s.weight(p), 1)
	}
	if s.sums == nil {
		s.sums = map[int32]*exactSum{}
	}
	s.sums[bundle] = sum
	return sum.value()
}

func (s *parallelSet) settle() {
	for _, bundle := range s.regrouped {
		s.edges.state[bundle] &^= regrouped | beganAsBundle
	}
	for _, p := range s.written {
		s.records.at(p).state &^= touched
	}
	clear(s.before)
	s.regrouped, s.written, s.before = emptied(s.regrouped), emptied(s.written), emptied(s.before)
}

// exactSum is a running total that does not drift: taking a weight out again leaves no trace of it.
type exactSum struct {
	total big.Float
	count int
}

// exactBits spans the 2,098 binary places of float64, and the carries of 2³¹ terms.
const exactBits = 2098 + 31

func (x *exactSum) add(weight float64, count int) {
	x.total.SetPrec(exactBits).Add(&x.total, big.NewFloat(weight))
	x.count += count
}

func (x *exactSum) value() float64 {
	nearest, _ := x.total.Float64()
	if nearest == 0 {
		return 0 // never -0, which would depend on history
	}
	return bounded(nearest)
}

// bounded keeps a sum of weights finite.
func bounded(weight float64) float64 { return max(-math.MaxFloat64, min(math.MaxFloat64, weight)) }
