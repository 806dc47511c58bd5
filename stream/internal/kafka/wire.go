package kafka

import "encoding/binary"

// wire reads the protocol's primitive types without copying. Past the end it yields zeros and sets short.
type wire struct {
	rest  []byte
	short bool
}

func (w *wire) take(n int64) []byte {
	if n < 0 || n > int64(len(w.rest)) {
		w.rest, w.short = nil, true
		return nil
	}
	taken := w.rest[:n:n]
	w.rest = w.rest[n:]
	return taken
}

// int reads a signed big-endian integer of the given size in bytes.
func (w *wire) int(size int64) int64 {
	var value int64
	for _, b := range w.take(size) {
		value = value<<8 | int64(b)
	}
	unused := 64 - 8*size
	return value << unused >> unused
}

func (w *wire) varint() int64 {
	value, size := binary.Varint(w.rest)
	if size <= 0 {
		w.rest, w.short = nil, true
		return 0
	}
	w.rest = w.rest[size:]
	return value
}

func (w *wire) nullable(length int64) []byte {
	if length < 0 {
		return nil
	}
	return w.take(length)
}

func (w *wire) varBytes() []byte { return w.nullable(w.varint()) }

// each calls visit once for each element of an array.
func (w *wire) each(visit func()) {
	for n := w.int(4); n > 0 && !w.short; n-- {
		visit()
	}
}

func appendVarBytes(to, value []byte) []byte {
	if value == nil {
		return binary.AppendVarint(to, -1)
	}
	return append(binary.AppendVarint(to, int64(len(value))), value...)
}
