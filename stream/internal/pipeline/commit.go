package pipeline

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// parcel is one commit's messages on their way to the sink.
type parcel struct {
	commit   uint64
	messages []kafka.Message
	stored   bool      // the outbox has an entry for it
	position *Position // nil if it does not close a batch, or an earlier run left it in the outbox
	started  time.Time
}

func (p *Pipeline) commitAll(steps <-chan *step, publishing bool, background *errgroup.Group, pass func(parcel)) error {
	writer := make(chan struct{}, 1) // one checkpoint at a time, in order
	for s := range steps {
		if !publishing {
			s.messages = nil
		}
		if s.result != nil {
			if err := p.commit(s); err != nil {
				return fmt.Errorf("committing a batch: %w", err)
			}
			p.waiting.Add(int64(len(s.messages)))
			if p.Committed != nil {
				p.Committed(s.result)
			}
			next := parcel{commit: s.head.Commit, messages: s.messages, stored: len(s.messages) > 0, started: s.started}
			if !s.result.Partial {
				next.position = &s.head.Position
			}
			pass(next)
		}
		if s.checkpoint == nil {
			continue
		}
		writer <- struct{}{}
		if s.barrier != nil {
			if err := p.write(s.checkpoint, encode(s.head, 0)); err != nil {
				return err
			}
			<-writer
			close(s.barrier)
			continue
		}
		background.Go(func() error {
			defer func() { p.saving.Store(false); <-writer }()
			return p.write(s.checkpoint, nil)
		})
	}
	return nil
}

func (p *Pipeline) commit(s *step) error {
	if p.Unit == nil {
		return nil
	}
	c := store.Commit{Number: s.head.Commit, Head: encode(s.head, 0)}
	if len(s.journal) > 0 {
		c.Journal = encode(s.journal, s.journalBytes())
	}
	if pieces := encodeOutbox(s.messages); messageBytes(s.messages) > 2*pieceBytes {
		c.OutboxPieces = pieces
	} else {
		for piece := range pieces {
			c.Outbox = append(c.Outbox, piece...)
		}
	}
	return p.Unit.Commit(c)
}

func (s *step) journalBytes() (size int) {
	for _, entry := range s.journal {
		size += len(entry.Events) + 64
	}
	return size
}

func messageBytes(messages []kafka.Message) (size int) {
	for _, m := range messages {
		size += len(m.Value) + 512
	}
	return size
}

func (p *Pipeline) publishAll(ctx context.Context, sink Sink, unsent []parcel, queue <-chan parcel) error {
	if err := p.publish(ctx, sink, unsent); err != nil {
		return err
	}
	for first := range queue {
		// What queued up during the last write goes in one request.
		parcels := []parcel{first}
		for range len(queue) {
			parcels = append(parcels, <-queue)
		}
		if err := p.publish(ctx, sink, parcels); err != nil {
			return err
		}
	}
	return nil
}

func (p *Pipeline) publish(ctx context.Context, sink Sink, parcels []parcel) error {
	var messages []kafka.Message
	var commits []uint64
	for _, next := range parcels {
		if next.stored {
			messages, commits = append(messages, next.messages...), append(commits, next.commit)
		}
	}
	if len(commits) > 0 {
		receipt, err := sink(ctx, messages)
		if err == nil && p.Unit != nil {
			err = p.Unit.Acknowledge(commits, receipt)
		}
		if err != nil {
			return fmt.Errorf("publishing: %w", err)
		}
		p.waiting.Add(-int64(len(messages)))
	}
	for _, next := range parcels {
		if p.Delivered != nil && next.position != nil {
			p.Delivered(*next.position, next.started)
		}
	}
	return nil
}
