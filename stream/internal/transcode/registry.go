package transcode

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"github.com/abridge-graph/abridge/config"
)

const requestTimeout = 10 * time.Second

var (
	// errNotFound is the registry's own word that it lacks a schema. No other answer may condemn a record.
	errNotFound = errors.New("the registry does not have it")
	// errRefused says that the registry is there, and that it or we do not accept the other.
	errRefused = errors.New("check kafka.registry")
)

// registry asks a schema registry, one try a call.
type registry struct {
	url    string
	client *sr.Client
}

func newRegistry(settings *config.Registry) (*registry, error) {
	// Questions are rare, so a connection is not worth keeping.
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true}
	if settings.TLS != nil {
		var err error
		if transport.TLSClientConfig, err = settings.TLS.Load(); err != nil {
			return nil, fmt.Errorf("kafka.registry.tls: %w", err)
		}
	}
	url := strings.TrimRight(settings.URL, "/")
	client, err := sr.NewClient(sr.URLs(url), sr.UserAgent("abridge"),
		sr.HTTPClient(&http.Client{Transport: transport, Timeout: requestTimeout}),
		sr.PreReq(func(request *http.Request) error { return logIn(request, settings) }))
	return &registry{url: url, client: client}, err
}

func logIn(request *http.Request, settings *config.Registry) error {
	switch {
	case settings.Token.IsSet():
		token, err := settings.Token.Current()
		request.Header.Set("Authorization", "Bearer "+token)
		return err
	case settings.Username != "":
		password, err := settings.Password.Current()
		request.SetBasicAuth(settings.Username, password)
		return err
	}
	return nil
}

// source is the text of a schema, under the name by which others refer to it.
type source struct{ name, text string }

// definition is a schema and all that it refers to, each after what it needs itself.
type definition struct {
	format     sr.SchemaType
	text       string
	references []source
}

func (r *registry) define(ctx context.Context, id schemaID) (*definition, error) {
	root, err := r.byID(ctx, id)
	if err != nil {
		return nil, err
	}
	d := &definition{format: root.Type, text: root.Schema}
	return d, r.addReferences(ctx, d, root.References, map[string]bool{})
}

func (r *registry) addReferences(ctx context.Context, d *definition, references []sr.SchemaReference, seen map[string]bool) error {
	for _, reference := range references {
		if seen[reference.Name] {
			continue
		}
		seen[reference.Name] = true
		// Old records may need a version that was since deleted, which a registry keeps.
		found, err := r.client.SchemaByVersion(sr.WithParams(ctx, sr.ShowDeleted), reference.Subject, reference.Version)
		if err := r.explain(found.Schema, err); err != nil {
			return fmt.Errorf("it refers to version %d of %q: %w", reference.Version, reference.Subject, err)
		}
		if err := r.addReferences(ctx, d, found.References, seen); err != nil {
			return err
		}
		d.references = append(d.references, source{name: reference.Name, text: found.Schema.Schema})
	}
	return nil
}

func (r *registry) byID(ctx context.Context, id schemaID) (sr.Schema, error) {
	if id.isGUID() {
		found, err := r.client.SchemaByGUID(ctx, id.String())
		return found.Schema, r.explain(found.Schema, err)
	}
	found, err := r.client.SchemaByID(ctx, id.number())
	return found, r.explain(found, err)
}

// The error codes of Confluent's API for a subject, a version and a schema that are not there.
const noSubject, noVersion, noSchema = 40401, 40402, 40403

// explain sorts an answer into errNotFound, errRefused, and faults that may pass.
func (r *registry) explain(found sr.Schema, err error) error {
	answer, answered := errors.AsType[*sr.ResponseError](err)
	switch {
	case err == nil && found.Schema != "":
		return nil
	case err == nil:
		err = errors.New("its answer holds no schema; check kafka.registry.url")
	case errors.As(err, new(*tls.CertificateVerificationError)):
		err = fmt.Errorf("its certificate is not trusted (%w); %w", err, errRefused)
	case !answered:
	case answer.ErrorCode == noSubject || answer.ErrorCode == noVersion || answer.ErrorCode == noSchema:
		return errNotFound
	case answer.StatusCode == http.StatusUnauthorized || answer.StatusCode == http.StatusForbidden:
		err = fmt.Errorf("it refused the login with HTTP %d; %w", answer.StatusCode, errRefused)
	case answer.StatusCode == http.StatusNotFound:
		err = errors.New("HTTP 404; kafka.registry.url must lead to Confluent's API, which Apicurio has under /apis/ccompat/v6 or v7")
	default:
		err = fmt.Errorf("HTTP %d: %.200q", answer.StatusCode, answer.Error())
	}
	return fmt.Errorf("the schema registry at %s: %w", r.url, err)
}

func (d *definition) compile() (schema, error) {
	switch d.format {
	case sr.TypeProtobuf:
		return compileProtobuf(d)
	case sr.TypeJSON:
		return compileJSONSchema(d)
	default:
		return compileAvro(d)
	}
}
