package daemon

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// SplitKey returns the two names in an update's key. Only the graph's may hold a slash.
func SplitKey(key string) (graph, summary string) {
	cut := strings.LastIndexByte(key, '/')
	return key[:max(0, cut)], key[cut+1:]
}

// mayPublish reports whether a daemon with the settings could come to write under the key.
func mayPublish(cfg *config.Config, key string) bool {
	graph, name := SplitKey(key)
	listed := slices.ContainsFunc(cfg.Summaries, func(s config.Summary) bool { return s.Name == name })
	return listed && (cfg.Graph.PerKey || graph == cfg.Graph.Name)
}

// scan visits the records in the ranges, which are of one topic, until visit returns false.
func (d *daemon) scan(ctx context.Context, ranges map[kafka.Partition]kafka.Range, visit func(*kafka.Record) bool) error {
	options := kafka.SourceOptions{From: map[kafka.Partition]int64{}, Until: map[kafka.Partition]int64{}, Headers: true}
	for partition, r := range ranges {
		if r.Start < r.End {
			options.Topics, options.From[partition], options.Until[partition] = []string{partition.Topic}, r.Start, r.End
		}
	}
	if len(options.Until) == 0 {
		return nil
	}
	reading, stop := context.WithCancel(ctx)
	defer stop()
	source := d.client.Source(reading, options)
	for chunk := range source.Chunks() {
		for i := range chunk.Records {
			if !visit(&chunk.Records[i]) {
				return nil
			}
		}
	}
	return errors.Join(source.Err(), ctx.Err())
}

// tail is what the end of the output topic shows.
type tail struct {
	unused    bool  // the topic has never held a message
	published bool  // it may have held updates of these settings' summaries
	epoch     int64 // the highest in the last messages
}

const tailMessages = 32

func (d *daemon) readTail(ctx context.Context) (tail, error) {
	held, err := d.client.Ranges(ctx, d.config().Kafka.Output)
	if err != nil {
		return tail{}, err
	}
	t, expired := tail{unused: true}, true
	for partition, r := range held {
		t.unused, expired = t.unused && r.End == 0, expired && r.Start == r.End
		held[partition] = kafka.Range{Start: max(r.Start, r.End-tailMessages), End: r.End}
	}
	t.published = expired && !t.unused
	err = d.scan(ctx, held, func(record *kafka.Record) bool {
		if e, ok := summary.ReadEnvelope(record.Value); ok {
			t.epoch, t.published = max(t.epoch, e.Epoch), t.published || mayPublish(d.config(), string(record.Key))
		}
		return true
	})
	if _, lost := errors.AsType[*kafka.LostError](err); lost {
		return d.readTail(ctx) // retention moved the start meanwhile
	}
	return t, err
}

// above returns an epoch higher than any that the topic has seen.
func (t tail) above() int64 {
	if t.unused {
		return 1
	}
	return epochAbove(t.epoch)
}

// epochAbove takes the clock's milliseconds as a floor, since messages that were not read may have a higher epoch.
func epochAbove(seen int64) int64 { return max(seen+1, time.Now().UnixMilli()) }

// lowestEpoch returns 0 if a lone daemon's pipeline can continue what was published, and otherwise a new epoch.
func (d *daemon) lowestEpoch(ctx context.Context, p *pipeline.Pipeline) (int64, error) {
	head := p.Head()
	if !p.IsNew() && !head.Superseded {
		stored, err := storedReceipt(p.Unit)
		if err != nil {
			return 0, err
		}
		continues, err := d.continuesOutput(ctx, p, stored)
		if err != nil {
			return 0, err
		}
		if continues {
			d.output.resume(stored, p)
			return 0, nil
		}
		d.Log.Info("the output topic does not go on from the stored state, or cannot show that it does; beginning a new epoch")
		if err := pipeline.MarkSuperseded(p.Unit); err != nil { // the next receipt will no longer show it
			return 0, err
		}
	}
	t, err := d.readTail(ctx)
	return max(t.above(), head.Epoch+1), err
}

// maxScanBytes bounds what a start reads to keep its epoch. A new one costs only a snapshot of each summary.
const maxScanBytes = 256 << 20

// continuesOutput reads all that the output topic has gained since the receipt. It must hold nothing from
// after the pipeline's state, as it does if the state is an older copy or another daemon has written.
func (d *daemon) continuesOutput(ctx context.Context, p *pipeline.Pipeline, stored receipt) (bool, error) {
	since, whole := d.output.since(stored)
	if !whole || stored.Topic == "" && d.output.unused() && p.Head().Batches > 0 {
		return false, nil
	}
	graphs, summaries := map[string]bool{}, map[string]incremental.SummaryStatus{}
	for _, graph := range p.Statuses() {
		graphs[graph.Graph] = true
		for _, s := range graph.Summaries {
			summaries[s.Key()] = s
		}
	}
	overtakes := func(key string, message []byte) bool {
		own, held := summaries[key]
		e, isUpdate := summary.ReadEnvelope(message)
		graph, _ := SplitKey(key)
		switch {
		case !isUpdate:
			return held && message == nil
		case held:
			return e.Epoch > own.Epoch || e.Epoch == own.Epoch && e.Seq > own.Seq
		default:
			return !graphs[graph] || e.Epoch > p.Head().Epoch
		}
	}
	continues, size := true, 0
	err := d.scan(ctx, since, func(record *kafka.Record) bool {
		key := string(record.Key)
		size += len(record.Value)
		continues = size < maxScanBytes && (!mayPublish(d.config(), key) || !overtakes(key, record.Value))
		return continues
	})
	if _, lost := errors.AsType[*kafka.LostError](err); lost {
		return false, nil
	}
	return continues, err
}
