package daemon

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// checkpointTopic is one unit's checkpoints in the state topic.
//
// A shipment is a run of chunks whose keys name the unit, the shipper's epoch and commit, and the
// chunk's place. The current one is the highest that is whole. A shipper deletes only shipments below
// its own, and only after its own is whole, so a former owner can neither hide nor remove a later
// owner's. Compaction then keeps the topic at about one shipment for each unit.
type checkpointTopic struct {
	*daemon
	unit      string
	partition kafka.Partition
	next      int64                              // how far the partition has been read
	chunks    map[shipmentID]map[chunkKey][]byte // the values are kept only while fetching

	shipped   shipmentID
	shippedAt time.Time
}

type shipmentID struct {
	epoch  int64
	commit uint64
}

func (a shipmentID) compare(b shipmentID) int {
	return cmp.Or(cmp.Compare(a.epoch, b.epoch), cmp.Compare(a.commit, b.commit))
}

type chunkKey struct {
	shipmentID
	format, index, count int
}

const (
	keyLayout       = "%d %d %d %d/%d"
	statePartitions = 8
	chunksPerWrite  = 8
)

func stateTopic(name string) kafka.Topic {
	// Only closed segments are compacted, so they must close soon.
	return kafka.Topic{Name: name, Partitions: statePartitions, Compact: true, Settings: map[string]string{
		"segment.ms": "600000", "segment.bytes": "134217728", "min.cleanable.dirty.ratio": "0.2", "delete.retention.ms": "3600000",
	}}
}

func newCheckpointTopic(d *daemon, unit string) *checkpointTopic {
	return &checkpointTopic{daemon: d, unit: unit, partition: kafka.Partition{Topic: d.config().Cluster.Topic()}, chunks: map[shipmentID]map[chunkKey][]byte{}}
}

func (d *checkpointTopic) message(key chunkKey, value []byte) kafka.Message {
	text := fmt.Appendf(nil, "%s "+keyLayout, d.unit, key.format, key.epoch, key.commit, key.index, key.count)
	return kafka.Message{Topic: d.partition.Topic, Partition: &d.partition.ID, Key: text, Value: value}
}

// scan reads on to the partition's end, and reports whether there was anything to read.
func (d *checkpointTopic) scan(ctx context.Context, keepValues bool) (moved bool, err error) {
	held, err := d.client.Ranges(ctx, d.partition.Topic)
	if err != nil {
		return false, err
	}
	id, _ := partitionOf(d.unit) // 0 for the main unit
	d.partition.ID = id % min(len(held), statePartitions)
	from, end := max(d.next, held[d.partition].Start), held[d.partition].End
	source := d.client.Source(ctx, kafka.SourceOptions{
		Topics: []string{d.partition.Topic}, From: map[kafka.Partition]int64{d.partition: from}, Until: map[kafka.Partition]int64{d.partition: end},
	})
	for chunk := range source.Chunks() {
		for _, record := range chunk.Records {
			d.note(record, keepValues)
		}
		d.next = chunk.Next
	}
	return from < end, errors.Join(source.Err(), ctx.Err())
}

func (d *checkpointTopic) note(record kafka.Record, keepValue bool) {
	var key chunkKey
	rest, mine := strings.CutPrefix(string(record.Key), d.unit+" ")
	if _, err := fmt.Sscanf(rest, keyLayout, &key.format, &key.epoch, &key.commit, &key.index, &key.count); !mine || err != nil {
		return
	}
	if d.chunks[key.shipmentID] == nil {
		d.chunks[key.shipmentID] = map[chunkKey][]byte{}
	}
	switch shipment := d.chunks[key.shipmentID]; {
	case record.Value == nil:
		if delete(shipment, key); len(shipment) == 0 {
			delete(d.chunks, key.shipmentID)
		}
	case keepValue:
		shipment[key] = slices.Clone(record.Value)
	default:
		shipment[key] = nil
	}
}

// current returns the chunks of the highest whole shipment, in order, or nil.
func (d *checkpointTopic) current() []chunkKey {
	for _, id := range slices.Backward(slices.SortedFunc(maps.Keys(d.chunks), shipmentID.compare)) {
		keys := slices.SortedFunc(maps.Keys(d.chunks[id]), func(a, b chunkKey) int { return cmp.Compare(a.index, b.index) })
		if len(keys) == keys[0].count {
			return keys
		}
	}
	return nil
}

// fetch returns the parts of the current checkpoint, or nil if none has been shipped.
func (d *checkpointTopic) fetch(ctx context.Context) (parts [][]byte, err error) {
	// Compaction can take a shipment during the scan, but only once a later one is whole further on.
	for moved := true; moved && d.current() == nil; {
		if moved, err = d.scan(ctx, true); err != nil {
			return nil, err
		}
	}
	var pieces []io.Reader
	for _, key := range d.current() {
		if key.format > store.Format {
			return nil, fmt.Errorf("topic %s holds state of format %d, and this build reads up to %d; upgrade abridge", d.partition.Topic, key.format, store.Format)
		}
		pieces = append(pieces, bytes.NewReader(d.chunks[key.shipmentID][key]))
	}
	for _, shipment := range d.chunks {
		for key := range shipment {
			shipment[key] = nil
		}
	}
	if pieces == nil {
		return nil, nil
	}
	unpacked, err := zstd.NewReader(io.MultiReader(pieces...), zstd.WithDecoderConcurrency(1))
	if err == nil {
		defer unpacked.Close()
		err = gob.NewDecoder(unpacked).Decode(&parts)
	}
	if err != nil {
		return nil, fmt.Errorf("the checkpoint in %v cannot be read: %w", d.partition, err)
	}
	return parts, nil
}

func (d *checkpointTopic) ship(ctx context.Context, id shipmentID, parts [][]byte) error {
	var packed bytes.Buffer
	packer, err := zstd.NewWriter(&packed, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	if err == nil {
		err = errors.Join(gob.NewEncoder(packer).Encode(parts), packer.Close())
	}
	if err == nil {
		_, err = d.scan(ctx, false)
	}
	if err != nil {
		return err
	}
	values := slices.Collect(slices.Chunk(packed.Bytes(), int(d.config().Limits.Message)))
	var messages []kafka.Message
	for i, value := range values {
		messages = append(messages, d.message(chunkKey{id, store.Format, i, len(values)}, value))
	}
	for older, shipment := range d.chunks {
		for key := range shipment {
			if older.compare(id) < 0 {
				messages = append(messages, d.message(key, nil))
			}
		}
	}
	// One partition keeps its order, so the deletions follow the last chunk.
	for group := range slices.Chunk(messages, chunksPerWrite) {
		if err := d.client.Write(ctx, group); err != nil {
			return err
		}
	}
	d.shipped = id
	return nil
}
