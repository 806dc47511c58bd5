package kafka

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/cespare/xxhash/v2"
	"github.com/segmentio/kafka-go/compress"
	"github.com/segmentio/kafka-go/protocol"
)

// Record is one record of a partition.
type Record struct {
	Offset  int64
	Time    int64    // in milliseconds since 1970
	Key     []byte   // nil if null
	Value   []byte   // nil if null
	Headers []Header // only if SourceOptions asks for them
}

// Hash tells the record from one that a recreated topic has at its offset. It is never 0.
// Stores keep it, so it must not change.
func (r *Record) Hash() uint64 {
	var head [16]byte
	binary.BigEndian.PutUint64(head[:], uint64(r.Time))
	binary.BigEndian.PutUint64(head[8:], uint64(len(r.Key)))
	var digest xxhash.Digest
	digest.Reset()
	for _, part := range [][]byte{head[:], r.Key, r.Value} {
		_, _ = digest.Write(part)
	}
	return max(digest.Sum64(), 1)
}

// Where the fields of a record batch lie, in Kafka's message format 2.
const (
	atLength        = 8
	atLeaderEpoch   = 12 // the length counts from here
	atMagic         = 16
	atCRC           = 17
	atAttributes    = 21 // the CRC covers everything from here
	atLastDelta     = 23
	atFirstTime     = 27
	atMaxTime       = 35
	atProducer      = 43
	atProducerEpoch = 51
	atSequence      = 53
	atCount         = 57
	atRecords       = 61

	brokerTime  protocol.Attributes = 1 << 3 // the broker's clock replaces the records' times
	maxInflated                     = 1 << 29
	leastRecord                     = 7 // bytes
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = errors.New("a record batch is damaged")
)

// batch is one whole record batch as it is on the wire. We read and write batches ourselves because
// kafka-go allocates for each record, hides an emptied batch's last offset, and writes no sequence numbers.
type batch []byte

func (b batch) int64At(at int) int64 { return int64(binary.BigEndian.Uint64(b[at:])) }
func (b batch) int32At(at int) int32 { return int32(binary.BigEndian.Uint32(b[at:])) }
func (b batch) first() int64         { return b.int64At(0) }
func (b batch) last() int64          { return b.first() + int64(b.int32At(atLastDelta)) }
func (b batch) producer() int64      { return b.int64At(atProducer) }
func (b batch) checksum() uint32     { return crc32.Checksum(b[atAttributes:], castagnoli) }

func (b batch) attributes() protocol.Attributes {
	return protocol.Attributes(binary.BigEndian.Uint16(b[atAttributes:]))
}

// cutBatch takes the first batch off the data, and checks it. It returns nil if there is only a
// part of one, as brokers send at the end of a full response.
func cutBatch(data []byte) (first batch, rest []byte, err error) {
	if len(data) <= atMagic {
		return nil, nil, nil
	}
	size := atLeaderEpoch + int(batch(data).int32At(atLength))
	switch magic := data[atMagic]; {
	case magic < 2:
		return nil, nil, lasting("offset %d is in message format %d, which Kafka replaced in 0.11; copy the topic to a new one", batch(data).first(), magic)
	case magic > 2 || size < atRecords:
		return nil, nil, errDamaged
	case size > len(data):
		return nil, nil, nil
	}
	if first = data[:size]; first.checksum() != uint32(first.int32At(atCRC)) {
		return nil, nil, fmt.Errorf("%w: the checksum at offset %d is wrong", errDamaged, first.first())
	}
	return first, data[size:], nil
}

// body returns the batch's records, decompressed.
func (b batch) body() ([]byte, error) {
	compression := b.attributes().Compression()
	if compression == compress.None || b.int32At(atCount) == 0 {
		return b[atRecords:], nil
	}
	if compression.Codec() == nil {
		return nil, fmt.Errorf("its compression, number %d, is unknown", compression)
	}
	reader := compression.Codec().NewReader(bytes.NewReader(b[atRecords:]))
	defer reader.Close()
	body := bytes.NewBuffer(make([]byte, 0, 4*len(b)))
	if _, err := body.ReadFrom(io.LimitReader(reader, maxInflated+1)); err != nil {
		return nil, err
	}
	if body.Len() > maxInflated {
		return nil, fmt.Errorf("it holds more than %d MiB", maxInflated>>20)
	}
	return body.Bytes(), nil
}

// appendRecords adds the records with offsets in the range, which point into the batch or into its
// decompressed copy, and returns that memory's size.
func (b batch) appendRecords(records []Record, wanted Range, headers bool) ([]Record, int, error) {
	body, err := b.body()
	count := int(b.int32At(atCount))
	if err == nil && (count < 0 || count > len(body)/leastRecord) {
		err = errDamaged
	}
	if err != nil {
		return records, 0, lasting("the batch at offset %d cannot be read: %w", b.first(), err)
	}
	records = slices.Grow(records, count)
	first, firstTime, stamped := b.first(), b.int64At(atFirstTime), b.attributes()&brokerTime != 0
	all := wire{rest: body}
	for range count {
		fields := wire{rest: all.varBytes()}
		fields.take(1) // attributes
		record := Record{Time: firstTime + fields.varint(), Offset: first + fields.varint(), Key: fields.varBytes(), Value: fields.varBytes()}
		if headers {
			for n := fields.varint(); n > 0 && !fields.short; n-- {
				record.Headers = append(record.Headers, Header{string(fields.varBytes()), fields.varBytes()})
			}
		}
		if fields.short {
			return records, 0, lasting("the batch at offset %d cannot be read: %w", first, errDamaged)
		}
		if stamped {
			record.Time = b.int64At(atMaxTime)
		}
		if wanted.Start <= record.Offset && record.Offset < wanted.End {
			records = append(records, record)
		}
	}
	return records, len(body), nil
}

// newBatch encodes the messages. The batch must be sealed before it is sent.
func newBatch(messages []*Message, now int64, compression compress.Compression) (batch, error) {
	size := atRecords
	for _, m := range messages {
		size += m.size()
	}
	b := make(batch, atRecords, size)
	var record []byte
	for i, m := range messages {
		record = binary.AppendVarint(append(record[:0], 0, 0), int64(i)) // attributes, time and offset
		record = appendVarBytes(appendVarBytes(record, m.Key), m.Value)
		record = binary.AppendVarint(record, int64(len(m.Headers)))
		for _, header := range m.Headers {
			record = append(binary.AppendVarint(record, int64(len(header.Key))), header.Key...)
			record = appendVarBytes(record, header.Value)
		}
		b = appendVarBytes(b, record)
	}
	if compression != compress.None {
		packed := bytes.NewBuffer(make([]byte, atRecords, atRecords+len(b)/4))
		writer := compression.Codec().NewWriter(packed)
		_, err := writer.Write(b[atRecords:])
		if err := errors.Join(err, writer.Close()); err != nil {
			return nil, err
		}
		b = packed.Bytes()
	}
	binary.BigEndian.PutUint32(b[atLength:], uint32(len(b)-atLeaderEpoch))
	binary.BigEndian.PutUint32(b[atLeaderEpoch:], ^uint32(0))
	b[atMagic] = 2
	binary.BigEndian.PutUint16(b[atAttributes:], uint16(compression))
	binary.BigEndian.PutUint32(b[atLastDelta:], uint32(len(messages)-1))
	binary.BigEndian.PutUint64(b[atFirstTime:], uint64(now))
	binary.BigEndian.PutUint64(b[atMaxTime:], uint64(now))
	binary.BigEndian.PutUint32(b[atCount:], uint32(len(messages)))
	return b, nil
}

// seal writes who sends the batch, by which the broker knows a repeat, and the checksum.
func (b batch) seal(by producer) {
	binary.BigEndian.PutUint64(b[atProducer:], uint64(by.id))
	binary.BigEndian.PutUint16(b[atProducerEpoch:], uint16(by.epoch))
	binary.BigEndian.PutUint32(b[atSequence:], uint32(by.sequence))
	binary.BigEndian.PutUint32(b[atCRC:], b.checksum())
}
