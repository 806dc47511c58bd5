// Package intset holds sets of small numbers, such as those of nodes, edges and supernodes. The sets
// grow as needed, and their zero values are empty and ready to use.
package intset

import (
	"iter"
	"math/bits"
)

// Bits is a set with one bit for each number up to its largest.
type Bits []uint64

// Word returns the 64 bits among which i lies.
func (b Bits) Word(i int32) uint64 {
	at := uint32(i) >> 6
	if at < uint32(len(b)) {
		return b[at]
	}
	return 0
}

// Has reports whether i is in the set. A negative number never is.
func (b Bits) Has(i int32) bool { return b.Word(i)>>(uint32(i)&63)&1 != 0 }

// Set puts i in or takes it out, and reports whether that changed the set.
func (b *Bits) Set(i int32, on bool) bool {
	if b.Has(i) == on {
		return false
	}
	b.Flip(i)
	return true
}

// Flip takes i out if it is in the set, and otherwise puts it in.
func (b *Bits) Flip(i int32) {
	at := int(uint32(i) >> 6)
	if at >= len(*b) {
		*b = append(*b, make(Bits, at+1-len(*b))...)
	}
	(*b)[at] ^= 1 << (uint32(i) & 63)
}

// Count returns the number of members.
func (b Bits) Count() int {
	count := 0
	for _, word := range b {
		count += bits.OnesCount64(word)
	}
	return count
}

// All yields the members in rising order.
func (b Bits) All() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for at, word := range b {
			for ; word != 0; word &= word - 1 {
				if !yield(int32(at<<6 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// Differences yields, in rising order, the numbers that are in exactly one of two sorted lists.
func Differences(a, b []int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for len(a)+len(b) > 0 {
			switch {
			case len(b) == 0 || len(a) > 0 && a[0] < b[0]:
				if !yield(a[0]) {
					return
				}
				a = a[1:]
			case len(a) == 0 || b[0] < a[0]:
				if !yield(b[0]) {
					return
				}
				b = b[1:]
			default:
				a, b = a[1:], b[1:]
			}
		}
	}
}
