package graph

import "unsafe"

// pagedSize makes the pages of 4, 8 and 20 byte items fill the allocator's size classes exactly.
const pagedSize = 512

// paged is an endless array of zero values that takes memory only for the pages that were written.
// Unlike a slice that append grows, it has no slack, and its items never move.
type paged[T any] struct{ pages []*[pagedSize]T }

func (p *paged[T]) get(i int32) (item T) {
	page := uint32(i) / pagedSize
	if int(page) < len(p.pages) && p.pages[page] != nil {
		item = p.pages[page][uint32(i)%pagedSize]
	}
	return item
}

func (p *paged[T]) at(i int32) *T {
	page := int(uint32(i) / pagedSize)
	p.pages = Grown(p.pages, page+1)
	if p.pages[page] == nil {
		p.pages[page] = new([pagedSize]T)
	}
	return &p.pages[page][uint32(i)%pagedSize]
}

// shelfBytes is the most that a page of a shelf holds, unless one text is longer.
const shelfBytes = 4096

// texts stores short texts without a header or a pointer each. Those of one length share a shelf of equal
// slots, so a freed slot always fits a later text, and nothing is ever compacted.
type texts struct{ byLength []*shelf }

type shelf struct {
	pages [][]byte
	used  int32
	free  []int32
}

// store copies a text that is not empty, and returns its slot.
func (t *texts) store(text string) int32 {
	t.byLength = Grown(t.byLength, len(text)+1)
	if t.byLength[len(text)] == nil {
		t.byLength[len(text)] = &shelf{}
	}
	s := t.byLength[len(text)]
	slot := s.used
	if last := len(s.free) - 1; last >= 0 {
		slot, s.free = s.free[last], s.free[:last]
	} else {
		s.used++
	}
	perPage := max(1, shelfBytes/len(text))
	if int(slot)/perPage == len(s.pages) {
		s.pages = append(s.pages, make([]byte, perPage*len(text)))
	}
	copy(s.pages[int(slot)/perPage][int(slot)%perPage*len(text):], text)
	return slot
}

// get returns a text that is valid until its slot is released.
func (t *texts) get(length int, slot int32) string {
	perPage := max(1, shelfBytes/length)
	page := t.byLength[length].pages[int(slot)/perPage]
	return unsafe.String(&page[int(slot)%perPage*length], length)
}

func (t *texts) release(length int, slot int32) {
	s := t.byLength[length]
	s.free = append(s.free, slot)
}
