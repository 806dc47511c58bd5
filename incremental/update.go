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

	bodies := splitTables(tables, messageSize-len(head)-envelopeBytes, size)
	for i, body := range bodies {
		message := make([]byte, 0, len(head)+envelopeBytes+len(body))
		envelope := summary.Envelope{Epoch: m.epoch, Seq: header.Seq, Prev: prev, Snapshot: out.Snapshot, Part: int64(i + 1), Parts: int64(len(bodies))}
		message = envelope.AppendOpening(message)
		message = append(message, head[1:len(head)-1]...) // the header's fields, without its braces
		message = append(message, `,"tables":{`...)
		message = append(message, body...)
		out.Messages = append(out.Messages, append(message, "}}"...))
		bodies[i] = nil // a large snapshot is not held twice
	}
	return out
}

// splitTables encodes the members of "tables" into bodies of at most limit bytes. A row is never
// split, so one that is larger gets a body to itself.
func splitTables(tables []table.Change, limit, rowBytes int) [][]byte {
	const closing = len(`],"delete":[]}`)
	var bodies [][]byte
	body, holdsRows := make([]byte, 0, max(0, min(limit, rowBytes+256))), false
	for i := range tables {
		t := &tables[i]
		opening := fmt.Sprintf(`%q:{"key":%s,"upsert":[`, t.Name, mustMarshal(t.Key))
		upserts, deletes := 0, 0
		fill := func(rows *table.Rows, next *int, reserve int) {
			for start := *next; *next < rows.Len(); *next++ {
				row := rows.At(*next)
				if holdsRows && len(body)+1+len(row)+reserve > limit {
					return
				}
				if *next > start {
					body = append(body, ',')
				}
				body, holdsRows = append(body, row...), true
			}
		}
		for done := false; !done; {
			if holdsRows && len(body)+1+len(opening)+closing > limit {
				bodies, body, holdsRows = append(bodies, body), make([]byte, 0, len(body)), false
			}
			if len(body) > 0 {
				body = append(body, ',')
			}
			body = append(body, opening...)
			fill(&t.Upsert, &upserts, closing)
			body = append(body, `],"delete":[`...)
			fill(&t.Delete, &deletes, len(`]}`))
			body = append(body, `]}`...)
			if done = upserts == t.Upsert.Len() && deletes == t.Delete.Len(); !done {
				bodies, body, holdsRows = append(bodies, body), make([]byte, 0, len(body)), false
			}
		}
	}
	return append(bodies, body)
}
