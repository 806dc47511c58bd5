package store

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/cespare/xxhash/v2"
	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
)

const chunkBytes = 1 << 20

// Checkpoint is a unit's whole state as of one commit.
type Checkpoint struct {
	Commit uint64
	Parts  [][]byte
}

// manifest says which chunks make up the current checkpoint.
type manifest struct {
	Number   uint64 `json:"number"`
	Commit   uint64 `json:"commit"`
	Lengths  []int  `json:"lengths"`
	Checksum uint64 `json:"checksum"`
}

func (u *Unit) manifest() (m manifest, err error) {
	stored, err := u.store.get(u.key(manifestSpace))
	if stored != nil && json.Unmarshal(stored, &m) != nil {
		err = fmt.Errorf("%w: the checkpoint's manifest cannot be read", ErrDamaged)
	}
	return m, err
}

// WriteCheckpoint stores the checkpoint in chunks, then makes it current and drops the journal behind
// it in one atomic write. A head that is not nil is part of that write.
func (u *Unit) WriteCheckpoint(c Checkpoint, head []byte) error {
	parts := make([]io.Reader, len(c.Parts))
	for i, part := range c.Parts {
		parts[i] = bytes.NewReader(part)
	}
	return u.StreamCheckpoint(c.Commit, parts, head)
}

// StreamCheckpoint is WriteCheckpoint for parts that are made as they are read. It holds one chunk at a time.
func (u *Unit) StreamCheckpoint(commit uint64, parts []io.Reader, head []byte) error {
	defer u.store.stopOnDiskPanic()
	current, err := u.manifest()
	if err != nil {
		return err
	}
	next := manifest{Number: current.Number + 1, Commit: commit}
	if err := u.ingestChunks(&next, parts); err != nil {
		return fmt.Errorf("writing a checkpoint: %w", err)
	}
	encoded, err := json.Marshal(next)
	if err != nil {
		return err
	}
	err = u.store.write(pebble.Sync, 0, func(b *pebble.Batch) {
		_ = b.Set(u.key(manifestSpace), encoded, nil)
		_ = b.DeleteRange(u.key(journalSpace), u.key(journalSpace, commit+1), nil)
		if head != nil {
			_ = b.Set(u.key(headSpace), head, nil)
		}
	})
	if err == nil {
		err = u.reclaim()
	}
	if err != nil || current.Number == 0 {
		return err
	}
	// Excising frees the old chunks' file at once, where a deletion would wait for a compaction.
	return u.store.db.Excise(context.Background(), pebble.KeyRange{Start: u.key(chunkSpace), End: u.key(chunkSpace, next.Number)})
}

// ingestChunks hands Pebble a finished table, which keeps a large checkpoint out of the log and the
// memtable that commits are waiting on. It replaces whatever an interrupted checkpoint left.
func (u *Unit) ingestChunks(m *manifest, parts []io.Reader) error {
	s := u.store
	path := s.options.FS.PathJoin(s.dir, "checkpoint-"+hex.EncodeToString([]byte(u.name))+".part")
	file, err := s.options.FS.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	table := sstable.NewWriter(objstorageprovider.NewFileWritable(file), s.options.MakeWriterOptions(0, s.db.TableFormat()))
	if err = errors.Join(u.writeChunks(table, m, parts), table.Close()); err == nil {
		span := pebble.KeyRange{Start: u.key(chunkSpace, m.Number), End: u.end(chunkSpace)}
		_, err = s.db.IngestAndExcise(context.Background(), []string{path}, nil, nil, span)
	}
	if err != nil {
		_ = s.options.FS.Remove(path) // to give the space back; the first fault is the one to report
	}
	return err
}

// writeChunks also fills in the manifest's lengths and checksum.
func (u *Unit) writeChunks(table *sstable.Writer, m *manifest, parts []io.Reader) error {
	var chunk bytes.Buffer
	digest, chunks := xxhash.New(), uint64(0)
	m.Lengths = make([]int, len(parts))
	for i, part := range parts {
		for {
			chunk.Reset()
			if _, err := chunk.ReadFrom(io.LimitReader(part, chunkBytes)); err != nil {
				return err
			}
			if chunk.Len() == 0 {
				break
			}
			if err := table.Set(u.key(chunkSpace, m.Number, chunks), chunk.Bytes()); err != nil {
				return err
			}
			_, _ = digest.Write(chunk.Bytes()) // a hash's Write cannot fail
			m.Lengths[i] += chunk.Len()
			chunks++
		}
	}
	m.Checksum = digest.Sum64()
	return nil
}

// ReadCheckpoint returns the current checkpoint, or nil if there is none.
func (u *Unit) ReadCheckpoint() (*Checkpoint, error) {
	m, err := u.manifest()
	if err != nil || m.Number == 0 {
		return nil, err
	}
	total := 0
	for _, length := range m.Lengths {
		total += length
	}
	whole := make([]byte, 0, total)
	err = u.store.scan(u.key(chunkSpace, m.Number), u.key(chunkSpace, m.Number+1), func(_, chunk []byte) error {
		whole = append(whole, chunk...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(whole) != total || xxhash.Sum64(whole) != m.Checksum {
		return nil, fmt.Errorf("%w: the checkpoint has %d of its %d bytes, or another checksum", ErrDamaged, len(whole), total)
	}
	c := &Checkpoint{Commit: m.Commit}
	for _, length := range m.Lengths {
		c.Parts, whole = append(c.Parts, whole[:length:length]), whole[length:]
	}
	return c, nil
}
