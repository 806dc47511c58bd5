package kafka

import (
	"cmp"
	"context"
	"encoding/binary"
	"io"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	fetchWait      = 500 * time.Millisecond // the broker answers at once when a record arrives
	fetchBytes     = 8 << 20
	partitionBytes = 1 << 20 // a larger batch still comes, whole
	chunkBytes     = 1 << 20 // a chunk closes with the batch that takes it past this, decompressed
	maxResponse    = 1 << 30
	oldestFetch    = 4 // the first version that knows of transactions
)

// slice is one partition's share of a fetch response.
type slice struct {
	Partition
	fault   error
	end     int64         // the last stable offset
	aborted []transaction // by first offset
	batches []byte
}

type transaction struct{ producer, first int64 }

func newFetch(isolation int8, wait time.Duration) *fetch.Request {
	return &fetch.Request{ReplicaID: -1, MaxWaitTime: int32(wait.Milliseconds()), MinBytes: 1, MaxBytes: fetchBytes, IsolationLevel: isolation, SessionEpoch: -1}
}

func addToFetch(request *fetch.Request, p Partition, offset int64, size int32) {
	if n := len(request.Topics); n == 0 || request.Topics[n-1].Topic != p.Topic {
		request.Topics = append(request.Topics, fetch.RequestTopic{Topic: p.Topic})
	}
	topic := &request.Topics[len(request.Topics)-1]
	topic.Partitions = append(topic.Partitions, fetch.RequestPartition{
		Partition: int32(p.ID), CurrentLeaderEpoch: -1, FetchOffset: offset, LogStartOffset: -1, PartitionMaxBytes: size,
	})
}

// fetch reads the response into one buffer, which the slices and their records point into.
func (c *Client) fetch(ctx context.Context, broker string, request *fetch.Request) ([]slice, error) {
	const correlation = 0 // kafka-go numbers its own requests from 1
	var parts []slice
	err := c.converse(ctx, broker, protocol.Fetch, func(conn *protocol.Conn, version int16) error {
		if version < oldestFetch {
			return kafkago.UnsupportedVersion
		}
		if err := protocol.WriteRequest(conn, version, correlation, clientID, request); err != nil {
			return err
		}
		var head [8]byte
		if _, err := io.ReadFull(conn, head[:]); err != nil {
			return err
		}
		size := binary.BigEndian.Uint32(head[:])
		if size < 4 || size > maxResponse || binary.BigEndian.Uint32(head[4:]) != correlation {
			return errMalformed
		}
		response := make([]byte, size-4)
		_, err := io.ReadFull(conn, response)
		if err == nil {
			parts, err = parseFetch(response, version)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return parts, nil
}

// parseFetch reads a response of version 4 to 11.
func parseFetch(response []byte, version int16) (parts []slice, err error) {
	w := &wire{rest: response}
	w.take(4) // throttle time
	if version >= 7 {
		err = refusal(int16(w.int(2)), "")
		w.take(4) // session
	}
	w.each(func() {
		topic := string(w.take(w.int(2)))
		w.each(func() {
			s := slice{Partition: Partition{topic, int(w.int(4))}, fault: refusal(int16(w.int(2)), "")}
			w.take(8) // high watermark
			s.end = w.int(8)
			if version >= 5 {
				w.take(8) // log start
			}
			w.each(func() { s.aborted = append(s.aborted, transaction{w.int(8), w.int(8)}) })
			slices.SortFunc(s.aborted, func(a, b transaction) int { return cmp.Compare(a.first, b.first) })
			if version >= 11 {
				w.take(4) // preferred replica
			}
			s.batches = w.nullable(w.int(4))
			parts = append(parts, s)
		})
	})
	if w.short {
		return nil, errMalformed
	}
	return parts, err
}

// unpacker turns a slice into chunks of committed records.
type unpacker struct {
	slice
	wanted   Range // its start moves on with each chunk
	headers  bool
	aborting map[int64]bool // the producers whose present transaction is going to be aborted
}

// chunk returns the next chunk, whose Next does not move once the slice is used up. What precedes
// a damaged batch is returned along with the error.
func (u *unpacker) chunk() (Fetched, error) {
	chunk := Fetched{Partition: u.Partition, Next: u.wanted.Start, End: u.end}
	for size := 0; size < chunkBytes && chunk.Next < u.wanted.End; {
		b, rest, err := cutBatch(u.batches)
		if b == nil {
			return chunk, err
		}
		committed, err := u.committed(b)
		if committed && b.last() >= chunk.Next {
			records, held, fault := b.appendRecords(chunk.Records, Range{chunk.Next, min(b.last()+1, u.wanted.End)}, u.headers)
			if err = fault; err == nil {
				chunk.Records, size = records, size+held
			}
		}
		if err != nil {
			return chunk, err
		}
		// The header's last offset outlives compaction, so this steps over emptied batches too.
		chunk.Next = max(chunk.Next, min(b.last()+1, u.wanted.End))
		u.batches, u.wanted.Start = rest, chunk.Next
	}
	return chunk, nil
}

// committed reports whether the batch holds data that a reader should see. It must be shown every
// batch, in order.
func (u *unpacker) committed(b batch) (bool, error) {
	for len(u.aborted) > 0 && u.aborted[0].first <= b.last() {
		if u.aborting == nil {
			u.aborting = map[int64]bool{}
		}
		u.aborting[u.aborted[0].producer] = true
		u.aborted = u.aborted[1:]
	}
	if !b.attributes().Control() {
		return !b.attributes().Transactional() || !u.aborting[b.producer()], nil
	}
	if !u.aborting[b.producer()] {
		return false, nil
	}
	markers, _, err := b.appendRecords(nil, Range{b.first(), b.last() + 1}, false)
	const abortMarker = 0
	if len(markers) > 0 && len(markers[0].Key) >= 4 && binary.BigEndian.Uint16(markers[0].Key[2:]) == abortMarker {
		delete(u.aborting, b.producer())
	}
	return false, err
}

// batchAt returns the first batch that ends at or after the offset, be it aborted or a marker, or nil.
func (c *Client) batchAt(ctx context.Context, broker string, p Partition, offset int64) (batch, error) {
	request := newFetch(readUncommitted, 0)
	addToFetch(request, p, offset, 1)
	parts, err := c.fetch(ctx, broker, request)
	if err != nil || len(parts) == 0 {
		return nil, err
	}
	b, _, err := cutBatch(parts[0].batches)
	return b, cmp.Or(parts[0].fault, err)
}

// recordAt returns whatever lies at the offset, or nil if compaction took it.
func (c *Client) recordAt(ctx context.Context, broker string, p Partition, offset int64) (*Record, error) {
	b, err := c.batchAt(ctx, broker, p, offset)
	if b == nil {
		return nil, err
	}
	records, _, err := b.appendRecords(nil, Range{offset, offset + 1}, false)
	if len(records) == 0 {
		return nil, err
	}
	return &records[0], err
}
