package daemontest

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

// Published returns each summary's current document as a new subscriber sees it, or with history every state.
func Published(t testing.TB, cfg *config.Config, history bool) (docs []*summary.Document, err error) {
	ctx, cancel := context.WithTimeout(t.Context(), kafkatest.Patience)
	defer cancel()
	err = stream.Subscribe(ctx, cfg, stream.SubscribeOptions{Once: true, History: history, Log: Logger(t)}, func(state *summary.Header, fold *summary.Fold) error {
		docs = append(docs, fold.Document(state.Graph, state.Summary))
		return nil
	})
	return docs, err
}

// Inputs are the events sent to each graph, by the graph's name.
type Inputs map[string][]string

// Await returns the published documents once each summary of each graph covers exactly its input.
func Await(t testing.TB, cfg *config.Config, inputs Inputs) (docs []*summary.Document) {
	t.Helper()
	kafkatest.Eventually(t, func() (err error) {
		if docs, err = Published(t, cfg, false); err != nil {
			return err
		}
		for _, doc := range docs {
			if sent := int64(len(inputs[doc.Graph])); doc.Events > sent {
				t.Fatalf("%s has %d events, but %d were sent", doc.Key(), doc.Events, sent)
			} else if doc.Events < sent {
				return fmt.Errorf("%s has %d of %d events", doc.Key(), doc.Events, sent)
			}
		}
		if want := len(inputs) * len(cfg.Summaries); len(docs) != want {
			return fmt.Errorf("%d of %d summaries are published", len(docs), want)
		}
		return nil
	})
	return docs
}

// RequireExact waits for the events, and requires that none was lost or doubled: the subscriber's
// documents count them all, are valid for their graph, and equal the daemon's own.
func (d *Daemon) RequireExact(events []string) {
	d.t.Helper()
	RequireExact(d.t, d.Config, d.URL, Inputs{d.Config.Graph.Name: events})
}

// RequireExact is Daemon.RequireExact for any number of graphs, and any daemon at the URL.
func RequireExact(t testing.TB, cfg *config.Config, daemonURL string, inputs Inputs) {
	t.Helper()
	RequireValid(t, cfg, Await(t, cfg, inputs), inputs)
	kafkatest.Eventually(t, func() error {
		for _, doc := range Await(t, cfg, inputs) {
			served, err := Get(daemonURL + "/v1/summaries/" + doc.Summary + "?graph=" + url.QueryEscape(doc.Graph))
			if err != nil {
				return err
			}
			if folded, err := doc.AppendJSON(nil); err != nil || served != string(folded) {
				return fmt.Errorf("the daemon serves\n%s\nbut a subscriber folds\n%s", served, folded)
			}
		}
		return nil
	})
}

// RequireValid checks each document against the graph of its input's first events. For a state before
// the last, that input must have come through one partition.
func RequireValid(t testing.TB, cfg *config.Config, docs []*summary.Document, inputs Inputs) {
	t.Helper()
	bare, engines := *cfg, map[string]*incremental.Engine{}
	bare.Summaries = nil
	for _, doc := range slices.SortedStableFunc(slices.Values(docs), func(a, b *summary.Document) int { return cmp.Compare(a.Events, b.Events) }) {
		if engines[doc.Graph] == nil {
			var err error
			engines[doc.Graph], err = incremental.New(&bare)
			Must(t, err)
		}
		engine := engines[doc.Graph]
		engine.Apply(Pack(t, inputs[doc.Graph][engine.Status().Events:doc.Events]))
		verdict, err := engine.Verify(cfg, doc)
		if Must(t, err); len(verdict.Faults) > 0 {
			t.Fatalf("%s at seq %d, after %d events: %s", doc.Key(), doc.Seq, doc.Events, strings.Join(verdict.Faults, "; "))
		}
	}
}

// Pack reads events with encoding/json, and so shares no code with the daemon's decoder.
func Pack(t testing.TB, events []string) *event.Batch {
	t.Helper()
	batch := new(event.Batch)
	for _, line := range events {
		var read struct {
			Op, Src, Dst, Node, Label string
			Attrs                     map[string]any
		}
		Must(t, json.Unmarshal([]byte(line), &read))
		e := event.Event{Src: read.Src, Dst: read.Dst, Node: read.Node, Label: read.Label}
		if read.Node != "" {
			e.Op = event.SetNode
		}
		if read.Op == "delete" {
			e.Op++ // each deletion follows its insertion in the numbering
		}
		for _, name := range slices.Sorted(maps.Keys(read.Attrs)) {
			e.Attrs = append(e.Attrs, event.Attr{Name: name, Value: event.ValueOf(read.Attrs[name])})
		}
		Must(t, batch.Add(&e))
	}
	return batch
}
