package kafka

import (
	"encoding/binary"
	"math"
	"testing"

	"github.com/segmentio/kafka-go/compress"
)

func sealedBatch(t testing.TB, compression compress.Compression, values ...string) batch {
	var messages []*Message
	for _, value := range values {
		messages = append(messages, &Message{Value: []byte(value)})
	}
	b, err := newBatch(messages, 1, compression)
	must(t, err)
	b.seal(anonymous)
	return b
}

func TestHashNeverChanges(t *testing.T) {
	if got := (&Record{Time: 1, Key: []byte("k"), Value: []byte("v")}).Hash(); got != 0xece9b460a21fe29b {
		t.Fatalf("got %#x: every existing store would take its topic for a recreated one", got)
	}
}

func TestUnpackingAllocatesNothingPerRecord(t *testing.T) {
	b := sealedBatch(t, compress.None, numbered("", 1000)...)
	allocations := testing.AllocsPerRun(10, func() {
		u := unpacker{chunkBytes: maxShareBytes, slice: slice{batches: b}, wanted: Range{0, math.MaxInt64}}
		if chunk, _, err := u.chunk(); err != nil || len(chunk.Records) != 1000 {
			t.Fatalf("got %d records, error %v", len(chunk.Records), err)
		}
	})
	if allocations > 3 {
		t.Fatalf("%v allocations", allocations)
	}
}

func TestAnEmptiedBatchIsPassedAndAPartialOneIsNot(t *testing.T) {
	emptied := sealedBatch(t, compress.Gzip, "a", "b", "c")[:atRecords]
	binary.BigEndian.PutUint32(emptied[atLength:], atRecords-atLeaderEpoch)
	binary.BigEndian.PutUint32(emptied[atCount:], 0)
	emptied.seal(anonymous)
	partial := sealedBatch(t, compress.None, "d")
	binary.BigEndian.PutUint64(partial, 3)
	for cut := range partial {
		u := unpacker{chunkBytes: maxShareBytes, slice: slice{batches: append(emptied, partial[:cut]...)}, wanted: Range{1, math.MaxInt64}}
		if chunk, _, err := u.chunk(); err != nil || chunk.Next != 3 || len(chunk.Records) > 0 {
			t.Fatalf("with %d bytes of the next batch: got %+v, %v", cut, chunk, err)
		}
	}
}

// FuzzUnpack mends the checksum, since a producer can seal any bytes.
func FuzzUnpack(f *testing.F) {
	for compression := range compress.Zstd + 1 {
		f.Add([]byte(sealedBatch(f, compression, "one", "two")))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _, _ = parseFetch(data, 11)
		if len(data) >= atRecords {
			binary.BigEndian.PutUint32(data[atLength:], uint32(len(data)-atLeaderEpoch))
			batch(data).seal(producer{})
		}
		u := unpacker{chunkBytes: maxShareBytes, slice: slice{batches: data, aborted: []transaction{{0, 1}}}, wanted: Range{1, 100}, headers: true}
		chunk, _, _ := u.chunk()
		for _, record := range chunk.Records {
			if record.Offset < 1 || record.Offset >= chunk.Next {
				t.Fatalf("offset %d is outside 1 to %d", record.Offset, chunk.Next)
			}
		}
	})
}
