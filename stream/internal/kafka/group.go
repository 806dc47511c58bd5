package kafka

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/describegroups"
)

// Member is what an instance tells its group.
type Member struct {
	Instance, URL string
	Holds         []string // the units that it has warm or on disk
	Epoch         int64    // the highest that it has seen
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
	client      *Client
	options     GroupOptions
	consumer    *kafkago.ConsumerGroup
	generations chan *Generation
	rejoin      chan struct{}
	cancel      context.CancelFunc
	ended       chan struct{}
	err         error // why it ended

	mu    sync.Mutex
	claim claim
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
	g := &Group{client: c, options: options, generations: make(chan *Generation), rejoin: make(chan struct{}, 1), ended: make(chan struct{})}
	brokers, _ := c.guides()
	g.consumer, err = kafkago.NewConsumerGroup(kafkago.ConsumerGroupConfig{
		ID:                options.Name,
		Brokers:           brokers,
		Topics:            []string{options.Topic},
		Dialer:            &kafkago.Dialer{ClientID: clientID, Timeout: dialTimeout, TLS: c.transport.TLS, SASLMechanism: c.transport.SASL},
		GroupBalancers:    []kafkago.GroupBalancer{balancer{g}},
		HeartbeatInterval: heartbeatEvery,
		SessionTimeout:    options.SessionTimeout,
		RebalanceTimeout:  options.SessionTimeout,
		Timeout:           options.SessionTimeout,
		JoinGroupBackoff:  firstBackoff,
	})
	if err != nil {
		return nil, fmt.Errorf("join group %s: %w", options.Name, err)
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
func (g *Group) Rejoin() {
	select {
	case g.rejoin <- struct{}{}:
	default:
	}
}

// Close leaves the group, so that the others take over without waiting for the session to time out.
func (g *Group) Close() error {
	g.cancel()
	left := make(chan error, 1)
	go func() { left <- g.consumer.Close() }()
	select {
	case err := <-left:
		return err
	case <-time.After(leaveWithin): // a broker that is away must not hold up a shutdown
		return nil
	}
}

// run takes each generation from kafka-go, which stalls until that is done, and offers it to Next.
func (g *Group) run(ctx context.Context) {
	defer close(g.ended)
	for {
		var generation *Generation
		g.err = g.client.retry(ctx, "join group "+g.options.Name, func() (err error) {
			generation, err = g.await(ctx)
			return err
		})
		if g.err != nil {
			return
		}
		select {
		case g.generations <- generation:
		case <-generation.Done:
		}
	}
}

// await returns the next generation that lasts long enough for its plan to be read.
func (g *Group) await(ctx context.Context) (*Generation, error) {
	for {
		joined, err := g.consumer.Next(ctx)
		if errors.Is(err, kafkago.RebalanceInProgress) {
			continue
		}
		if err != nil {
			return nil, g.explain(err)
		}
		done := make(chan struct{})
		joined.Start(func(lifetime context.Context) { // the generation ends when this returns
			defer close(done)
			select {
			case <-lifetime.Done():
			case <-g.rejoin:
			}
		})
		agreed, err := g.readPlan(ctx)
		if err != nil {
			g.Rejoin()
			return nil, err
		}
		select {
		case <-done: // the plan may be a later generation's
			continue
		default:
		}
		if generation := agreed.generation(joined.ID, joined.MemberID, done); generation != nil {
			g.mu.Lock()
			g.claim.Owns, g.claim.Since = slices.Clone(generation.Mine), generation.ID
			g.mu.Unlock()
			return generation, nil
		}
		g.Rejoin()
	}
}

func (g *Group) explain(err error) error {
	if errors.Is(err, kafkago.InvalidSessionTimeout) {
		return lasting("the broker refuses a session timeout of %v; set cluster.session_timeout within its group.min.session.timeout.ms and group.max.session.timeout.ms", g.options.SessionTimeout)
	}
	err = g.client.explain(err)
	if code, ok := errors.AsType[kafkago.Error](err); ok {
		return refusal(int16(code), "")
	}
	return err
}

// readPlan fetches the leader's plan from the coordinator. It is empty while the group rebalances.
func (g *Group) readPlan(ctx context.Context) (*plan, error) {
	coordinator, err := g.client.coordinator(ctx, g.options.Name)
	if err != nil {
		return nil, err
	}
	response, err := ask[*describegroups.Response](ctx, g.client, coordinator, &describegroups.Request{Groups: []string{g.options.Name}})
	if err != nil {
		return nil, err
	}
	var names []string
	for _, group := range response.Groups {
		if err := refusal(group.ErrorCode, ""); err != nil || group.GroupState != "Stable" {
			return &plan{}, err
		}
		for _, member := range group.Members {
			names = append(names, assignedTopics(member.MemberAssignment)...)
		}
	}
	return decodePlan(names)
}

// balancer is the group's kafkago.GroupBalancer.
type balancer struct{ *Group }

func (balancer) ProtocolName() string { return "abridge-units-1" }

func (b balancer) UserData() ([]byte, error) {
	select {
	case <-b.rejoin: // this join serves it
	default:
	}
	self := b.options.Self()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.claim.Member = self
	b.claim.Joins++
	return json.Marshal(b.claim)
}

func (b balancer) AssignGroups(members []kafkago.GroupMember, _ []kafkago.Partition) kafkago.GroupMemberAssignments {
	claims, assignments := map[string]claim{}, kafkago.GroupMemberAssignments{}
	for _, member := range members {
		var c claim
		if json.Unmarshal(member.UserData, &c) == nil { // a stranger gets nothing
			claims[member.ID] = c
		}
		assignments[member.ID] = map[string][]int{}
	}
	for _, name := range newPlan(claims, b.options.Units()).encode() {
		assignments[members[0].ID][name] = nil
	}
	return assignments
}
