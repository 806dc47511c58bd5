package frontier

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
)

// Set names a set of tracked instances, by their positions. Equal sets have equal names.
type Set int32

// Empty is the set of no instances.
const Empty Set = 0

type operation uint32

const (
	and operation = iota
	or
	minus
)

// The memos grow with the sets, so that a small graph stays small.
const memosPerSlot, mostMemos = 16, 1 << 15

type memo struct {
	operands uint64
	result   Set
}

// Sets interns bit sets and remembers recent operations on them, as a BDD package does. Many nodes
// share few sets, so a node costs four bytes and most operations one look-up.
type Sets struct {
	width   int      // words in a set
	words   []uint64 // of all sets, in order
	slots   []Set    // a hash table of all but Empty
	memos   []memo
	scratch []uint64
}

func newSets(instances int) *Sets {
	width := (instances + 63) / 64
	s := &Sets{width: width, words: make([]uint64, width), scratch: make([]uint64, width)}
	s.resize(fewestSlots)
	return s
}

const fewestSlots = 16

// resize empties the hash table, and gives it so many slots.
func (s *Sets) resize(slots int) {
	s.slots = make([]Set, slots)
	if memos := min(memosPerSlot*slots, mostMemos); memos > len(s.memos) {
		s.memos = make([]memo, memos)
	}
}

// clone returns sets with the same names, which then go their own way.
func (s *Sets) clone() *Sets {
	return &Sets{
		width: s.width, words: slices.Clone(s.words), slots: slices.Clone(s.slots), memos: slices.Clone(s.memos),
		scratch: make([]uint64, s.width),
	}
}

// Count is above every set's name.
func (s *Sets) Count() int { return len(s.words) / s.width }

func (s *Sets) wordsOf(a Set) []uint64 { return s.words[int(a)*s.width:][:s.width] }

// Has reports whether the set holds the position.
func (s *Sets) Has(a Set, position int) bool {
	return s.words[int(a)*s.width+position>>6]>>(position&63)&1 != 0
}

// Positions yields what the set holds, in rising order.
func (s *Sets) Positions(a Set) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s.wordsOf(a) {
			for ; word != 0; word &= word - 1 {
				if !yield(i<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// Of returns the set of the positions.
func (s *Sets) Of(positions []int) Set {
	clear(s.scratch)
	for _, position := range positions {
		s.scratch[position>>6] |= 1 << (position & 63)
	}
	return s.intern(s.scratch)
}

// And returns the intersection.
func (s *Sets) And(a, b Set) Set {
	if a == Empty || b == Empty || a == b {
		return min(a, b)
	}
	return s.apply(and, a, b)
}

// Or returns the union.
func (s *Sets) Or(a, b Set) Set {
	if a == Empty || b == Empty || a == b {
		return a | b
	}
	return s.apply(or, a, b)
}

// Minus returns what a holds and b does not.
func (s *Sets) Minus(a, b Set) Set {
	if a == Empty || b == Empty {
		return a
	}
	if a == b {
		return Empty
	}
	return s.apply(minus, a, b)
}

func (s *Sets) apply(op operation, a, b Set) Set {
	operands := uint64(op)<<62 | uint64(a)<<31 | uint64(b)
	m := &s.memos[operands*splitmix.Golden>>32*uint64(len(s.memos))>>32]
	if m.operands != operands {
		*m = memo{operands, s.compute(op, a, b)}
	}
	return m.result
}

func (s *Sets) compute(op operation, a, b Set) Set {
	x := s.wordsOf(a)
	y := s.wordsOf(b)
	result := s.scratch
	var notInB, notInA uint64
	for i := range x {
		notInB |= x[i] &^ y[i]
		notInA |= y[i] &^ x[i]
	}
	switch {
	case op == and && notInB == 0, op == or && notInA == 0:
		return a
	case op == and && notInA == 0, op == or && notInB == 0:
		return b
	case op == minus && notInB == 0:
		return Empty
	}
	for i := range result {
		switch op {
		case and:
			result[i] = x[i] & y[i]
		case or:
			result[i] = x[i] | y[i]
		case minus:
			result[i] = x[i] &^ y[i]
		}
	}
	return s.intern(result)
}

func (s *Sets) intern(words []uint64) Set {
	if !slices.ContainsFunc(words, func(word uint64) bool { return word != 0 }) {
		return Empty
	}
	slot := s.slot(words)
	if *slot != Empty {
		return *slot
	}
	fresh := Set(s.Count())
	*slot = fresh
	s.words = append(s.words, words...)
	if 2*int(fresh) > len(s.slots) {
		s.resize(2 * len(s.slots))
		for a := Empty + 1; a <= fresh; a++ {
			*s.slot(s.wordsOf(a)) = a
		}
	}
	return fresh
}

// slot returns where the set is in the hash table, or where it belongs.
func (s *Sets) slot(words []uint64) *Set {
	var hash uint64
	for i, word := range words {
		high, low := bits.Mul64(word^uint64(i+1)*splitmix.Golden, splitmix.Golden)
		hash += high ^ low
	}
	for at := hash * splitmix.Golden >> 32; ; at++ {
		if slot := &s.slots[at&uint64(len(s.slots)-1)]; *slot == Empty || slices.Equal(s.wordsOf(*slot), words) {
			return slot
		}
	}
}

// keepOnly forgets the sets that none of the lists holds, and renames the rest in place.
// It returns the new names by the old.
func (s *Sets) keepOnly(lists [][]Set) []Set {
	old := *s
	renamed := make([]Set, s.Count())
	s.words = make([]uint64, s.width)
	s.resize(fewestSlots)
	clear(s.memos)
	for _, list := range lists {
		for i, a := range list {
			if a != Empty && renamed[a] == Empty {
				renamed[a] = s.intern(old.wordsOf(a))
			}
			list[i] = renamed[a]
		}
	}
	return renamed
}
