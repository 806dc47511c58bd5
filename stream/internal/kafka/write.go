package kafka

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/initproducerid"
	"github.com/segmentio/kafka-go/protocol/produce"
	"github.com/segmentio/kafka-go/protocol/rawproduce"
	"golang.org/x/sync/errgroup"
)

// Header is one header of a message.
type Header struct {
	Key   string
	Value []byte
}

// Message is a record to write.
type Message struct {
	Topic     string
	Key       []byte
	Value     []byte // nil: a tombstone
	Headers   []Header
	Partition *int // nil: by the key, as Java's producer chooses; messages with no key share one partition
}

// Header returns the value of the message's first header with the key, or nil.
func (m *Message) Header(key string) []byte { return headerValue(m.Headers, key) }

// Header returns the value of the record's first header with the key, or nil.
func (r *Record) Header(key string) []byte { return headerValue(r.Headers, key) }

func headerValue(headers []Header, key string) []byte {
	for _, header := range headers {
		if header.Key == key {
			return header.Value
		}
	}
	return nil
}

// size bounds the bytes that the message takes in a batch.
func (m *Message) size() int {
	const varint = binary.MaxVarintLen32
	size := 2 + 5*varint + len(m.Key) + len(m.Value)
	for _, header := range m.Headers {
		size += 2*varint + len(header.Key) + len(header.Value)
	}
	return size
}

const (
	batchBytes       = 1_000_000       // under a broker's default limit; halved for a topic that refuses it
	maxRequest       = 100<<20 - 1<<10 // by default a broker hangs up on more, without a word
	parallelRequests = 8
	allReplicas      = -1
)

// Write returns once every in-sync replica has acknowledged every message. Each partition gets its
// messages in order, and once if the broker allows idempotent writes. After an error each partition
// holds some first part of its messages.
func (c *Client) Write(ctx context.Context, messages []Message) error {
	shares, err := c.divide(ctx, messages)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelRequests)
	for p, share := range shares {
		group.Go(func() error { return c.writeShare(ctx, p, share) })
	}
	return group.Wait()
}

// writeShare divides the messages again if their topic has been replaced by one with fewer partitions.
func (c *Client) writeShare(ctx context.Context, p Partition, share []*Message) error {
	left, err := c.writer(p).write(ctx, share)
	if !errors.Is(err, errNoPartition) || left[0].Partition != nil {
		return err
	}
	messages := make([]Message, len(left))
	for i, m := range left {
		messages[i] = *m
	}
	return c.Write(ctx, messages)
}

// Written returns the offsets of the client's latest writes to the partition, as far back as no other's lie between them.
func (c *Client) Written(p Partition) Range {
	if run := c.writer(p).written.Load(); run != nil {
		return *run
	}
	return Range{}
}

// PartitionOf returns which of a topic's partitions Write, like Java's producer, gives a key to.
func PartitionOf(key []byte, partitions int) int { return partitionOf(key, upTo(partitions)) }

func partitionOf(key []byte, ids []int) int {
	return kafkago.Murmur2Balancer{Consistent: true}.Balance(kafkago.Message{Key: key}, ids...)
}

func upTo(count int) []int {
	ids := make([]int, count)
	for i := range ids {
		ids[i] = i
	}
	return ids
}

func (c *Client) divide(ctx context.Context, messages []Message) (map[Partition][]*Message, error) {
	shares, ids := map[Partition][]*Message{}, map[string][]int{}
	for i := range messages {
		m := &messages[i]
		if m.Partition != nil {
			p := Partition{m.Topic, *m.Partition}
			shares[p] = append(shares[p], m)
			continue
		}
		if ids[m.Topic] == nil {
			err := c.retry(ctx, "write to topic "+m.Topic, func() error {
				leaders, err := c.leaders(ctx, m.Topic, layoutLife)
				ids[m.Topic] = upTo(len(leaders))
				return err
			})
			if err != nil {
				return nil, err
			}
		}
		p := Partition{m.Topic, partitionOf(m.Key, ids[m.Topic])}
		shares[p] = append(shares[p], m)
	}
	return shares, nil
}

// producer is the identity by which a broker drops a batch that it already has.
type producer struct {
	id       int64
	epoch    int16
	sequence int32
}

var anonymous = producer{-1, -1, -1}

// writer writes to one partition, with one request in flight.
type writer struct {
	Partition
	client  *Client
	turn    chan struct{}         // a lock that a context can give up on
	as      *producer             // nil until the broker has given one
	written atomic.Pointer[Range] // see Written
	limit   int                   // of a batch, in bytes
}

func (c *Client) writer(p Partition) *writer {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.writers[p] == nil {
		c.writers[p] = &writer{Partition: p, client: c, turn: make(chan struct{}, 1), limit: batchBytes}
	}
	return c.writers[p]
}

// write returns the messages that an error left unwritten.
func (w *writer) write(ctx context.Context, messages []*Message) ([]*Message, error) {
	select {
	case w.turn <- struct{}{}:
		defer func() { <-w.turn }()
	case <-ctx.Done():
		return messages, ctx.Err()
	}
	for len(messages) > 0 {
		count, size := 1, messages[0].size()
		for ; count < len(messages) && size+messages[count].size() <= w.limit; count++ {
			size += messages[count].size()
		}
		err := w.send(ctx, messages[:count])
		switch {
		case err == nil:
			messages = messages[count:]
		case !errors.Is(err, ErrTooLarge):
			return messages, err
		case count == 1:
			return messages, fmt.Errorf("%w (its value has %d bytes)", err, len(messages[0].Value))
		default:
			w.limit = size / 2
		}
	}
	return nil, nil
}

// send writes one batch, and repeats it under the same sequence number until it is acknowledged.
func (w *writer) send(ctx context.Context, messages []*Message) error {
	b, err := newBatch(messages, time.Now().UnixMilli(), w.client.compression)
	if err != nil {
		return err
	}
	maxAge := layoutLife
	err = w.client.retry(ctx, "write to "+w.String(), func() error {
		leader, err := w.client.leader(ctx, w.Partition, maxAge)
		maxAge = 0
		if errors.Is(err, errNoPartition) && messages[0].Partition == nil {
			return lastingError{err}
		}
		if err != nil {
			return err
		}
		if w.as == nil {
			if w.as, err = w.client.newProducer(ctx, leader); err != nil {
				return err
			}
		}
		return w.produce(ctx, leader, b)
	})
	if err != nil {
		w.as = nil // the broker may have the batch, and would take the next for its repeat
	} else if *w.as != anonymous {
		w.as.sequence = (w.as.sequence + int32(len(messages))) & math.MaxInt32
	}
	return err
}

func (w *writer) produce(ctx context.Context, leader string, b batch) error {
	if len(b) > maxRequest {
		return refusal(int16(kafkago.MessageSizeTooLarge), "")
	}
	// Each try has its own copy, since one that timed out may still be reading its bytes.
	framed := append(binary.BigEndian.AppendUint32(make([]byte, 0, 4+len(b)), uint32(len(b))), b...)
	batch(framed[4:]).seal(*w.as)
	partition := rawproduce.RequestPartition{Partition: int32(w.ID), RecordSet: protocol.RawRecordSet{Reader: bytes.NewReader(framed)}}
	response, err := ask[*produce.Response](ctx, w.client, leader, &rawproduce.Request{
		Acks:    allReplicas,
		Timeout: int32(questionTimeout.Milliseconds()),
		Topics:  []rawproduce.RequestTopic{{Topic: w.Topic, Partitions: []rawproduce.RequestPartition{partition}}},
	})
	if err != nil {
		return err
	}
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return errMalformed
	}
	result := response.Topics[0].Partitions[0]
	switch kafkago.Error(result.ErrorCode) {
	case 0:
		w.noteWritten(Range{result.BaseOffset, result.BaseOffset + int64(b.int32At(atCount))})
	case kafkago.DuplicateSequenceNumber:
		return nil
	case kafkago.OutOfOrderSequenceNumber, kafkago.UnknownProducerId, kafkago.InvalidProducerEpoch, kafkago.InvalidProducerIDMapping:
		w.as = nil // the broker has forgotten us
	}
	detail := result.ErrorMessage
	if len(result.RecordErrors) > 0 {
		detail = cmp.Or(result.RecordErrors[0].BatchIndexErrorMessage, detail)
	}
	return refusal(result.ErrorCode, detail)
}

func (w *writer) noteWritten(latest Range) {
	if run := w.written.Load(); run != nil && run.End == latest.Start {
		latest.Start = run.Start
	}
	w.written.Store(&latest)
}

func (c *Client) newProducer(ctx context.Context, broker string) (*producer, error) {
	request := &initproducerid.Request{TransactionTimeoutMs: math.MaxInt32, ProducerID: -1, ProducerEpoch: -1}
	given, err := ask[*initproducerid.Response](ctx, c, broker, request)
	if err == nil {
		err = refusal(given.ErrorCode, "")
	}
	switch {
	case errors.Is(err, ErrDenied), errors.Is(err, kafkago.UnsupportedVersion):
		c.log.Warn("the broker allows no idempotent writes, so a retry may repeat a message", "error", err)
		return new(anonymous), nil
	case err != nil:
		return nil, err
	}
	return &producer{id: given.ProducerID, epoch: given.ProducerEpoch}, nil
}
