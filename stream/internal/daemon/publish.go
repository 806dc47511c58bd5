package daemon

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

// writerHeader, on each update, names the process that sent it, and after a slash its cluster.
const writerHeader = "abridge-writer"

func newWriterName(cfg *config.Config) string {
	host, _ := os.Hostname() // an empty name only makes it less telling
	return fmt.Sprintf("%s-%s/%s", host, rand.Text()[:8], cfg.Cluster.Group)
}

// isPeer reports whether the writer is a member of this daemon's cluster.
func (d *daemon) isPeer(writer string) bool {
	_, group, _ := strings.Cut(writer, "/")
	return group != "" && group == d.config().Cluster.Group
}

// publish is the pipelines' sink.
func (d *daemon) publish(ctx context.Context, messages []kafka.Message) (receipt []byte, err error) {
	var updates, letters []kafka.Message
	signature := []kafka.Header{{Key: writerHeader, Value: []byte(d.writer)}}
	for _, m := range messages {
		if pipeline.IsDeadLetter(&m) {
			letters = append(letters, m)
			continue
		}
		m.Headers = slices.Concat(m.Headers, signature)
		updates = append(updates, m)
	}
	if err := d.sendLetters(ctx, letters); err != nil {
		return nil, err
	}
	return *d.output.receipt.Load(), d.client.Write(ctx, updates)
}

// sendLetters gives a letter with no key its record's place for one, if the topic turns out to demand keys.
func (d *daemon) sendLetters(ctx context.Context, letters []kafka.Message) error {
	if !d.lettersNeedKeys.Load() {
		err := d.client.Write(ctx, letters)
		keyless := slices.ContainsFunc(letters, func(m kafka.Message) bool { return m.Key == nil })
		if !errors.Is(err, kafka.ErrInvalidRecord) || !keyless {
			return err
		}
		d.Log.Warn("the dead-letter topic refuses records with no key, so those get their place as a key", "cause", err)
		d.lettersNeedKeys.Store(true)
	}
	for i := range letters {
		m := &letters[i]
		if m.Key != nil {
			continue
		}
		m.Key = fmt.Appendf(nil, "%s/%s/%s", m.Header("topic"), m.Header("partition"), m.Header("offset"))
		if part := m.Header("part"); part != nil {
			m.Key = fmt.Appendf(m.Key, "/%s", part) // or compaction would keep only the last
		}
	}
	return d.client.Write(ctx, letters)
}

// published returns the summaries that the daemon publishes now, by key.
func (d *daemon) published() map[string]standing {
	standings := map[string]standing{}
	for _, u := range d.sortedUnits() {
		s := u.state()
		if !s.running {
			continue
		}
		for _, graph := range s.pipeline.Statuses() {
			for _, held := range graph.Summaries {
				// A summary below its role's epoch is about to begin that.
				if least, owned := s.role.Owned[held.Summary]; owned {
					standings[held.Key()] = standing{max(held.Epoch, least), held.Events}
				}
			}
		}
	}
	return standings
}

func (d *daemon) requestSnapshots() {
	for _, u := range d.sortedUnits() {
		if p := u.state().pipeline; p != nil {
			p.RequestSnapshots()
		}
	}
}
