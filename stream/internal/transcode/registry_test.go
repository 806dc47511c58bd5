package transcode

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/abridge-graph/abridge/config"
)

func framed(id int, body string) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0}, uint32(id)), body...)
}

func readerFor(t testing.TB, registry string) *Reader {
	cfg := must(config.Parse([]byte("kafka: {registry: {" + registry + "}}")))
	return must(New(cfg, config.Input{}, slog.New(slog.NewTextHandler(t.Output(), nil))))
}

func fakeRegistry(t testing.TB, options ...srfake.Option) *srfake.Registry {
	fake := srfake.New(options...)
	t.Cleanup(fake.Close)
	fake.SeedSchema("numbers", 1, 1, sr.Schema{Schema: `"long"`})
	fake.SeedSchema("texts", 1, 2, sr.Schema{Schema: `["null","string"]`})
	return fake
}

func requireValue(t *testing.T, r *Reader, data []byte, want string) {
	t.Helper()
	if err := r.Await(t.Context(), data, nil); err != nil {
		t.Fatal(err)
	}
	got, err := r.Value(data)
	words, fails := strings.CutPrefix(want, "!")
	if fails && (err == nil || !strings.Contains(err.Error(), words)) || !fails && (err != nil || string(got) != want) {
		t.Errorf("got %q, %v; want %s", got, err, want)
	}
}

func TestFrames(t *testing.T) {
	t.Parallel()
	fake := fakeRegistry(t)
	fake.SeedSchema("broken", 1, 3, sr.Schema{Schema: `{"type":"nothing"}`})
	r := readerFor(t, "url: "+fake.URL())
	found := must(r.schemas.registry.client.SchemaByVersion(t.Context(), "numbers", 1))
	guid := must(hex.DecodeString(strings.ReplaceAll(found.GUID, "-", "")))
	for data, want := range map[string]string{
		string(framed(1, "\x54")):          "42",
		"\x01" + string(guid) + "\x54":     "42",
		string(framed(2, "\x02\x06a\"b")):  `a"b`,
		string(framed(2, "\x00")):          "",
		`{"not":"framed"}`:                 `{"not":"framed"}`,
		"\x00\x00\x00\x00\x00\x00\x00\x2a": "\x00\x00\x00\x00\x00\x00\x00\x2a",
		string(framed(1, "")):              "!does not fit schema 1",
		string(framed(3, "")):              "!schema 3, which cannot be used",
		string(framed(99, "")):             "!schema 99: the registry does not have it",
	} {
		requireValue(t, r, []byte(data), want)
	}

	fake.SeedSchema("late", 1, 99, sr.Schema{Schema: `"boolean"`})
	r.schemas.missing[schemaID(framed(99, ""))].asked = time.Now().Add(-forgetMissing)
	requireValue(t, r, framed(99, "\x01"), "true")
}

func TestOnlyTheRegistrysOwnWordCondemnsARecord(t *testing.T) {
	t.Parallel()
	answers := []struct {
		status int
		body   string
	}{
		{404, `{"error_code":40403}`}, // from a replica that lags
		{503, "busy"}, {404, "a proxy with no route"}, {200, "<html>"}, {200, "{}"}, {401, `{"error_code":40101}`},
	}
	fake := fakeRegistry(t)
	r := readerFor(t, "url: "+fake.URL())
	requireValue(t, r, framed(1, "\x02"), "1")
	var asked atomic.Int32
	fake.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		turn := int(asked.Add(1)) - 1
		if turn < len(answers) {
			http.Error(w, answers[turn].body, answers[turn].status)
		}
		return turn < len(answers)
	})
	faults := 0
	if err := r.Await(t.Context(), framed(2, ""), func(error) { faults++ }); err != nil || faults != len(answers)-1 {
		t.Fatalf("got %v after %d faults", err, faults)
	}
	fake.Close()
	requireValue(t, r, framed(2, "\x02\x02a"), "a")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := r.Await(ctx, framed(3, ""), func(error) { cancel() }); !errors.Is(err, context.Canceled) || r.schemas.has(framed(3, "")) {
		t.Fatalf("got %v", err)
	}
}

func TestLoginsAndTLS(t *testing.T) {
	t.Parallel()
	secret, ca := filepath.Join(t.TempDir(), "secret"), filepath.Join(t.TempDir(), "ca.pem")
	write := func(path string, text []byte) { must(0, os.WriteFile(path, text, 0o600)) }
	for login, header := range map[string]string{
		"token":                   "Bearer new",
		"username: ana, password": "Basic " + base64.StdEncoding.EncodeToString([]byte("ana:new")),
	} {
		server := httptest.NewTLSServer(fakeRegistry(t, srfake.WithAuth(header)).Handler())
		t.Cleanup(server.Close)
		write(ca, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
		write(secret, []byte("old\n"))
		settings := fmt.Sprintf("url: %s, %s: {file: %s}", server.URL, login, secret)
		trusting := readerFor(t, settings+", tls: {ca: "+ca+"}")
		for words, r := range map[string]*Reader{"certificate is not trusted": readerFor(t, settings), "refused the login": trusting} {
			if err := r.Await(t.Context(), framed(1, ""), nil); err == nil || !strings.Contains(err.Error(), words) {
				t.Errorf("got %v, want %s", err, words)
			}
		}
		write(secret, []byte("new\n"))
		requireValue(t, trusting, framed(1, "\x02"), "1")
	}
}
