package intake

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// ErrLost says that the input no longer continues where the stored state stands.
var ErrLost = errors.New("to go on without those records, start with --accept-data-loss")

// Confirm checks that the topics continue the position, and adds the partitions that it lacks, so
// that from now on no record can vanish unnoticed.
func (t *Topics) Confirm(ctx context.Context) error {
	cluster, err := t.Client.ClusterID(ctx)
	if err != nil {
		return err
	}
	offsets := map[kafka.Partition]kafka.Position{}
	if was := t.Position.Cluster; was == "" || was == cluster {
		maps.Copy(offsets, t.Position.Offsets)
	} else if err := t.lose(fmt.Errorf("the stored offsets are from Kafka cluster %s, and this is %s", was, cluster)); err != nil {
		return err
	}
	for _, topic := range TopicNames(t.Config) {
		if err := t.confirmTopic(ctx, topic, offsets); err != nil {
			return err
		}
	}
	t.filling.moved = t.filling.moved || cluster != t.Position.Cluster || !maps.Equal(offsets, t.Position.Offsets)
	t.Position.Cluster, t.Position.Offsets = cluster, offsets
	return nil
}

func (t *Topics) confirmTopic(ctx context.Context, topic string, offsets map[kafka.Partition]kafka.Position) error {
	ranges, err := t.Client.Ranges(ctx, topic)
	if err != nil {
		return err
	}
	followed := false // the topic has been read before
	var lost []kafka.Partition
	for partition, at := range offsets {
		if partition.Topic != topic {
			continue
		}
		followed = true
		err := t.Client.Confirm(ctx, partition, at)
		if _, isLost := errors.AsType[*kafka.LostError](err); isLost {
			lost, err = append(lost, partition), t.lose(err)
		}
		if err != nil {
			return err
		}
	}
	for partition, held := range ranges {
		if _, known := offsets[partition]; known || t.Only != nil && !t.Only(partition) {
			continue
		}
		// A partition added to a topic that is being read must be read from its very first record.
		if followed && held.Start > 0 {
			if err := t.lose(&kafka.LostError{Partition: partition, To: held.Start}); err != nil {
				return err
			}
		}
		offsets[partition] = Beginning(held.Start)
	}
	for _, partition := range lost {
		delete(offsets, partition)
		if held, exists := ranges[partition]; exists {
			offsets[partition] = kafka.Position{Next: held.Start, First: min(held.Start, t.Position.Offsets[partition].First)}
		}
	}
	return nil
}

// Beginning returns the position of a partition that is to be read from the offset.
func Beginning(offset int64) kafka.Position { return kafka.Position{Next: offset, First: offset} }

func (t *Topics) lose(cause error) error {
	if !t.AcceptLoss {
		return fmt.Errorf("%w; %w", cause, ErrLost)
	}
	t.Position.Skips++
	t.Log.Warn("going on without some of the input, as --accept-data-loss allows", "cause", cause)
	return nil
}
