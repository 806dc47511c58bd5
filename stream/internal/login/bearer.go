package login

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go/sasl"
)

// token is a bearer token. One with no expiry serves a single login.
type token struct {
	text    string
	expires time.Time
}

// bearer is OAUTHBEARER (RFC 7628), whoever issues its tokens.
type bearer struct {
	issue      func(context.Context) (token, error)
	extensions map[string]string
	accepted   atomic.Bool // by a broker, once

	mu     sync.Mutex
	held   token
	renews time.Time
}

func (b *bearer) Name() string { return "OAUTHBEARER" }

// current renews a token half way through its life, so that a broker's session is never short, and the issuer may
// be away for the other half.
func (b *bearer) current(ctx context.Context) (string, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if time.Now().Before(b.renews) {
		return b.held.text, nil
	}
	fresh, err := b.issue(ctx)
	if err == nil {
		b.held = fresh
	} else if !time.Now().Before(b.held.expires) {
		return "", err
	}
	// After a fault too, so that an issuer that hangs does not hold up every login.
	b.renews = time.Now().Add(time.Until(b.held.expires) / 2)
	return b.held.text, nil
}

func (b *bearer) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	text, err := b.current(ctx)
	if err != nil {
		return nil, nil, err
	}
	offer := "n,,\x01auth=Bearer " + text + "\x01"
	for _, name := range slices.Sorted(maps.Keys(b.extensions)) {
		offer += name + "=" + b.extensions[name] + "\x01"
	}
	return b, []byte(offer + "\x01"), nil
}

// Next takes the broker's answer, which is empty unless it refuses the token.
func (b *bearer) Next(_ context.Context, answer []byte) (done bool, response []byte, err error) {
	if len(answer) == 0 {
		b.accepted.Store(true)
		return true, nil, nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.held, b.renews = token{}, time.Time{}
	return false, nil, refusedUnless(b.accepted.Load(), fmt.Errorf("it refused the token: %.200q", answer))
}
