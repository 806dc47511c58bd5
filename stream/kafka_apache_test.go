//go:build kafka

package stream_test

import (
	"bytes"
	"fmt"
	"os/exec"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

func runTool(t *testing.T, tool *exec.Cmd, lines ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	tool.Stdin, tool.Stderr = strings.NewReader(strings.Join(append(lines, ""), "\n")), &stderr
	out, err := tool.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", tool, err, &stderr)
	}
	return string(out)
}

// Java, kcat and `abridge produce` take turns on one topic. Were a key to change its partition with
// the producer, an edge's deletion could overtake its insertion.
func TestKafkaOtherClientsWithEveryCodec(t *testing.T) {
	t.Parallel()
	const share = 300
	s := newSite(t, 30)
	input := s.cfg.Kafka.Input
	s.CreateTopic(input, 3)
	s.cfg.Kafka.Compression = "zstd"
	s.run(stream.RunOptions{})
	sent := 0
	for number, codec := range []string{"gzip", "snappy", "lz4", "zstd"} {
		for _, producer := range []*exec.Cmd{
			kafkatest.Tool("console-producer", "--bootstrap-server", s.Addr, "--topic", input, "--compression-codec", codec, "--reader-property", "parse.key=true"),
			exec.Command("kcat", "-P", "-b", s.Addr, "-t", input, "-z", codec, "-K", "\t", "-X", "partitioner=murmur2", "-X", "linger.ms=100"),
		} {
			var lines []string
			for _, event := range s.events[sent : sent+share] {
				lines = append(lines, keyOf(t, event)+"\t"+event)
			}
			before, compressed := s.Ends(input), false
			runTool(t, producer, lines...)
			for _, record := range s.Consume(input) {
				if record.Offset >= before[record.Partition] && int(record.Attrs.CompressionType()) == number+1 {
					compressed = true
				}
			}
			if sent += share; !compressed {
				t.Fatalf("%v did not compress", producer)
			}
		}
	}
	s.send(s.events[sent:])
	s.RequireExact(s.events)
	partitionOf := map[string]int32{}
	for _, record := range s.Consume(input) {
		if first, seen := partitionOf[string(record.Key)]; seen && first != record.Partition {
			t.Fatalf("key %q is in partitions %d and %d", record.Key, first, record.Partition)
		}
		partitionOf[string(record.Key)] = record.Partition
	}

	var fold summary.Fold
	for line := range strings.Lines(runTool(t, exec.Command("kcat", "-C", "-e", "-q", "-b", s.Addr, "-t", s.cfg.Kafka.Output))) {
		_, err := fold.Add([]byte(line))
		daemontest.Must(t, err)
	}
	if want := daemontest.Await(t, s.cfg, daemontest.Inputs{s.cfg.Graph.Name: s.events}); !reflect.DeepEqual(fold.Documents(), want) {
		t.Fatal("what kcat reads folds to other documents")
	}
}

func TestKafkaLagToolShowsTheLag(t *testing.T) {
	t.Parallel()
	s := newSite(t, 31)
	requireLag := func(at int) {
		t.Helper()
		kafkatest.Eventually(t, func() error {
			if got := s.Committed(s.cfg.Kafka.Group, s.cfg.Kafka.Input, 0); got != int64(at) {
				return fmt.Errorf("the group is at %d, not %d", got, at)
			}
			return nil
		})
		table := runTool(t, kafkatest.Tool("consumer-groups", "--bootstrap-server", s.Addr, "--describe", "--group", s.cfg.Kafka.Group))
		if !regexp.MustCompile(fmt.Sprintf(`%s +0 +%d +%d +%d `, s.cfg.Kafka.Input, at, siteEvents, siteEvents-at)).MatchString(table) {
			t.Fatalf("want a lag of %d:\n%s", siteEvents-at, table)
		}
	}
	s.runToCut()
	s.proxy.Set(kafkatest.RefuseWrites)
	s.send(s.events[s.cut:])
	requireLag(s.cut)
	s.proxy.Set(kafkatest.None)
	requireLag(siteEvents)
}

// A network that drops packets shows only after a timeout, which is too long a wait for plain go test.
func TestKafkaGoesSilent(t *testing.T) {
	t.Parallel()
	s := newSite(t, 32)
	s.runToCut()
	s.proxy.Set(kafkatest.Silent)
	s.send(s.events[s.cut:])
	s.awaitUnready("no answer")
	s.proxy.Set(kafkatest.None)
	s.requireRecovery(s.events)
}
