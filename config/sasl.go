package config

import (
	"reflect"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

// SASL logs in to the brokers. Files are read again for later logins, so that they can be renewed under a running daemon.
type SASL struct {
	Mechanism string    `yaml:"mechanism"` // plain, scram-sha-256, scram-sha-512, oauthbearer, aws-msk-iam or gssapi, in either case
	Username  string    `yaml:"username"`  // for gssapi, the principal
	Password  Secret    `yaml:"password"`
	OAuth     *OAuth    `yaml:"oauth"`    // for oauthbearer
	AWS       *AWS      `yaml:"aws"`      // for aws-msk-iam; may be nil
	Kerberos  *Kerberos `yaml:"kerberos"` // for gssapi; may be nil
}

// OAuth says where tokens come from: a file that something else renews, or an issuer.
type OAuth struct {
	Token        Secret            `yaml:"token"`
	TokenURL     string            `yaml:"token_url"` // the issuer's endpoint, for the client credentials grant
	ClientID     string            `yaml:"client_id"`
	ClientSecret Secret            `yaml:"client_secret"`
	Scope        string            `yaml:"scope"` // several are separated by spaces
	Audience     string            `yaml:"audience"`
	TLS          *TLS              `yaml:"tls"`        // for the issuer; nil: the system's authorities
	Extensions   map[string]string `yaml:"extensions"` // sent to the broker with each token
}

// AWS adjusts how Amazon's SDK finds credentials.
type AWS struct {
	Region  string `yaml:"region"`  // empty: AWS_REGION, or the profile's
	Profile string `yaml:"profile"` // empty: AWS_PROFILE, or the default
	Role    string `yaml:"role"`    // the ARN of a role to assume with those credentials
}

// Kerberos says how tickets are got. With no Keytab and no password, they come from the cache that kinit fills.
type Kerberos struct {
	Keytab  string `yaml:"keytab"`
	Config  string `yaml:"config"`  // empty: KRB5_CONFIG, or /etc/krb5.conf
	Service string `yaml:"service"` // the first part of the brokers' principals; empty: kafka
}

func (l *SASL) validate(s scope) {
	mechanism := strings.ToLower(l.Mechanism)
	if !s.at("mechanism").oneOf(mechanism, "plain", "scram-sha-256", "scram-sha-512", "oauthbearer", "aws-msk-iam", "gssapi") {
		return
	}
	s.at("oauth").require(l.OAuth == nil || mechanism == "oauthbearer", "needs mechanism: oauthbearer")
	s.at("aws").require(l.AWS == nil || mechanism == "aws-msk-iam", "needs mechanism: aws-msk-iam")
	s.at("kerberos").require(l.Kerberos == nil || mechanism == "gssapi", "needs mechanism: gssapi")
	switch mechanism {
	case "oauthbearer", "aws-msk-iam":
		s.require(l.Username == "" && !l.Password.IsSet(), "takes no username or password with mechanism %s", mechanism)
		if mechanism == "oauthbearer" && s.at("oauth").require(l.OAuth != nil, "is required; give it token, or token_url") {
			l.OAuth.validate(s.at("oauth"))
		}
	case "gssapi":
		l.validateKerberos(s)
	default:
		s.at("username").require(l.Username != "", "is required")
		s.at("password").require(l.Password.IsSet(), "is required; write ${VAR} or {file: PATH}")
	}
}

func (l *SASL) validateKerberos(s scope) {
	hasKeytab := l.Kerberos != nil && l.Kerberos.Keytab != ""
	if hasKeytab {
		s.at("kerberos").at("keytab").exists(l.Kerberos.Keytab)
		s.at("password").require(!l.Password.IsSet(), "is of no use beside a keytab; give one of them")
	}
	s.require((l.Username != "") == (hasKeytab || l.Password.IsSet()),
		"needs a username with kerberos.keytab or a password, or none of them to use kinit's tickets")
}

func (o *OAuth) decodeNode(s scope, node *yaml.Node) {
	s.decodeFields(node, reflect.ValueOf(o).Elem())
	if o.TLS != nil && o.TLS.off {
		o.TLS = nil
	}
}

// RFC 7628, section 3.1, allows no more in an extension.
var (
	extensionName  = regexp.MustCompile(`^[A-Za-z]+$`)
	extensionValue = regexp.MustCompile(`^[ -~]+$`)
)

func (o *OAuth) validate(s scope) {
	for name, value := range o.Extensions {
		s.at("extensions").at(name).require(extensionName.MatchString(name) && name != "auth" && extensionValue.MatchString(value),
			"must have a name of letters, other than auth, and a value of printable ASCII")
	}
	if o.Token.IsSet() {
		s.require(o.TokenURL+o.ClientID+o.Scope+o.Audience == "" && !o.ClientSecret.IsSet() && o.TLS == nil,
			"has a token, and so asks no issuer; beside it set only extensions")
		return
	}
	if !s.at("token_url").require(o.TokenURL != "", "is required, unless token is given") {
		return
	}
	secure := s.at("token_url").webAddress(o.TokenURL)
	s.at("client_id").require(o.ClientID != "", "is required")
	s.at("client_secret").require(o.ClientSecret.IsSet(), "is required; write ${VAR} or {file: PATH}")
	if o.TLS != nil && s.at("tls").require(secure, "needs a token_url that starts with https://") {
		o.TLS.validate(s.at("tls"))
	}
}
