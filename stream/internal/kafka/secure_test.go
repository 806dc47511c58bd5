package kafka

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

func secureRig(t *testing.T, security kafkatest.Security, change func(*config.Kafka)) *rig {
	t.Helper()
	r := &rig{Broker: kafkatest.StartSecure(t, security), t: t, ctx: patiently(t), topic: kafkatest.Name("topic")}
	settings := r.Settings()
	change(&settings)
	r.client, r.first = newClient(t, settings), Partition{r.topic, 0}
	return r
}

func logInBy(mechanism, password string) func(*config.Kafka) {
	return func(k *config.Kafka) {
		k.SASL = &config.SASL{Mechanism: mechanism, Username: kafkatest.Username, Password: config.NewSecret(password)}
	}
}

func unchanged(*config.Kafka) {}

func TestSecureConnections(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		security kafkatest.Security
		change   func(*config.Kafka)
	}{
		"TLS":            {kafkatest.TLS, unchanged},
		"mutual TLS":     {kafkatest.MutualTLS, unchanged},
		"PLAIN":          {kafkatest.SASL, unchanged},
		"SCRAM-SHA-256":  {kafkatest.SASL, logInBy("SCRAM-SHA-256", kafkatest.Password)},
		"SCRAM over TLS": {kafkatest.SASLOverTLS, logInBy("scram-sha-512", kafkatest.Password)},
	} {
		t.Run(name, func(t *testing.T) {
			m := &team{rig: secureRig(t, test.security, test.change), name: kafkatest.Name("group")}
			must(t, m.client.Create(m.ctx, Topic{Name: m.topic}))
			must(t, m.client.Write(m.ctx, m.messages("private")))
			mustEqual(t, m.readFrom(0), []string{"private"})
			m.settle(m.join(m.client, time.Minute, Member{}))
		})
	}
}

func TestWrongSecuritySettingsSaySo(t *testing.T) {
	t.Parallel()
	const wrong = "not-the-password"
	stranger := kafkatest.NewCertificates(t)
	for name, test := range map[string]struct {
		security   kafkatest.Security
		change     func(*config.Kafka)
		words      string
		apacheOnly bool // kfake just hangs up
	}{
		"PLAIN password":     {kafkatest.SASL, logInBy("plain", wrong), "wrong username or password", true},
		"SCRAM password":     {kafkatest.SASLOverTLS, logInBy("scram-sha-512", wrong), "wrong username or password", true},
		"unknown authority":  {kafkatest.TLS, func(k *config.Kafka) { k.TLS.CA = stranger.CA }, "certificate is not trusted", false},
		"other name":         {kafkatest.TLS, func(k *config.Kafka) { k.TLS.ServerName = "other" }, "certificate is not trusted", false},
		"no certificate":     {kafkatest.MutualTLS, func(k *config.Kafka) { k.TLS.Cert, k.TLS.Key = "", "" }, "kafka.tls.cert", false},
		"others certificate": {kafkatest.MutualTLS, func(k *config.Kafka) { k.TLS.Cert, k.TLS.Key = stranger.Cert, stranger.Key }, "kafka.tls.cert", false},
		"TLS left out":       {kafkatest.TLS, func(k *config.Kafka) { k.TLS = nil }, "expects TLS", true},
		"needless login":     {kafkatest.Plain, logInBy("plain", wrong), "takes no SASL login", true},
	} {
		if test.apacheOnly && !kafkatest.Apache {
			continue
		}
		t.Run(name, func(t *testing.T) {
			r := secureRig(t, test.security, test.change)
			_, err := r.client.Partitions(r.ctx, r.topic)
			must(t, r.ctx.Err())
			mustSay(t, err, test.words)
			_, sourceErr := r.drain(r.follow())
			mustSay(t, sourceErr, test.words)
			if errors.Is(err, ErrNoTopic) || strings.Contains(err.Error(), wrong) {
				t.Fatalf("got %v", err)
			}
		})
	}
}

// A broker that hangs up may only be restarting, so these are retried, with a hint.
func TestMismatchedListenersGetAHint(t *testing.T) {
	t.Parallel()
	for security, change := range map[kafkatest.Security]func(*config.Kafka){
		kafkatest.SASL:  func(k *config.Kafka) { k.SASL = nil },
		kafkatest.Plain: func(k *config.Kafka) { k.TLS = &config.TLS{} },
	} {
		if security == kafkatest.Plain && !kafkatest.Apache {
			continue // kfake waits for the rest of what it takes for a request
		}
		r := secureRig(t, security, change)
		mustSay(t, r.client.Ping(r.ctx), "kafka.tls and kafka.sasl")
	}
}

func TestAForbiddenPasswordIsNotQuoted(t *testing.T) {
	settings := config.Kafka{Brokers: []string{"127.0.0.1:1"}}
	logInBy("scram-sha-256", "secret\a")(&settings)
	_, err := NewClient(settings, nil)
	if mustSay(t, err, "SCRAM forbids"); strings.Contains(err.Error(), "secret") {
		t.Fatalf("got %v", err)
	}
}
