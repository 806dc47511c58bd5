package daemon

import (
	"testing"
	"time"
)

// contender is a daemon with one summary, as far as its rivals go.
type contender struct {
	name    string
	rivals  rivals
	own     standing
	outbids int
	stopped bool
}

// contest runs two daemons on one input for an hour of seconds. In each, events says whether one arrives.
func contest(a, b *contender, events func(second int) bool) {
	now := time.Now()
	publish := func(from, to *contender) {
		to.rivals.note("key", sighting{writer: from.name, epoch: from.own.epoch, at: now, events: min(from.own.events, to.own.events)})
	}
	publish(b, a)
	for second := range 3600 {
		now = now.Add(time.Second)
		arrived := events(second)
		for _, c := range []*contender{a, b} {
			if arrived && !c.stopped {
				c.own.events++
			}
		}
		for _, pair := range [][2]*contender{{a, b}, {b, a}} {
			c, other := pair[0], pair[1]
			if c.stopped {
				continue
			}
			if arrived {
				publish(c, other)
			}
			if v := c.rivals.judge(now, map[string]standing{"key": c.own}); v.outbid > 0 {
				c.own.epoch, c.outbids = v.outbid+1, c.outbids+1
				publish(c, other)
			}
		}
	}
}

func TestTwoLiveWritersDoNotDuel(t *testing.T) {
	for name, events := range map[string]func(int) bool{
		"idle":   func(int) bool { return false },
		"busy":   func(int) bool { return true },
		"bursts": func(second int) bool { return second%60 == 59 },
	} {
		a, b := &contender{name: "a", own: standing{epoch: 1}}, &contender{name: "b", own: standing{epoch: 2}}
		contest(a, b, events)
		if a.outbids > 1 || b.outbids > 1 || a.own.epoch == b.own.epoch {
			t.Errorf("%s: %d and %d new epochs, ending at %d and %d", name, a.outbids, b.outbids, a.own.epoch, b.own.epoch)
		}
	}
}

func TestTheWriterThatIsLeftGetsTheSubscribers(t *testing.T) {
	for _, aStops := range []bool{false, true} {
		a, b := &contender{name: "a", own: standing{epoch: 1}}, &contender{name: "b", own: standing{epoch: 2}}
		contest(a, b, func(second int) bool {
			if second == 1000 {
				a.stopped, b.stopped = aStops, !aStops
			}
			return second == 2000
		})
		if (a.own.epoch < b.own.epoch) != aStops {
			t.Errorf("with a stopped: %v, the epochs end at %d and %d", aStops, a.own.epoch, b.own.epoch)
		}
	}
}
