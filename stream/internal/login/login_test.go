package login_test

import (
	"errors"
	"testing"
	"time"

	"github.com/segmentio/kafka-go/sasl"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/stream/internal/login"
)

func offer(t *testing.T, m sasl.Mechanism) (string, error) {
	_, first, err := m.Start(t.Context())
	return string(first), err
}

func TestFilesAreReadForEachLogin(t *testing.T) {
	for settings, want := range map[string]string{
		"mechanism: plain, username: ana, password: {file: %q}":                            "\x00ana\x00new",
		"mechanism: oauthbearer, oauth: {token: {file: %q}, extensions: {b: two, a: one}}": "n,,\x01auth=Bearer new\x01a=one\x01b=two\x01\x01",
	} {
		file := tempFile(t, "old\n")
		m := must(login.New(account(settings, file)))
		must(offer(t, m))
		write(file, "")
		if _, err := offer(t, m); err == nil || errors.Is(err, login.ErrRefused) {
			t.Errorf("an empty file must be tried again, and gave %v", err)
		}
		write(file, "new\n")
		if got := must(offer(t, m)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestATokenIsKeptAndThenRenewed(t *testing.T) {
	i, secret := newIssuer(t, time.Hour), tempFile(t, "wrong")
	m := must(login.New(i.account(secret, "kafka")))
	_, err := offer(t, m)
	if mustSay(t, err, "invalid_client"); !errors.Is(err, login.ErrRefused) {
		t.Fatal("a wrong secret would be tried for ever")
	}
	write(secret, "right")
	first := must(offer(t, m))
	if must(offer(t, m)) != first || i.issued.Load() != 1 {
		t.Fatal("the token was not kept")
	}

	login.Age(m, 31*time.Minute)
	second := must(offer(t, m))
	if second == first {
		t.Fatal("the token was not renewed half way through its life")
	}

	i.away.Store(true)
	login.Age(m, 31*time.Minute)
	if must(offer(t, m)) != second {
		t.Fatal("a token that is still good was not used")
	}
	login.Age(m, 30*time.Minute)
	_, err = offer(t, m)
	if mustSay(t, err, "HTTP 503"); errors.Is(err, login.ErrRefused) {
		t.Fatal("an issuer that is away would not be tried again")
	}
}

func TestARefusedTokenIsFinalOnlyAtFirst(t *testing.T) {
	i := newIssuer(t, time.Hour)
	m := must(login.New(i.account(tempFile(t, "right"), "kafka")))
	answer := func(text string) error {
		steps, _, err := m.Start(t.Context())
		_, _, err = must(steps, err).Next(t.Context(), []byte(text))
		return err
	}
	const refusal = `{"status":"invalid_token"}`
	if first, good, later := answer(refusal), answer(""), answer(refusal); !errors.Is(first, login.ErrRefused) || good != nil || later == nil || errors.Is(later, login.ErrRefused) {
		t.Fatalf("got %v, %v and %v", first, good, later)
	}
	if i.issued.Load() != 2 {
		t.Fatal("a refused token was kept")
	}
}

func TestSettingsThatCannotLogIn(t *testing.T) {
	t.Setenv("S", "secret")
	for settings, words := range map[string]string{
		"mechanism: oauthbearer": "kafka.sasl.oauth: is required",
		"mechanism: oauthbearer, oauth: {token_url: 'https://a.invalid'}":         "client_secret: is required",
		"mechanism: oauthbearer, oauth: {token: '${S}', scope: x}":                "asks no issuer",
		"mechanism: oauthbearer, oauth: {token: '${S}', extensions: {auth: x}}":   "other than auth",
		"mechanism: plain, username: a, password: '${S}', aws: {region: x}":       "needs mechanism: aws-msk-iam",
		"mechanism: aws-msk-iam, username: a":                                     "takes no username",
		"mechanism: gssapi, username: a":                                          "needs a username with kerberos.keytab",
		"mechanism: gssapi, username: a, kerberos: {keytab: no-such-file.keytab}": "no such file",
	} {
		_, err := config.Parse([]byte("kafka: {brokers: ['127.0.0.1:1'], sasl: {" + settings + "}}"))
		mustSay(t, err, words)
	}
}
