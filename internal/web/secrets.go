package web

import (
	"crypto/tls"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/abridge-graph/abridge/config"
)

// rereadAfter keeps a flood of requests from becoming one of file reads.
const rereadAfter = time.Second

// renewable is a value from files that may be replaced while the server runs. While they cannot be read, as between
// the writes of a certificate and of its key, the last good value stays.
type renewable[T any] struct {
	read func() (T, error)
	log  *slog.Logger

	mu      sync.Mutex
	value   T
	readAt  time.Time
	failing bool
}

func (r *renewable[T]) get() T {
	r.mu.Lock()
	defer r.mu.Unlock()
	if time.Since(r.readAt) < rereadAfter {
		return r.value
	}
	fresh, err := r.read()
	if err == nil {
		r.value = fresh
	} else if !r.failing {
		r.log.Warn("a secret cannot be read again; the last one stays in use", "error", err)
	}
	r.readAt, r.failing = time.Now(), err != nil
	return r.value
}

// secrets are the server's tokens and certificate.
type secrets struct {
	token, metricsToken *renewable[string]
	certificate         *renewable[*tls.Certificate] // nil without TLS
}

func newSecrets(settings config.HTTP, log *slog.Logger) secrets {
	token := func(setting string, secret config.Secret) *renewable[string] {
		return &renewable[string]{read: secret.Current, value: secret.Reveal(), log: log.With("setting", setting)}
	}
	s := secrets{token: token("http.token", settings.Token), metricsToken: token("http.metrics_token", settings.MetricsToken)}
	if files := settings.TLS; files != nil {
		s.certificate = &renewable[*tls.Certificate]{log: log.With("setting", "http.tls"), read: func() (*tls.Certificate, error) {
			pair, err := tls.LoadX509KeyPair(files.Cert, files.Key)
			return &pair, err
		}}
		s.certificate.get() // now, while the files are known to be good
	}
	return s
}

// encrypt adds TLS to the listener, if the settings ask for it.
func (s secrets) encrypt(listener net.Listener) net.Listener {
	if s.certificate == nil {
		return listener
	}
	return tls.NewListener(listener, &tls.Config{
		MinVersion:     tls.VersionTLS12,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.certificate.get(), nil },
	})
}
