package kafka

import (
	"errors"
	"strings"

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
