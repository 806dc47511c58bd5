package config

import (
	"crypto/tls"
	"net"
	"net/netip"
	"regexp"
	"strings"
)

// HTTP says where the API and the page are served, and to whom.
type HTTP struct {
	Listen   string   `yaml:"listen"`   // empty: no server
	Token    Secret   `yaml:"token"`    // if set, every route with data asks for it
	Insecure bool     `yaml:"insecure"` // listen beyond loopback with no token
	Hosts    []string `yaml:"hosts"`    // more names that the Host header may hold; "*.example.com" and "*" match many
	Pprof    bool     `yaml:"pprof"`    // serve Go's profiles under /debug/pprof/

	MetricsToken Secret     `yaml:"metrics_token"` // if set, /metrics asks for it or for Token, and it opens nothing else
	TLS          *ServerTLS `yaml:"tls"`           // nil: plain HTTP
}

// ServerTLS names the PEM files of the server's certificate, which may be renewed while it runs.
type ServerTLS struct {
	Cert string `yaml:"cert"`
	Key  string `yaml:"key"`
}

// Scheme returns "https" or "http".
func (h *HTTP) Scheme() string {
	if h.TLS != nil {
		return "https"
	}
	return "http"
}

func defaultHTTP() HTTP { return HTTP{Listen: "127.0.0.1:8080"} }

var (
	hostPattern  = regexp.MustCompile(`^(\*|(\*\.)?[\w-]+(\.[\w-]+)*\.?)$`)
	tokenPattern = regexp.MustCompile(`^[!-~]+$`)
)

func (h *HTTP) validate(s scope) {
	for i, host := range h.Hosts {
		s.at("hosts").index(i).require(hostPattern.MatchString(host), "%q is not a host name; write it with no scheme or port, as graphs.example.com or *.example.com", host)
	}
	s.at("token").token(h.Token)
	s.at("metrics_token").token(h.MetricsToken)
	if h.TLS != nil && s.at("tls").require(h.TLS.Cert != "" && h.TLS.Key != "", "needs both cert and key") {
		_, err := tls.LoadX509KeyPair(h.TLS.Cert, h.TLS.Key)
		s.at("tls").require(err == nil, "cert and key must be a matching pair of unencrypted PEM files: %v", err)
	}
	if h.Listen == "" {
		return
	}
	s.at("listen").address(h.Listen)
	if host, _, err := net.SplitHostPort(h.Listen); err == nil && !h.Token.IsSet() && !h.Insecure {
		address, _ := netip.ParseAddr(host) // a name gives the zero address, which is not loopback
		s.at("listen").require(address.IsLoopback() || strings.EqualFold(host, "localhost"),
			"%q can be reached from other machines; set http.token, or http.insecure: true to let anyone read", h.Listen)
	}
}

func (s scope) token(token Secret) {
	if token.IsSet() || s.given() {
		s.require(tokenPattern.MatchString(token.Reveal()), "must be ASCII with no spaces, and not empty; make one with: openssl rand -hex 24")
	}
}
