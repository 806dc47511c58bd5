package codec

import (
	"bytes"
	"io"
	"math"
	"unsafe"
)

// Draft is a state as it stood at one moment, whose long runs of items are encoded only as it is read. Their owners
// may go on changing between two reads: a Guard encodes an item early if it is about to change.
type Draft struct {
	pieces []piece
	size   int
}

// piece is bytes that are ready, and then the items of a run, if there is one.
type piece struct {
	ready []byte
	run   *run
}

// Begin returns the draft of the state that describe walks. Read gives the same bytes as Save would have.
func Begin(describe func(*Codec)) *Draft {
	c := Codec{draft: &Draft{}}
	describe(&c)
	c.cut(nil)
	return c.draft
}

// cut ends a piece of the draft.
func (c *Codec) cut(r *run) {
	c.draft.pieces = append(c.draft.pieces, piece{c.data, r})
	c.data = c.data[len(c.data):]
}

// Read encodes about as much as fills the buffer. It must not run while the state changes.
func (d *Draft) Read(buffer []byte) (int, error) {
	for len(d.pieces) > 0 {
		first := &d.pieces[0]
		if len(first.ready) == 0 && first.run != nil {
			first.ready = first.run.take(len(buffer))
		}
		if len(first.ready) > 0 {
			n := copy(buffer, first.ready)
			first.ready = first.ready[n:]
			d.size += n
			return n, nil
		}
		*first = piece{}
		d.pieces = d.pieces[1:]
	}
	return 0, io.EOF
}

// Size returns the number of bytes read so far.
func (d *Draft) Size() int { return d.size }

// run is numbered items, of which those from next up to count are still to be encoded.
type run struct {
	next, count int
	shift       uint // an item covers 1<<shift of the numbers that its Guard is given
	write       func(c *Codec, item int)

	isEarly []uint64       // a bit for each item
	early   map[int][]byte // the items that were encoded before they changed
	scratch Codec
	encoded Codec // the items before next that the draft has not taken
}

func (r *run) encodedEarly(item int) bool { return r.isEarly[item/64]&(1<<(item%64)) != 0 }

func (r *run) keep(item int) {
	if item < r.next || item >= r.count || r.encodedEarly(item) {
		return
	}
	r.scratch.data = r.scratch.data[:0]
	r.write(&r.scratch, item)
	r.early[item] = bytes.Clone(r.scratch.data)
	r.isEarly[item/64] |= 1 << (item % 64)
}

// encode goes on until so many bytes are waiting, or the run ends.
func (r *run) encode(size int) {
	for ; r.next < r.count && len(r.encoded.data) < size; r.next++ {
		if r.encodedEarly(r.next) {
			r.encoded.reserve(len(r.early[r.next]))
			r.encoded.data = append(r.encoded.data, r.early[r.next]...)
			delete(r.early, r.next)
		} else {
			r.write(&r.encoded, r.next)
		}
	}
	if r.next == r.count {
		*r = run{encoded: r.encoded}
	}
}

// take returns about so many bytes, which are valid until its next call, or none if the run has ended.
func (r *run) take(size int) []byte {
	r.encode(size)
	taken := r.encoded.data
	// The room behind them is not used again, since Guard.Finish may encode more while they are still being read.
	r.encoded.data = nil
	if r.count > 0 {
		r.encoded.reserve(size + size/8)
	}
	return taken
}

// Guard stands between a run of items and the draft, if any, that has yet to encode them. The zero Guard is ready
// to use, and a copy guards the same items.
type Guard struct{ run *run }

// Keep must come before each change to an item, or to a slice's element. It costs a comparison unless a draft is open.
func (g Guard) Keep(number int32) {
	if g.run != nil && g.run.count > 0 {
		g.run.keep(int(number) >> g.run.shift)
	}
}

// Finish must come before a change to all items.
func (g Guard) Finish() {
	if g.run != nil {
		g.run.encode(math.MaxInt)
	}
}

// Items saves or loads so many items. In a draft, item runs later, on another Codec.
func (c *Codec) Items(guard *Guard, count int, item func(c *Codec, number int)) {
	c.items(guard, count, 0, item)
}

func (c *Codec) items(guard *Guard, count int, shift uint, item func(c *Codec, number int)) {
	if c.draft == nil {
		for number := range count {
			item(c, number)
		}
		return
	}
	guard.Finish() // it serves one draft at a time
	guard.run = &run{count: count, shift: shift, write: item, isEarly: make([]uint64, count/64+1), early: map[int][]byte{}}
	c.cut(guard.run)
}

// GuardedSlice is Slice for a long slice whose every change, but for growth, comes after Guard.Keep.
func GuardedSlice[T fixedWidth](c *Codec, guard *Guard, s *[]T) {
	// A stretch is what one change costs, and is long enough to be copied at full speed.
	const shift, stretch = 6, 1 << 6
	if c.draft == nil {
		Slice(c, s)
		return
	}
	all := *s
	c.Len(len(all))
	c.items(guard, (len(all)+stretch-1)/stretch, shift, func(c *Codec, number int) {
		width := int(unsafe.Sizeof(all[0]))
		c.appendWords(bytesOf(all[number*stretch:min(len(all), (number+1)*stretch)], width), width)
	})
}
