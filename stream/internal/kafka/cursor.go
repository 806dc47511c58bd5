package kafka

import (
	"context"
	"time"
)

// cursor is the progress in one partition.
type cursor struct {
	Partition
	until int64

	// These belong to the partition's fetcher, of which there is one at a time.
	at        Position
	floating  bool      // it follows the log's start, since nothing was asked for or read yet
	confirmed time.Time // when the partition was last known to continue the position; zero after a fault
	topicID   string    // as of then
	unpacking *unpacker // fetched and not yet delivered, or nil

	shown shown // guarded by Source.mu
	queue queue // belongs to the Merger
}

// shown is what other goroutines see of a cursor.
type shown struct {
	start, next   int64     // where reading began, and the offset after what has been delivered
	end           int64     // the last stable offset
	highWatermark int64     // above end while a transaction is open
	asked         time.Time // when the fetch that gave end was sent

	chunks     []heldChunk // for the Merger, which is using the first
	chunkBytes int
	room       chan<- struct{} // tells the fetcher that a chunk has been used up
}

type heldChunk struct {
	Fetched
	size int
}

const (
	// mergeBytes is divided among the partitions. Each holds up to about three shares: one in use,
	// one ready, and one as it came from the broker.
	mergeBytes    = 16 << 20
	minShareBytes = 64 << 10
	maxShareBytes = 1 << 20
)

// shareBytes is the size of a partition's fetches and chunks. A larger record batch still comes, whole.
func (s *Source) shareBytes() int {
	if !s.merged {
		return maxShareBytes
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.share()
}

func (s *Source) share() int {
	return max(minShareBytes, min(maxShareBytes, mergeBytes/len(s.cursors)))
}

// hasRoom reports whether the cursor may deliver another chunk. If not, room is signalled when it may.
func (s *Source) hasRoom(c *cursor, room chan<- struct{}) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	c.shown.room = room
	return len(c.shown.chunks) < 2 || c.shown.chunkBytes < s.share()
}

// hand gives a chunk to the receiver, and reports whether it could before ctx ended.
func (s *Source) hand(ctx context.Context, c *cursor, chunk Fetched, size int) bool {
	if !s.merged {
		select {
		case s.chunks <- chunk:
		case <-ctx.Done():
			return false
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	c.shown.next = chunk.Next
	if s.merged {
		c.shown.chunks = append(c.shown.chunks, heldChunk{chunk, size})
		c.shown.chunkBytes += size
		s.signal()
	}
	return true
}

// release drops the chunk that the Merger has used up.
func (s *Source) release(c *cursor) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c.dropChunk()
}

func (c *cursor) dropChunk() {
	c.shown.chunkBytes -= c.shown.chunks[0].size
	c.shown.chunks[0] = heldChunk{}
	c.shown.chunks = c.shown.chunks[1:]
	notify(c.shown.room)
}

func (s *Source) noteEnds(c *cursor, end, highWatermark int64, asked time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c.shown.end, c.shown.highWatermark, c.shown.asked = end, highWatermark, asked
}

// Lag counts the offsets from next to the latest known ends, those behind an open transaction too.
// Any goroutine may call it.
func (s *Source) Lag(next map[Partition]int64) (lag int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for p, c := range s.cursors {
		lag += max(0, min(c.shown.highWatermark, c.until)-max(next[p], c.shown.start))
	}
	return lag
}

// Withheld counts the offsets that cannot be read until an open transaction ends. Any goroutine may call it.
func (s *Source) Withheld() (count int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.cursors {
		if time.Since(c.shown.asked) < staleAfter { // or else only the high watermark is up to date
			count += max(0, c.shown.highWatermark-c.shown.end)
		}
	}
	return count
}

// notify signals a channel that has room for one signal, unless one is waiting there.
func notify(signals chan<- struct{}) {
	select {
	case signals <- struct{}{}:
	default:
	}
}
