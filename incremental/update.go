package incremental

import (
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// envelopeBytes is the most that an update adds to its header and its tables.
const envelopeBytes = 160

// snapshotRatio is the weight of the deltas between two snapshots, as a multiple of the first. Snapshots then make up a
// fifth of the output, and a new subscriber reads at most five times the summary.
const snapshotRatio = 4

// publish encodes the summary's update, unless its schedule holds the changes back. It is a snapshot if one is due, or
// if the deltas since the last far outweigh it.
func (m *maintained) publish(header summary.Header, now moment, messageSize int) Output {
	out := Output{Header: header}
	head := mustMarshal(&header)
	prev := header.Seq - 1
	if m.schedule.holds() && !m.snapshotDue {
		m.schedule.backlog.Add(m.tables)
		m.tables.Mark()
		if !m.schedule.due(now) {
			out.Digest = xxhash.Sum64(head)
			return out
		}
		prev = m.schedule.last.seq
	}
	out.Snapshot = m.snapshotDue || m.deltaBytes > snapshotRatio*m.snapshotBytes
	var tables []table.Change
	switch {
	case out.Snapshot:
		tables = m.tables.Snapshot()
	case m.schedule.holds():
		tables = m.schedule.backlog.Delta(m.tables)
	default:
		tables = m.tables.Delta()
	}
	m.tables.Mark()
	m.schedule.published(now)

	size, digest := len(head), xxhash.New()
	_, _ = digest.Write(head) // a hash's Write cannot fail
	for i := range tables {
		for _, rows := range [2]*table.Rows{&tables[i].Upsert, &tables[i].Delete} {
			size += len(rows.Bytes())
			_, _ = digest.Write(rows.Bytes())
		}
	}
	m.deltaBytes += size
	if out.Snapshot {
		m.snapshotDue, m.snapshotBytes, m.deltaBytes = false, size, 0
	}
	out.Digest = digest.Sum64()

	parts := splitTables(tables, messageSize-len(head)-envelopeBytes)
	for i, part := range parts {
		message := make([]byte, 0, len(head)+envelopeBytes+part.size)
		envelope := summary.Envelope{Epoch: m.epoch, Seq: header.Seq, Prev: prev, Snapshot: out.Snapshot, Part: int64(i + 1), Parts: int64(len(parts))}
		message = envelope.AppendOpening(message)
		message = append(message, head[1:len(head)-1]...) // the header's fields, without its braces
		message = append(message, `,"tables":{`...)
		for _, text := range part.texts {
			message = append(message, text...)
		}
		out.Messages = append(out.Messages, append(message, "}}"...))
	}
	return out
}

// body is the members of "tables" in one message. It points into the rows, so that a large snapshot is copied only once.
type body struct {
	texts     [][]byte
	size      int
	holdsRows bool
}

func (b *body) add(text []byte) {
	b.texts = append(b.texts, text)
	b.size += len(text)
}

// fill adds rows from next on while the body stays within the limit, and returns the first that it left.
func (b *body) fill(rows *table.Rows, next, limit int) int {
	end := next
	for ; end < rows.Len(); end++ {
		if b.holdsRows && b.size+len(rows.Run(next, end+1)) > limit {
			break
		}
		b.holdsRows = true
	}
	if end > next {
		b.add(rows.Run(next, end))
	}
	return end
}

// splitTables divides the tables into bodies of at most limit bytes. A row is never split, so one that is larger gets
// a body to itself.
func splitTables(tables []table.Change, limit int) (bodies []body) {
	const between, closing = `],"delete":[`, `]}`
	var b body
	for i := range tables {
		t := &tables[i]
		opening := fmt.Appendf(nil, `%q:{"key":%s,"upsert":[`, t.Name, mustMarshal(t.Key))
		upserts, deletes := 0, 0
		for done := false; !done; {
			if b.holdsRows && b.size+1+len(opening)+len(between)+len(closing) > limit {
				bodies, b = append(bodies, b), body{}
			}
			if b.size > 0 {
				b.add([]byte{','})
			}
			b.add(opening)
			upserts = b.fill(&t.Upsert, upserts, limit-len(between)-len(closing))
			b.add([]byte(between))
			deletes = b.fill(&t.Delete, deletes, limit-len(closing))
			b.add([]byte(closing))
			if done = upserts == t.Upsert.Len() && deletes == t.Delete.Len(); !done {
				bodies, b = append(bodies, b), body{}
			}
		}
	}
	return append(bodies, b)
}
