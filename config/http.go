package config

import (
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
	if h.Token.IsSet() || s.at("token").given() {
		s.at("token").require(tokenPattern.MatchString(h.Token.Reveal()), "must be ASCII with no spaces, and not empty; make one with: openssl rand -hex 24")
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
