package daemon

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

const (
	shipPoll  = 500 * time.Millisecond
	shipRetry = 5 * time.Second
	statePoll = 2 * time.Second
)

// stateView is the state topic at one moment.
type stateView struct {
	id    string
	held  map[kafka.Partition]kafka.Range
	asked time.Time
}

// watchStateTopic keeps the daemon's view up to date for all units, and creates the topic again if it is deleted.
func (d *daemon) watchStateTopic(ctx context.Context) {
	topic := d.config().Cluster.Topic()
	for sleep(ctx, statePoll) {
		view := stateView{asked: time.Now()}
		var err error
		view.id, view.held, err = d.locate(ctx, topic)
		missing := errors.Is(err, kafka.ErrNoTopic)
		if err == nil || missing {
			d.stateView.Store(&view)
		}
		if missing {
			d.Log.Warn("the state topic is gone; creating it again", "topic", topic)
			err = d.client.Create(ctx, stateTopic(topic))
		}
		if err != nil && ctx.Err() == nil {
			d.Log.Error("the state topic cannot be used", "cause", err)
		}
	}
}

// shipper keeps a recent checkpoint of a unit in the state topic, while the unit leads.
type shipper struct {
	unit  *unit
	topic *checkpointTopic
	every time.Duration

	shipped shipmentID // the last, or zero if that is gone
	place   placement
	due     time.Time

	// The previous lead's checkpoint may be newer than this state, until that reaches goal.
	leadEpoch int64
	leadSince time.Time
	goal      map[kafka.Partition]kafka.Range
}

func (s *shipper) run(ctx context.Context) {
	d := s.unit.daemon
	defer s.unit.unshippedSince.Store(0)
	for {
		s.every = d.config().Cluster.ShipEvery
		// The input must still continue a shipped checkpoint when someone needs it.
		if retention := time.Duration(d.inputRetention.Load()); retention > 0 {
			s.every = min(s.every, retention/4)
		}
		if !sleep(ctx, shipPoll) {
			return
		}
		if s.shipped != (shipmentID{}) && s.place.goneFrom(d.stateView.Load()) {
			d.Log.Warn("the shipped checkpoint is gone from the state topic; shipping again", "unit", s.unit.name)
			s.shipped, s.due = shipmentID{}, time.Time{}
		}
		if _, wanted := s.wanted(); !wanted {
			s.unit.unshippedSince.Store(0)
			continue
		}
		s.unit.unshippedSince.CompareAndSwap(0, time.Now().UnixMilli())
		if s.unit.state().role.LeadEpoch != s.leadEpoch || !time.Now().Before(s.due) {
			s.ship(ctx)
		}
	}
}

// wanted reports whether the unit leads, and has state that is not shipped.
func (s *shipper) wanted() (shipmentID, bool) {
	state := s.unit.state()
	id := shipmentID{state.role.LeadEpoch, state.pipeline.Head().Commit}
	return id, state.role.Lead && id.commit > 0 && id != s.shipped
}

// ship sends the unit's state, if that is wanted. A failure leaves the earlier checkpoint in place, so it is
// logged and tried again.
func (s *shipper) ship(ctx context.Context) {
	d, began := s.unit.daemon, time.Now()
	id, wanted := s.wanted()
	if !wanted {
		return
	}
	behind, err := s.behindPredecessor(ctx, id.epoch)
	if err == nil && behind {
		return
	}
	var place placement
	if err == nil {
		place, err = s.topic.ship(ctx, id, s.unit.state().pipeline.Export())
	}
	switch {
	case err == nil:
		d.Log.Debug("shipped the state", "unit", s.unit.name, "took", time.Since(began))
		s.shipped, s.place, s.due, s.goal = id, place, time.Now().Add(s.every), nil
		s.unit.unshippedSince.Store(0)
	case !errors.Is(err, context.Canceled):
		d.Log.Error("could not ship the state", "unit", s.unit.name, "cause", err)
		d.shipFailures.Add(1)
		s.due = time.Now().Add(min(s.every, shipRetry))
	}
}

// behindPredecessor reports whether shipping now could replace a newer checkpoint: the unit has not read all
// that the input held when it took the lead. After ship_every, that checkpoint is due to be replaced anyway.
func (s *shipper) behindPredecessor(ctx context.Context, epoch int64) (bool, error) {
	u := s.unit
	if epoch != s.leadEpoch {
		goal := map[kafka.Partition]kafka.Range{}
		for _, topic := range intake.TopicNames(u.daemon.config()) {
			held, err := u.daemon.client.Ranges(ctx, topic)
			if err != nil {
				return false, err
			}
			maps.Copy(goal, held)
		}
		s.leadEpoch, s.leadSince, s.goal, s.due = epoch, time.Now(), goal, time.Time{}
	}
	behind := false
	for partition, at := range u.applied.Load().Offsets {
		behind = behind || at.Next < s.goal[partition].End
	}
	if !behind || time.Since(s.leadSince) > s.every {
		return false, nil
	}
	_, err := s.topic.scan(ctx, false)
	return s.topic.current() != nil, err
}
