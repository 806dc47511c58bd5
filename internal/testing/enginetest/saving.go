package enginetest

import (
	"bytes"
	"io"
)

// SlowSaver checks that a save which is spread over batches gives the state as it was when the save began.
// The zero SlowSaver is ready to use.
type SlowSaver struct {
	reader io.Reader
	left   []byte // what the reader has yet to give
	share  int
}

// Step reads a third of the open save. If there is none, it saves once at a stroke and then begins one.
func (s *SlowSaver) Step(t T, begin func() io.Reader) {
	t.Helper()
	if len(s.left) == 0 {
		whole, err := io.ReadAll(begin())
		Must(t, err)
		*s = SlowSaver{reader: begin(), left: whole, share: len(whole)/3 + 1}
		return
	}
	got := make([]byte, min(s.share, len(s.left)))
	_, err := io.ReadFull(s.reader, got)
	Must(t, err)
	var same bool
	if s.left, same = bytes.CutPrefix(s.left, got); !same {
		t.Fatalf("a save that was spread over batches differs from one at a stroke, %d bytes before its end", len(s.left))
	}
}
