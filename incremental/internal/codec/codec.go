// Package codec saves and loads state. One function describes both directions, so they cannot disagree:
//
//	func (s *state) State(c *codec.Codec) { codec.Int(c, &s.size); codec.Slice(c, &s.members) }
package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"unsafe"
)

// ErrDamaged says that the bytes are not a state that Save wrote.
var ErrDamaged = errors.New("the saved state is damaged")

// Codec is a position in a state being saved or loaded.
type Codec struct {
	data    []byte // saving: what is written; loading: what is left
	loading bool
	draft   *Draft // takes the pieces, unless all is saved at once
}

// Save appends the state that describe walks to dst.
func Save(dst []byte, describe func(*Codec)) []byte {
	c := Codec{data: dst}
	describe(&c)
	return c.data
}

// Load fills the state that describe walks. Data that is short, long, or makes describe panic is ErrDamaged.
func Load(data []byte, describe func(*Codec)) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrDamaged, cause)
		}
	}()
	c := Codec{data: data, loading: true}
	if describe(&c); len(c.data) > 0 {
		return fmt.Errorf("%w: %d bytes are left over", ErrDamaged, len(c.data))
	}
	return nil
}

// Loading reports whether the state is being loaded, so that derived parts must be rebuilt.
func (c *Codec) Loading() bool { return c.loading }

// reserve makes room for so many bytes. It doubles the room, where append would copy a large state many times over.
// A draft copies nothing, and starts another piece.
func (c *Codec) reserve(n int) {
	const leastPiece, mostPiece = 256, 1 << 20
	switch {
	case cap(c.data)-len(c.data) >= n:
	case c.draft != nil:
		room := min(2*len(c.data), mostPiece) + max(n, leastPiece)
		c.cut(nil)
		c.data = make([]byte, 0, room)
	default:
		c.data = append(make([]byte, 0, 2*len(c.data)+n), c.data...)
	}
}

type integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Int saves or loads an integer.
func Int[T integer](c *Codec, x *T) {
	if !c.loading {
		c.reserve(binary.MaxVarintLen64)
		c.data = binary.AppendVarint(c.data, int64(*x))
		return
	}
	value, n := binary.Varint(c.data)
	if n <= 0 {
		panic("a number is cut off")
	}
	*x, c.data = T(value), c.data[n:]
}

// Len saves a count of items, or loads one. Each item must take at least a byte.
func (c *Codec) Len(n int) int {
	if Int(c, &n); c.loading && (n < 0 || n > len(c.data)) {
		panic("a length is out of range")
	}
	return n
}

// Bool saves or loads a boolean.
func (c *Codec) Bool(b *bool) {
	var bit uint8
	if *b {
		bit = 1
	}
	if Int(c, &bit); c.loading {
		*b = bit != 0
	}
}

// Float saves or loads a number, bit for bit.
func (c *Codec) Float(x *float64) {
	if c.loading {
		*x = math.Float64frombits(binary.LittleEndian.Uint64(c.Take(8)))
	} else {
		c.data = binary.LittleEndian.AppendUint64(c.data, math.Float64bits(*x))
	}
}

// String saves or loads text.
func (c *Codec) String(s *string) {
	if n := c.Len(len(*s)); c.loading {
		*s = string(c.Take(n))
	} else {
		c.data = append(c.data, *s...)
	}
}

// Rand saves or loads a generator.
func (c *Codec) Rand(source *rand.PCG) {
	state, _ := source.MarshalBinary() // it cannot fail
	if Slice(c, &state); c.loading {
		if err := source.UnmarshalBinary(state); err != nil {
			panic(err)
		}
	}
}

// Take returns the next so many bytes of a state that is being loaded.
func (c *Codec) Take(n int) []byte {
	if n < 0 || n > len(c.data) {
		panic("it ends early")
	}
	taken := c.data[:n:n]
	c.data = c.data[n:]
	return taken
}

// TakeLast is Take from the other end.
func (c *Codec) TakeLast(n int) []byte {
	kept := c.Take(len(c.data) - n)
	taken := c.Take(n)
	c.data = kept
	return taken
}

type fixedWidth interface {
	~bool | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64
}

// Slice saves or loads a slice of fixed-width values at the speed of a copy. An empty slice loads as nil.
func Slice[T fixedWidth](c *Codec, s *[]T) { Records[T](c, s) }

// Records is Slice for arrays or structs that hold nothing but values of the type Field.
func Records[Field fixedWidth, T any](c *Codec, s *[]T) {
	n, size, width := c.Len(len(*s)), int(unsafe.Sizeof(*new(T))), int(unsafe.Sizeof(*new(Field)))
	if !c.loading {
		c.appendWords(bytesOf(*s, size), width)
		return
	}
	saved := c.Take(n * size)
	if *s = nil; n > 0 {
		*s = make([]T, n)
	}
	copy(bytesOf(*s, size), saved)
	swapIfBigEndian(bytesOf(*s, size), width)
}

// appendWords saves values of the given width from memory.
func (c *Codec) appendWords(words []byte, width int) {
	c.reserve(len(words))
	c.data = append(c.data, words...)
	swapIfBigEndian(c.data[len(c.data)-len(words):], width)
}

func bytesOf[T any](s []T, size int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*size)
}

func swapIfBigEndian(data []byte, width int) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		for value := range slices.Chunk(data, width) {
			slices.Reverse(value)
		}
	}
}

// Each saves or loads a slice of anything, item by item.
func Each[T any](c *Codec, s *[]T, item func(*T)) {
	if n := c.Len(len(*s)); c.loading {
		*s = make([]T, n)
	}
	for i := range *s {
		item(&(*s)[i])
	}
}
