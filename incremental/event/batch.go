package event

import (
	"encoding/binary"
	"errors"
	"iter"
	"math"
	"unsafe"
)

// Batch is a sequence of events, packed into one byte slice that is also their form in the journal.
// The zero Batch is empty and ready to use.
type Batch struct {
	packed []byte
	count  int
}

// Each packed event starts with its Op and these flags.
const (
	opMask     = 7
	flagLabel  = 1 << 3
	flagWeight = 1 << 4
	flagTime   = 1 << 5
	flagEdge   = 1 << 6   // the edge's id and its former ends follow its ends
	flagAttrs  = 1 << 7   // an edge's attributes come last
	flagKeep   = flagEdge // in an event that is not about one edge
)

// usualEventBytes is room enough for most events.
const usualEventBytes = 256

// Len returns the number of events.
func (b *Batch) Len() int { return b.count }

// Bytes returns the packed events, which Unpack reads. They are valid until the batch changes.
func (b *Batch) Bytes() []byte { return b.packed }

// Reset empties the batch and keeps its space.
func (b *Batch) Reset() { b.Rewind(Mark{}) }

// Mark is a position in a batch.
type Mark struct{ bytes, count int }

// Mark returns the batch's present end.
func (b *Batch) Mark() Mark { return Mark{len(b.packed), b.count} }

// Rewind drops the events added since the mark was taken.
func (b *Batch) Rewind(m Mark) { b.packed, b.count = b.packed[:m.bytes], m.count }

// Append copies all events of another batch to the end of this one.
func (b *Batch) Append(other *Batch) {
	b.packed, b.count = append(b.packed, other.packed...), b.count+other.count
}

// Add validates the event and copies it to the end of the batch.
func (b *Batch) Add(e *Event) error {
	if err := e.Validate(); err != nil {
		return err
	}
	p, head := b.packed, len(b.packed)
	if cap(p)-head < usualEventBytes {
		p = append(make([]byte, 0, 2*head+usualEventBytes), p...) // append alone would copy a large batch five times over
	}
	p = append(p, byte(e.Op))
	if e.Label != "" {
		p[head] |= flagLabel
		p = appendString(p, e.Label)
	}
	if e.HasWeight {
		p[head] |= flagWeight
		p = appendFloat(p, e.Weight)
	}
	if e.HasTime {
		p[head] |= flagTime
		p = binary.AppendVarint(p, e.Time)
	}
	switch e.Op {
	case InsertEdge, DeleteEdge:
		p = appendString(appendString(p, e.Src), e.Dst)
		if e.Edge != "" {
			p[head] |= flagEdge
			p = appendString(appendString(appendString(p, e.Edge), e.FormerSrc), e.FormerDst)
		}
		if len(e.Attrs) > 0 && e.Op == InsertEdge {
			p[head] |= flagAttrs
			p = appendAttrs(p, e.Attrs)
		}
	case SetNode:
		p = appendAttrs(appendString(p, e.Node), e.Attrs)
	case DeleteNode:
		p = appendString(p, e.Node)
	case ClearEdges, ClearNodes:
	}
	if e.keepsEdges() {
		p[head] |= flagKeep
	}
	b.packed = p
	b.count++
	return nil
}

func appendAttrs(p []byte, attrs []Attr) []byte {
	p = binary.AppendUvarint(p, uint64(len(attrs)))
	for _, a := range attrs {
		p = append(appendString(p, a.Name), byte(a.Value.Type))
		switch a.Value.Type {
		case TypeText:
			p = appendString(p, a.Value.Text)
		case TypeNumber, TypeBool:
			p = appendFloat(p, a.Value.Number)
		case TypeMissing:
		}
	}
	return p
}

func appendString(p []byte, s string) []byte {
	return append(binary.AppendUvarint(p, uint64(len(s))), s...)
}

func appendFloat(p []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(p, math.Float64bits(x))
}

// All yields the events in order. It reuses one Event, whose strings share the batch's memory:
// clone what must outlive the next Reset or Rewind.
func (b *Batch) All() iter.Seq[*Event] {
	return func(yield func(*Event) bool) {
		var e Event
		for r := (unpacker{rest: b.packed}); len(r.rest) > 0; {
			if r.event(&e); !yield(&e) {
				return
			}
		}
	}
}

// Unpack returns the batch whose Bytes were given. The batch shares their memory.
func Unpack(packed []byte) (*Batch, error) {
	b, r := &Batch{packed: packed}, unpacker{rest: packed}
	for e := new(Event); len(r.rest) > 0; b.count++ {
		if r.event(e); r.damaged || e.Op > ClearNodes {
			return nil, errors.New("the packed events are damaged")
		}
	}
	return b, nil
}

type unpacker struct {
	rest    []byte
	damaged bool
}

func (r *unpacker) event(e *Event) {
	head := r.rest[0]
	r.rest = r.rest[1:]
	*e = Event{Op: Op(head & opMask), Attrs: e.Attrs[:0]}
	if head&flagLabel != 0 {
		e.Label = r.string()
	}
	if e.HasWeight = head&flagWeight != 0; e.HasWeight {
		e.Weight = r.float()
	}
	if e.HasTime = head&flagTime != 0; e.HasTime {
		zigzag := r.uvarint()
		e.Time = int64(zigzag>>1) ^ -int64(zigzag&1)
	}
	switch e.Op {
	case InsertEdge, DeleteEdge:
		e.Src, e.Dst = r.string(), r.string()
		if head&flagEdge != 0 {
			e.Edge, e.FormerSrc, e.FormerDst = r.string(), r.string(), r.string()
		}
		if head&flagAttrs != 0 {
			e.Attrs = r.attrs(e.Attrs)
		}
	case SetNode:
		e.Node = r.string()
		e.Attrs = r.attrs(e.Attrs)
	case DeleteNode:
		e.Node, e.KeepEdges = r.string(), head&flagKeep != 0
	case ClearEdges, ClearNodes:
		e.KeepEdges = head&flagKeep != 0
	}
}

func (r *unpacker) attrs(attrs []Attr) []Attr {
	for n := r.uvarint(); n > 0 && !r.damaged; n-- {
		attrs = append(attrs, r.attr())
	}
	return attrs
}

func (r *unpacker) attr() Attr {
	a := Attr{Name: r.string(), Value: Value{Type: Type(r.uvarint())}}
	switch a.Value.Type {
	case TypeText:
		a.Value.Text = r.string()
	case TypeNumber, TypeBool:
		a.Value.Number = r.float()
	case TypeMissing:
	}
	return a
}

func (r *unpacker) take(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.rest, r.damaged = nil, true
		return nil
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *unpacker) uvarint() uint64 {
	x, n := binary.Uvarint(r.rest)
	if n <= 0 {
		r.rest, r.damaged = nil, true
		return 0
	}
	r.rest = r.rest[n:]
	return x
}

func (r *unpacker) string() string {
	if rest := r.rest; len(rest) > 1 && rest[0] < 0x80 && int(rest[0]) < len(rest) {
		r.rest = rest[1+rest[0]:]
		return unsafe.String(&rest[1], rest[0])
	}
	text := r.take(r.uvarint())
	return unsafe.String(unsafe.SliceData(text), len(text))
}

func (r *unpacker) float() float64 {
	if bits := r.take(8); len(bits) == 8 {
		return math.Float64frombits(binary.LittleEndian.Uint64(bits))
	}
	return 0
}
