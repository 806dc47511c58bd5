package config

import "strings"

// SASL logs in to the brokers. Secrets and other files are read again at each login.
type SASL struct {
	Mechanism string `yaml:"mechanism"` // plain, scram-sha-256 or scram-sha-512, in either case
	Username  string `yaml:"username"`
	Password  Secret `yaml:"password"`
}

func (l *SASL) validate(s scope) {
	s.at("mechanism").oneOf(strings.ToLower(l.Mechanism), "plain", "scram-sha-256", "scram-sha-512")
	s.at("username").require(l.Username != "", "is required")
	s.at("password").require(l.Password.IsSet(), "is required; write ${VAR} or {file: PATH}")
}
