package web

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Comparing two states costs about as much as encoding them, so the server spends a bounded part of its time on it.
const (
	keptNews     = 20
	leastPause   = 2 * time.Second // between two looks at one summary
	watchedFor   = time.Minute     // after a request for a summary's changes
	watchedPause = 10              // times what the last look took
	// A few small summaries are followed even if nobody asks, so that a page opens with their recent changes.
	unwatchedPause     = 200
	unwatchedSummaries = 12
	unwatchedSize      = 100_000 // nodes and edges
)

// newsroom keeps the recent changes of the summaries that are watched.
type newsroom struct {
	documents *documents
	unwatched int // how many summaries it follows unasked

	mu      sync.Mutex
	stories map[summaryKey]*story
}

// story is one summary's recent changes. Only the newsroom's own goroutine uses the fields below the gap.
type story struct {
	asked time.Time
	since time.Time
	news  []datedNews // the newest first

	told     *summary.Document // the last state of which there was news
	seen     summary.Moment
	looked   time.Time
	lookTook time.Duration
}

type datedNews struct {
	At time.Time `json:"at"`
	*summary.News
}

// recentChanges is the answer to a request for a summary's changes.
type recentChanges struct {
	Since time.Time   `json:"since"`
	News  []datedNews `json:"news"`
}

func newNewsroom(documents *documents) *newsroom {
	return &newsroom{documents: documents, unwatched: unwatchedSummaries, stories: map[summaryKey]*story{}}
}

func (s *Server) changes(w http.ResponseWriter, _ *http.Request, held *SummaryStatus) error {
	return sendJSON(w, s.newsroom.watch(summaryKey{held.Graph, held.Summary}))
}

func (n *newsroom) watch(key summaryKey) recentChanges {
	n.mu.Lock()
	defer n.mu.Unlock()
	s := n.storyOf(key)
	s.asked = time.Now()
	return recentChanges{Since: s.since, News: append([]datedNews{}, s.news...)}
}

func (n *newsroom) storyOf(key summaryKey) *story {
	if n.stories[key] == nil {
		n.stories[key] = &story{since: time.Now()}
	}
	return n.stories[key]
}

// follow looks at the summaries that are due, each second until ctx ends.
func (n *newsroom) follow(ctx context.Context, backend Backend) {
	for {
		status := backend.Status()
		if status.Saved {
			return
		}
		for held, s := range n.due(status.Summaries, time.Now()) {
			n.look(ctx, held, s)
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return
		}
	}
}

// due returns the summaries to look at now, and forgets those that are no longer followed.
func (n *newsroom) due(summaries []SummaryStatus, now time.Time) map[*SummaryStatus]*story {
	n.mu.Lock()
	defer n.mu.Unlock()
	due, followed := map[*SummaryStatus]*story{}, map[summaryKey]*story{}
	for i := range summaries {
		held := &summaries[i]
		key := summaryKey{held.Graph, held.Summary}
		pause := time.Duration(unwatchedPause)
		if s := n.stories[key]; s != nil && now.Sub(s.asked) < watchedFor {
			pause = watchedPause
		} else if i >= n.unwatched || held.Stat("nodes")+held.Stat("edges") > unwatchedSize {
			continue
		}
		s := n.storyOf(key)
		followed[key] = s
		moved := s.told == nil || s.seen != summary.Moment{Seq: held.Seq, Events: held.Events}
		if moved && held.Failure == "" && now.Sub(s.looked) >= max(leastPause, pause*s.lookTook) {
			due[held] = s
		}
	}
	n.stories = followed
	return due
}

func (n *newsroom) look(ctx context.Context, held *SummaryStatus, s *story) {
	began := time.Now()
	doc, err := n.documents.since(ctx, &held.Header)
	if err != nil {
		return // the summary has moved or failed, which its status says
	}
	defer func() { s.looked, s.lookTook = time.Now(), time.Since(began) }()
	s.seen = summary.Moment{Seq: doc.Seq, Events: doc.Events}
	if s.told == nil || s.told.Kind != doc.Kind {
		s.told = doc.Document
		return
	}
	news, err := incremental.Diff(s.told, doc.Document)
	if err != nil || len(news.Changes) == 0 {
		return
	}
	s.told = doc.Document
	n.mu.Lock()
	defer n.mu.Unlock()
	s.news = slices.Insert(s.news[:min(len(s.news), keptNews-1)], 0, datedNews{began, news})
}
