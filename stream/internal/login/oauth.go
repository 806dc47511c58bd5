package login

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/abridge-graph/abridge/config"
)

// issuerTimeout leaves half of a connection's time for the login itself.
const issuerTimeout = 5 * time.Second

func newOAuth(settings *config.OAuth) (*bearer, error) {
	b := &bearer{extensions: settings.Extensions}
	if settings.Token.IsSet() {
		b.issue = func(context.Context) (token, error) {
			text, err := settings.Token.Current()
			if err != nil {
				return token{}, fmt.Errorf("kafka.sasl.oauth.token: %w", err)
			}
			return token{text: strings.TrimSpace(text)}, nil
		}
		return b, nil
	}
	// Tokens are asked for rarely, so a connection is not worth keeping.
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true}
	if settings.TLS != nil {
		var err error
		if transport.TLSClientConfig, err = settings.TLS.Load(); err != nil {
			return nil, fmt.Errorf("oauth.tls: %w", err)
		}
	}
	from := &issuer{settings: settings, client: &http.Client{Transport: transport}}
	b.issue = from.issue
	return b, nil
}

// issuer gets tokens by the client credentials grant. Its bearer calls it one at a time.
type issuer struct {
	settings  *config.OAuth
	client    *http.Client
	hasIssued bool
}

func (i *issuer) issue(ctx context.Context) (token, error) {
	secret, err := i.settings.ClientSecret.Current()
	if err != nil {
		return token{}, fmt.Errorf("kafka.sasl.oauth.client_secret: %w", err)
	}
	grant := clientcredentials.Config{TokenURL: i.settings.TokenURL, ClientID: i.settings.ClientID, ClientSecret: secret, Scopes: strings.Fields(i.settings.Scope)}
	if i.settings.Audience != "" {
		grant.EndpointParams = url.Values{"audience": {i.settings.Audience}}
	}
	ctx, cancel := context.WithTimeout(context.WithValue(ctx, oauth2.HTTPClient, i.client), issuerTimeout)
	defer cancel()
	issued, err := grant.Token(ctx)
	if err != nil {
		return token{}, i.explain(err)
	}
	i.hasIssued = true
	return token{text: issued.AccessToken, expires: issued.Expiry}, nil
}

// explain wraps no cause, which the caller would take for a fault of the broker's connection.
func (i *issuer) explain(err error) error {
	cause, refused := err.Error(), errors.As(err, new(*tls.CertificateVerificationError))
	if answer, answered := errors.AsType[*oauth2.RetrieveError](err); answered {
		status := answer.Response.StatusCode
		cause = fmt.Sprintf("HTTP %d, %.200q", status, strings.TrimSpace(answer.ErrorCode+" "+answer.ErrorDescription))
		refused = status == http.StatusBadRequest || status == http.StatusUnauthorized || status == http.StatusForbidden
	}
	return refusedUnless(i.hasIssued || !refused, fmt.Errorf("no token from %s: %s", i.settings.TokenURL, cause))
}
