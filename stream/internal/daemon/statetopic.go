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
	daemon *daemon
	unit   string
	read   placement                   // how far the unit's partition has been read
	start  int64                       // where the partition began then
	chunks map[shipment]map[int][]byte // by index; the values are kept only while fetching
}

// shipmentID orders shipments.
type shipmentID struct {
	epoch  int64
	commit uint64
}

func (a shipmentID) compare(b shipmentID) int {
	return cmp.Or(cmp.Compare(a.epoch, b.epoch), cmp.Compare(a.commit, b.commit))
}

// shipment is what the keys of one run of chunks have in common.
type shipment struct {
	id            shipmentID
	format, count int
}

// placement is an offset in one incarnation of the state topic.
type placement struct {
	topicID    string
	partitions int // in use, since their number decides which is the unit's
	partition  kafka.Partition
	offset     int64
	at         time.Time
}

// goneFrom reports whether the view, which may be nil, shows that the records from the placement on are not all there.
func (p placement) goneFrom(view *stateView) bool {
	if view == nil || view.asked.Before(p.at) {
		return false
	}
	held := view.held[p.partition]
	return view.id != p.topicID || min(len(view.held), statePartitions) != p.partitions || held.Start > p.offset || held.End <= p.offset
}

const (
	keyLayout       = "%d %d %d %d/%d"
	statePartitions = 8
	chunksPerWrite  = 8
	// writePatience ends a shipment that the topic will not take, so that the failure is counted.
	writePatience = time.Minute
)

func stateTopic(name string) kafka.Topic {
	// Only closed segments are compacted, so they must close soon.
	return kafka.Topic{Name: name, Partitions: statePartitions, Compact: true, Settings: map[string]string{
		"segment.ms": "600000", "segment.bytes": "134217728", "min.cleanable.dirty.ratio": "0.2", "delete.retention.ms": "3600000",
	}}
}

func newCheckpointTopic(d *daemon, unit string) *checkpointTopic {
	return &checkpointTopic{daemon: d, unit: unit}
}

func (t *checkpointTopic) message(of shipment, index int, value []byte) kafka.Message {
	key := fmt.Appendf(nil, "%s "+keyLayout, t.unit, of.format, of.id.epoch, of.id.commit, index, of.count)
	partition := t.read.partition
	return kafka.Message{Topic: partition.Topic, Partition: &partition.ID, Key: key, Value: value}
}

// scan reads on to the partition's end, and reports whether there was anything to read. It starts again
// if the topic has been recreated or cut.
func (t *checkpointTopic) scan(ctx context.Context, keepValues bool) (moved bool, err error) {
	topic := t.daemon.config().Cluster.Topic()
	id, ranges, err := t.daemon.locate(ctx, topic)
	if err != nil {
		return false, err
	}
	number, _ := partitionOf(t.unit) // 0 for the main unit
	now := placement{topicID: id, partitions: min(len(ranges), statePartitions)}
	now.partition = kafka.Partition{Topic: topic, ID: number % now.partitions}
	held := ranges[now.partition]
	if id != t.read.topicID || now.partition != t.read.partition || held.Start != t.start || held.End < t.read.offset {
		t.chunks, t.read.offset = map[shipment]map[int][]byte{}, held.Start
	}
	unread := kafka.Range{Start: t.read.offset, End: held.End}
	err = t.daemon.scan(ctx, map[kafka.Partition]kafka.Range{now.partition: unread}, func(record *kafka.Record) bool {
		t.note(record, keepValues)
		return true
	})
	if err != nil {
		t.read = placement{}
		return false, err
	}
	now.offset = held.End
	t.read, t.start = now, held.Start
	return unread.Start < unread.End, nil
}

func (t *checkpointTopic) note(record *kafka.Record, keepValue bool) {
	var of shipment
	var index int
	rest, mine := strings.CutPrefix(string(record.Key), t.unit+" ")
	if _, err := fmt.Sscanf(rest, keyLayout, &of.format, &of.id.epoch, &of.id.commit, &index, &of.count); !mine || err != nil {
		return
	}
	if t.chunks[of] == nil {
		t.chunks[of] = map[int][]byte{}
	}
	switch {
	case record.Value == nil:
		delete(t.chunks[of], index)
		if len(t.chunks[of]) == 0 {
			delete(t.chunks, of)
		}
	case keepValue:
		t.chunks[of][index] = slices.Clone(record.Value)
	default:
		t.chunks[of][index] = nil
	}
}

// current returns the highest whole shipment, or nil.
func (t *checkpointTopic) current() *shipment {
	var highest *shipment
	for of, chunks := range t.chunks {
		if len(chunks) == of.count && (highest == nil || of.id.compare(highest.id) > 0) {
			highest = &of
		}
	}
	return highest
}

// fetch returns the parts of the current checkpoint, or nil if there is none.
func (t *checkpointTopic) fetch(ctx context.Context) (parts [][]byte, err error) {
	t.read, t.chunks = placement{}, nil
	// Compaction can take a shipment during the scan, but only once a later one is whole further on.
	for moved := true; moved && t.current() == nil; {
		moved, err = t.scan(ctx, true)
		if _, cut := errors.AsType[*kafka.LostError](err); cut || errors.Is(err, kafka.ErrNoTopic) {
			moved, t.chunks = sleep(ctx, shipPoll), nil
			err = ctx.Err()
		}
		if err != nil {
			return nil, err
		}
	}
	current := t.current()
	if current == nil {
		return nil, nil
	}
	if current.format > store.Format {
		return nil, fmt.Errorf("%v holds state of format %d, and this build reads up to %d; upgrade abridge", t.read.partition, current.format, store.Format)
	}
	var pieces []io.Reader
	for _, index := range slices.Sorted(maps.Keys(t.chunks[*current])) {
		pieces = append(pieces, bytes.NewReader(t.chunks[*current][index]))
	}
	for _, chunks := range t.chunks {
		for index := range chunks {
			chunks[index] = nil
		}
	}
	unpacked, err := zstd.NewReader(io.MultiReader(pieces...), zstd.WithDecoderConcurrency(1))
	if err == nil {
		defer unpacked.Close()
		err = gob.NewDecoder(unpacked).Decode(&parts)
	}
	if err != nil {
		return nil, fmt.Errorf("the checkpoint in %v cannot be read: %w", t.read.partition, err)
	}
	return parts, nil
}

// ship returns a place at or before the shipment's first chunk.
func (t *checkpointTopic) ship(ctx context.Context, id shipmentID, parts [][]byte) (placement, error) {
	var packed bytes.Buffer
	packer, err := zstd.NewWriter(&packed, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	if err == nil {
		err = errors.Join(gob.NewEncoder(packer).Encode(parts), packer.Close())
	}
	if err == nil {
		_, err = t.scan(ctx, false)
	}
	if err != nil {
		return placement{}, err
	}
	values := slices.Collect(slices.Chunk(packed.Bytes(), int(t.daemon.config().Limits.Message)))
	var messages []kafka.Message
	for i, value := range values {
		messages = append(messages, t.message(shipment{id, store.Format, len(values)}, i, value))
	}
	for older, chunks := range t.chunks {
		for index := range chunks {
			if older.id.compare(id) < 0 {
				messages = append(messages, t.message(older, index, nil))
			}
		}
	}
	// One partition keeps its order, so the deletions follow the last chunk.
	for group := range slices.Chunk(messages, chunksPerWrite) {
		limited, cancel := context.WithTimeout(ctx, writePatience)
		err := t.daemon.client.Write(limited, group)
		cancel()
		if err != nil {
			return placement{}, err
		}
	}
	place := t.read
	place.at = time.Now()
	return place, nil
}
