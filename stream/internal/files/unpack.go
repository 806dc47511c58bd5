package files

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/abridge-graph/abridge/config"
)

// A file may unpack to the larger of these two. Graph files shrink 3 to 30 times, and a change feed that repeats its
// schema in every record about 100 times. A file made to fill memory or disk shrinks 1,000 times or more.
const (
	leastUnpacked = 256 << 20
	mostExpansion = 500
)

var errUnpackLimit = errors.New("it unpacks to more than the limit")

// budget is what a file and all that is packed in it may unpack to.
type budget struct {
	limit  int64        // the user's, or 0
	packed atomic.Int64 // how much of the file has been read, so that a bomb is stopped at its start
	used   atomic.Int64
}

func (b *budget) allowed() int64 {
	if b.limit > 0 {
		return b.limit
	}
	return max(leastUnpacked, mostExpansion*b.packed.Load())
}

// earning returns the file's own bytes. Reading them for the first time raises what is allowed.
func (b *budget) earning(file io.Reader) io.Reader { return &earner{file: file, budget: b} }

type earner struct {
	file   io.Reader
	budget *budget
	read   int64
}

func (e *earner) Read(p []byte) (int, error) {
	n, err := e.file.Read(p)
	e.read += int64(n)
	e.budget.packed.Store(max(e.read, e.budget.packed.Load()))
	return n, err
}

func (b *budget) spend(bytes int64) error {
	if b.used.Add(bytes) > b.allowed() {
		return fmt.Errorf("%w of %v; --unpack-limit (files.unpack_limit) raises it", errUnpackLimit, config.Size(b.allowed()))
	}
	return nil
}

// meter charges what it reads to the budget. Bytes that the input has unpacked before are free.
type meter struct {
	from io.Reader
	in   *input
	read int64
}

func (in *input) metered(r io.Reader) io.Reader { return &meter{from: r, in: in} }

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.from.Read(p)
	m.read += int64(n)
	fresh := max(0, m.read-m.in.unpacked)
	m.in.unpacked += fresh
	if over := m.in.budget.spend(fresh); over != nil {
		return 0, over
	}
	return n, err
}

// anywhere returns the plain bytes for a format that reads them out of order.
func (in *input) anywhere(plain io.Reader) (*io.SectionReader, error) {
	if in.file != nil {
		in.budget.packed.Store(in.file.Size())
		return in.file, nil
	}
	return in.spool(plain)
}

// spoolInMemory is the size up to which a copy needs no temporary file, and so no writable disk.
const spoolInMemory = 4 << 20

// spool copies a stream to where it can be read more than once. The copy goes when the input is closed.
func (in *input) spool(r io.Reader) (*io.SectionReader, error) {
	head, err := io.ReadAll(io.LimitReader(r, spoolInMemory))
	if err != nil {
		return nil, err
	}
	if len(head) < spoolInMemory {
		return io.NewSectionReader(bytes.NewReader(head), 0, int64(len(head))), nil
	}
	file, err := os.CreateTemp("", "abridge-")
	if err != nil {
		return nil, fmt.Errorf("it needs a temporary copy; set TMPDIR, or name an unpacked file: %w", err)
	}
	in.onClose(file)
	if os.Remove(file.Name()) != nil { // Windows removes no open file; elsewhere even a kill now leaves nothing behind
		in.closers = append(in.closers, func() { _ = os.Remove(file.Name()) })
	}
	size, err := io.Copy(file, io.MultiReader(bytes.NewReader(head), r))
	return io.NewSectionReader(file, 0, size), err
}
