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

type bin struct {
	key   key
	count int64
}

// histogram counts one attribute's values over a set of nodes. It depends on the set alone, not on the
// order of changes, so figures taken from it cannot drift.
type histogram struct {
	bins           []bin // sorted, as of the last merge
	spare          []bin
	added, removed []key
}

// merged returns the bins, split into those of other values and those of numbers.
func (h *histogram) merged() (others, numbers []bin) {
	if len(h.added)+len(h.removed) > 0 {
		h.merge(h.added, 1)
		h.merge(h.removed, -1)
		h.added, h.removed = nil, nil
	}
	split := search(h.bins, firstNumberKey)
	return h.bins[:split], h.bins[split:]
}

func search(bins []bin, k key) int {
	low, high := 0, len(bins)
	for low < high {
		if middle := (low + high) / 2; bins[middle].key < k {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

func (h *histogram) merge(keys []key, sign int64) {
	if len(keys) == 0 {
		return
	}
	slices.Sort(keys)
	rest, merged := h.bins, h.spare[:0]
	for len(keys) > 0 {
		b := bin{key: keys[0]}
		for ; len(keys) > 0 && keys[0] == b.key; keys = keys[1:] {
			b.count += sign
		}
		at := search(rest, b.key)
		merged = append(merged, rest[:at]...)
		rest = rest[at:]
		if len(rest) > 0 && rest[0].key == b.key {
			b.count = b.count + rest[0].count
			rest = rest[1:]
		}
		if b.count != 0 {
			merged = append(merged, b)
		}
	}
	merged = append(merged, rest...)
	h.bins, h.spare = merged, h.bins
}

// change notes that the set has one more or one fewer of the value. A histogram that no one reads
// still merges now and then, to bound its memory.
func (h *histogram) change(k key, more bool) {
	list := &h.removed
	if more {
		list = &h.added
	}
	*list = append(*list, k)
	if len(*list) > 4096+len(h.bins) {
		h.merged()
	}
}

func total(bins []bin) (count int64) {
	for _, b := range bins {
		count += b.count
	}
	return count
}

func pairs(n int64) int64 { return n * (n - 1) / 2 }
