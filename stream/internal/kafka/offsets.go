package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/findcoordinator"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"github.com/segmentio/kafka-go/protocol/offsetfetch"
)

// Range is what a partition holds: the offsets from Start up to End, the last stable offset.
type Range struct{ Start, End int64 }

// Position is how far a partition has been read.
type Position struct {
	Next  int64  // the next offset to read
	Last  int64  // the offset of the last record read
	Hash  uint64 // that record's hash; 0 if there was none
	First int64  // the offset at which reading began
}

// after returns the position once the records, and all else before the offset next, have been read.
func (at Position) after(records []Record, next int64) Position {
	at.Next = next
	if n := len(records); n > 0 {
		at.Last, at.Hash = records[n-1].Offset, records[n-1].Hash()
	}
	return at
}

// LostError says that a partition no longer continues a position.
type LostError struct {
	Partition
	// The offsets from From up to To were removed unread. If Recreated, From is the next offset to
	// read and To is where the partition ends now.
	From, To  int64
	Recreated bool
}

func (e *LostError) Error() string {
	switch {
	case !e.Recreated:
		return fmt.Sprintf("%v: offsets %d to %d were removed, by retention or by hand, before they were read", e.Partition, e.From, e.To-1)
	case e.To < e.From:
		return fmt.Sprintf("%v: was recreated or truncated: it had been read up to offset %d, and now ends at %d", e.Partition, e.From, e.To)
	}
	return fmt.Sprintf("%v: was recreated or truncated: the record last read before offset %d is no longer the same", e.Partition, e.From)
}

// Isolation levels, and the timestamps that stand for a log's two ends.
const (
	readUncommitted int8 = 0
	readCommitted   int8 = 1

	logEnd   int64 = -1
	logStart int64 = -2
)

// listOffsets asks the leaders for each partition's first offset at or after a timestamp. It skips
// the partitions that only refuses, if given.
func (c *Client) listOffsets(ctx context.Context, topic string, leaders []string, only func(Partition) bool, timestamp int64, isolation int8) (map[Partition]int64, error) {
	questions, count := map[string][]listoffsets.RequestPartition{}, 0
	for id, leader := range leaders {
		if only != nil && !only(Partition{topic, id}) {
			continue
		}
		if count++; leader == "" {
			return nil, errNoLeader
		}
		questions[leader] = append(questions[leader], listoffsets.RequestPartition{Partition: int32(id), CurrentLeaderEpoch: -1, Timestamp: timestamp})
	}
	offsets := map[Partition]int64{}
	for leader, partitions := range questions {
		request := &listoffsets.Request{ReplicaID: -1, IsolationLevel: isolation, Topics: []listoffsets.RequestTopic{{Topic: topic, Partitions: partitions}}}
		response, err := ask[*listoffsets.Response](ctx, c, leader, request)
		if err != nil {
			return nil, err
		}
		for _, answered := range response.Topics {
			for _, p := range answered.Partitions {
				if err := refusal(p.ErrorCode, ""); err != nil {
					return nil, err
				}
				offsets[Partition{topic, int(p.Partition)}] = p.Offset
			}
		}
	}
	if len(offsets) != count {
		return nil, errMalformed
	}
	return offsets, nil
}

func (c *Client) ranges(ctx context.Context, topic string, leaders []string, only func(Partition) bool, isolation int8) (map[Partition]Range, error) {
	starts, err := c.listOffsets(ctx, topic, leaders, only, logStart, isolation)
	if err != nil {
		return nil, err
	}
	ends, err := c.listOffsets(ctx, topic, leaders, only, logEnd, isolation)
	ranges := map[Partition]Range{}
	for p, end := range ends {
		ranges[p] = Range{starts[p], max(starts[p], end)}
	}
	return ranges, err
}

// Ranges returns what each of the topic's partitions holds, or ErrNoTopic.
func (c *Client) Ranges(ctx context.Context, topic string) (ranges map[Partition]Range, err error) {
	err = c.aboutTopic(ctx, topic, func(leaders []string) (err error) {
		ranges, err = c.ranges(ctx, topic, leaders, nil, readCommitted)
		return err
	})
	return ranges, err
}

// OffsetsAt returns each partition's first offset at or after the time, or its end if it has none.
func (c *Client) OffsetsAt(ctx context.Context, topic string, at time.Time) (offsets map[Partition]int64, err error) {
	err = c.aboutTopic(ctx, topic, func(leaders []string) error {
		ends, err := c.listOffsets(ctx, topic, leaders, nil, logEnd, readCommitted)
		if err != nil {
			return err
		}
		offsets, err = c.listOffsets(ctx, topic, leaders, nil, max(at.UnixMilli(), 0), readCommitted)
		for p, offset := range offsets {
			if offset < 0 {
				offsets[p] = ends[p]
			}
		}
		return err
	})
	return offsets, err
}

// Confirm returns a *LostError if the partition no longer continues the position, and ErrNoTopic
// if its topic is absent.
func (c *Client) Confirm(ctx context.Context, p Partition, at Position) error {
	err := c.aboutTopic(ctx, p.Topic, func(leaders []string) error { return c.confirm(ctx, leaders, p, at) })
	return bareIfLost(err)
}

// bareIfLost strips the context from a *LostError, whose own text names the place.
func bareIfLost(err error) error {
	if lost, ok := errors.AsType[*LostError](err); ok {
		return lost
	}
	return err
}

func (c *Client) confirm(ctx context.Context, leaders []string, p Partition, at Position) error {
	ranges, err := c.ranges(ctx, p.Topic, leaders, func(other Partition) bool { return other == p }, readUncommitted)
	if err != nil {
		return err
	}
	held := ranges[p] // empty if the partition is gone
	recreated := &LostError{Partition: p, From: at.Next, To: held.End, Recreated: true}
	switch {
	case at.Next > held.End:
		return recreated
	case at.Next < held.Start:
		return &LostError{Partition: p, From: at.Next, To: held.Start}
	case at.Hash == 0 || at.Last < held.Start || at.Last >= held.End:
		return nil
	}
	last, err := c.recordAt(ctx, leaders[p.ID], p, at.Last)
	if last != nil && last.Hash() != at.Hash {
		return recreated
	}
	return err
}

// Committed is a group's offset in one partition, with a note of the committer's own.
type Committed struct {
	Next int64
	Note string
}

// CommitOffsets tells lag tools how far the group has read, in one try. The broker refuses it while
// the group has members, so the group must not be one that Join uses.
func (c *Client) CommitOffsets(ctx context.Context, group string, offsets map[Partition]Committed) error {
	if len(offsets) == 0 {
		return nil
	}
	if err := c.commit(ctx, group, offsets); err != nil {
		return fmt.Errorf("commit offsets for group %s: %w", group, err)
	}
	return nil
}

// CommittedOffsets returns the group's offsets in those of the partitions that have one: none, if the client may not see them.
func (c *Client) CommittedOffsets(ctx context.Context, group string, partitions []Partition) (offsets map[Partition]Committed, err error) {
	byTopic := map[string][]int32{}
	for _, p := range partitions {
		byTopic[p.Topic] = append(byTopic[p.Topic], int32(p.ID))
	}
	request := &offsetfetch.Request{GroupID: group}
	for name, ids := range byTopic {
		request.Topics = append(request.Topics, offsetfetch.RequestTopic{Name: name, PartitionIndexes: ids})
	}
	err = c.retry(ctx, "read the offsets of group "+group, func() (err error) {
		offsets, err = c.committed(ctx, request)
		return err
	})
	if errors.Is(err, ErrDenied) {
		return nil, nil
	}
	return offsets, err
}

func (c *Client) committed(ctx context.Context, request *offsetfetch.Request) (map[Partition]Committed, error) {
	coordinator, err := c.coordinator(ctx, request.GroupID)
	if err != nil {
		return nil, err
	}
	response, err := ask[*offsetfetch.Response](ctx, c, coordinator, request)
	if err != nil {
		return nil, err
	}
	offsets := map[Partition]Committed{}
	if kafkago.Error(response.ErrorCode) == kafkago.GroupIdNotFound {
		return offsets, nil
	}
	for _, topic := range response.Topics {
		for _, p := range topic.Partitions {
			if p.ErrorCode == 0 && p.CommittedOffset >= 0 {
				offsets[Partition{topic.Name, int(p.PartitionIndex)}] = Committed{p.CommittedOffset, p.Metadata}
			}
		}
	}
	return offsets, refusal(response.ErrorCode, "")
}

func (c *Client) commit(ctx context.Context, group string, offsets map[Partition]Committed) error {
	coordinator, err := c.coordinator(ctx, group)
	if err != nil {
		return err
	}
	topics := map[string][]offsetcommit.RequestPartition{}
	for p, offset := range offsets {
		topics[p.Topic] = append(topics[p.Topic], offsetcommit.RequestPartition{
			PartitionIndex: int32(p.ID), CommittedOffset: offset.Next, CommittedMetadata: offset.Note, CommittedLeaderEpoch: -1,
		})
	}
	request := &offsetcommit.Request{GroupID: group, GenerationID: -1, RetentionTimeMs: -1}
	for name, partitions := range topics {
		request.Topics = append(request.Topics, offsetcommit.RequestTopic{Name: name, Partitions: partitions})
	}
	response, err := ask[*offsetcommit.Response](ctx, c, coordinator, request)
	if err != nil {
		return err
	}
	for _, topic := range response.Topics {
		for _, p := range topic.Partitions {
			if err := refusal(p.ErrorCode, ""); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Client) coordinator(ctx context.Context, group string) (string, error) {
	_, guide, err := c.describe(ctx)
	if err != nil {
		return "", err
	}
	found, err := ask[*findcoordinator.Response](ctx, c, guide, &findcoordinator.Request{Key: group})
	if err != nil {
		return "", err
	}
	return address(found.Host, found.Port), refusal(found.ErrorCode, found.ErrorMessage)
}
