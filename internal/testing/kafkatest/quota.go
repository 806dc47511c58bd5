package kafkatest

import (
	"fmt"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// LimitReads gives the client id a consumer_byte_rate. kfake has no quotas, so there the proxy enforces it.
func (b *Broker) LimitReads(proxy *Proxy, clientID string, bytesPerSecond int) {
	b.t.Helper()
	if !Apache {
		proxy.quota.set(bytesPerSecond)
		return
	}
	// The broker shows a quota just before it enforces it. Once it shows a later one, it has done both for the first.
	b.setQuota(clientID, bytesPerSecond)
	b.setQuota(Name("barrier"), 1)
}

// setQuota returns when the broker shows the quota.
func (b *Broker) setQuota(clientID string, bytesPerSecond int) {
	b.t.Helper()
	request := kmsg.NewPtrAlterClientQuotasRequest()
	request.Entries = []kmsg.AlterClientQuotasRequestEntry{{
		Entity: []kmsg.AlterClientQuotasRequestEntryEntity{{Type: "client-id", Name: &clientID}},
		Ops:    []kmsg.AlterClientQuotasRequestEntryOp{{Key: "consumer_byte_rate", Value: float64(bytesPerSecond), Remove: bytesPerSecond == 0}},
	}}
	response, err := request.RequestWith(b.patiently(), b.admin)
	b.must(err)
	b.must(kerr.ErrorForCode(response.Entries[0].ErrorCode))

	describe := kmsg.NewPtrDescribeClientQuotasRequest()
	describe.Components = []kmsg.DescribeClientQuotasRequestComponent{{EntityType: "client-id", MatchType: kmsg.QuotasMatchTypeExact, Match: &clientID}}
	Eventually(b.t, func() error {
		described, err := describe.RequestWith(b.patiently(), b.admin)
		if err != nil {
			return err
		}
		shown := 0.0
		for _, entry := range described.Entries {
			for _, value := range entry.Values {
				shown = value.Value
			}
		}
		if shown != float64(bytesPerSecond) {
			return fmt.Errorf("the broker shows the quota %v, not %d", shown, bytesPerSecond)
		}
		return nil
	})
}

// quota counts the bytes of records that pass a proxy, and may bound them.
type quota struct {
	mu     sync.Mutex
	rate   int       // bytes a second; 0: no bound
	paid   time.Time // when all that has passed is paid for
	passed int
}

func (q *quota) set(rate int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.rate = rate
}

// FetchedBytes counts the bytes of records that have reached clients.
func (p *Proxy) FetchedBytes() int {
	p.quota.mu.Lock()
	defer p.quota.mu.Unlock()
	return p.quota.passed
}

// charge empties a response that comes too soon, and names a time to wait, as Kafka does.
func (q *quota) charge(response *kmsg.FetchResponse) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if debt := time.Until(q.paid); q.rate > 0 && debt > 0 {
		response.Topics, response.ThrottleMillis = nil, int32(debt.Milliseconds())+1
		return
	}
	size := 0
	for _, topic := range response.Topics {
		for _, part := range topic.Partitions {
			size += len(part.RecordBatches)
		}
	}
	q.passed += size
	if q.rate > 0 {
		q.paid = time.Now().Add(time.Duration(size) * time.Second / time.Duration(q.rate))
	}
}

// SetTopic changes a topic's setting.
func (b *Broker) SetTopic(topic, name, value string) {
	b.t.Helper()
	request := kmsg.NewPtrIncrementalAlterConfigsRequest()
	request.Resources = []kmsg.IncrementalAlterConfigsRequestResource{{
		ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: topic,
		Configs: []kmsg.IncrementalAlterConfigsRequestResourceConfig{{Name: name, Op: kmsg.IncrementalAlterConfigOpSet, Value: &value}},
	}}
	response, err := request.RequestWith(b.patiently(), b.admin)
	b.must(err)
	b.must(kerr.ErrorForCode(response.Resources[0].ErrorCode))
}
