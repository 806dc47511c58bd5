package kafka

import (
	"cmp"
	"slices"
	"time"
)

// MergeOrder orders the records of different partitions: by timestamp, then by rank, then by topic and number.
type MergeOrder struct {
	// Rank may be nil. It is called only for a record whose timestamp equals another partition's, and once.
	Rank func(Partition, *Record) Rank
	// Prepare may be nil. A Merger calls it, from Peek, before it looks at a chunk's records. An error ends the merge.
	Prepare func(*Fetched) error
}

// Rank is a record's place in the log that it was copied from. The zero Rank says that it has none.
type Rank struct {
	Source   string
	Position [2]uint64
}

func (a Rank) compare(b Rank) int {
	return cmp.Or(cmp.Compare(a.Source, b.Source), slices.Compare(a.Position[:], b.Position[:]))
}

// queue is one partition's records that wait in a merge. Only the merging goroutine touches it.
type queue struct {
	Partition
	records []Record // what is left of the oldest chunk
	next    int64    // the offset after that chunk
	cursor  *cursor  // nil in MergeChunks

	slot   int  // in heads.queues, once it has been there
	rank   Rank // of records[0], if ranked
	ranked bool

	round, stretch int       // the round in which it last gave a record, and its place in Merger.taken then
	taken          int64     // the offset after what has been taken
	awaitedSince   time.Time // zero unless the merge is waiting, or has given up waiting, for it
	overdue        bool
}

// heads is a binary heap of the queues that hold records. It is written out because it runs once for each
// record: the times lie side by side, and moving one stores no pointer.
type heads struct {
	order  MergeOrder
	heap   []head
	queues []*queue // by queue.slot
}

// head is a queue's place in the order.
type head struct {
	time int64 // of its first record
	slot int
}

func (h *heads) first() *queue { return h.queues[h.heap[0].slot] }

func (h *heads) before(x, y head) bool {
	if x.time != y.time {
		return x.time < y.time
	}
	return h.breakTie(h.queues[x.slot], h.queues[y.slot]) < 0
}

func (h *heads) breakTie(a, b *queue) int {
	if h.order.Rank != nil {
		if order := h.rank(a).compare(h.rank(b)); order != 0 {
			return order
		}
	}
	return a.Compare(b.Partition)
}

func (h *heads) rank(q *queue) Rank {
	if !q.ranked {
		q.rank, q.ranked = h.order.Rank(q.Partition, &q.records[0]), true
	}
	return q.rank
}

func (h *heads) push(q *queue) {
	if q.slot >= len(h.queues) || h.queues[q.slot] != q {
		q.slot, h.queues = len(h.queues), append(h.queues, q)
	}
	h.heap = append(h.heap, head{q.records[0].Time, q.slot})
	for i := len(h.heap) - 1; i > 0 && h.before(h.heap[i], h.heap[(i-1)/2]); i = (i - 1) / 2 {
		h.heap[i], h.heap[(i-1)/2] = h.heap[(i-1)/2], h.heap[i]
	}
}

// advance drops the first record, and reports whether its queue has run out and left the heap.
func (h *heads) advance() (emptied bool) {
	q := h.first()
	q.records, q.ranked = q.records[1:], false
	emptied = len(q.records) == 0
	if emptied {
		last := len(h.heap) - 1
		h.heap[0], h.heap = h.heap[last], h.heap[:last]
	} else {
		h.heap[0].time = q.records[0].Time
	}
	for i, child := 0, 1; child < len(h.heap); i, child = child, 2*child+1 {
		if child+1 < len(h.heap) && h.before(h.heap[child+1], h.heap[child]) {
			child++
		}
		if !h.before(h.heap[child], h.heap[i]) {
			break
		}
		h.heap[i], h.heap[child] = h.heap[child], h.heap[i]
	}
	return emptied
}

// MergeChunks visits the records of the chunks, each of another partition, in the order that a Merger gives them.
func MergeChunks(order MergeOrder, chunks []Fetched, visit func(Partition, *Record) error) error {
	h := &heads{order: order}
	for _, chunk := range chunks {
		if len(chunk.Records) > 0 {
			h.push(&queue{Partition: chunk.Partition, records: chunk.Records})
		}
	}
	for len(h.heap) > 0 {
		if err := visit(h.first().Partition, &h.first().records[0]); err != nil {
			return err
		}
		h.advance()
	}
	return nil
}
