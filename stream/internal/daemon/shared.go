package daemon

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

const (
	shipPoll = 500 * time.Millisecond
	// lastShipTimeout keeps an absent broker from holding up a shutdown.
	lastShipTimeout = 20 * time.Second
)

// runShared runs a unit of a cluster: it finds the state, and ships it to the state topic while it leads.
func (u *unit) runShared(ctx context.Context) error {
	shipped := newCheckpointTopic(u.daemon, u.name)
	if err := u.findState(ctx, shipped); err != nil {
		return err
	}
	shipping, stopShipping := context.WithCancel(ctx)
	var shipper sync.WaitGroup
	shipper.Go(func() { u.shipRegularly(shipping, shipped) })
	err := u.run(ctx)
	stopShipping()
	if shipper.Wait(); err == nil && u.daemon.client.Trouble() == nil {
		last, cancel := context.WithTimeout(context.WithoutCancel(ctx), lastShipTimeout)
		defer cancel()
		u.ship(last, shipped)
	}
	return err
}

// findState opens the local state if the input still continues it, and otherwise the shipped one.
func (u *unit) findState(ctx context.Context, shipped *checkpointTopic) error {
	local := u.daemon.store.Unit(u.name)
	head, err := pipeline.StoredHead(local)
	if head != nil && err == nil {
		if err = u.newTopics(head.Position, false).Confirm(ctx); err == nil {
			_, err = u.open(ctx, u.state().role.Config)
		}
		if err == nil {
			return u.confirm(ctx)
		}
	}
	if err != nil && !errors.Is(err, intake.ErrLost) && !errors.Is(err, store.ErrDamaged) {
		return err
	}
	parts, fetchErr := shipped.fetch(ctx)
	if fetchErr == nil && parts != nil {
		u.daemon.Log.Info("taking the state from the state topic", "unit", u.name, "local_state", err)
		fetchErr = pipeline.Install(local, parts)
	}
	if fetchErr != nil {
		return fetchErr
	}
	if _, err := u.open(ctx, u.state().role.Config); err != nil {
		return err
	}
	return u.confirm(ctx)
}

func (u *unit) shipRegularly(ctx context.Context, shipped *checkpointTopic) {
	d := u.daemon
	every := d.config().Cluster.ShipEvery
	// The input must still continue a shipped checkpoint when someone needs it.
	for _, topic := range intake.TopicNames(d.config()) {
		if retention, err := d.client.Retention(ctx, topic); err == nil && retention > 0 {
			every = min(every, retention/4)
		}
	}
	for sleep(ctx, shipPoll) {
		if time.Since(shipped.shippedAt) >= every {
			u.ship(ctx, shipped)
		}
	}
}

// ship sends the unit's state, if the unit leads and the state has changed. A failure leaves the
// earlier checkpoint in place, so it is logged and tried again later.
func (u *unit) ship(ctx context.Context, shipped *checkpointTopic) {
	s := u.state()
	id := shipmentID{s.role.LeadEpoch, s.pipeline.Head().Commit}
	if !s.role.Lead || id.commit == 0 || id == shipped.shipped {
		return
	}
	began := time.Now()
	if err := shipped.ship(ctx, id, s.pipeline.Export()); err == nil {
		u.daemon.Log.Debug("shipped the state", "unit", u.name, "took", time.Since(began))
	} else if !errors.Is(err, context.Canceled) {
		u.daemon.Log.Error("could not ship the state", "unit", u.name, "cause", err)
	}
	shipped.shippedAt = time.Now()
}
