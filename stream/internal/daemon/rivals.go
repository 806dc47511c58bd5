package daemon

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

// standing is where one of the daemon's own summaries stands.
type standing struct{ epoch, events int64 }

// sighting is another writer's update.
type sighting struct {
	writer string
	peer   bool // a member of the same cluster, whose updates are normal around a handover
	epoch  int64
	at     time.Time
	// events is the lower of its count of events and the daemon's own at that time. Once the daemon is past
	// that, it has something that the other has not published.
	events int64
}

func sight(record *kafka.Record, epoch int64, writer string, peer bool, own standing, mine bool) sighting {
	s := sighting{writer: cmp.Or(writer, "unnamed"), peer: peer, epoch: epoch, at: time.Now()}
	if mine && epoch >= own.epoch {
		var header struct{ Events int64 }
		_ = json.Unmarshal(record.Value, &header) // with 0, the other counts as behind
		s.events = min(header.Events, own.events)
	}
	return s
}

// rivals decides when to begin a higher epoch than another writer's, without a duel:
//
//   - Under the same epoch, at once, since subscribers would mix the two writers' updates.
//   - Under a higher one, when the other has gone quiet. While it writes, subscribers rightly follow it.
//   - If the other has answered that with a still higher one, it is alive, and its silence may only mean that
//     there is no input. Then only when it has left events unpublished, and after twice the wait each time.
type rivals struct {
	latest      map[string]sighting // by key, those of the highest epoch
	outbids     map[string]int      // by writer
	outbidAt    time.Time
	behindSince time.Time // since when the others have left events unpublished
	stranger    sighting  // the last by a writer outside the cluster under a key in use
}

const (
	rivalQuiet   = 5 * time.Second
	mostDoubling = 6 // so the longest wait is about five minutes
	// rivalMemory is how long a writer that subscribers ignore is still reported.
	rivalMemory = time.Minute
)

// verdict is what rivals.judge finds.
type verdict struct {
	rival  string // a writer that uses the daemon's keys, or ""
	outbid int64  // an epoch to go above now, or 0
}

func (r *rivals) note(key string, s sighting) {
	if r.latest == nil {
		r.latest, r.outbids = map[string]sighting{}, map[string]int{}
	}
	if s.epoch >= r.latest[key].epoch {
		r.latest[key] = s
	}
}

// answered reports whether the daemon has a higher epoch than every update seen.
func (r *rivals) answered() bool { return len(r.latest) == 0 }

func (r *rivals) judge(now time.Time, published map[string]standing) (v verdict) {
	var newest sighting // of those that subscribers follow in the daemon's place
	var highest int64
	var mixed, behind bool
	for key, s := range r.latest {
		own, mine := published[key]
		if !mine {
			continue // the key may come into use yet
		}
		if !s.peer && s.at.After(r.stranger.at) {
			r.stranger = s
		}
		if s.epoch < own.epoch {
			delete(r.latest, key)
			continue
		}
		if s.at.After(newest.at) {
			newest = s
		}
		highest, mixed, behind = max(highest, s.epoch), mixed || s.epoch == own.epoch, behind || own.events > s.events
	}
	if now.Sub(r.stranger.at) < rivalMemory || highest > 0 && !newest.peer {
		v.rival = r.stranger.writer
	}
	if !behind {
		r.behindSince = time.Time{}
	} else if r.behindSince.IsZero() {
		r.behindSince = now
	}
	if highest > 0 && now.Sub(r.outbidAt) >= rivalQuiet && (mixed || r.hasLeft(now, newest)) {
		r.outbids[newest.writer]++
		r.outbidAt, v.outbid = now, highest
	}
	return v
}

func (r *rivals) hasLeft(now time.Time, last sighting) bool {
	outbids := r.outbids[last.writer]
	wait := rivalQuiet << min(outbids, mostDoubling)
	if now.Sub(last.at) < wait {
		return false
	}
	return outbids == 0 || !r.behindSince.IsZero() && now.Sub(r.behindSince) >= wait
}
