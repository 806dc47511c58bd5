package stream

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream/internal/daemon"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// SubscribeOptions say what Subscribe follows. The zero value follows everything, from now on.
type SubscribeOptions struct {
	Graph, Summary string // "": all
	Once           bool   // return after the current states
	History        bool   // report every state that the topic holds, not only the current ones
	Log            *slog.Logger
}

// Subscribe follows the output topic. It calls handle with the current state of each summary, and then
// with each new one; the fold holds that state's rows. It returns nil when ctx ends, and any error of handle's.
func Subscribe(ctx context.Context, cfg *config.Config, opts SubscribeOptions, handle func(state *summary.Header, fold *summary.Fold) error) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	s := &subscriber{opts: opts, log: cmp.Or(opts.Log, slog.Default()), topic: cfg.Kafka.Output, mergeWait: cfg.Kafka.MergeWait, handle: handle}
	var err error
	if s.client, err = connect(ctx, cfg, s.log); err != nil {
		return err
	}
	defer s.client.Close()
	err = s.follow(ctx)
	for errors.Is(err, errRecreated) {
		err = s.follow(ctx)
	}
	if ctx.Err() != nil && !opts.Once && errors.Is(err, ctx.Err()) {
		return nil
	}
	return err
}

type subscriber struct {
	opts   SubscribeOptions
	log    *slog.Logger
	client *kafka.Client
	topic  string
	handle func(*summary.Header, *summary.Fold) error
	fold   summary.Fold
	at     map[kafka.Partition]kafka.Position

	mergeWait time.Duration
}

var errRecreated = errors.New("the output topic was recreated")

// follow starts with nothing, since the epochs of a topic that has been recreated may start again.
func (s *subscriber) follow(ctx context.Context) error {
	s.fold, s.at = summary.Fold{}, map[kafka.Partition]kafka.Position{}
	if err := s.catchUp(ctx); err != nil || s.opts.Once {
		return err
	}
	return s.read(ctx, nil, s.take)
}

func (s *subscriber) catchUp(ctx context.Context) error {
	until, err := topicEnds(ctx, s.client, s.topic)
	if errors.Is(err, kafka.ErrNoTopic) && !s.opts.Once {
		return nil
	} else if err != nil {
		return err
	}
	if s.opts.History {
		return s.read(ctx, until, s.take)
	}
	backlogs := map[string]*backlog{}
	err = s.read(ctx, until, func(key string, message []byte) error {
		if backlogs[key] == nil || message == nil {
			backlogs[key] = &backlog{}
		}
		backlogs[key].add(message)
		return nil
	})
	for _, key := range slices.Sorted(maps.Keys(backlogs)) {
		var current *summary.Header
		for _, message := range backlogs[key].messages {
			current = cmp.Or(s.add(key, message), current)
		}
		delete(backlogs, key)
		if err == nil && current != nil {
			err = s.handle(current, &s.fold)
		}
	}
	return err
}

// read visits the wanted messages. If retention overtakes it, it goes on from what is left, and the
// fold recovers at the next snapshot.
func (s *subscriber) read(ctx context.Context, until map[kafka.Partition]int64, visit func(key string, message []byte) error) error {
	for {
		err := s.readMerged(ctx, until, visit)
		lost, isLost := errors.AsType[*kafka.LostError](err)
		if !isLost {
			return err
		}
		s.log.Warn("some updates are gone; waiting for a snapshot", "cause", lost)
		if lost.Recreated {
			return errRecreated
		}
		delete(s.at, lost.Partition)
	}
}

// readMerged goes by time, because a key moves when the topic gains partitions, and a withdrawal has no epoch to order it.
func (s *subscriber) readMerged(ctx context.Context, until map[kafka.Partition]int64, visit func(key string, message []byte) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	merger := s.client.Merge(ctx, kafka.SourceOptions{Topics: []string{s.topic}, Resume: s.at, Until: until}, kafka.MergeOrder{}, s.mergeWait)
	for {
		ended, cause := merger.Ended()
		_, record := merger.Peek()
		if record != nil && s.wants(string(record.Key)) {
			if err := visit(string(record.Key), record.Value); err != nil {
				return err
			}
		}
		if record != nil {
			merger.Take()
		}
		for _, stretch := range merger.Taken() {
			s.at[stretch.Partition] = stretch.Advance(s.at[stretch.Partition])
		}
		switch {
		case record != nil:
		case ended:
			return cmp.Or(cause, ctx.Err())
		default:
			<-merger.Changed()
		}
	}
}

func (s *subscriber) wants(key string) bool {
	graph, name := daemon.SplitKey(key)
	return (s.opts.Summary == "" || name == s.opts.Summary) && (s.opts.Graph == "" || graph == s.opts.Graph)
}

func (s *subscriber) add(key string, message []byte) *summary.Header {
	if message == nil {
		s.fold.Remove(key)
		return nil
	}
	state, err := s.fold.Add(message)
	if err != nil {
		s.log.Warn("passing over a message", "topic", s.topic, "cause", err)
	}
	return state
}

func (s *subscriber) take(key string, message []byte) error {
	if state := s.add(key, message); state != nil {
		return s.handle(state, &s.fold)
	}
	return nil
}

// backlog holds one summary's messages from its last whole snapshot on, so that catching up need not
// parse the rest.
type backlog struct {
	messages [][]byte
	newest   summary.Envelope
	snapshot int // where the newest update starts
}

func (b *backlog) add(message []byte) {
	b.messages = append(b.messages, slices.Clone(message))
	e, ok := summary.ReadEnvelope(message)
	order := cmp.Or(cmp.Compare(e.Epoch, b.newest.Epoch), cmp.Compare(e.Seq, b.newest.Seq))
	switch {
	case ok && order > 0 && e.Part == 1:
		b.snapshot = len(b.messages) - 1
	case ok && order == 0 && e.Part == b.newest.Part+1:
	default:
		return
	}
	if b.newest = e; e.Snapshot && e.Part == e.Parts {
		b.messages, b.snapshot = slices.Clone(b.messages[b.snapshot:]), 0
	}
}
