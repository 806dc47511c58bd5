package kafka

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"github.com/abridge-graph/abridge/config"
)

func mechanism(account *config.SASL) (sasl.Mechanism, error) {
	algorithm := scram.SHA512
	switch strings.ToLower(account.Mechanism) {
	case "plain":
		return plain.Mechanism{Username: account.Username, Password: account.Password.Reveal()}, nil
	case "scram-sha-256":
		algorithm = scram.SHA256
	}
	m, err := scram.Mechanism(algorithm, account.Username, account.Password.Reveal())
	if err != nil { // its text quotes the password
		return nil, errors.New("the username or the password holds a character that SCRAM forbids")
	}
	return m, nil
}

// login counts how often credentials were offered, because some brokers answer wrong ones by hanging up.
type login struct {
	sasl.Mechanism
	offered  atomic.Int64
	accepted atomic.Bool
}

func (l *login) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	l.offered.Add(1)
	steps, first, err := l.Mechanism.Start(ctx)
	return loginSteps{steps, l}, first, err
}

// neverAccepted reports whether the credentials were offered more than once, and always in vain.
func (l *login) neverAccepted() bool { return l.offered.Load() > 1 && !l.accepted.Load() }

type loginSteps struct {
	sasl.StateMachine
	login *login
}

func (s loginSteps) Next(ctx context.Context, challenge []byte) (done bool, response []byte, err error) {
	if done, response, err = s.StateMachine.Next(ctx, challenge); done && err == nil {
		s.login.accepted.Store(true)
	}
	return done, response, err
}
