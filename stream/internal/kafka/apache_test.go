//go:build kafka

package kafka

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

// allowOnly gives the test account one permission on a topic, and so takes all others away.
func allowOnly(t *testing.T, topic string, operation kmsg.ACLOperation) {
	request := kmsg.NewPtrCreateACLsRequest()
	request.Creations = []kmsg.CreateACLsRequestCreation{{
		ResourceType: kmsg.ACLResourceTypeTopic, ResourceName: topic, ResourcePatternType: kmsg.ACLResourcePatternTypeLiteral,
		Principal: "User:" + kafkatest.Username, Host: "*", Operation: operation, PermissionType: kmsg.ACLPermissionTypeAllow,
	}}
	response, err := request.RequestWith(patiently(t), kafkatest.Start(t).Client())
	must(t, err)
	must(t, kerr.ErrorForCode(response.Results[0].ErrorCode))
}

func TestPermissions(t *testing.T) {
	t.Parallel()
	r := secureRig(t, kafkatest.SASL, unchanged)
	r.CreateTopic(r.topic, 1)
	r.Produce(r.topic, 0, "readable")
	allowOnly(t, r.topic, kmsg.ACLOperationRead)
	kafkatest.Eventually(t, func() error {
		if retention, err := r.client.Retention(r.ctx, r.topic); err != nil || retention != 0 {
			return errors.Join(err, fmt.Errorf("retention %v should be hidden", retention))
		}
		return nil
	})
	must(t, r.client.Create(r.ctx, Topic{Name: r.topic}))
	mustEqual(t, r.readFrom(0), []string{"readable"})
	err := r.client.Write(r.ctx, r.messages("forbidden"))
	if mustSay(t, err, r.topic); !errors.Is(err, ErrDenied) {
		t.Fatalf("got %v", err)
	}
}

func TestBrokerTimeReplacesTheProducers(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, "message.timestamp.type=LogAppendTime")
	r.Send(r.Client(), &kgo.Record{Topic: r.topic, Timestamp: time.UnixMilli(1)})
	if got, want := (<-r.follow().Chunks()).Records[0].Time, r.Consume(r.topic)[0].Timestamp.UnixMilli(); got != want || got == 1 {
		t.Fatalf("got %d, want %d", got, want)
	}
}

func TestRefusalsThatLast(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, "cleanup.policy=compact")
	mustSay(t, r.client.Write(r.ctx, r.messages("no key")), "without key")
	mustSay(t, r.client.Create(r.ctx, Topic{Name: kafkatest.Name("odd"), Settings: map[string]string{"odd": "1"}}), "Unknown topic config")
	must(t, r.ctx.Err())
}
