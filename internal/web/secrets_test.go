package web

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
)

// age makes the next use read the files again.
func (r *renewable[T]) age() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.readAt = time.Time{}
}

func TestTheMetricsTokenOpensOnlyMetrics(t *testing.T) {
	both := startDaemon(t, config.HTTP{Token: config.NewSecret("all"), MetricsToken: config.NewSecret("some")}, 0)
	alone := startDaemon(t, config.HTTP{MetricsToken: config.NewSecret("some")}, 0)
	for address, opens := range map[string][3]bool{ // with no token, with "some" and with "all"
		both.url + "/metrics": {false, true, true}, both.url + "/v1/status": {false, false, true},
		alone.url + "/metrics": {false, true, false}, alone.url + "/v1/status": {true, true, true},
	} {
		for i, token := range []string{"", "some", "all"} {
			if got := get(t, address, "Authorization", "Bearer "+token); (got.code == http.StatusOK) != opens[i] {
				t.Errorf("%s with %q: %d", address, token, got.code)
			}
		}
	}
}

func TestATokensFileIsReadAgain(t *testing.T) {
	file := filepath.Join(t.TempDir(), "token")
	must(0, os.WriteFile(file, []byte("old\n"), 0o600))
	d := startDaemon(t, must(config.Parse(fmt.Appendf(nil, "http: {token: {file: %q}}", file))).HTTP, 0)
	for _, step := range [][3]string{{"", "old", ""}, {"new\n", "new", "old"}} {
		must(0, os.WriteFile(file, []byte(step[0]), 0o600))
		d.server.secrets.token.age()
		get(t, d.url+"/v1/status", "Authorization", "Bearer "+step[1]).expect(t, http.StatusOK, "")
		get(t, d.url+"/v1/status", "Authorization", "Bearer "+step[2]).expect(t, http.StatusUnauthorized, "")
	}
}

func TestACertificateIsRenewedUnderARunningServer(t *testing.T) {
	old, renewed := kafkatest.NewCertificates(t), kafkatest.NewCertificates(t)
	if _, err := config.Parse(fmt.Appendf(nil, "http: {tls: {cert: %q, key: %q}}", old.Cert, renewed.Key)); err == nil {
		t.Fatal("the key of another certificate was taken")
	}
	d := startDaemon(t, config.HTTP{TLS: &config.ServerTLS{Cert: old.Cert, Key: old.Key}}, 0)
	isFrom := func(authority *kafkatest.Certificates) bool {
		d.server.secrets.certificate.age()
		conn, err := tls.Dial("tcp", strings.TrimPrefix(d.url, "http://"), must((&config.TLS{CA: authority.CA}).Load()))
		return err == nil && conn.Close() == nil
	}
	must(0, os.Rename(renewed.Cert, old.Cert))
	if !isFrom(old) {
		t.Fatal("half a renewal ended the old certificate")
	}
	must(0, os.Rename(renewed.Key, old.Key))
	if !isFrom(renewed) || isFrom(old) {
		t.Fatal("the new certificate is not in use")
	}
	get(t, d.url+"/healthz").expect(t, http.StatusBadRequest, "HTTPS")
}
