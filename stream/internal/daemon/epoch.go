package daemon

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// SplitKey returns the two names in an update's key. Only the graph's may hold a slash.
func SplitKey(key string) (graph, name string) {
	cut := strings.LastIndexByte(key, '/')
	return key[:max(0, cut)], key[cut+1:]
}

// tail is the end of the output topic.
type tail struct {
	empty  bool                        // it has never held a message
	newest map[string]summary.Envelope // by key
}

const tailMessages = 32

func (d *daemon) readTail(ctx context.Context) (tail, error) {
	topic, t := d.config().Kafka.Output, tail{empty: true, newest: map[string]summary.Envelope{}}
	held, err := d.client.Ranges(ctx, topic)
	if err != nil {
		return t, err
	}
	from, until := map[kafka.Partition]int64{}, map[kafka.Partition]int64{}
	for partition, r := range held {
		from[partition], until[partition] = max(r.Start, r.End-tailMessages), r.End
		t.empty = t.empty && r.End == 0
	}
	source := d.client.Source(ctx, kafka.SourceOptions{Topics: []string{topic}, From: from, Until: until})
	for chunk := range source.Chunks() {
		for _, record := range chunk.Records {
			if e, ok := summary.ReadEnvelope(record.Value); ok && e.Epoch >= t.newest[string(record.Key)].Epoch {
				t.newest[string(record.Key)] = e
			}
		}
	}
	if _, lost := errors.AsType[*kafka.LostError](source.Err()); lost {
		return d.readTail(ctx) // retention moved the start meanwhile
	}
	return t, errors.Join(source.Err(), ctx.Err())
}

// above returns an epoch higher than any that the topic has seen. The tail alone cannot show that,
// since older messages may have expired, so the clock's milliseconds serve as a floor.
func (t tail) above() int64 {
	if t.empty {
		return 1
	}
	epoch := time.Now().UnixMilli()
	for _, e := range t.newest {
		epoch = max(epoch, e.Epoch+1)
	}
	return epoch
}

// lowestEpoch returns 0 if the pipeline can continue what was published, and otherwise a new epoch.
func (d *daemon) lowestEpoch(ctx context.Context, p *pipeline.Pipeline) (int64, error) {
	t, err := d.readTail(ctx)
	if err != nil {
		return 0, err
	}
	head := p.Head()
	if p.IsNew() || head.Superseded || t.empty && head.Batches > 0 || t.overtakes(p) {
		return max(t.above(), head.Epoch+1), nil
	}
	return 0, nil
}

// overtakes reports whether the topic holds updates from after the pipeline's state, as it does when
// the state directory is an older copy.
func (t tail) overtakes(p *pipeline.Pipeline) bool {
	graphs := map[string]incremental.Status{}
	for _, status := range p.Statuses() {
		graphs[status.Graph] = status
	}
	for key, e := range t.newest {
		name, _ := SplitKey(key)
		graph, known := graphs[name]
		if !known {
			continue
		}
		if e.Epoch > p.Head().Epoch {
			return true
		}
		for _, s := range graph.Summaries {
			if s.Key() == key && (e.Epoch > s.Epoch || e.Epoch == s.Epoch && e.Seq > s.Seq) {
				return true
			}
		}
	}
	return false
}
