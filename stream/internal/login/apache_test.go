//go:build kafka

package login_test

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream/internal/kafka"
)

const krb5Conf = `
[libdefaults]
  default_realm = ABRIDGE.TEST
  dns_lookup_kdc = false
  dns_lookup_realm = false
  udp_preference_limit = 1
[realms]
  ABRIDGE.TEST = {
    kdc = %[2]s
    kdc_listen = %[2]s
    kdc_tcp_listen = %[2]s
    database_name = %[1]s/principals
    key_stash_file = %[1]s/stash
  }
`

const brokerProperties = `
process.roles=broker,controller
node.id=1
log.dirs=%[1]s/data
listeners=SASL://%[2]s,PLAIN://%[3]s,CONTROLLER://%[4]s
controller.quorum.voters=1@%[4]s
controller.listener.names=CONTROLLER
inter.broker.listener.name=PLAIN
listener.security.protocol.map=SASL:SASL_PLAINTEXT,PLAIN:PLAINTEXT,CONTROLLER:PLAINTEXT
log.cleaner.dedupe.buffer.size=8388608
offsets.topic.num.partitions=1
offsets.topic.replication.factor=1
group.initial.rebalance.delay.ms=0
connections.max.reauth.ms=3600000
sasl.enabled.mechanisms=OAUTHBEARER,GSSAPI
sasl.kerberos.service.name=kafka
sasl.oauthbearer.jwks.endpoint.url=file:%[1]s/keys.json
sasl.oauthbearer.expected.audience=kafka
sasl.oauthbearer.expected.issuer=tests
sasl.oauthbearer.clock.skew.seconds=0
listener.name.sasl.oauthbearer.sasl.server.callback.handler.class=org.apache.kafka.common.security.oauthbearer.OAuthBearerValidatorCallbackHandler
listener.name.sasl.oauthbearer.sasl.jaas.config=org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required;
listener.name.sasl.gssapi.sasl.jaas.config=com.sun.security.auth.module.Krb5LoginModule required isInitiator=false \
  useKeyTab=true storeKey=true keyTab="%[1]s/kafka.keytab" principal="kafka/127.0.0.1@ABRIDGE.TEST";
`

func freeAddress() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().String()
}

// serve runs a server until the test ends, and waits until it listens.
func serve(t *testing.T, command *exec.Cmd, address string) {
	command.Stdout, command.Stderr = t.Output(), t.Output()
	must(0, command.Start())
	t.Cleanup(func() {
		_ = command.Process.Kill()
		_ = command.Wait()
	})
	for end := time.Now().Add(5 * time.Minute); ; time.Sleep(100 * time.Millisecond) {
		conn, err := net.Dial("tcp", address)
		if err == nil || time.Now().After(end) {
			must(conn, err).Close()
			return
		}
	}
}

func run(t *testing.T, args ...string) {
	t.Helper()
	if said, err := exec.Command(args[0], args[1:]...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", args, err, said)
	}
}

// startKDC runs MIT's KDC, and leaves two keytabs and kinit's cache in the folder.
func startKDC(t *testing.T, dir string) {
	address := freeAddress()
	conf := write(filepath.Join(dir, "krb5.conf"), fmt.Sprintf(krb5Conf, dir, address))
	t.Setenv("KRB5_CONFIG", conf)
	t.Setenv("KRB5_KDC_PROFILE", conf)
	t.Setenv("KRB5CCNAME", "FILE:"+dir+"/tickets")
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	run(t, "kdb5_util", "create", "-s", "-P", "master")
	for _, query := range []string{
		"addprinc -randkey kafka/127.0.0.1", "ktadd -k " + dir + "/kafka.keytab kafka/127.0.0.1",
		"addprinc -pw right +requires_preauth ana", "ktadd -norandkey -k " + dir + "/ana.keytab ana",
	} {
		run(t, "kadmin.local", "-q", query)
	}
	serve(t, exec.Command("krb5kdc", "-n"), address)
	run(t, "kinit", "-k", "-t", dir+"/ana.keytab", "ana")
}

func startBroker(t *testing.T, dir string) string {
	address := freeAddress()
	keys := write(filepath.Join(dir, "keys.json"), fmt.Sprintf(`{"keys":[{"kty":"RSA","kid":"1","e":"AQAB","n":%q}]}`, base64URL(signingKey().N.Bytes())))
	command := kafkatest.Tool("serve", write(filepath.Join(dir, "server.properties"), fmt.Sprintf(brokerProperties, dir, address, freeAddress(), freeAddress())))
	command.Env = append(os.Environ(), "KAFKA_LOG=error",
		"JDK_JAVA_OPTIONS=-Djava.security.krb5.conf="+dir+"/krb5.conf -Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=file:"+keys)
	serve(t, command, address)
	return address
}

// user is a client with a topic of its own.
type user struct {
	*kafka.Client
	ctx   context.Context
	topic string
}

func (u *user) write() error {
	return u.Write(u.ctx, []kafka.Message{{Topic: u.topic, Value: []byte("private")}})
}

func TestLoginsOnApacheKafka(t *testing.T) {
	dir := t.TempDir()
	startKDC(t, dir)
	broker := startBroker(t, dir)
	logIn := func(t *testing.T, as *config.SASL) (*user, error) {
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
		u := &user{Client: must(kafka.NewClient(config.Kafka{Brokers: []string{broker}, SASL: as}, nil)), ctx: ctx, topic: kafkatest.Name("topic")}
		t.Cleanup(u.Close)
		t.Cleanup(cancel)
		err := u.Create(ctx, kafka.Topic{Name: u.topic})
		if ctx.Err() != nil {
			t.Fatalf("it was tried for ever: %v", err)
		}
		if err == nil {
			err = u.write()
		}
		return u, err
	}

	i, right, wrong := newIssuer(t, time.Hour), tempFile(t, "right"), tempFile(t, "wrong")
	const kerberos = "mechanism: gssapi, username: ana, "
	for name, test := range map[string]struct {
		as    *config.SASL
		fault string
	}{
		"client credentials": {i.account(right, "kafka"), ""},
		"token file":         {account("mechanism: oauthbearer, oauth: {token: {file: %q}}", tempFile(t, sign("kafka", time.Hour))), ""},
		"wrong secret":       {i.account(wrong, "kafka"), "invalid_client"},
		"other audience":     {i.account(right, "other"), "refused the token"},
		"keytab":             {account(kerberos+"kerberos: {keytab: %s/ana.keytab}", dir), ""},
		"Kerberos password":  {account(kerberos+"password: {file: %q}", right), ""},
		"kinit":              {account("mechanism: gssapi"), ""},
		"wrong password":     {account(kerberos+"password: {file: %q}", wrong), "no Kerberos ticket"},
		"other keytab":       {account(kerberos+"kerberos: {keytab: %s/kafka.keytab}", dir), "no Kerberos ticket"},
		"other service":      {account("mechanism: gssapi, kerberos: {service: other}"), "other/127.0.0.1"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := logIn(t, test.as)
			if test.fault != "" {
				mustSay(t, err, test.fault)
			} else if err != nil {
				t.Fatal(err)
			}
		})
	}

	t.Run("a membership outlasts its tokens", func(t *testing.T) {
		brief := newIssuer(t, 6*time.Second)
		u := must(logIn(t, brief.account(right, "kafka")))
		group := must(u.Join(u.ctx, kafka.GroupOptions{
			Name: u.topic, Topic: u.topic, SessionTimeout: 30 * time.Second,
			Self: func() kafka.Member { return kafka.Member{} }, Units: func() []string { return nil },
		}))
		defer group.Close()
		generation := must(group.Next(u.ctx))
		// A token is renewed half way through its life, so the first has expired by the fourth.
		for ; brief.issued.Load() < 4; time.Sleep(200 * time.Millisecond) {
			must(0, u.write())
		}
		select {
		case <-generation.Done:
			t.Fatal("the generation ended")
		default:
		}
	})
}
