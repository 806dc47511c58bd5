package pipeline

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"iter"

	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// The types here are stored with encoding/gob, which goes by field names: those names, and the names
// in kafka.Partition, kafka.Position and kafka.Message, are part of the store's format.

// Head is where a pipeline stands after a commit.
type Head struct {
	Commit   uint64
	Position Position
	Rules    Rules
	// Lineage tells this run of commit numbers from those of other state directories.
	Lineage int64
	// Epoch is the highest that any summary has.
	Epoch int64
	// Superseded says that another writer may have published since: the state is a cluster member's, or a backup.
	Superseded bool
	// Listed names the summaries that subscribers have been told about.
	Listed []string
	// Graphs holds the values of graph.name that they were published under: several in a rolling change.
	Graphs []string
	// Batches counts the batches applied, over all graphs.
	Batches int64
	// SnapshotsAt is when all summaries were last made to send a snapshot, in Unix milliseconds.
	SnapshotsAt int64
}

// Position is how far the input has been read.
type Position struct {
	// From files: how many records, and a hash of their events, by which a resumed replay knows its input.
	Records int64
	Hash    uint64
	// From topics.
	Cluster string
	Offsets map[kafka.Partition]kafka.Position
	// Skips counts the times that an operator let the offsets jump. It orders states that offsets alone cannot.
	Skips int
}

// Rules are the settings under which the stored events were applied.
type Rules struct {
	Replay   bool
	Directed bool
	PerKey   bool
	TTL      int64 // nanoseconds
	Weights  string
}

// journalEntry is one graph's share of one commit.
type journalEntry struct {
	Key     string
	Events  []byte
	Updates []journalUpdate
	// A batch may take several commits. Each but the first Continues it and has no events, and each but the last has More.
	Continues, More bool
}

// journalUpdate is enough of an update to tell whether recovery reproduces it.
type journalUpdate struct {
	Summary  string
	Snapshot bool
	Digest   uint64
}

// checkpointIndex is a checkpoint's first part. The saved engines follow, in the order of Keys.
type checkpointIndex struct {
	Head Head
	Keys []string
}

func encode(value any, sizeHint int) []byte {
	buffer := bytes.NewBuffer(make([]byte, 0, sizeHint+1024))
	if err := gob.NewEncoder(buffer).Encode(value); err != nil {
		panic(fmt.Sprintf("pipeline: cannot encode a %T: %v", value, err))
	}
	return buffer.Bytes()
}

func decode[T any](data []byte, what string) (value T, err error) {
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&value); err != nil {
		return value, fmt.Errorf("%w: %s cannot be read: %w", store.ErrDamaged, what, err)
	}
	return value, nil
}

// pieceBytes is the size at which a piece of an outbox entry ends.
const pieceBytes = 1 << 20

// encodeOutbox yields an entry in pieces, each valid until the next. It writes lists of one message each, since the
// encoder copies a whole value before it writes any.
func encodeOutbox(messages []kafka.Message) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		buffer := bytes.NewBuffer(make([]byte, 0, min(messageBytes(messages), 2*pieceBytes)+1024))
		encoder := gob.NewEncoder(buffer)
		for i := range messages {
			if err := encoder.Encode(messages[i : i+1]); err != nil {
				panic(fmt.Sprintf("pipeline: cannot encode a message: %v", err))
			}
			if buffer.Len() < pieceBytes && i < len(messages)-1 {
				continue
			}
			if !yield(buffer.Bytes()) {
				return
			}
			buffer.Reset()
		}
	}
}

// decodeOutbox reads any number of lists. Store format 1 has all messages in one.
func decodeOutbox(entry []byte) (messages []kafka.Message, err error) {
	left := bytes.NewReader(entry)
	for decoder := gob.NewDecoder(left); left.Len() > 0; {
		var some []kafka.Message
		if err := decoder.Decode(&some); err != nil {
			return nil, fmt.Errorf("%w: the outbox cannot be read: %w", store.ErrDamaged, err)
		}
		messages = append(messages, some...)
	}
	return messages, nil
}

// StoredHead returns a unit's head, or nil if the unit is new.
func StoredHead(unit *store.Unit) (*Head, error) {
	stored, err := unit.Head()
	if stored == nil {
		return nil, err
	}
	head, err := decode[Head](stored, "the head")
	return &head, err
}

// MarkSuperseded makes the unit's next run begin a new epoch.
func MarkSuperseded(unit *store.Unit) error {
	head, err := StoredHead(unit)
	if head == nil || err != nil {
		return err
	}
	head.Superseded = true
	return unit.Commit(store.Commit{Number: head.Commit, Head: encode(head, 0)})
}

// Install replaces a unit's state with the parts of a checkpoint that Pipeline.Export returned.
func Install(unit *store.Unit, parts [][]byte) error {
	index, err := readIndex(parts)
	if err != nil {
		return err
	}
	if err := unit.Clear(); err != nil {
		return err
	}
	return unit.WriteCheckpoint(store.Checkpoint{Commit: index.Head.Commit, Parts: parts}, encode(index.Head, 0))
}

func readIndex(parts [][]byte) (index checkpointIndex, err error) {
	if len(parts) > 0 {
		index, err = decode[checkpointIndex](parts[0], "the checkpoint's index")
	}
	if err == nil && len(parts) != 1+len(index.Keys) {
		err = fmt.Errorf("%w: the checkpoint has %d parts for %d graphs", store.ErrDamaged, len(parts), len(index.Keys))
	}
	return index, err
}
