package login_test

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func mustSay(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want an error that says %q", err, words)
	}
}

// account parses the settings of kafka.sasl.
func account(format string, args ...any) *config.SASL {
	return must(config.Parse([]byte("kafka: {brokers: ['127.0.0.1:1'], sasl: {" + fmt.Sprintf(format, args...) + "}}"))).Kafka.SASL
}

// write replaces a file in one step.
func write(path, text string) string {
	must(0, os.WriteFile(path+".new", []byte(text), 0o600))
	return must(path, os.Rename(path+".new", path))
}

func tempFile(t *testing.T, text string) string {
	return write(filepath.Join(t.TempDir(), "file"), text)
}

var (
	signingKey = sync.OnceValue(func() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, 2048)) })
	base64URL  = base64.RawURLEncoding.EncodeToString
)

// sign makes a JSON Web Token.
func sign(audience string, life time.Duration) string {
	now := time.Now()
	claims := fmt.Sprintf(`{"iss":"tests","sub":"abridge","jti":%q,"aud":%q,"iat":%d,"exp":%d}`, rand.Text(), audience, now.Unix(), now.Add(life).Unix()+1)
	text := base64URL([]byte(`{"alg":"RS256","kid":"1"}`)) + "." + base64URL([]byte(claims))
	hash := sha256.Sum256([]byte(text))
	return text + "." + base64URL(must(rsa.SignPKCS1v15(nil, signingKey(), crypto.SHA256, hash[:])))
}

// issuer serves the client credentials grant, for the client "abridge" with the secret "right".
type issuer struct {
	*httptest.Server
	issued atomic.Int32
	away   atomic.Bool
}

func newIssuer(t *testing.T, life time.Duration) *issuer {
	i := &issuer{}
	i.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		id, secret, _ := r.BasicAuth()
		switch {
		case i.away.Load():
			w.WriteHeader(http.StatusServiceUnavailable)
		case id != "abridge" || secret != "right" || r.FormValue("grant_type") != "client_credentials" || r.FormValue("scope") != "read write":
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprint(w, `{"error":"invalid_client"}`)
		default:
			i.issued.Add(1)
			fmt.Fprintf(w, `{"token_type":"bearer","access_token":%q,"expires_in":%d}`, sign(r.FormValue("audience"), life), life/time.Second)
		}
	}))
	t.Cleanup(i.Close)
	return i
}

func (i *issuer) account(secretFile, audience string) *config.SASL {
	return account("mechanism: oauthbearer, oauth: {token_url: %q, client_id: abridge, client_secret: {file: %q}, scope: read write, audience: %s}",
		i.URL, secretFile, audience)
}
