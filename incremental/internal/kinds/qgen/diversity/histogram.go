package diversity

import (
	"math"
	"slices"
)

// key stands for a value. Numbers keep their order; all other values come before them.
type key uint64

// The keys of what is no number. Texts follow, in the order in which they were met.
const (
	missingKey key = iota
	falseKey
	trueKey
	firstTextKey

	firstNumberKey key = 1 << 52 // the patterns below it would be NaNs
)

func numberKey(x float64) key {
	if x < 0 {
		return key(^math.Float64bits(x))
	}
	return key(math.Float64bits(x) | 1<<63) // −0 becomes 0
}

// half returns half of the key's number, so that no difference overflows.
func (k key) half() float64 {
	if k>>63 == 0 {
		return math.Float64frombits(uint64(^k)) / 2
	}
	return math.Float64frombits(uint64(k&^(1<<63))) / 2
}

// bin is a value and how many nodes have it, or the change in that count.
type bin struct {
	key   key
	count int64
}

// histogram counts one attribute's values over a set of nodes. It depends on the set alone, not on the
// order of changes, so figures taken from it cannot drift.
type histogram struct {
	plain          [firstTextKey]int64 // missing, false and true
	texts, numbers *trie               // as of the last flush
	added, removed []key

	// likeness is editTable.likeness of the trie likenessOf. A trie never changes, so it holds while that is texts.
	likeness   float64
	likenessOf *trie
}

// mostPending bounds the memory of a histogram that no one reads.
const mostPending = 1 << 16

// change notes that the set has one more or one fewer of the value.
func (h *histogram) change(k key, more bool) {
	switch {
	case k < firstTextKey && more:
		h.plain[k]++
	case k < firstTextKey:
		h.plain[k]--
	case more:
		h.added = append(h.added, k)
	default:
		h.removed = append(h.removed, k)
	}
	if len(h.added)+len(h.removed) > mostPending {
		h.flush()
	}
}

// flush brings the tries up to date, in O(log distinct values) for each change.
func (h *histogram) flush() {
	if len(h.added)+len(h.removed) == 0 {
		return
	}
	changes := mergeBins(binsOf(h.added, 1), binsOf(h.removed, -1))
	h.added, h.removed = nil, nil
	split := firstAtLeast(changes, firstNumberKey)
	h.texts = h.texts.with(changes[:split])
	h.numbers = h.numbers.with(changes[split:])
}

// binsOf sorts the keys, and counts each with the sign.
func binsOf(keys []key, sign int64) (bins []bin) {
	slices.Sort(keys)
	for i, k := range keys {
		if i == 0 || k != keys[i-1] {
			bins = append(bins, bin{key: k})
		}
		bins[len(bins)-1].count += sign
	}
	return bins
}

// mergeBins adds up two sorted lists in a new one, without the bins that come to 0.
func mergeBins(a, b []bin) []bin {
	merged := make([]bin, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].key < b[0].key:
			merged = append(merged, a[0])
			a = a[1:]
		case a[0].key > b[0].key:
			merged = append(merged, b[0])
			b = b[1:]
		default:
			if count := a[0].count + b[0].count; count != 0 {
				merged = append(merged, bin{a[0].key, count})
			}
			a, b = a[1:], b[1:]
		}
	}
	return append(append(merged, a...), b...)
}

func pairs(n int64) int64 { return n * (n - 1) / 2 }
