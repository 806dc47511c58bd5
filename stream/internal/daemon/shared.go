package daemon

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/store"
	"github.com/abridge-graph/abridge/stream/internal/intake"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
	"github.com/abridge-graph/abridge/stream/internal/pipeline"
)

const (
	// lastShipTimeout keeps an absent broker from holding up a shutdown.
	lastShipTimeout = 20 * time.Second
	// peerPatience is how long a member with no state waits for another to ship some.
	peerPatience = 10 * time.Second
)

// runShared runs a unit of a cluster: it finds the state, and ships it to the state topic while it leads.
func (u *unit) runShared(ctx context.Context) error {
	s := &shipper{unit: u, topic: newCheckpointTopic(u.daemon, u.name)}
	if err := u.awaitState(ctx, s.topic); err != nil {
		return err
	}
	shipping, stopShipping := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { s.run(shipping) })
	err := u.run(ctx)
	stopShipping()
	running.Wait()
	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), lastShipTimeout)
	defer cancel()
	if _, wanted := s.wanted(); err == nil && wanted && u.daemon.client.Ping(last) == nil {
		s.ship(last)
	}
	return err
}

// awaitState is findState, tried again for as long as another member may mend what it lacks.
func (u *unit) awaitState(ctx context.Context, topic *checkpointTopic) error {
	for began := time.Now(); ; {
		err := u.findState(ctx, topic)
		peerMayShip := errors.Is(err, errPartWay) && u.daemon.hasPeers() && time.Since(began) < peerPatience
		if !peerMayShip && !errors.Is(err, errLeadStartsFirst) {
			return err
		}
		if !sleep(ctx, shipPoll) {
			return ctx.Err()
		}
	}
}

// findState opens the local state if the input still continues it, and otherwise the shipped one. It leaves
// the local state untouched unless the shipped one is better.
func (u *unit) findState(ctx context.Context, topic *checkpointTopic) error {
	local := u.daemon.store.Unit(u.name)
	head, fault := pipeline.StoredHead(local)
	if fault != nil || head != nil && !hasBegun(head) {
		head = nil
	}
	if head != nil {
		fault = u.newTopics(head.Position, false).Confirm(ctx)
		if fault == nil {
			fault = u.takeUp(ctx)
		}
		if fault == nil {
			return nil
		}
	}
	if errors.Is(fault, store.ErrDamaged) {
		head = nil
	} else if fault != nil && !errors.Is(fault, intake.ErrLost) {
		return fault
	}
	parts, err := topic.fetch(ctx)
	if err != nil {
		return err
	}
	if parts != nil {
		better, err := u.prefersShipped(ctx, parts, head, fault)
		if err == nil && better {
			u.daemon.Log.Info("taking the state from the state topic", "unit", u.name, "local_state", fault)
			err = pipeline.Install(local, parts)
		}
		if err != nil {
			return err
		}
	}
	return u.takeUp(ctx)
}

// takeUp opens the local state, and confirms that the input continues it.
func (u *unit) takeUp(ctx context.Context) error {
	if _, err := u.open(ctx, u.state().role.Config); err != nil {
		return err
	}
	return u.confirm(ctx)
}

// prefersShipped compares a shipped checkpoint with the local head, which is nil if there is no usable one,
// and else cannot go on because of the fault.
func (u *unit) prefersShipped(ctx context.Context, parts [][]byte, local *pipeline.Head, fault error) (bool, error) {
	shipped, err := pipeline.ShippedHead(parts)
	if err != nil {
		return false, err
	}
	shippedFault := u.newTopics(shipped.Position, false).Confirm(ctx)
	if shippedFault != nil && (!errors.Is(shippedFault, intake.ErrLost) || !u.daemon.AcceptLoss) {
		return false, cmp.Or(fault, shippedFault)
	}
	if local == nil {
		return true, nil
	}
	// Past removed records, a state that goes on has read all that the local one has. That does not hold
	// for a topic that was cut short, where it may just be older than the cut.
	lost, isLost := errors.AsType[*kafka.LostError](fault)
	if shippedFault == nil && isLost && !lost.Recreated {
		return true, nil
	}
	return compareProgress(shipped.Position, local.Position) > 0, nil
}

// compareProgress orders two positions in one input.
func compareProgress(a, b pipeline.Position) int {
	total := func(p pipeline.Position) (records int64) {
		for _, at := range p.Offsets {
			records += at.Next
		}
		return records
	}
	return cmp.Or(cmp.Compare(a.Skips, b.Skips), cmp.Compare(total(a), total(b)))
}
