package kafka

import (
	"testing"
	"time"

	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

// loginTeam is a group whose client logs in through the proxy, by a mechanism whose logins expire.
func loginTeam(t *testing.T) *team {
	r := &rig{Broker: kafkatest.StartSecure(t, kafkatest.SASL), t: t, ctx: patiently(t), topic: kafkatest.Name("topic")}
	r.CreateTopic(r.topic, 1)
	r.proxy = r.Proxy()
	settings := r.Settings()
	settings.Brokers = []string{r.proxy.Addr}
	logInBy("scram-sha-256", kafkatest.Password)(&settings)
	r.client = newClient(t, settings)
	return &team{rig: r, name: kafkatest.Name("group")}
}

func TestAConnectionDroppedDuringALoginIsTriedAgain(t *testing.T) {
	t.Parallel()
	m := loginTeam(t)
	m.proxy.Set(kafkatest.DropLogins)
	source := m.follow()
	m.awaitHits(4)
	m.awaitTrouble("during the login")
	m.proxy.Set(kafkatest.None)
	m.Produce(m.topic, 0, "after")
	m.expect(source, "after")
}

func TestAMembershipOutlastsItsLoginAndItsConnection(t *testing.T) {
	t.Parallel()
	m := loginTeam(t)
	generation := m.settle(m.join(m.client, time.Minute, Member{}))[0]
	m.proxy.Set(kafkatest.Away)
	m.awaitHits(1)
	m.proxy.Set(kafkatest.None)
	select {
	case <-generation.Done:
		t.Fatal("the generation ended")
	case <-time.After(kafkatest.LoginLifetime * 3 / 2):
	}
}
