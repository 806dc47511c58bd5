package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// offsetNote goes with each committed offset, as JSON. From it a new state learns where the graph once began.
type offsetNote struct {
	First   int64  `json:"first"`
	Cluster string `json:"cluster,omitempty"`
}

func offsetsGroup(cfg *config.Config) string {
	if cfg.Kafka.Group == cfg.Cluster.Group {
		return cfg.Kafka.Group + ".offsets" // Kafka refuses outside commits to a group that has members
	}
	return cfg.Kafka.Group
}

func toCommit(cfg *config.Config, offsets map[kafka.Partition]kafka.Position) map[kafka.Partition]kafka.Committed {
	commits := map[kafka.Partition]kafka.Committed{}
	for partition, at := range offsets {
		note, _ := json.Marshal(offsetNote{at.First, cfg.Cluster.Group}) // text and numbers
		commits[partition] = kafka.Committed{Next: at.Next, Note: string(note)}
	}
	return commits
}

// hasBegun reports whether the state stands anywhere in its input.
func hasBegun(head *pipeline.Head) bool { return len(head.Position.Offsets) > 0 || head.Batches > 0 }

var (
	errPartWay = errors.New("there is no state that holds the records between; restore a backup, " +
		"or to build the graph from what is left, start with --accept-data-loss")
	errLeadStartsFirst = errors.New("the cluster's lead has not yet chosen where to start")
)

// groupPatience keeps a cluster that cannot serve consumer groups from holding up a lone daemon.
const groupPatience = 30 * time.Second

// beginning decides where a unit with no state starts to read.
type beginning struct {
	daemon *daemon
	held   map[kafka.Partition]kafka.Range // all of the input
	wanted map[kafka.Partition]int64       // by kafka.start
	moving bool                            // wanted depends on when one asks
}

// begin returns the position of a unit with no state. Unless it may choose, it fails with errLeadStartsFirst
// where members that chose for themselves would build different graphs.
func (u *unit) begin(ctx context.Context, mayChoose bool) (position pipeline.Position, err error) {
	d, cfg := u.daemon, u.daemon.config()
	b, err := d.newBeginning(ctx)
	if err != nil {
		return position, err
	}
	earlier, err := b.earlierBeginnings(ctx)
	if err != nil {
		return position, err
	}
	position.Offsets = map[kafka.Partition]kafka.Position{}
	chosen, others := map[kafka.Partition]kafka.Position{}, map[kafka.Partition]kafka.Position{}
	for partition, held := range b.held {
		note, known := earlier[partition]
		if u.only != nil && !u.only(partition) {
			if !known || note.Cluster != cfg.Cluster.Group && cfg.Kafka.Start != "" {
				others[partition] = intake.Beginning(b.wanted[partition])
			}
			continue
		}
		ours := known && note.Cluster != "" && note.Cluster == cfg.Cluster.Group
		switch {
		case ours && held.Start <= note.First && note.First <= held.End:
			position.Offsets[partition] = intake.Beginning(note.First)
			continue
		case known && note.First < held.Start && (ours || cfg.Kafka.Start == ""):
			cause := fmt.Errorf("%v: was once read from offset %d, and now starts at %d", partition, note.First, held.Start)
			if !d.AcceptLoss {
				return position, fmt.Errorf("%w; %w", cause, errPartWay)
			}
			d.Log.Warn("starting part-way through the input, as --accept-data-loss allows", "cause", cause)
			position.Skips = 1
		case b.moving && !mayChoose:
			return position, errLeadStartsFirst
		}
		chosen[partition] = intake.Beginning(b.wanted[partition])
	}
	maps.Copy(position.Offsets, chosen)
	if earlier != nil {
		// The first unit to begin does so for the whole cluster, so that a partition that waits for its owner can lose nothing unseen.
		maps.Copy(chosen, others)
		d.commitOffsets(ctx, toCommit(cfg, chosen)) // before any update, which a peer would take for an older graph's
	}
	return position, nil
}

func (d *daemon) newBeginning(ctx context.Context) (*beginning, error) {
	cfg := d.config()
	at, _ := cfg.Kafka.StartTime() // the settings are valid
	latest := cfg.Kafka.Start == config.StartLatest
	b := &beginning{daemon: d, held: map[kafka.Partition]kafka.Range{}, wanted: map[kafka.Partition]int64{}, moving: latest || !at.IsZero()}
	for _, topic := range intake.TopicNames(cfg) {
		held, err := d.client.Ranges(ctx, topic)
		if err != nil {
			return nil, err
		}
		maps.Copy(b.held, held)
		for partition, r := range held {
			b.wanted[partition] = r.Start
			if latest {
				b.wanted[partition] = r.End
			}
		}
		if !at.IsZero() {
			offsets, err := d.client.OffsetsAt(ctx, topic, at)
			if err != nil {
				return nil, err
			}
			maps.Copy(b.wanted, offsets)
		}
	}
	return b, nil
}

// earlierBeginnings returns where each partition was first read, as far as Kafka shows it. It returns nil,
// without asking, if that cannot matter.
func (b *beginning) earlierBeginnings(ctx context.Context) (map[kafka.Partition]offsetNote, error) {
	d, cfg := b.daemon, b.daemon.config()
	trimmed := slices.ContainsFunc(slices.Collect(maps.Values(b.held)), func(r kafka.Range) bool { return r.Start > 0 })
	if alone := cfg.Cluster.Group == ""; alone && cfg.Kafka.Start != "" || !trimmed && !b.moving {
		return nil, nil
	}
	limited, cancel := context.WithTimeout(ctx, groupPatience)
	defer cancel()
	committed, err := d.client.CommittedOffsets(limited, offsetsGroup(cfg), slices.Collect(maps.Keys(b.held)))
	if err != nil && (limited.Err() == nil || ctx.Err() != nil) {
		return nil, err
	}
	notes := map[kafka.Partition]offsetNote{}
	for partition, offset := range committed {
		var note offsetNote
		_ = json.Unmarshal([]byte(offset.Note), &note) // with no note, reading may have begun at 0
		notes[partition] = note
	}
	if len(notes) > 0 {
		b.completeClusterNotes(notes)
		return notes, nil
	}
	// Offsets expire, and need a permission. Updates show that there was a graph too, though not where it began.
	t, err := d.readTail(ctx)
	if t.published {
		for partition := range b.held {
			notes[partition] = offsetNote{}
		}
	}
	return notes, err
}

// completeClusterNotes gives each partition a note if the cluster has begun on any. One that it has not
// noted was whole then, or has been added since.
func (b *beginning) completeClusterNotes(notes map[kafka.Partition]offsetNote) {
	group := b.daemon.config().Cluster.Group
	if group == "" || !slices.ContainsFunc(slices.Collect(maps.Values(notes)), func(n offsetNote) bool { return n.Cluster == group }) {
		return
	}
	for partition := range b.held {
		if _, noted := notes[partition]; !noted {
			notes[partition] = offsetNote{Cluster: group}
		}
	}
}

// commitOffsets reports whether it could. The store's position is the one that counts, so a failure is no fault.
func (d *daemon) commitOffsets(ctx context.Context, offsets map[kafka.Partition]kafka.Committed) bool {
	trying, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*offsetsEvery)
	defer cancel()
	err := d.client.CommitOffsets(trying, offsetsGroup(d.config()), offsets)
	if err != nil {
		d.Log.Debug("could not report offsets", "cause", err)
	}
	return err == nil
}
