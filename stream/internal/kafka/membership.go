package kafka

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/describegroups"
	"github.com/segmentio/kafka-go/protocol/heartbeat"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/leavegroup"
	"github.com/segmentio/kafka-go/protocol/syncgroup"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Instances of different releases share a group during an upgrade, so these names and the layouts below must last.
const (
	protocolType = "consumer"
	protocolName = "abridge-units-1"
)

// membership speaks Kafka's group protocol. It belongs to no connection, so it outlasts a dropped one,
// and a login's expiry. Each method makes one try.
type membership struct {
	client      *Client
	options     GroupOptions
	coordinator string // "": not known
	id          string // "": the coordinator has given none, or has forgotten it
	generation  int32
}

func (m *membership) findCoordinator(ctx context.Context) (err error) {
	if m.coordinator != "" {
		return nil
	}
	found, err := m.client.coordinator(ctx, m.options.Name)
	if err == nil {
		m.coordinator = found
	}
	return err
}

// learn forgets what a fault shows to be out of date, and returns the fault.
func (m *membership) learn(err error) error {
	switch {
	case err == nil, errors.Is(err, kafkago.RebalanceInProgress), errors.Is(err, kafkago.IllegalGeneration), errors.Is(err, kafkago.MemberIDRequired):
	case errors.Is(err, kafkago.UnknownMemberId):
		m.id = ""
	case errors.Is(err, kafkago.InvalidSessionTimeout):
		return lasting("the broker refuses a session timeout of %v; set cluster.session_timeout within its group.min.session.timeout.ms and group.max.session.timeout.ms", m.options.SessionTimeout)
	default:
		m.coordinator = ""
	}
	return err
}

// asksToJoin reports whether the fault is the coordinator's ordinary way to call for a join.
func asksToJoin(err error) bool {
	return errors.Is(err, kafkago.RebalanceInProgress) || errors.Is(err, kafkago.IllegalGeneration) ||
		errors.Is(err, kafkago.UnknownMemberId) || errors.Is(err, kafkago.MemberIDRequired)
}

// rebalanceTimeout covers a request that the coordinator holds until the slowest member has come.
func (m *membership) rebalanceTimeout() time.Duration {
	return m.options.SessionTimeout + questionTimeout
}

// join takes part in a rebalance, and makes the plan if it is chosen to lead.
func (m *membership) join(ctx context.Context, own claim) error {
	if err := m.findCoordinator(ctx); err != nil {
		return err
	}
	userData, _ := json.Marshal(own) // text and numbers
	subscription := kmsg.ConsumerMemberMetadata{Topics: []string{m.options.Topic}, UserData: userData}
	timeout := int32(m.options.SessionTimeout.Milliseconds())
	joined, err := askWithin[*joingroup.Response](ctx, m.client, m.coordinator, m.rebalanceTimeout(), &joingroup.Request{
		GroupID: m.options.Name, SessionTimeoutMS: timeout, RebalanceTimeoutMS: timeout, MemberID: m.id,
		ProtocolType: protocolType, Protocols: []joingroup.RequestProtocol{{Name: protocolName, Metadata: subscription.AppendTo(nil)}},
	})
	if err != nil {
		return m.learn(err)
	}
	if joined.MemberID != "" {
		m.id = joined.MemberID
	}
	if err := refusal(joined.ErrorCode, ""); err != nil {
		return m.learn(err)
	}
	m.generation = joined.GenerationID
	request := &syncgroup.Request{GroupID: m.options.Name, GenerationID: m.generation, MemberID: m.id}
	if joined.LeaderID == m.id {
		request.Assignments = m.assign(joined.Members)
	}
	synced, err := askWithin[*syncgroup.Response](ctx, m.client, m.coordinator, m.rebalanceTimeout(), request)
	if err == nil {
		err = refusal(synced.ErrorCode, "")
	}
	return m.learn(err)
}

// assign gives the whole plan to the first member, and every member reads it from there.
func (m *membership) assign(members []joingroup.ResponseMember) (assignments []syncgroup.RequestAssignment) {
	claims := map[string]claim{}
	for _, member := range members {
		w := &wire{rest: member.Metadata}
		w.take(2)                           // version
		w.each(func() { w.take(w.int(2)) }) // topics
		var c claim
		if json.Unmarshal(w.nullable(w.int(4)), &c) == nil { // a stranger gets nothing
			claims[member.MemberID] = c
		}
	}
	pieces := newPlan(claims, m.options.Units()).encode()
	for _, member := range members {
		var assignment kmsg.ConsumerMemberAssignment
		for _, piece := range pieces {
			assignment.Topics = append(assignment.Topics, kmsg.ConsumerMemberAssignmentTopic{Topic: piece})
		}
		pieces = nil
		assignments = append(assignments, syncgroup.RequestAssignment{MemberID: member.MemberID, Assignment: assignment.AppendTo(nil)})
	}
	return assignments
}

// readPlan fetches the leader's plan from the coordinator. It is empty while the group rebalances.
func (m *membership) readPlan(ctx context.Context) (*plan, error) {
	response, err := ask[*describegroups.Response](ctx, m.client, m.coordinator, &describegroups.Request{Groups: []string{m.options.Name}})
	if err != nil {
		return nil, m.learn(err)
	}
	var names []string
	for _, group := range response.Groups {
		if err := refusal(group.ErrorCode, ""); err != nil || group.GroupState != "Stable" {
			return &plan{}, m.learn(err)
		}
		for _, member := range group.Members {
			names = append(names, assignedTopics(member.MemberAssignment)...)
		}
	}
	return decodePlan(names)
}

// beat gives up in time for another try within the session.
func (m *membership) beat(ctx context.Context) error {
	if err := m.findCoordinator(ctx); err != nil {
		return err
	}
	request := &heartbeat.Request{GroupID: m.options.Name, GenerationID: m.generation, MemberID: m.id}
	response, err := askWithin[*heartbeat.Response](ctx, m.client, m.coordinator, m.options.SessionTimeout/2, request)
	if err == nil {
		err = refusal(response.ErrorCode, "")
	}
	return m.learn(err)
}

func (m *membership) leave(ctx context.Context) error {
	if m.id == "" {
		return nil
	}
	if err := m.findCoordinator(ctx); err != nil {
		return err
	}
	_, err := ask[*leavegroup.Response](ctx, m.client, m.coordinator, &leavegroup.Request{GroupID: m.options.Name, MemberID: m.id})
	return err
}
