package synth

import (
	"bufio"
	"context"
	"io"
	"iter"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Write writes an event log.
func Write(ctx context.Context, w io.Writer, events iter.Seq[*event.Event]) error {
	out := bufio.NewWriterSize(w, 1<<16)
	for e := range events {
		if _, err := out.Write(append(e.AppendJSON(out.AvailableBuffer()), '\n')); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return out.Flush()
}
