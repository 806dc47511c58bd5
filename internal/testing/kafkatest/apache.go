package kafkatest

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
)

// shared is the Apache Kafka of this process: a broker and controller in one, with a listener of each kind.
var shared struct {
	sync.Mutex
	dir          string
	id           string
	controller   string
	listeners    []string // by Security
	certificates *Certificates
	first        *apache
}

const commonProperties = `
controller.listener.names=CONTROLLER
inter.broker.listener.name=PLAIN
listener.security.protocol.map=CONTROLLER:PLAINTEXT,PLAIN:PLAINTEXT,TLS:SSL,MUTUAL:SSL,SASL:SASL_PLAINTEXT,SASLTLS:SASL_SSL
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
allow.everyone.if.no.acl.found=true
super.users=User:ANONYMOUS
num.network.threads=1
num.io.threads=4
broker.heartbeat.interval.ms=500
broker.session.timeout.ms=4000
auto.leader.rebalance.enable=false
log.cleaner.dedupe.buffer.size=8388608
log.cleaner.backoff.ms=200
log.index.size.max.bytes=1048576
offsets.topic.num.partitions=1
offsets.topic.replication.factor=1
transaction.state.log.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=100
`

const secureProperties = `
ssl.keystore.type=PEM
ssl.keystore.location=%[1]s
ssl.truststore.type=PEM
ssl.truststore.location=%[2]s
listener.name.mutual.ssl.client.auth=required
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
listener.name.sasl.plain.sasl.jaas.config=%[3]s
listener.name.sasl.scram-sha-256.sasl.jaas.config=%[4]s
listener.name.sasl.scram-sha-256.connections.max.reauth.ms=2000
listener.name.sasl.scram-sha-512.sasl.jaas.config=%[4]s
listener.name.sasltls.plain.sasl.jaas.config=%[3]s
listener.name.sasltls.scram-sha-256.sasl.jaas.config=%[4]s
listener.name.sasltls.scram-sha-512.sasl.jaas.config=%[4]s
`

func (b *Broker) useApache() {
	b.t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.first == nil {
		b.must(configureShared())
	}
	b.must(shared.first.start())
	b.node, b.Addr = shared.first, shared.listeners[b.security]
	if b.security.encrypted() {
		b.Certificates = shared.certificates
	}
}

func configureShared() (err error) {
	if shared.dir, err = os.MkdirTemp("", "kafkatest"); err != nil {
		return err
	}
	if shared.certificates, err = writeCertificates(shared.dir); err != nil {
		return err
	}
	names := []string{Plain: "PLAIN", TLS: "TLS", MutualTLS: "MUTUAL", SASL: "SASL", SASLOverTLS: "SASLTLS", "CONTROLLER"}
	if shared.listeners, err = freeAddresses(len(names)); err != nil {
		return err
	}
	for i := range names {
		names[i] += "://" + shared.listeners[i]
	}
	shared.id, shared.controller = rand.Text()[:21]+"A", shared.listeners[len(names)-1]
	secure := fmt.Sprintf(secureProperties, shared.certificates.keystore, shared.certificates.CA,
		fmt.Sprintf("org.apache.kafka.common.security.plain.PlainLoginModule required user_%s=%q;", Username, Password),
		"org.apache.kafka.common.security.scram.ScramLoginModule required;")
	shared.first, err = newApache(1, shared.dir, shared.listeners[Plain], "process.roles=broker,controller\nlisteners="+strings.Join(names, ",")+secure)
	for _, mechanism := range []string{"SCRAM-SHA-256", "SCRAM-SHA-512"} {
		shared.first.format = append(shared.first.format, "--add-scram", fmt.Sprintf("%s=[name=%s,password=%s]", mechanism, Username, Password))
	}
	return err
}

// Shutdown stops the shared Apache Kafka, if one was started, and removes its data.
func Shutdown() {
	shared.Lock()
	defer shared.Unlock()
	if shared.first != nil {
		shared.first.stop()
		shared.first = nil
		os.RemoveAll(shared.dir)
	}
}

func freeAddresses(count int) (addresses []string, err error) {
	for range count {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses, nil
}

// apache is one Java process.
type apache struct {
	dir, addr string
	format    []string // arguments for the storage formatter
	process   *os.Process
	exited    chan struct{}
}

func newApache(id int, dir, addr, properties string) (*apache, error) {
	properties = fmt.Sprintf("node.id=%d\nlog.dirs=%s/data\ncontroller.quorum.voters=1@%s\n%s\n%s", id, dir, shared.controller, properties, commonProperties)
	return &apache{dir: dir, addr: addr}, os.WriteFile(filepath.Join(dir, "server.properties"), []byte(properties), 0o600)
}

// Tool returns a command that runs tools/kafka.sh, such as Tool("topics", "--list", ...).
func Tool(args ...string) *exec.Cmd {
	command := exec.Command(filepath.Join(Root(), "tools", "kafka.sh"), args...)
	command.SysProcAttr = diesWithParent()
	return command
}

func (a *apache) start() error {
	if a.process != nil {
		return nil
	}
	log, err := os.Create(filepath.Join(a.dir, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	command := Tool(append([]string{"serve", filepath.Join(a.dir, "server.properties")}, a.format...)...)
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), "KAFKA_CLUSTER_ID="+shared.id), log, log
	if err := command.Start(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute) // the first run fetches the jars
	defer cancel()
	a.process, a.exited = command.Process, make(chan struct{})
	go func() {
		_ = command.Wait()
		cancel()
		close(a.exited)
	}()
	if err := awaitAnswer(ctx, a.addr); err != nil {
		a.stop()
		said, _ := os.ReadFile(log.Name())
		return fmt.Errorf("the broker did not start: %w\n%s", err, said[max(0, len(said)-4000):])
	}
	return nil
}

func awaitAnswer(ctx context.Context, addr string) error {
	client, err := kgo.NewClient(kgo.SeedBrokers(addr))
	if err != nil {
		return err
	}
	defer client.Close()
	for {
		if err := client.Ping(ctx); err == nil || ctx.Err() != nil {
			return err
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func (a *apache) stop() { a.end(syscall.SIGKILL) }

func (a *apache) end(signal os.Signal) {
	if a.process != nil {
		_ = a.process.Signal(signal)
		<-a.exited
		a.process = nil
	}
}
