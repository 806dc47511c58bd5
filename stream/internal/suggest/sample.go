// Package suggest reads the start of files and topics, for the commands that suggest settings and check them.
package suggest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
	"github.com/abridge-graph/abridge/stream/internal/files"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// Source is what was read of one file or topic.
type Source struct {
	Name, Format         string
	Records, Events, Bad int
	Faults               []string // those of the first bad records, with their places
	Cut                  bool     // there are more records
}

const keptFaults = 5

// Visit is given each event, which is valid during the call, while Source.Events counts those before it.
type Visit func(*Source, *event.Event)

func (s *Source) take(events *event.Batch, visit Visit) {
	s.Records++
	for e := range events.All() {
		visit(s, e)
		s.Events++
	}
	events.Reset()
}

func (s *Source) reject(fault string) {
	if s.Bad++; len(s.Faults) < keptFaults {
		s.Faults = append(s.Faults, fault)
	}
}

// String reports on the source in a line, and one for each of the first faults.
func (s *Source) String() string {
	text := fmt.Sprintf("%s: %s; %s", s.Name, s.Format, count(s.Events, "event"))
	if s.Cut {
		text += " in the first " + count(s.Records, "record")
	}
	if s.Bad > 0 {
		text += "; " + count(s.Bad, "bad record")
	}
	for _, fault := range s.Faults {
		text += "\n  " + fault
	}
	return text
}

// ReadFiles reads up to limit records of each file.
func ReadFiles(ctx context.Context, reader *files.Reader, limit int, visit Visit) ([]Source, error) {
	var sources []Source
	for _, file := range reader.Files() {
		sources = append(sources, Source{Name: file.Name, Format: file.Format})
	}
	for events := new(event.Batch); ctx.Err() == nil; {
		err := reader.Next(events)
		bad, isBad := errors.AsType[*files.BadRecord](err)
		switch {
		case errors.Is(err, files.ErrBoundary):
			continue
		case err != nil && !isBad:
			if errors.Is(err, io.EOF) {
				err = nil
			}
			return sources, err
		}
		source := &sources[reader.Current()]
		if source.Cut = source.Records == limit; source.Cut {
			events.Reset()
			reader.SkipFile()
			continue
		}
		if source.take(events, visit); isBad {
			source.reject(fmt.Sprintf("line %d: %v", bad.Line, bad.Cause))
		}
	}
	return sources, ctx.Err()
}

// Topic is the first records of a topic.
type Topic struct {
	name       string
	partitions int
	records    []record
	cut        bool
}

type record struct {
	kafka.Record
	partition int
	fault     error // why its schema could not read it
}

// maxTopicBytes bounds the memory of a topic's sample.
const maxTopicBytes = 256 << 20

// FetchTopic fetches up to limit records, an equal share from the start of each partition. It commits no offset.
func FetchTopic(ctx context.Context, client *kafka.Client, name string, limit int) (*Topic, error) {
	ranges, err := client.Ranges(ctx, name)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	topic, until := &Topic{name: name, partitions: len(ranges)}, map[kafka.Partition]int64{}
	for partition, held := range ranges {
		until[partition] = held.End
	}
	// Offsets are no count of records: compaction and transactions leave gaps.
	share, taken, bytes := 1+(limit-1)/max(1, len(ranges)), map[int]int{}, 0
	source := client.Source(ctx, kafka.SourceOptions{Topics: []string{name}, Until: until})
	for chunk := range source.Chunks() {
		for _, r := range chunk.Records {
			if taken[chunk.ID] == share {
				topic.cut = true
				break
			}
			taken[chunk.ID]++
			r.Key, r.Value = slices.Clone(r.Key), slices.Clone(r.Value)
			topic.records, bytes = append(topic.records, record{Record: r, partition: chunk.ID}), bytes+len(r.Key)+len(r.Value)
		}
		if taken[chunk.ID] == share || chunk.Next >= until[chunk.Partition] {
			topic.cut = topic.cut || chunk.Next < until[chunk.Partition]
			delete(ranges, chunk.Partition)
		}
		if bytes > maxTopicBytes || !anyLeft(ranges) {
			topic.cut = topic.cut || bytes > maxTopicBytes
			topic.sort()
			return topic, nil
		}
	}
	topic.sort()
	return topic, errors.Join(source.Err(), ctx.Err())
}

func anyLeft(ranges map[kafka.Partition]kafka.Range) bool {
	for _, held := range ranges {
		if held.Start < held.End {
			return true
		}
	}
	return false
}

// sort undoes the chance order in which partitions answered.
func (t *Topic) sort() {
	slices.SortStableFunc(t.records, func(a, b record) int { return a.partition - b.partition })
}

// Guess returns a mapping for the topic's records, or nil if they need none or are of no known shape.
func (t *Topic) Guess() *config.Mapping {
	const most = 5000
	var values [][]byte
	for i := 0; i < len(t.records); i += 1 + len(t.records)/most {
		values = append(values, t.records[i].Value)
	}
	return decode.Guess(values)
}

// Recorded returns the records, for a guess that spans several topics.
func (t *Topic) Recorded() []decode.Recorded {
	records := make([]decode.Recorded, len(t.records))
	for i, r := range t.records {
		records[i] = decode.Recorded{Topic: t.name, Key: r.Key, Value: r.Value}
	}
	return records
}

// Read decodes the records as the daemon would.
func (t *Topic) Read(decoder *decode.Decoder, recordLimit config.Size, visit Visit) Source {
	source := Source{Name: t.name, Format: "a topic with " + count(t.partitions, "partition"), Cut: t.cut}
	var events event.Batch
	for _, r := range t.records {
		err := r.fault
		if len(r.Value) > int(recordLimit) {
			err = fmt.Errorf("the record is over limits.record, %v", recordLimit)
		} else if err == nil {
			err = decoder.Keyed(&events, r.Key, r.Value, r.Time)
		}
		if source.take(&events, visit); err != nil {
			source.reject(fmt.Sprintf("partition %d, offset %d: %s: %v", r.partition, r.Offset, decode.Quote(string(r.Value)), err))
		}
	}
	return source
}

func count(n int, what string) string {
	return humanize.Comma(int64(n)) + " " + english.PluralWord(n, what, "")
}
