//go:build browser

// Package e2e tests the page in Chromium, and the Python subscriber, against a running daemon.
package e2e

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/sample"
	"github.com/abridge-graph/abridge/stream"
)

const token = "open-sesame"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// daemon is a running daemon, and the part of the sample stream that it has not had yet.
type daemon struct {
	t      *testing.T
	url    string
	broker string
	stop   func()
	unsent []*event.Batch
	events int
}

func startDaemon(t *testing.T) *daemon {
	cfg := must(config.Parse([]byte(sample.Settings)))
	cfg.State, cfg.Kafka.Embedded = t.TempDir(), "127.0.0.1:0"
	cfg.HTTP = config.HTTP{Listen: "127.0.0.1:0", Token: config.NewSecret(token)}
	ctx, cancel := context.WithCancel(t.Context())
	started, done := make(chan stream.Addresses, 1), make(chan struct{})
	go func() {
		defer close(done)
		if err := stream.Run(ctx, cfg, stream.RunOptions{Log: slog.New(slog.DiscardHandler), Started: func(a stream.Addresses) { started <- a }}); err != nil {
			t.Errorf("Run: %v", err)
		}
	}()
	d := &daemon{t: t, unsent: sample.Batches(), stop: func() { cancel(); <-done }}
	t.Cleanup(d.stop)
	select {
	case at := <-started:
		d.url, d.broker = "http://"+at.HTTP, at.Kafka
	case <-done:
		t.FailNow()
	}
	return d
}

func (d *daemon) sendRecord(value []byte) {
	writer := &kafka.Writer{Addr: kafka.TCP(d.broker), Topic: "edges", BatchSize: 1, RequiredAcks: kafka.RequireAll}
	defer writer.Close()
	if err := writer.WriteMessages(d.t.Context(), kafka.Message{Value: value}); err != nil {
		d.t.Fatal(err)
	}
}

// send sends the next batches one by one, and waits until the updates of each are published.
func (d *daemon) send(batches int) {
	for _, batch := range d.unsent[:batches] {
		var lines []byte
		for e := range batch.All() {
			lines = append(e.AppendJSON(lines), '\n')
		}
		d.sendRecord(lines)
		d.events += batch.Len()
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
			status := d.get("/v1/status").(map[string]any)
			if status["events"] == float64(d.events) && status["outbox_depth"] == 0.0 {
				break
			} else if time.Now().After(deadline) {
				d.t.Fatalf("the daemon is stuck: %v", status)
			}
		}
	}
	d.unsent = d.unsent[batches:]
}

func (d *daemon) get(path string) (value any) {
	request := must(http.NewRequestWithContext(d.t.Context(), http.MethodGet, d.url+path, nil))
	request.Header.Set("Authorization", "Bearer "+token)
	answer, err := http.DefaultClient.Do(request)
	if err != nil {
		d.t.Fatal(err)
	}
	defer answer.Body.Close()
	return *must(&value, json.NewDecoder(answer.Body).Decode(&value))
}

func TestThePythonSubscriberFoldsTheDaemonsDocuments(t *testing.T) {
	d := startDaemon(t)
	d.send(len(d.unsent))
	command := exec.CommandContext(t.Context(), "python3", "../../../examples/python/subscribe.py", "--once", "--brokers", d.broker)
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%v; python3 needs the package confluent-kafka", err)
	}
	var names []string
	for line := range strings.Lines(string(output)) {
		var got map[string]any
		name := (*must(&got, json.Unmarshal([]byte(line), &got)))["summary"].(string)
		if names = append(names, name); !reflect.DeepEqual(got, d.get("/v1/summaries/"+name)) {
			t.Errorf("%s differs from the daemon's document: %.500s", name, line)
		}
	}
	if len(names) != len(must(config.Parse([]byte(sample.Settings))).Summaries) {
		t.Errorf("it printed %q", names)
	}
}
