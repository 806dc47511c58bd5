// Package login has the SASL mechanisms by which Abridge logs in to brokers. Each is safe for concurrent use, and
// reads its secrets anew for later logins.
package login

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"github.com/abridge-graph/abridge/config"
)

// ErrRefused marks a fault that trying again will not mend. Credentials that have worked before never get it:
// they are more likely being renewed.
var ErrRefused = errors.New("check kafka.sasl")

func refusedUnless(hasWorked bool, err error) error {
	if hasWorked {
		return err
	}
	return fmt.Errorf("%w; %w", err, ErrRefused)
}

// New returns the mechanism that the settings name. It does not connect to anything.
func New(account *config.SASL) (sasl.Mechanism, error) {
	switch name := strings.ToUpper(account.Mechanism); name {
	case "OAUTHBEARER":
		return newOAuth(account.OAuth)
	case "AWS-MSK-IAM":
		return newMSK(account.AWS)
	case "GSSAPI":
		return newKerberos(account)
	default:
		p := &password{name: name, account: account}
		_, err := p.with(account.Password.Reveal())
		return p, err
	}
}

// password is PLAIN or SCRAM.
type password struct {
	name    string
	account *config.SASL
}

func (p *password) Name() string { return p.name }

func (p *password) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	secret, err := p.account.Password.Current()
	if err != nil {
		return nil, nil, fmt.Errorf("kafka.sasl.password: %w", err)
	}
	mechanism, err := p.with(secret)
	if err != nil {
		return nil, nil, err
	}
	return mechanism.Start(ctx)
}

func (p *password) with(secret string) (sasl.Mechanism, error) {
	algorithm := scram.SHA512
	switch p.name {
	case "PLAIN":
		return plain.Mechanism{Username: p.account.Username, Password: secret}, nil
	case "SCRAM-SHA-256":
		algorithm = scram.SHA256
	}
	mechanism, err := scram.Mechanism(algorithm, p.account.Username, secret)
	if err != nil { // its text quotes the password
		return nil, errors.New("the username or the password holds a character that SCRAM forbids")
	}
	return mechanism, nil
}
