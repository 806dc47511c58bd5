package kafkatest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Certificates are the PEM files of a new authority, and of a certificate that it issued for
// 127.0.0.1, which serves both the broker and its clients.
type Certificates struct {
	CA, Cert, Key string

	keystore string // the key and the certificate in one file, as Apache Kafka reads them
	pair     tls.Certificate
	trusted  *x509.CertPool
}

// NewCertificates makes an authority that no broker trusts yet.
func NewCertificates(t testing.TB) *Certificates {
	t.Helper()
	c, err := writeCertificates(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func writeCertificates(dir string) (*Certificates, error) {
	caKey, err1 := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	key, err2 := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	from, to := time.Now().Add(-time.Hour), time.Now().Add(24*time.Hour)
	authority := &x509.Certificate{
		Subject: pkix.Name{CommonName: Name("authority")}, NotBefore: from, NotAfter: to,
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	leaf := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, NotBefore: from, NotAfter: to, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	caBytes, err1 := x509.CreateCertificate(rand.Reader, authority, authority, caKey.Public(), caKey)
	certBytes, err2 := x509.CreateCertificate(rand.Reader, leaf, authority, key.Public(), caKey)
	keyBytes, err := x509.MarshalPKCS8PrivateKey(key)
	err = errors.Join(err1, err2, err)

	write := func(name string, blocks ...*pem.Block) (path string, text []byte) {
		for _, block := range blocks {
			text = append(text, pem.EncodeToMemory(block)...)
		}
		path = filepath.Join(dir, name)
		err = errors.Join(err, os.WriteFile(path, text, 0o600))
		return path, text
	}
	c := &Certificates{pair: tls.Certificate{Certificate: [][]byte{certBytes}, PrivateKey: key}, trusted: x509.NewCertPool()}
	certBlock, keyBlock := &pem.Block{Type: "CERTIFICATE", Bytes: certBytes}, &pem.Block{Type: "PRIVATE KEY", Bytes: keyBytes}
	var caText []byte
	c.CA, caText = write("ca.pem", &pem.Block{Type: "CERTIFICATE", Bytes: caBytes})
	c.Cert, _ = write("cert.pem", certBlock)
	c.Key, _ = write("key.pem", keyBlock)
	c.keystore, _ = write("keystore.pem", keyBlock, certBlock)
	c.trusted.AppendCertsFromPEM(caText)
	return c, err
}

// config suits a client and a server alike.
func (c *Certificates) config(demand tls.ClientAuthType) *tls.Config {
	return &tls.Config{Certificates: []tls.Certificate{c.pair}, RootCAs: c.trusted, ClientCAs: c.trusted, ClientAuth: demand}
}
