package kafka

import (
	"cmp"
	"context"
	"encoding/binary"
	"io"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/compress"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	fetchWait   = 500 * time.Millisecond // the broker answers at once when a record arrives
	fetchBytes  = 8 << 20
	maxResponse = 1 << 30
	oldestFetch = 4 // the first version that knows of transactions

	ownCorrelation = 0 // kafka-go numbers its own requests from 1
)

// want is one partition's share of a fetch request.
type want struct {
	Partition
	offset int64
	bytes  int // a larger batch still comes, whole
}

// fetched is a fetch's response. Its slices and their records point into one buffer.
type fetched struct {
	parts []slice
	asked time.Time // when the request was sent
}

// slice is one partition's share of a fetch response.
type slice struct {
	Partition
	fault         error
	end           int64 // the last stable offset
	highWatermark int64
	aborted       []transaction // by first offset
	batches       []byte
}

type transaction struct{ producer, first int64 }

func newFetch(isolation int8, wait time.Duration, wants []want) *fetch.Request {
	request := &fetch.Request{ReplicaID: -1, MaxWaitTime: int32(wait.Milliseconds()), MinBytes: 1, MaxBytes: fetchBytes, IsolationLevel: isolation, SessionEpoch: -1}
	for _, w := range wants {
		if n := len(request.Topics); n == 0 || request.Topics[n-1].Topic != w.Topic {
			request.Topics = append(request.Topics, fetch.RequestTopic{Topic: w.Topic})
		}
		topic := &request.Topics[len(request.Topics)-1]
		topic.Partitions = append(topic.Partitions, fetch.RequestPartition{
			Partition: int32(w.ID), CurrentLeaderEpoch: -1, FetchOffset: w.offset, LogStartOffset: -1, PartitionMaxBytes: int32(w.bytes),
		})
	}
	return request
}

// fetch makes one try, apart from quotas. A broker withholds a whole response that would pass the client's
// quota, and names a time to wait. fetch then asks for less, so that it need not wait for the whole quota.
func (c *Client) fetch(ctx context.Context, broker string, isolation int8, wait time.Duration, wants []want) (response fetched, err error) {
	request := newFetch(isolation, wait, wants)
	for {
		var throttle time.Duration
		err := c.converse(ctx, broker, call{protocol.Fetch, transferTimeout, func(conn *conn, version int16) (time.Duration, error) {
			if version < oldestFetch {
				return 0, kafkago.UnsupportedVersion
			}
			response.asked = time.Now()
			if err := protocol.WriteRequest(conn, version, ownCorrelation, c.id, request); err != nil {
				return 0, err
			}
			body, err := readResponse(conn)
			if err == nil {
				response.parts, throttle, err = parseFetch(body, version)
			}
			return throttle, err
		}})
		if err != nil {
			return fetched{}, err
		}
		if throttle == 0 || len(response.parts) > 0 {
			return response, nil
		}
		request.MaxBytes = max(minShareBytes, request.MaxBytes/4)
	}
}

// readResponse returns what follows the correlation id.
func readResponse(conn io.Reader) ([]byte, error) {
	var head [8]byte
	if _, err := io.ReadFull(conn, head[:]); err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(head[:])
	if size < 4 || size > maxResponse || binary.BigEndian.Uint32(head[4:]) != ownCorrelation {
		return nil, errMalformed
	}
	body := make([]byte, size-4)
	_, err := io.ReadFull(conn, body)
	return body, err
}

// parseFetch reads a response of version 4 to 11.
func parseFetch(response []byte, version int16) (parts []slice, throttle time.Duration, err error) {
	w := &wire{rest: response}
	throttle = time.Duration(w.int(4)) * time.Millisecond
	if version >= 7 {
		err = refusal(int16(w.int(2)), "")
		w.take(4) // session
	}
	w.each(func() {
		topic := string(w.take(w.int(2)))
		w.each(func() {
			s := slice{Partition: Partition{topic, int(w.int(4))}, fault: refusal(int16(w.int(2)), "")}
			s.highWatermark = w.int(8)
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
		return nil, 0, errMalformed
	}
	return parts, throttle, err
}

// unpacker turns a slice into chunks of committed records.
type unpacker struct {
	slice
	wanted     Range // its start moves on with each chunk
	headers    bool
	chunkBytes int            // a chunk closes with the batch that takes it past this, decompressed
	aborting   map[int64]bool // the producers whose present transaction is going to be aborted
}

// chunk returns the next chunk, whose Next does not move once the slice is used up, and its size in
// memory. What precedes a damaged batch is returned along with the error.
func (u *unpacker) chunk() (chunk Fetched, size int, err error) {
	chunk = Fetched{Partition: u.Partition, Next: u.wanted.Start, End: u.end}
	chunk.Records = make([]Record, 0, u.expected())
	for size < u.chunkBytes && chunk.Next < u.wanted.End {
		b, rest, err := cutBatch(u.batches)
		if b == nil {
			return chunk, size, err
		}
		committed, err := u.committed(b)
		if committed && b.last() >= chunk.Next {
			records, held, fault := b.appendRecords(chunk.Records, Range{chunk.Next, min(b.last()+1, u.wanted.End)}, u.headers)
			if err = fault; err == nil {
				chunk.Records, size = records, size+held
			}
		}
		if err != nil {
			return chunk, size, err
		}
		// The header's last offset outlives compaction, so this steps over emptied batches too.
		chunk.Next = max(chunk.Next, min(b.last()+1, u.wanted.End))
		u.batches, u.wanted.Start = rest, chunk.Next
	}
	return chunk, size, nil
}

// expected estimates the next chunk's records from the batches' headers, to spare growing the slice.
func (u *unpacker) expected() (count int) {
	for at := 0; at < u.chunkBytes && at+atRecords <= len(u.batches); {
		b := batch(u.batches[at:])
		size := atLeaderEpoch + int(b.int32At(atLength))
		if size < atRecords || size > len(b) || b.attributes().Compression() != compress.None {
			break // a compressed batch's size says little about where the chunk will close
		}
		count += max(0, min(int(b.int32At(atCount)), size/leastRecord))
		at += size
	}
	return count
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
	response, err := c.fetch(ctx, broker, readUncommitted, 0, []want{{p, offset, 1}})
	parts := response.parts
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
