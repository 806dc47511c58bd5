package diversity

import (
	"math/bits"
	"slices"
	"sort"
)

// leafSize is the most bins in a leaf. A change copies its leaf, and one node for each level above it.
const leafSize = 32

// trie holds sorted bins with the sums that distances need. It splits at the highest bit in which its keys
// differ, so its shape, and with it the rounding of its sums, follows from the bins alone.
// It never changes, and nil is the empty trie.
type trie struct {
	bins        []bin // of a leaf
	low, high   *trie // of an inner node
	first, last key
	distinct    int   // bins
	count       int64 // nodes
	equalPairs  int64 // pairs of nodes with the same value

	// For numbers, in halves. They are means, since sums could overflow.
	meanRise float64 // how far a node's number is above the first
	meanGap  float64 // the summed distance over unordered pairs, divided by count²
}

func (t *trie) nodes() int64 {
	if t == nil {
		return 0
	}
	return t.count
}

// with returns the trie with sorted changes to its counts.
func (t *trie) with(changes []bin) *trie {
	switch {
	case len(changes) == 0:
		return t
	case t == nil:
		return newTrie(slices.Clone(changes))
	case t.bins != nil:
		return newTrie(mergeBins(t.bins, changes))
	}
	middle := splitKey(min(t.first, changes[0].key), max(t.last, changes[len(changes)-1].key))
	low, high := t.low, t.high
	if t.last < middle {
		low, high = t, nil
	} else if t.first >= middle {
		low, high = nil, t
	}
	split := firstAtLeast(changes, middle)
	return join(low.with(changes[:split]), high.with(changes[split:]))
}

// splitKey returns the least key of the upper half, between two different keys.
func splitKey(first, last key) key {
	lowerBits := bits.Len64(uint64(first^last)) - 1
	return last >> lowerBits << lowerBits
}

func firstAtLeast(bins []bin, k key) int {
	return sort.Search(len(bins), func(i int) bool { return bins[i].key >= k })
}

// newTrie keeps the bins, which must be sorted.
func newTrie(bins []bin) *trie {
	if len(bins) == 0 {
		return nil
	}
	t := &trie{bins: bins, first: bins[0].key, last: bins[len(bins)-1].key, distinct: len(bins)}
	if len(bins) > leafSize {
		split := firstAtLeast(bins, splitKey(t.first, t.last))
		return join(newTrie(bins[:split]), newTrie(bins[split:]))
	}
	for _, b := range bins {
		t.count += b.count
		t.equalPairs += pairs(b.count)
	}
	if t.first < firstNumberKey {
		return t
	}
	// A gap between neighbouring numbers lies between every pair with one node on each side of it.
	// Here and in join, conversions keep a fused multiply-add from making results differ between processors.
	below := int64(0)
	for i := 1; i < len(bins); i++ {
		below += bins[i-1].count
		gap := bins[i].key.half() - bins[i-1].key.half()
		shareBelow := float64(below) / float64(t.count)
		shareAbove := float64(t.count-below) / float64(t.count)
		t.meanRise += float64(gap * shareAbove)
		t.meanGap += float64(gap * shareAbove * shareBelow)
	}
	return t
}

// join puts together two tries whose keys differ first in the same bit.
func join(low, high *trie) *trie {
	switch {
	case low == nil:
		return high
	case high == nil:
		return low
	case low.distinct+high.distinct <= leafSize:
		return newTrie(slices.Concat(low.bins, high.bins))
	}
	t := &trie{
		low: low, high: high, first: low.first, last: high.last, distinct: low.distinct + high.distinct,
		count: low.count + high.count, equalPairs: low.equalPairs + high.equalPairs,
	}
	if t.first >= firstNumberKey {
		a := float64(low.count) / float64(t.count)
		b := float64(high.count) / float64(t.count)
		between := high.first.half() - low.first.half() - low.meanRise + high.meanRise
		t.meanRise = low.meanRise + float64(b*between)
		t.meanGap = float64(a*a*low.meanGap) + float64(b*b*high.meanGap) + float64(a*b*between)
	}
	return t
}

// appendBins appends all the bins, in order.
func (t *trie) appendBins(bins []bin) []bin {
	if t == nil {
		return bins
	}
	bins = append(bins, t.bins...)
	return t.high.appendBins(t.low.appendBins(bins))
}
