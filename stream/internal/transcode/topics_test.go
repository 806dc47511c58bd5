package transcode_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/avro"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

// With the tag kafka, these tests run on Apache Kafka and on Apicurio's registry.
func TestMain(m *testing.M) { kafkatest.Main(m) }

// apicurio runs until the tests' process ends.
var apicurio = sync.OnceValues(func() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	listener.Close()
	command := kafkatest.Tool("start", port)
	command.Path = filepath.Join(kafkatest.Root(), "tools", "registry.sh")
	if err := command.Start(); err != nil {
		return "", err
	}
	address := "http://127.0.0.1:" + port + "/apis/ccompat/v6"
	for end := time.Now().Add(5 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		if _, err := daemontest.Get(address + "/subjects"); err == nil || time.Now().After(end) {
			return address, err
		}
	}
})

// site is a topic, and a registry that Abridge reaches through a proxy.
type site struct {
	*kafkatest.Broker
	t        *testing.T
	cfg      *config.Config
	registry *sr.Client
	away     atomic.Bool
}

func newSite(t *testing.T) *site {
	t.Parallel()
	fake := srfake.New()
	t.Cleanup(fake.Close)
	s, address := &site{Broker: kafkatest.Start(t), t: t}, fake.URL()
	var err error
	if kafkatest.Apache {
		address, err = apicurio()
		daemontest.Must(t, err)
	}
	s.registry, err = sr.NewClient(sr.URLs(address), sr.HTTPClient(&http.Client{Timeout: time.Minute}))
	daemontest.Must(t, err)
	target, err := url.Parse(address)
	daemontest.Must(t, err)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.away.Load() {
			panic(http.ErrAbortHandler)
		}
		httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, r)
	}))
	t.Cleanup(proxy.Close)
	s.cfg = daemontest.Settings(t, s.Settings())
	s.cfg.Kafka.Registry = &config.Registry{URL: proxy.URL}
	s.CreateTopic(s.cfg.Kafka.Input, 1)
	return s
}

// registering spares Apicurio's database, whose locks time out.
var registering sync.Mutex

// register returns the frame of the schema's records, and a reference to it.
func (s *site) register(name string, format sr.SchemaType, text string, references ...sr.SchemaReference) (string, sr.SchemaReference) {
	s.t.Helper()
	registering.Lock()
	defer registering.Unlock()
	subject := kafkatest.Name("subject")
	id, err := s.registry.RegisterSchema(s.t.Context(), subject, sr.Schema{Type: format, Schema: text, References: references}, -1, -1)
	daemontest.Must(s.t, err)
	return string(binary.BigEndian.AppendUint32([]byte{0}, uint32(id))), sr.SchemaReference{Name: name, Subject: subject, Version: 1}
}

// avroWriter registers a record with the fields, and returns what writes one.
func (s *site) avroWriter(fields string) func(values ...any) string {
	text := `{"type":"record","name":"Row","fields":[` + fields + `]}`
	frame, _ := s.register("", sr.TypeAvro, text)
	return func(values ...any) string {
		body, err := avro.MustParse(text).Encode(avro.ArrayRecord(values))
		daemontest.Must(s.t, err)
		return frame + string(body)
	}
}

func (s *site) requireEvents(opts stream.RecordOptions, want ...string) {
	s.t.Helper()
	var log strings.Builder
	_, err := stream.Record(s.t.Context(), s.cfg, &log, opts)
	daemontest.Must(s.t, err)
	if got := strings.Fields(log.String()); strings.Join(got, "\n") != strings.Join(want, "\n") {
		s.t.Fatalf("got %v\nwant %v", got, want)
	}
}

func requireWords(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Fatalf("%q is not in:\n%s", word, text)
		}
	}
}

const ends = `{"name":"src","type":"string"},{"name":"dst","type":"string"}`

func TestATopicOfEveryFormatWithReferences(t *testing.T) {
	s := newSite(t)
	_, id := s.register("acme.Id", sr.TypeAvro, `{"type":"record","name":"Id","namespace":"acme","fields":[{"name":"id","type":["long","string"]}]}`)
	_, user := s.register("acme.User", sr.TypeAvro, `{"type":"record","name":"User","namespace":"acme","fields":[{"name":"of","type":"acme.Id"}]}`, id)
	avroFrame, _ := s.register("", sr.TypeAvro, `{"type":"record","name":"Paid","fields":[{"name":"from","type":"acme.User"},{"name":"to","type":"acme.Id"},
		{"name":"amount","type":{"type":"bytes","logicalType":"decimal","precision":9,"scale":2}}]}`, user, id)
	_, users := s.register("users.proto", sr.TypeProtobuf, `syntax = "proto3"; package acme; message Id { int64 id = 1; } message User { Id of = 1; }`)
	protoFrame, _ := s.register("", sr.TypeProtobuf, `syntax = "proto3"; package acme; import "users.proto";
		message Other { bool x = 1; } message Paid { User from = 1; Id to = 2; int32 amount = 3; }`, users)
	jsonFrame, _ := s.register("", sr.TypeJSON, `{"type":"object","properties":{"amount":{"type":"number",
		"title":"org.apache.kafka.connect.data.Decimal","connect.parameters":{"scale":"1"}}}}`)
	s.Produce(s.cfg.Kafka.Input, 0,
		avroFrame+"\x00\x0e"+"\x02\x04bo"+"\x04\x04\x1a",
		protoFrame+"\x02\x02"+"\x0a\x02\x0a\x00"+"\x12\x02\x08\x07"+"\x18\x03",
		jsonFrame+`{"from":{"of":{"id":"bo"}},"to":{"id":0},"amount":"Dw=="}`)
	s.cfg.Mapping, s.cfg.OnError = &config.Mapping{Src: "from.of.id", Dst: "to.id", Weight: "amount"}, config.OnErrorStop
	s.requireEvents(stream.RecordOptions{}, `{"src":"7","dst":"bo","weight":10.5}`, `{"src":"0","dst":"7","weight":3}`, `{"src":"bo","dst":"0","weight":1.5}`)
}

func TestInitAndCheckReadAvro(t *testing.T) {
	s := newSite(t)
	write := s.avroWriter(`{"name":"from","type":"long"},{"name":"to","type":"long"}`)
	s.Produce(s.cfg.Kafka.Input, 0, write(1, 2), write(2, 3))
	text, err := stream.Init(t.Context(), s.cfg, stream.InitOptions{})
	daemontest.Must(t, err)
	requireWords(t, string(text), "src: from, dst: to")
	written, err := config.Parse(text)
	daemontest.Must(t, err)
	check := func() string {
		var report strings.Builder
		err := stream.Check(t.Context(), written, stream.CheckOptions{Report: &report})
		return fmt.Sprint(&report, err)
	}
	requireWords(t, check(), "The schema registry answers.", "2 events", "<nil>")
	s.Produce(s.cfg.Kafka.Input, 0, write(3, 4)+"\x00")
	requireWords(t, check(), "offset 2", "1 bytes are left")
	s.away.Store(true)
	requireWords(t, check(), "the schema registry at")
	written.Kafka.Registry = nil
	requireWords(t, check(), "set kafka.registry")
}

func TestKeysNameGraphs(t *testing.T) {
	s := newSite(t)
	frame, _ := s.register("", sr.TypeAvro, `{"type":"string"}`)
	write := s.avroWriter(ends)
	record := func(key, value string) *kgo.Record {
		return &kgo.Record{Topic: s.cfg.Kafka.Input, Key: []byte(key), Value: []byte(value)}
	}
	s.Send(s.Client(), record(frame+"\x08east", write("a", "b")), record(frame+"\x08west", write("c", "d")), record(frame+"\x08we", write("e", "f")))
	s.requireEvents(stream.RecordOptions{}, `{"src":"a","dst":"b"}`, `{"src":"c","dst":"d"}`, `{"src":"e","dst":"f"}`)
	s.cfg.Graph.PerKey = true
	s.requireEvents(stream.RecordOptions{Graph: "west"}, `{"src":"c","dst":"d"}`)
}

func TestProtobufNeedsNoRegistryWithAFile(t *testing.T) {
	s := newSite(t)
	file := filepath.Join(t.TempDir(), "edge.proto")
	daemontest.Must(t, os.WriteFile(file, []byte(`syntax = "proto3"; message Edge { int32 source = 1; int32 target = 2; }`), 0o600))
	s.cfg.Kafka.Registry, s.cfg.Kafka.Protobuf = nil, &config.Protobuf{File: file}
	s.Produce(s.cfg.Kafka.Input, 0, "\x08\x01\x10\x02", "\x10\x01")
	text, err := stream.Init(t.Context(), s.cfg, stream.InitOptions{})
	daemontest.Must(t, err)
	s.cfg, err = config.Parse(text)
	daemontest.Must(t, err)
	s.requireEvents(stream.RecordOptions{}, `{"src":"1","dst":"2"}`, `{"src":"0","dst":"1"}`)
}

func TestTheDaemonWaitsForTheRegistryAndRecoversWithoutIt(t *testing.T) {
	s := newSite(t)
	first, second := s.avroWriter(ends), s.avroWriter(ends+`,{"name":"label","type":["null","string"],"default":null}`)
	events := []string{`{"src":"a","dst":"b"}`, `{"src":"b","dst":"c"}`, `{"src":"c","dst":"d","label":"x"}`, `{"src":"d","dst":"e"}`}
	d := daemontest.Start(t, s.cfg, stream.RunOptions{})
	s.Produce(s.cfg.Kafka.Input, 0, first("a", "b"))
	d.RequireExact(events[:1])

	s.away.Store(true)
	s.Produce(s.cfg.Kafka.Input, 0, first("b", "c"))
	d.RequireExact(events[:2])
	damaged := first("x", "y")[:7]
	s.Produce(s.cfg.Kafka.Input, 0, second("c", "d", "x"), damaged, first("d", "e"))
	awaitPause := func() {
		kafkatest.Eventually(t, func() error {
			if err := d.Ready(); err == nil || !strings.Contains(err.Error(), "schema registry") {
				return errors.Join(errors.New("/readyz does not name the registry"), err)
			}
			return nil
		})
	}
	awaitPause()
	daemontest.Must(t, d.Stop())
	d = daemontest.Start(t, s.cfg, stream.RunOptions{})
	awaitPause()
	daemontest.Await(t, s.cfg, daemontest.Inputs{"default": events[:2]})

	s.away.Store(false)
	d.RequireExact(events)
	kafkatest.Eventually(t, func() error {
		if letters := s.Consume(s.cfg.Kafka.DeadLetters); len(letters) != 1 || string(letters[0].Value) != damaged {
			return fmt.Errorf("the dead letters are %v", letters)
		}
		return nil
	})
}
