package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/jcmturner/gokrb5/v8/client"
	krbconfig "github.com/jcmturner/gokrb5/v8/config"
	"github.com/jcmturner/gokrb5/v8/credentials"
	"github.com/jcmturner/gokrb5/v8/keytab"
	"github.com/jcmturner/gokrb5/v8/krberror"
	"github.com/segmentio/kafka-go/sasl"
	franz "github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/kerberos"

	"github.com/abridge-graph/abridge/config"
)

// ticketsKept is how long tickets are used before the keytab, the password or kinit's cache is read again.
const ticketsKept = 5 * time.Minute

// gssapi logs in with Kerberos tickets (RFC 4752).
type gssapi struct {
	account  *config.SASL
	settings config.Kerberos
	realms   *krbconfig.Config

	mu        sync.Mutex
	tickets   *client.Client // nil until it has worked once
	refreshed time.Time
}

func newKerberos(account *config.SASL) (*gssapi, error) {
	g := &gssapi{account: account, settings: *cmp.Or(account.Kerberos, &config.Kerberos{})}
	path := cmp.Or(g.settings.Config, os.Getenv("KRB5_CONFIG"), "/etc/krb5.conf")
	var err error
	// Directives that the library skips, such as those for Kerberos 4, do not matter here.
	if g.realms, err = krbconfig.Load(path); err != nil && !errors.As(err, new(krbconfig.UnsupportedDirective)) {
		return nil, fmt.Errorf("kerberos.config: %w", err)
	}
	return g, nil
}

func (g *gssapi) Name() string { return "GSSAPI" }

func (g *gssapi) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if time.Since(g.refreshed) > ticketsKept {
		fresh, err := g.newTickets()
		if err == nil {
			g.replaceTickets(fresh)
		}
		// While the KDC is away, the tickets in hand may still do.
		if err != nil && g.tickets == nil {
			return nil, nil, refusedUnless(isKDCAway(err), fmt.Errorf("no Kerberos ticket: %s", err.Error()))
		}
		g.refreshed = time.Now()
	}
	service, host := cmp.Or(g.settings.Service, "kafka"), sasl.MetadataFromContext(ctx).Host
	session, offer, err := kerberos.Auth{Client: g.tickets, Service: service}.AsMechanism().Authenticate(ctx, host)
	if err != nil {
		g.refreshed = time.Time{}
		unknown := strings.Contains(err.Error(), "KDC_ERR_S_PRINCIPAL_UNKNOWN") // the library keeps only the code's text
		return nil, nil, refusedUnless(!unknown, fmt.Errorf("no Kerberos ticket for %s/%s: %s", service, host, err.Error()))
	}
	return &gssapiSteps{session: session}, offer, nil
}

func isKDCAway(err error) bool {
	fault, known := errors.AsType[krberror.Krberror](err)
	return known && fault.RootCause == krberror.NetworkingError
}

func (g *gssapi) replaceTickets(fresh *client.Client) {
	if g.tickets != nil {
		g.tickets.Destroy() // it renews them in the background
	}
	g.tickets = fresh
}

func (g *gssapi) newTickets() (*client.Client, error) {
	noFAST := client.DisablePAFXFAST(true) // Active Directory refuses it
	if g.account.Username == "" {
		cache, err := readTicketCache()
		if err != nil {
			return nil, err
		}
		return client.NewFromCCache(cache, g.realms, noFAST)
	}
	name, realm, _ := strings.Cut(g.account.Username, "@")
	realm = cmp.Or(realm, g.realms.LibDefaults.DefaultRealm)
	if g.settings.Keytab == "" {
		password, err := g.account.Password.Current()
		if err != nil {
			return nil, err
		}
		tickets := client.NewWithPassword(name, realm, password, g.realms, noFAST)
		return tickets, tickets.Login()
	}
	keys, err := keytab.Load(g.settings.Keytab)
	if err != nil { // its text may quote the keys
		return nil, fmt.Errorf("%s cannot be read as a keytab", g.settings.Keytab)
	}
	tickets := client.NewWithKeytab(name, realm, keys, g.realms, noFAST)
	return tickets, tickets.Login()
}

func readTicketCache() (cache *credentials.CCache, err error) {
	path := cmp.Or(strings.TrimPrefix(os.Getenv("KRB5CCNAME"), "FILE:"), fmt.Sprint("/tmp/krb5cc_", os.Getuid()))
	defer func() {
		if recover() != nil { // the library reads past the end of a file that kinit is still writing
			err = fmt.Errorf("kinit's cache, %s, is cut short", path)
		}
	}()
	if cache, err = credentials.LoadCCache(path); err != nil {
		return nil, fmt.Errorf("kinit's cache must be a file, as with KRB5CCNAME=FILE:PATH: %w", err)
	}
	return cache, nil
}

// gssapiSteps adapts a session that is done with its last message to a caller that is done with the answer to that.
type gssapiSteps struct {
	session franz.Session
	sentAll bool
}

func (s *gssapiSteps) Next(_ context.Context, challenge []byte) (done bool, response []byte, err error) {
	if s.sentAll {
		return true, nil, nil
	}
	s.sentAll, response, err = s.session.Challenge(challenge)
	return false, response, err
}
