package web

import (
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
)

func TestTheTokenGuardsEveryRouteWithData(t *testing.T) {
	const token = "correct-horse"
	d := startDaemon(t, config.HTTP{Token: config.NewSecret(token), Pprof: true}, 1)
	for path, operation := range description(t).Paths {
		address := d.url + examplePath(path, "uds")
		if security := operation.Get.Security; security != nil && len(*security) == 0 {
			get(t, address).expect(t, http.StatusOK, "")
			continue
		}
		for _, wrong := range []string{"", "Bearer ", "Bearer correct", "Basic " + token} {
			if get(t, address, "Authorization", wrong).expect(t, http.StatusUnauthorized, "Bearer").header.Get("WWW-Authenticate") == "" {
				t.Errorf("%s: no challenge", path)
			}
		}
		if !strings.HasSuffix(path, "/updates") {
			if got := get(t, address, "Authorization", "bearer "+token); got.code == http.StatusUnauthorized || strings.Contains(got.body, token) {
				t.Errorf("%s with the token: %d %.200s", path, got.code, got.body)
			}
		}
	}
}

func TestProbesNeedNoTokenAndTakeAnyHost(t *testing.T) {
	d := startDaemon(t, config.HTTP{Token: config.NewSecret("t")}, 0)
	get(t, d.url+"/readyz", "Host", "pod.test").expect(t, http.StatusOK, "ready")
	d.pretend(func(s *Status) { s.Ready, s.Reason = false, "waiting for the topic edges" })
	get(t, d.url+"/healthz", "Host", "pod.test").expect(t, http.StatusOK, "ok")
	if got := get(t, d.url+"/readyz").expect(t, http.StatusServiceUnavailable, "not ready"); strings.Contains(got.body, "edges") {
		t.Errorf("the reason is given without the token: %q", got.body)
	}
	get(t, d.url+"/readyz", "Authorization", "Bearer t").expect(t, http.StatusServiceUnavailable, "topic edges")
}

func TestHostNames(t *testing.T) {
	d := startDaemon(t, config.HTTP{Hosts: []string{"graphs.test", "*.svc.test"}}, 0)
	d.pretend(func(s *Status) {
		s.Owners = []Owner{{Self: true, URL: "https://me.test:8443"}, {URL: "http://peer.test"}}
	})
	for host, allowed := range map[string]bool{
		"localhost:9": true, "[::1]:9": true, "192.0.2.1": true, "Graphs.Test.:80": true, "a.b.svc.test": true, "me.test": true,
		"other.test": false, "localhost.other.test": false, "127.0.0.1.other.test": false, "xgraphs.test": false, "xsvc.test": false, "peer.test": false,
	} {
		for _, path := range []string{"/", "/v1/summaries"} {
			if got := get(t, d.url+path, "Host", host); (got.code == http.StatusOK) != allowed || !allowed && !strings.Contains(got.body, "http.hosts") {
				t.Errorf("%s%s: %d %.100s", host, path, got.code, got.body)
			}
		}
	}
}

func TestEveryAnswerCarriesTheContentPolicy(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 0)
	for _, path := range []string{"/", "/assets/main.js", "/v1/status", "/missing"} {
		header := get(t, d.url+path).header
		if policy := header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || header.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s: %v", path, header)
		}
	}
}

// wideListener claims to listen on every interface, and accepts nothing.
type wideListener struct{}

var errNoConnections = errors.New("no connections")

func (wideListener) Accept() (net.Conn, error) { return nil, errNoConnections }
func (wideListener) Close() error              { return nil }
func (wideListener) Addr() net.Addr            { return &net.TCPAddr{IP: net.IPv4zero, Port: 8080} }

func TestServingBeyondLoopbackTakesATokenOrConsent(t *testing.T) {
	t.Setenv("TOKEN", "t")
	for text, allowed := range map[string]bool{"": false, "insecure: true": true, `token: "${TOKEN}"`: true} {
		if _, err := config.Parse([]byte(`http: {listen: ":8080", ` + text + "}")); (err == nil) != allowed {
			t.Errorf("settings with %q: %v", text, err)
		}
		server := New(must(config.Parse([]byte("http: {"+text+"}"))).HTTP, Saved("test", nil, nil), slog.New(slog.DiscardHandler))
		if err := server.Serve(t.Context(), wideListener{}); errors.Is(err, errNoConnections) != allowed || err == nil {
			t.Errorf("Serve with %q: %v", text, err)
		}
	}
}

func TestBadHTTPSettings(t *testing.T) {
	t.Setenv("TOKEN", "two words")
	for text, want := range map[string]string{`hosts: ["http://a.test"]`: "http.hosts[0]", `token: "${TOKEN}"`: "no spaces", `listen: "a.test:80"`: "other machines"} {
		if _, err := config.Parse([]byte("http: {" + text + "}")); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "two words") {
			t.Errorf("%s: %v", text, err)
		}
	}
}
