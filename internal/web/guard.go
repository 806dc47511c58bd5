package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

func setSafetyHeaders(h http.Header) {
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Referrer-Policy", "no-referrer")
	h.Set("Cache-Control", "no-store")
}

// admit returns why the request may not reach a route, or nil.
func (s *Server) admit(r *http.Request, need access) error {
	if need >= public && !s.allowsHost(hostName(r.Host)) {
		return refuse(http.StatusMisdirectedRequest, "the host name %q is not allowed; add it to http.hosts", hostName(r.Host))
	}
	switch {
	case need == scraped && s.settings.MetricsToken.IsSet():
		if !carries(r, s.secrets.metricsToken.get()) && !carries(r, s.secrets.token.get()) {
			return refuse(http.StatusUnauthorized, "send http.metrics_token in the header Authorization: Bearer TOKEN")
		}
	case need >= scraped && s.settings.Token.IsSet():
		if !carries(r, s.secrets.token.get()) {
			return refuse(http.StatusUnauthorized, "send http.token in the header Authorization: Bearer TOKEN")
		}
	}
	return nil
}

func hostName(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(address, "[]"), "."))
}

// allowsHost stops DNS rebinding, in which a foreign site points its own name at this server. That
// takes a name, so bare addresses pass.
func (s *Server) allowsHost(host string) bool {
	if _, err := netip.ParseAddr(host); err == nil || host == "localhost" || host == hostName(s.settings.Listen) {
		return true
	}
	if slices.ContainsFunc(s.settings.Hosts, func(allowed string) bool {
		suffix, wild := strings.CutPrefix(hostName(allowed), "*")
		return host == suffix || wild && strings.HasSuffix(host, suffix)
	}) {
		return true
	}
	if machine, err := os.Hostname(); err == nil && host == hostName(machine) {
		return true
	}
	return slices.ContainsFunc(s.backend.Status().Owners, func(owner Owner) bool {
		advertised, err := url.Parse(owner.URL)
		return owner.Self && err == nil && host == hostName(advertised.Host)
	})
}

// carries reports whether the request has the token. None has an empty one.
func carries(r *http.Request, token string) bool {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	// Digests have one length, so the comparison does not give the token's away.
	got, want := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(token))
	return token != "" && strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(got[:], want[:]) == 1
}
