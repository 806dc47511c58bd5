package config

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

const testPassword = "p4ss: #word"

func withPassword(password string) []byte {
	return []byte("kafka:\n  brokers: [kafka:9092]\n  sasl:\n    mechanism: PLAIN\n    username: ana\n    password: " + password)
}

func TestSecretsAreReadAndNeverShown(t *testing.T) {
	file := filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(file, []byte(testPassword+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PASSWORD", testPassword)
	for _, form := range []string{"${PASSWORD}", "{env: PASSWORD}", "{file: " + file + "}"} {
		c, err := Parse(withPassword(form))
		if err != nil || c.Kafka.SASL.Password.Reveal() != testPassword {
			t.Fatalf("%s: %v", form, err)
		}
		var shown bytes.Buffer
		login := *c.Kafka.SASL
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q"} {
			fmt.Fprintf(&shown, verb, login)
		}
		fmt.Fprintf(&shown, "%#v", struct{ unexported SASL }{login})
		slog.New(slog.NewTextHandler(&shown, nil)).Info("", "login", login, "password", login.Password)
		slog.New(slog.NewJSONHandler(&shown, nil)).Info("", "login", login, "password", login.Password)
		if json.NewEncoder(&shown).Encode(c.Kafka) != nil || yaml.NewEncoder(&shown).Encode(c.Kafka) != nil ||
			strings.Contains(shown.String(), "p4ss") || !strings.Contains(shown.String(), "[hidden]") {
			t.Fatalf("%s is shown as %s", form, &shown)
		}
	}
}

func TestBadSecuritySettings(t *testing.T) {
	t.Setenv("EMPTY", "")
	const outside = "kafka:\n  brokers: [kafka:9092]\n  "
	for text, want := range map[string]string{
		string(withPassword("p4ss")):                "line 6: kafka.sasl.password: must stay out of the settings file",
		string(withPassword("p4ss${EMPTY}")):        "must stay out of the settings file",
		string(withPassword("${EMPTY}")):            "is empty",
		string(withPassword("{env: NEVER_SET}")):    "NEVER_SET is not set",
		string(withPassword("{file: absent}")):      "absent",
		string(withPassword("{env: A, file: b}")):   "needs one source",
		string(withPassword("")):                    "kafka.sasl.password: is required",
		outside + "sasl: {mechanism: scram-sha256}": `did you mean "scram-sha-256"`,
		outside + "tls: {cert: client.pem}":         "both cert and key",
		outside + "tls: {ca: kafka_test.go}":        "holds no certificate",
		outside + "tls: {cert: a.pem, key: b.pem}":  "a.pem",
		outside + "tls: maybe":                      "neither true nor false",
		outside + "compression: zip":                `did you mean "gzip"`,
		"kafka: {tls: true}":                        "needs kafka.brokers",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "p4ss") {
			t.Errorf("%s\ngot %v, want %q", text, err, want)
		}
	}
}

func TestTLSAsASwitch(t *testing.T) {
	for value, on := range map[string]bool{"true": true, "{}": true, "false": false, "null": false} {
		c, err := Parse([]byte("kafka: {brokers: [kafka:9092], tls: " + value + "}"))
		if err != nil || (c.Kafka.TLS != nil) != on {
			t.Errorf("tls: %s gave %+v, %v", value, c, err)
		}
	}
}
