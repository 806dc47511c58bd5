package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"sync/atomic"
	"time"

	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// receipt is what a lone daemon knows of the output topic. It is stored, as JSON, with each acknowledgement.
// The maps are by partition.
type receipt struct {
	Topic   string `json:"topic"`
	TopicID string `json:"topic_id"`
	// Checked is the offset before which no other writer's update is left unanswered.
	Checked map[int]int64 `json:"checked"`
	// Needed is an offset from which on the topic holds a snapshot of every summary, once those asked for
	// at NeededAt, in Unix milliseconds, have been sent.
	Needed   map[int]int64 `json:"needed"`
	NeededAt int64         `json:"needed_at"`
}

// storedReceipt returns the zero receipt if the unit has none.
func storedReceipt(unit *store.Unit) (stored receipt, err error) {
	text, err := unit.Receipt()
	if text != nil && json.Unmarshal(text, &stored) != nil {
		return stored, fmt.Errorf("%w: the output's receipt cannot be read", store.ErrDamaged)
	}
	return stored, err
}

// outputWatch makes sure that a new subscriber can fold what the daemon holds. It has snapshots sent when the
// output topic loses its last ones, and it reads what others write there. One goroutine at a time uses it.
type outputWatch struct {
	daemon *daemon
	known  receipt
	held   map[kafka.Partition]kafka.Range // at the last look
	next   map[int]int64                   // how far others' messages have been read
	rivals rivals

	missingSince time.Time
	owed         string // why snapshots are due, if they are

	receipt     atomic.Pointer[[]byte]
	rivalActive atomic.Bool
}

const (
	outputPoll = time.Second
	// recreateAfter leaves an operator who deletes the topic the time to create it with other settings.
	recreateAfter = 10 * time.Second
	// snapshotRest keeps a topic that is cut all the time from being filled with snapshots alone.
	snapshotRest = 5 * time.Second
)

// open starts from the topic's present end, as suits a new epoch.
func (w *outputWatch) open(ctx context.Context) error {
	topic := w.daemon.config().Kafka.Output
	id, held, err := w.daemon.locate(ctx, topic)
	w.held, w.next = held, ends(held)
	w.known = receipt{Topic: topic, TopicID: id, Checked: ends(held), Needed: ends(held)}
	w.postReceipt()
	return err
}

// locate returns a topic's id and what it holds.
func (d *daemon) locate(ctx context.Context, topic string) (string, map[kafka.Partition]kafka.Range, error) {
	id, err := d.client.TopicID(ctx, topic)
	if err != nil {
		return "", nil, err
	}
	held, err := d.client.Ranges(ctx, topic)
	return id, held, err
}

func ends(held map[kafka.Partition]kafka.Range) map[int]int64 {
	offsets := map[int]int64{}
	for partition, r := range held {
		offsets[partition.ID] = r.End
	}
	return offsets
}

func (w *outputWatch) unused() bool {
	for _, r := range w.held {
		if r.End > 0 {
			return false
		}
	}
	return true
}

// since returns what the topic has gained after the receipt, and whether all of that is still there.
func (w *outputWatch) since(stored receipt) (gained map[kafka.Partition]kafka.Range, whole bool) {
	whole = stored.Topic == "" || stored.Topic == w.known.Topic && stored.TopicID == w.known.TopicID && len(stored.Checked) <= len(w.held)
	gained = map[kafka.Partition]kafka.Range{}
	for partition, r := range w.held {
		from := stored.Checked[partition.ID]
		gained[partition], whole = kafka.Range{Start: from, End: r.End}, whole && r.Start <= from && from <= r.End
	}
	return gained, whole
}

// resume takes over what an earlier run knew of its snapshots.
func (w *outputWatch) resume(stored receipt, p *pipeline.Pipeline) {
	for id := range w.known.Needed {
		w.known.Needed[id] = stored.Needed[id]
	}
	switch {
	case stored.Topic != "" && len(stored.Needed) != len(w.held):
		w.owed = "it has more partitions"
	case p.Head().SnapshotsAt < stored.NeededAt:
		w.owed = "the last run ended before it had sent them"
	}
	if w.owed != "" {
		w.sendSnapshots()
	}
	w.postReceipt()
}

func (w *outputWatch) postReceipt() {
	text, _ := json.Marshal(w.known) // text and numbers
	w.receipt.Store(&text)
}

// run returns only a fault that will last.
func (w *outputWatch) run(ctx context.Context) error {
	for sleep(ctx, outputPoll) {
		err := w.look(ctx)
		_, overtaken := errors.AsType[*kafka.LostError](err)
		if errors.Is(err, kafka.ErrNoTopic) {
			err = w.miss(ctx)
		}
		if err != nil && !overtaken && ctx.Err() == nil {
			return fmt.Errorf("watching the output: %w", err)
		}
	}
	return nil
}

func (w *outputWatch) miss(ctx context.Context) error {
	d := w.daemon
	if w.missingSince.IsZero() {
		w.missingSince = time.Now()
		d.Log.Warn("the output topic is gone; it will be created again unless someone does", "topic", w.known.Topic, "within", recreateAfter)
	}
	if time.Since(w.missingSince) < recreateAfter {
		return nil
	}
	return d.client.Create(ctx, outputTopic(d.config()))
}

func (w *outputWatch) look(ctx context.Context) error {
	id, held, err := w.daemon.locate(ctx, w.known.Topic)
	if err != nil {
		return err
	}
	unread := w.compare(id, held)
	w.known.TopicID, w.held, w.missingSince = id, held, time.Time{}
	if err := w.readOthers(ctx, unread); err != nil {
		return err
	}
	if w.owed != "" && time.Since(time.UnixMilli(w.known.NeededAt)) > snapshotRest {
		w.sendSnapshots()
	}
	if w.owed == "" && w.rivals.answered() {
		w.known.Checked = maps.Clone(w.next)
	}
	w.postReceipt()
	return nil
}

// compare notes how the topic has changed since the last look, and returns what others may have written
// before that look. What came later may be this daemon's own, with the acknowledgement still on its way.
func (w *outputWatch) compare(id string, held map[kafka.Partition]kafka.Range) (unread map[kafka.Partition]kafka.Range) {
	replaced := id != w.known.TopicID || !w.missingSince.IsZero() || len(held) < len(w.held)
	for partition, r := range held {
		replaced = replaced || r.End < w.held[partition].End
	}
	if replaced {
		w.owed, w.next = "it was recreated or truncated", map[int]int64{}
		w.known.Checked, w.known.Needed = map[int]int64{}, map[int]int64{}
		return nil
	}
	if len(held) > len(w.held) {
		w.owed = "it has more partitions"
	}
	unread = map[kafka.Partition]kafka.Range{}
	for partition, r := range held {
		if r.Start > w.known.Needed[partition.ID] {
			w.owed = "it no longer holds the last ones"
		}
		from := max(w.next[partition.ID], r.Start)
		if own := w.daemon.client.Written(partition); own.Start <= from && from < own.End && own.Start <= r.End {
			from = min(own.End, r.End)
		}
		unread[partition] = kafka.Range{Start: from, End: max(from, w.held[partition].End)}
	}
	return unread
}

func (w *outputWatch) sendSnapshots() {
	w.daemon.Log.Info("sending snapshots to the output topic", "because", w.owed)
	w.known.Needed, w.known.NeededAt, w.owed = ends(w.held), time.Now().UnixMilli(), ""
	w.daemon.requestSnapshots()
}

// readOthers shows the rivals what others have written under keys that the daemon may use, and acts on their verdict.
func (w *outputWatch) readOthers(ctx context.Context, unread map[kafka.Partition]kafka.Range) error {
	d := w.daemon
	published := d.published()
	// The topic may vanish under the scan, which would then wait for it.
	limited, cancel := context.WithTimeout(ctx, recreateAfter)
	defer cancel()
	err := d.scan(limited, unread, func(record *kafka.Record) bool {
		key, writer := string(record.Key), string(record.Header(writerHeader))
		if writer == d.writer || !mayPublish(d.config(), key) {
			return true
		}
		own, mine := published[key]
		if e, isUpdate := summary.ReadEnvelope(record.Value); isUpdate {
			w.rivals.note(key, sight(record, e.Epoch, writer, d.isPeer(writer), own, mine))
		} else if mine && record.Value == nil {
			w.owed = "another writer has withdrawn " + key
		}
		return true
	})
	if err != nil && limited.Err() == nil {
		return err
	}
	// What was not read in time is passed over, or a busy topic would leave the watch ever further behind.
	for partition, r := range unread {
		w.next[partition.ID] = r.End
	}
	v := w.rivals.judge(time.Now(), d.published())
	if v.rival != "" && !w.rivalActive.Load() {
		d.Log.Warn("another daemon publishes this one's summaries; subscribers follow the higher epoch", "writer", v.rival)
	}
	w.rivalActive.Store(v.rival != "")
	if v.outbid > 0 {
		d.Log.Warn("beginning a higher epoch than another writer's, so that subscribers follow this daemon again", "other_epoch", v.outbid)
		select {
		case d.outbid <- v.outbid:
		default: // the rivals will ask again
		}
	}
	return nil
}
