package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// narrator tells a person what changes in the summaries that they follow. It takes the latest state of each at a
// pace that one can read, and compares it with the last that it had news of, so that slow drift is told in the end.
type narrator struct {
	app  *app
	told map[string]*summary.Document

	mu      sync.Mutex
	waiting map[string]*summary.Document
	failure error

	wake, stop chan struct{}
	done       sync.WaitGroup
}

// narratorRest is the least time between two rounds of news.
const narratorRest = time.Second

func (a *app) startNarrator() *narrator {
	n := &narrator{app: a, told: map[string]*summary.Document{}, waiting: map[string]*summary.Document{}}
	n.wake, n.stop = make(chan struct{}, 1), make(chan struct{})
	n.done.Go(n.run)
	return n
}

// offer hands over a state, in the place of one that is still waiting. It returns the failure of an earlier round.
func (n *narrator) offer(doc *summary.Document) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.waiting[doc.Key()] = doc
	select {
	case n.wake <- struct{}{}:
	default:
	}
	return n.failure
}

// close tells of the states that are still waiting.
func (n *narrator) close() error {
	close(n.stop)
	n.done.Wait()
	n.round()
	return n.failure
}

func (n *narrator) run() {
	for {
		select {
		case <-n.wake:
			n.round()
		case <-n.stop:
			return
		}
		select {
		case <-time.After(narratorRest):
		case <-n.stop:
			return
		}
	}
}

func (n *narrator) round() {
	n.mu.Lock()
	docs := n.waiting
	n.waiting = map[string]*summary.Document{}
	n.mu.Unlock()
	var err error
	for _, key := range slices.Sorted(maps.Keys(docs)) {
		err = errors.Join(err, n.tell(docs[key]))
	}
	n.mu.Lock()
	n.failure = errors.Join(n.failure, err)
	n.mu.Unlock()
}

// tell prints a report of a summary that is new to the reader, and otherwise a line of figures and the news.
func (n *narrator) tell(doc *summary.Document) error {
	before := n.told[doc.Key()]
	if before == nil || before.Kind != doc.Kind {
		n.told[doc.Key()] = doc
		return n.app.printDocument(doc)
	}
	news, err := incremental.Diff(before, doc)
	if err != nil {
		return err
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s, seq %d, %d events: %s\n", summary.Printable(doc.Key()), doc.Seq, doc.Events, figures(doc.Stats))
	for _, change := range news.Changes {
		fmt.Fprintf(&text, "  %s\n", change.Text)
		n.told[doc.Key()] = doc
	}
	_, err = fmt.Fprint(n.app.stdout, text.String())
	return err
}
