package kafka

import (
	"context"
	"slices"
	"time"
)

// Member is what an instance tells its group.
type Member struct {
	Instance, URL string
	Holds         []string // the units that it has warm or on disk
	// Offers lists the only units that it can take up, and adds them to the leader's. Nil: any of the leader's.
	Offers    []string `json:",omitempty"`
	Summaries []string `json:",omitempty"` // the names in its settings
	Graph     string   `json:",omitempty"` // its graph.name
	Epoch     int64    // the highest that it has seen
}

// GroupOptions describes a group that shares units of work. Its functions are called from the
// group's own goroutine, and hold up the whole group while they run.
type GroupOptions struct {
	Name           string
	Topic          string // an existing topic to subscribe to, as the protocol demands; it is not read
	SessionTimeout time.Duration
	Self           func() Member   // called at each join
	Units          func() []string // called by the leader at each rebalance
}

// Generation is one division of the units.
type Generation struct {
	ID      int32
	Epoch   int64 // one more than the highest of the members'
	Mine    []string
	Owners  map[string]Member // by unit
	Members []Member
	Self    int             // this instance's index in Members
	Done    <-chan struct{} // closed when the generation ends, or the coordinator is out of reach
}

// Group is a membership, kept up in the background until Close.
type Group struct {
	generations chan *Generation
	rejoin      chan struct{}
	cancel      context.CancelFunc
	ended       chan struct{}
	err         error // why it ended

	// These belong to run, until ended is closed.
	membership membership
	claim      claim
}

const (
	heartbeatEvery = 100 * time.Millisecond // members learn of a rebalance only by a heartbeat
	leaveWithin    = 2 * time.Second
)

// Join becomes a member of the group, once its topic exists. The context bounds only that wait.
func (c *Client) Join(ctx context.Context, options GroupOptions) (*Group, error) {
	err := c.retry(ctx, "join group "+options.Name+": topic "+options.Topic, func() error {
		_, err := c.leaders(ctx, options.Topic, 0)
		return err
	})
	if err != nil {
		return nil, err
	}
	g := &Group{
		membership:  membership{client: c, options: options},
		generations: make(chan *Generation), rejoin: make(chan struct{}, 1), ended: make(chan struct{}),
	}
	ctx, g.cancel = context.WithCancel(context.WithoutCancel(ctx))
	go g.run(ctx)
	return g, nil
}

// Next waits for a generation that has not been returned before and has not ended.
func (g *Group) Next(ctx context.Context) (*Generation, error) {
	select {
	case generation := <-g.generations:
		return generation, nil
	case <-g.ended:
		return nil, g.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Rejoin brings about a rebalance that begins after this call.
func (g *Group) Rejoin() { notify(g.rejoin) }

// Close leaves the group, so that the others take over without waiting for the session to time out.
func (g *Group) Close() error {
	g.cancel()
	<-g.ended
	ctx, cancel := context.WithTimeout(context.Background(), leaveWithin) // a broker that is away must not hold up a shutdown
	defer cancel()
	return g.membership.leave(ctx)
}

func (g *Group) run(ctx context.Context) {
	defer close(g.ended)
	for {
		done := make(chan struct{})
		var generation *Generation
		g.err = g.membership.client.retry(ctx, "join group "+g.membership.options.Name, func() (err error) {
			generation, err = g.await(ctx, done)
			return err
		})
		if g.err != nil {
			return
		}
		g.claim.Owns, g.claim.Since = slices.Clone(generation.Mine), generation.ID
		g.keep(ctx, generation)
		close(done)
	}
}

// await returns the next generation that lasts long enough for its plan to be read.
func (g *Group) await(ctx context.Context, done <-chan struct{}) (*Generation, error) {
	for {
		generation, err := g.joinOnce(ctx, done)
		if generation != nil || err != nil && !asksToJoin(err) {
			return generation, err
		}
	}
}

func (g *Group) joinOnce(ctx context.Context, done <-chan struct{}) (*Generation, error) {
	m := &g.membership
	select {
	case <-g.rejoin: // this join serves it
	default:
	}
	g.claim.Member = m.options.Self()
	g.claim.Joins++
	if err := m.join(ctx, g.claim); err != nil {
		return nil, err
	}
	agreed, err := m.readPlan(ctx)
	if err == nil {
		err = m.beat(ctx) // or else the plan may be a later generation's
	}
	if err != nil {
		return nil, err
	}
	return agreed.generation(m.generation, m.id, done), nil
}

// keep offers the generation to Next, and sends heartbeats until it ends. A failed heartbeat ends it only
// when none has got through for a whole session.
func (g *Group) keep(ctx context.Context, generation *Generation) {
	m := &g.membership
	ticker := time.NewTicker(heartbeatEvery)
	defer ticker.Stop()
	offer, heard := g.generations, time.Now()
	for {
		select {
		case offer <- generation:
			offer = nil
		case <-ticker.C:
			err := m.beat(ctx)
			if err == nil {
				heard = time.Now()
			} else if asksToJoin(err) || isLasting(err) || time.Since(heard) > m.options.SessionTimeout {
				return
			}
		case <-g.rejoin:
			return
		case <-ctx.Done():
			return
		}
	}
}
