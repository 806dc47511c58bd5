// Package kafkatest gives tests a Kafka broker, the means to change its topics, and a proxy that
// breaks its connections.
//
// The broker is kfake, in process. Under the build tag kafka it is Apache Kafka, so one test proves
// its point on both. Changes are made with franz-go, which shares no code with the client under test.
package kafkatest

import (
	"crypto/tls"
	"net"
	"os"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sasl/plain"

	"github.com/abridge-graph/abridge/config"
)

// The account that listeners with SASL know, under every mechanism.
const (
	Username = "ana"
	Password = "correct-horse-battery"
)

// LoginLifetime is when a login by SCRAM-SHA-256 expires on the SASL listener.
const LoginLifetime = 2 * time.Second

// Security says what a listener asks of its clients.
type Security int

// The kinds of listener.
const (
	Plain Security = iota
	TLS
	MutualTLS
	SASL
	SASLOverTLS
)

func (s Security) encrypted() bool { return s == TLS || s == MutualTLS || s == SASLOverTLS }
func (s Security) login() bool     { return s == SASL || s == SASLOverTLS }

// Broker is one test's handle on a broker.
type Broker struct {
	Addr         string
	Certificates *Certificates // nil unless the listener has TLS

	t        testing.TB
	security Security
	node     node
	admin    *kgo.Client
}

// node is a running broker of either make.
type node interface {
	start() error
	stop()
}

// Main runs a package's tests and then removes the Apache Kafka that they shared. Call it from
// TestMain; a TestMain that has other work calls Shutdown in its place.
func Main(m *testing.M) {
	code := m.Run()
	Shutdown()
	os.Exit(code)
}

// Start returns a plain broker. Apache Kafka is started once for all of a package's tests, so name
// topics and groups with Name, and do not run a test that stops the broker in parallel.
func Start(t testing.TB) *Broker { return StartSecure(t, Plain) }

// StartSecure is Start on a listener of the given kind.
func StartSecure(t testing.TB, security Security) *Broker {
	t.Helper()
	b := &Broker{t: t, security: security}
	if Apache {
		b.useApache()
	} else {
		b.useFake()
	}
	b.admin = b.Client()
	return b
}

// Settings returns settings that reach the broker, with topics and a group that no other test uses.
// The topics are not created.
func (b *Broker) Settings() config.Kafka {
	settings := config.Default().Kafka
	settings.Brokers = []string{b.Addr}
	settings.Input, settings.Output, settings.DeadLetters, settings.Group = Name("edges"), Name("summaries"), Name("rejected"), Name("abridge")
	if b.security.encrypted() {
		settings.TLS = &config.TLS{CA: b.Certificates.CA}
	}
	if b.security == MutualTLS {
		settings.TLS.Cert, settings.TLS.Key = b.Certificates.Cert, b.Certificates.Key
	}
	if b.security.login() {
		settings.SASL = &config.SASL{Mechanism: "plain", Username: Username, Password: config.NewSecret(Password)}
	}
	return settings
}

// Client returns a franz-go client, which is closed with the test. It writes to the partition that
// each record names.
func (b *Broker) Client(options ...kgo.Opt) *kgo.Client {
	b.t.Helper()
	all := []kgo.Opt{
		kgo.SeedBrokers(b.Addr), kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.ProducerLinger(0), kgo.DisableClientMetrics(),
		kgo.MetadataMinAge(20 * time.Millisecond), kgo.RetryBackoffFn(func(int) time.Duration { return 50 * time.Millisecond }),
		kgo.UnknownTopicRetries(-1), kgo.FetchMaxWait(100 * time.Millisecond),
	}
	if b.security.encrypted() {
		all = append(all, kgo.DialTLSConfig(b.Certificates.config(tls.NoClientCert)))
	}
	if b.security.login() {
		all = append(all, kgo.SASL(plain.Auth{User: Username, Pass: Password}.AsMechanism()))
	}
	client, err := kgo.NewClient(append(all, options...)...)
	b.must(err)
	b.t.Cleanup(client.Close)
	return client
}

// Stop takes the broker away, Apache Kafka by kill -9, until Resume or the end of the test.
func (b *Broker) Stop() { b.node.stop() }

// Resume starts a stopped broker again, with its data and its address.
func (b *Broker) Resume() {
	b.t.Helper()
	b.must(b.node.start())
}

func (b *Broker) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// fake is kfake, on disk so that it can be restarted.
type fake struct {
	options []kfake.Opt
	cluster *kfake.Cluster
}

func (f *fake) start() (err error) {
	if f.cluster == nil {
		f.cluster, err = kfake.NewCluster(f.options...)
	}
	return err
}

func (f *fake) stop() {
	if f.cluster != nil {
		f.cluster.Close()
		f.cluster = nil
	}
}

func (b *Broker) useFake() {
	b.t.Helper()
	b.Addr = "127.0.0.1:0"
	f := &fake{options: []kfake.Opt{
		kfake.NumBrokers(1), kfake.DataDir(b.t.TempDir()), kfake.ClusterID(Name("cluster")), kfake.AllowAutoTopicCreation(),
		kfake.GroupMinSessionTimeout(100 * time.Millisecond),
		kfake.ListenFn(func(network, anyPort string) (net.Listener, error) {
			if b.node != nil && b.node.(*fake).cluster != nil {
				return net.Listen(network, anyPort) // for AddSecond
			}
			return net.Listen(network, b.Addr)
		}),
	}}
	if b.security.encrypted() {
		b.Certificates = NewCertificates(b.t)
		demand := tls.NoClientCert
		if b.security == MutualTLS {
			demand = tls.RequireAndVerifyClientCert
		}
		f.options = append(f.options, kfake.TLS(b.Certificates.config(demand)))
	}
	if b.security.login() {
		f.options = append(f.options, kfake.EnableSASL(), kfake.BrokerConfigs(map[string]string{"connections.max.reauth.ms": "2000"}))
		for _, mechanism := range []string{"PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"} {
			f.options = append(f.options, kfake.Superuser(mechanism, Username, Password))
		}
	}
	b.must(f.start())
	b.t.Cleanup(f.stop)
	b.node, b.Addr = f, f.cluster.ListenAddrs()[0]
}
