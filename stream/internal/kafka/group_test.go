package kafka

import (
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

// team is a group whose units a test can change.
type team struct {
	*rig
	name  string
	units atomic.Int64
}

func newTeam(t *testing.T, units int64) *team {
	m := &team{rig: newRig(t, 1), name: kafkatest.Name("group")}
	m.units.Store(units)
	return m
}

func (m *team) join(client *Client, timeout time.Duration, self Member) *Group {
	m.t.Helper()
	g, err := client.Join(m.ctx, GroupOptions{
		Name: m.name, Topic: m.topic, SessionTimeout: timeout,
		Self:  func() Member { return self },
		Units: func() []string { return numbered("u", int(m.units.Load())) },
	})
	must(m.t, err)
	m.t.Cleanup(func() { must(m.t, g.Close()) })
	return g
}

// settle returns each group's view of the next generation that they alone make up.
func (m *team) settle(groups ...*Group) []*Generation {
	m.t.Helper()
	views := make([]*Generation, len(groups))
	for newest, behind := int32(0), true; behind; {
		behind = false
		for i, g := range groups {
			if views[i] == nil || views[i].ID < newest || len(views[i].Members) != len(groups) {
				var err error
				views[i], err = g.Next(m.ctx)
				must(m.t, err)
				newest, behind = max(newest, views[i].ID), true
			}
		}
	}
	var all []string
	for _, view := range views {
		all = append(all, view.Mine...)
		if fmt.Sprint(view.Epoch, view.Owners) != fmt.Sprint(views[0].Epoch, views[0].Owners) {
			m.t.Fatalf("members disagree: %+v and %+v", view, views[0])
		}
	}
	slices.Sort(all)
	mustEqual(m.t, all, slices.Sorted(slices.Values(numbered("u", int(m.units.Load())))))
	mustEqual(m.t, slices.Sorted(maps.Keys(views[0].Owners)), all)
	return views
}

func TestGroupSharesAndHandsOver(t *testing.T) {
	t.Parallel()
	m := newTeam(t, 4)
	const never = 2 * kafkatest.Patience // so no step can pass by a timeout
	a := m.join(m.client, never, Member{Instance: "a", Epoch: 3})
	alone := m.settle(a)[0]

	b := m.join(m.client, never, Member{Instance: "b", URL: "http://b", Holds: []string{"u1", "u3"}, Epoch: 7})
	views := m.settle(a, b)
	<-alone.Done
	mustEqual(t, views[1].Mine, []string{"u1", "u3"})
	if alone.Epoch != 4 || views[0].Epoch != 8 || views[0].Owners["u1"].URL != "http://b" || views[1].Members[views[1].Self].Instance != "b" {
		t.Fatalf("got %+v, then %+v", alone, views[0])
	}

	m.units.Store(6)
	b.Rejoin() // not the leader
	views = m.settle(a, b)
	mustEqual(t, views[0].Mine[:2], []string{"u0", "u2"})
	mustEqual(t, views[1].Mine[:2], []string{"u1", "u3"})

	must(t, a.Close())
	<-views[0].Done
	m.settle(b)
	if _, err := a.Next(m.ctx); err == nil {
		t.Fatal("a closed group gave a generation")
	}
}

func TestGroupOutlivesACutOffMember(t *testing.T) {
	t.Parallel()
	m := newTeam(t, 5)
	direct := newClient(t, config.Kafka{Brokers: []string{m.Addr}})
	a, b := m.join(m.client, 2*time.Second, Member{Instance: "same"}), m.join(direct, 10*time.Second, Member{Instance: "same"})
	before := m.settle(a, b)
	m.proxy.Set(kafkatest.Away)
	<-before[0].Done
	m.awaitTrouble("join group")
	m.settle(b)
	m.proxy.Set(kafkatest.None)
	m.settle(a, b)
	m.awaitTrouble("")
}

func TestGroupRefusesABadSessionTimeout(t *testing.T) {
	t.Parallel()
	m := newTeam(t, 1)
	_, err := m.join(m.client, 50*time.Millisecond, Member{}).Next(m.ctx)
	mustSay(t, err, "cluster.session_timeout")
}

func TestGroupWaitsForItsTopic(t *testing.T) {
	t.Parallel()
	m := &team{rig: newRig(t, 0), name: kafkatest.Name("group")}
	m.units.Store(2000)
	joined := make(chan *Group)
	go func() { joined <- m.join(m.client, time.Minute, Member{}) }()
	m.awaitTrouble("no such topic")
	m.CreateTopic(m.topic, 1)
	m.settle(<-joined)
}
