package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"

	"github.com/abridge-graph/abridge/stream/internal/login"
)

var (
	// ErrNoTopic says that a topic does not exist.
	ErrNoTopic = errors.New("no such topic")
	// ErrTooLarge says that a topic will never take a message.
	ErrTooLarge = errors.New("message too large")
	// ErrInvalidRecord says that a topic refuses a message, as a compacted one does that has no key.
	ErrInvalidRecord = errors.New("the topic refuses the message")
	// ErrDenied says that the broker knows the client, and forbids what it asked.
	ErrDenied = errors.New("no permission")
)

var (
	errNoLeader    = errors.New("a partition has no leader")
	errNoPartition = errors.New("no such partition")
	errMalformed   = errors.New("the broker's answer is malformed")
)

// lastingError is a fault that trying again will not mend.
type lastingError struct{ error }

func (e lastingError) Unwrap() error { return e.error }

func lasting(format string, args ...any) error { return lastingError{fmt.Errorf(format, args...)} }

func isLasting(err error) bool {
	return errors.As(err, new(lastingError)) || errors.As(err, new(*LostError))
}

// refusal turns a broker's error code into an error, and 0 into nil.
func refusal(code int16, detail string) error {
	if code == 0 {
		return nil
	}
	if code == kerr.OffsetNotAvailable.Code && detail == "" {
		detail = "a new leader has not confirmed the partition's end, which lasts while there are not enough replicas in sync"
	}
	err := error(codeError{kafkago.Error(code), detail})
	switch kafkago.Error(code) {
	case kafkago.UnknownTopicOrPartition:
		return ErrNoTopic
	case kafkago.TopicAuthorizationFailed, kafkago.GroupAuthorizationFailed, kafkago.ClusterAuthorizationFailed:
		return lasting("%w (%w); grant it in the broker's ACLs", ErrDenied, err)
	case kafkago.MessageSizeTooLarge, kafkago.RecordListTooLarge:
		return lasting("%w; raise the topic's max.message.bytes, or lower limits.message", ErrTooLarge)
	case kafkago.InvalidRecord:
		return lasting("%w (%w)", ErrInvalidRecord, err)
	case kafkago.InvalidTopic, kafkago.InvalidRequiredAcks, kafkago.InvalidTimestamp, kafkago.UnsupportedVersion,
		kafkago.InvalidPartitionNumber, kafkago.InvalidConfiguration, kafkago.InvalidRequest, kafkago.PolicyViolation,
		kafkago.UnsupportedForMessageFormat, kafkago.UnsupportedCompressionType,
		kafkago.InvalidSessionTimeout, kafkago.InconsistentGroupProtocol, kafkago.InvalidGroupId, kafkago.GroupMaxSizeReached:
		return lastingError{err}
	}
	return err
}

// codeError words a broker's error code more briefly than kafka-go does.
type codeError struct {
	code   kafkago.Error
	detail string
}

func (e codeError) Unwrap() error { return e.code }

func (e codeError) Error() string {
	title := e.code.Title()
	if unnamed := kerr.TypedErrorForCode(int16(e.code)); title == "" && unnamed != nil {
		title = strings.ReplaceAll(unnamed.Message, "_", " ")
	}
	text := fmt.Sprintf("Kafka error %d, %s", int(e.code), strings.ToLower(title))
	if e.detail != "" {
		text += ": " + e.detail
	}
	return text
}

// explain says what a failure to connect or to log in means, and marks the lasting ones.
func (c *Client) explain(err error) error {
	var network *net.OpError
	hungUp := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
	switch {
	case errors.Is(err, login.ErrRefused):
		return lastingError{err}
	case errors.Is(err, kafkago.SASLAuthenticationFailed):
		return lasting("login refused: wrong username or password, or an expired token; check kafka.sasl (%w)", err)
	case hungUp && errors.As(err, new(loginError)): // only the broker's own code is final
		return errors.New("it closed the connection during the login; if that lasts, check kafka.sasl")
	case errors.Is(err, kafkago.UnsupportedSASLMechanism):
		return lasting("it does not offer SASL %s; check kafka.sasl.mechanism", c.sasl.Name())
	case errors.Is(err, kafkago.IllegalSASLState):
		return lasting("it takes no SASL login on this port; remove kafka.sasl, or use another port")
	case errors.Is(err, kafkago.UnsupportedVersion):
		return lastingError{err}
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return lasting("its certificate is not trusted; check kafka.tls.ca and kafka.tls.server_name: %w", err)
	case errors.As(err, new(tls.RecordHeaderError)):
		return lasting("it does not speak TLS on this port; remove kafka.tls, or use another port")
	case errors.As(err, &network) && network.Op == "remote error" && !strings.Contains(err.Error(), "internal error"):
		return lasting("it refused the TLS handshake; check kafka.tls.cert and kafka.tls.key: %w", err)
	case strings.Contains(err.Error(), "expecting TLS"):
		return lasting("it expects TLS; set kafka.tls")
	case hungUp:
		if _, answered := c.guides(); !answered {
			return errors.New("it closed the connection; if that lasts, check that kafka.tls and kafka.sasl match its listener")
		}
		return errors.New("it closed the connection")
	}
	return err
}

const (
	firstBackoff = 20 * time.Millisecond
	lastBackoff  = 2 * time.Second
	quietFor     = 500 * time.Millisecond // a fault that passes sooner is not worth a warning
	remindEvery  = 30 * time.Second
)

// troubles lists the operations that are failing now, the oldest first.
type troubles struct {
	mu      sync.Mutex
	failing []*backoff
	warned  time.Time // zero once the recovery has been logged
}

// Trouble returns the fault that has been retried for longest, or nil if there is none now.
func (c *Client) Trouble() error {
	c.troubles.mu.Lock()
	defer c.troubles.mu.Unlock()
	if len(c.troubles.failing) == 0 {
		return nil
	}
	return c.troubles.failing[0].fault
}

// backoff paces one operation's tries, and keeps its fault in the client's troubles meanwhile.
type backoff struct {
	client *Client
	fault  error
	since  time.Time
	delay  time.Duration
}

// wait notes a fault and sleeps. It reports whether ctx is still alive.
func (b *backoff) wait(ctx context.Context, fault error) bool {
	if ctx.Err() != nil {
		return false
	}
	b.note(fault)
	b.delay = min(max(2*b.delay, firstBackoff), lastBackoff)
	select {
	case <-time.After(b.delay/2 + rand.N(b.delay/2)):
		return true
	case <-ctx.Done():
		return false
	}
}

func (b *backoff) note(fault error) {
	t := &b.client.troubles
	t.mu.Lock()
	defer t.mu.Unlock()
	if b.fault == nil {
		b.since, t.failing = time.Now(), append(t.failing, b)
	}
	b.fault = fault
	if lasted := time.Since(b.since); lasted > quietFor && time.Since(t.warned) > remindEvery {
		t.warned = time.Now()
		b.client.log.Warn("Kafka is failing; trying again", "error", fault, "for", lasted.Round(100*time.Millisecond))
	}
}

// clear takes the operation off the list, because it succeeded or was given up.
func (b *backoff) clear(succeeded bool) {
	if b.fault == nil {
		return
	}
	t := &b.client.troubles
	t.mu.Lock()
	defer t.mu.Unlock()
	b.fault, b.delay = nil, 0
	t.failing = slices.DeleteFunc(t.failing, func(other *backoff) bool { return other == b })
	if succeeded && len(t.failing) == 0 && !t.warned.IsZero() {
		t.warned = time.Time{}
		b.client.log.Info("Kafka works again")
	}
}

// retry calls try until it succeeds, its fault is a lasting one, or ctx ends.
func (c *Client) retry(ctx context.Context, what string, try func() error) error {
	pace := &backoff{client: c}
	defer pace.clear(false)
	for {
		err := try()
		if err == nil {
			pace.clear(true)
			return nil
		}
		if err = fmt.Errorf("%s: %w", what, err); isLasting(err) {
			return err
		}
		if pace.wait(ctx, err) {
			continue
		}
		if pace.fault == nil {
			return fmt.Errorf("%s: %w", what, ctx.Err())
		}
		return fmt.Errorf("%w (gave up: %w)", pace.fault, ctx.Err())
	}
}
