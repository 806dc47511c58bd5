// Package topk finds the first few of many items without sorting them all.
package topk

import "slices"

// List keeps the first k of the items offered to it, at about one comparison for each.
type List[T any] struct {
	k       int
	compare func(a, b T) int
	items   []T  // fewer than 2k
	full    bool // items[k-1] is one that a newcomer must come before
}

// New returns an empty list. Of items that compare equal, the one offered earlier comes first.
func New[T any](k int, compare func(a, b T) int) *List[T] {
	return &List[T]{k: k, compare: compare}
}

// Offer considers one more item.
func (l *List[T]) Offer(item T) {
	if l.k <= 0 || l.full && l.compare(item, l.items[l.k-1]) >= 0 {
		return
	}
	l.items = append(l.items, item)
	if len(l.items)/2 >= l.k {
		l.Sorted()
	}
}

// Sorted returns the first k items in order, or all if there are fewer. The slice is the list's own,
// and is valid until the next Offer or Reset.
func (l *List[T]) Sorted() []T {
	slices.SortStableFunc(l.items, l.compare)
	l.full = l.k > 0 && len(l.items) >= l.k
	if l.full {
		l.items = l.items[:l.k]
	}
	return l.items
}

// Reset empties the list and keeps its memory.
func (l *List[T]) Reset() {
	l.items = l.items[:0]
	l.full = false
}

// Of returns the first k of the items, in order.
func Of[T any](items []T, k int, compare func(a, b T) int) []T {
	list := New(k, compare)
	for _, item := range items {
		list.Offer(item)
	}
	return list.Sorted()
}
