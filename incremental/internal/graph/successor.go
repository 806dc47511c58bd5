package graph

// successor is the larger table that will take a full index's place. Filling it at once would make one batch pay for the
// whole graph, so each new entry takes it a step further. Lookups use the old table until it is done, and by then that
// has grown by under 2%. The zero successor means that none is being filled.
type successor struct {
	slots   []uint32
	written int   // the slots whose memory has been touched
	next    int32 // the entries with a lower number are in it
}

// holds reports whether a change to the entry with the number must be made here too.
func (x *successor) holds(number int32) bool { return number < x.next }

// step returns the next numbers to enter, which lie below the limit. It first has the system supply the memory page by
// page, since the first few scattered entries would otherwise ask for all of it.
func (x *successor) step(limit int32) (first, end int32) {
	const page = 1024 // slots
	clear(x.slots[x.written:min(x.written+page, len(x.slots))])
	x.written = min(x.written+page, len(x.slots))
	first = x.next
	if x.written == len(x.slots) {
		x.next = min(first+windowSize, limit)
	}
	return first, x.next
}
