package stream_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/stream"
)

var silentLog = slog.New(slog.DiscardHandler)

func parsedSettings(t *testing.T, text string) *config.Config {
	t.Helper()
	cfg, err := config.Parse([]byte(text))
	must(t, err)
	return cfg
}

func textFiles(t *testing.T, texts ...string) []string {
	t.Helper()
	dir, paths := t.TempDir(), make([]string, len(texts))
	for i, text := range texts {
		paths[i] = filepath.Join(dir, fmt.Sprint("input", i))
		must(t, os.WriteFile(paths[i], []byte(text), 0o600))
	}
	return paths
}

func replayTexts(t *testing.T, settings string, texts ...string) *incremental.Engine {
	t.Helper()
	opts := stream.ReplayOptions{Files: textFiles(t, texts...), Log: silentLog, DetectDirection: settings == ""}
	replayed, err := stream.Replay(t.Context(), parsedSettings(t, settings), opts)
	must(t, err)
	return replayed.Engines[0]
}

// nodesOf lists the nodes in a summary's table.
func nodesOf(t *testing.T, engine *incremental.Engine, name, table string) string {
	t.Helper()
	doc, err := engine.Document(name)
	must(t, err)
	rows, err := summary.Rows[struct{ Node string }](doc, table)
	must(t, err)
	var nodes []string
	for _, row := range rows {
		nodes = append(nodes, row.Node)
	}
	return strings.Join(nodes, " ")
}

func TestAwkwardInputsGiveTheRightGraph(t *testing.T) {
	for _, c := range []struct {
		name, settings, text, nodes string
		edges                       int
	}{
		{"a batch nets out", "", "op,src,dst\n+,p,q\n-,p,q\n+,p,q\n+,r,s\n-,r,s\n", "p q", 1},
		{"leading zeros", "", "042 42\n0042 42\n", "0042 042 42", 2},
		{"numbers and text", "", `{"src":8,"dst":9,"weight":0.5}` + "\n" + `{"src":"8","dst":"9"}`, "8 9", 1},
		{"long numbers", "", `{"src":9007199254740993,"dst":9007199254740992}`, "9007199254740992 9007199254740993", 1},
		{"sparse numbers", "", "0 3\n3 70000000000\n", "0 3 70000000000", 2},
		{"a marked header", "", "\ufefffrom,to\r\na,b\r\n", "a b", 1},
		{"quoted commas", "", "\"m,1\",\"n\"\nn,\"m,1\"\n", "m,1 n", 2},
		{"a third column", "", "a b 1082040961\na b 1082155839\n", "a b", 1},
		{"declared undirected", "", "% sym unweighted\n1 2\n2 1\n", "1 2", 1},
		{"a window", "graph: {ttl: 1h}", "src,dst,time\na,b,2024-03-01 10:00\nc,d,2024-03-01T10:10:00Z\na,b,1709289600\ne,f,1709292600000\n", "a b e f", 2},
		{"a window over a recording", "graph: {ttl: 1s}",
			`{"topic":"t","offset":0,"ts":1000,"payload":"a,b"}` + "\n" + `{"topic":"t","offset":1,"ts":2500,"payload":"c,d"}`, "c d", 1},
		{"a truncate", "mapping: {preset: debezium}", `{"op":"c","after":{"src":1,"dst":2},"source":{"table":"x"}}
{"op":"c","after":{"src":3,"dst":4},"source":{"table":"y"}}
{"op":"t","source":{"table":"x"}}`, "3 4", 1},
	} {
		engine := replayTexts(t, c.settings, c.text)
		if nodes, edges := nodesOf(t, engine, "overview", "members"), engine.Status().Edges; nodes != c.nodes || edges != c.edges {
			t.Errorf("%s: got the nodes %q and %d edges, want %q and %d", c.name, nodes, edges, c.nodes, c.edges)
		}
	}
}

func TestANodeJoinsItsGroupWhenItsAttributesCome(t *testing.T) {
	const settings = "batch: {size: 1}\nsummaries: [{name: fair, kind: fgs, n: 1, groups: [{name: women, where: [gender = F], min: 1}]}]"
	for want, texts := range map[string][]string{"": {"p q\n"}, "p": {"p q\n", "ID;GENDER\np;F\n"}} {
		engine := replayTexts(t, settings, texts...)
		if got, status := nodesOf(t, engine, "fair", "selected"), engine.Status(); got != want || status.Nodes != 2 || status.Edges != 1 {
			t.Errorf("got %q of %d nodes and %d edges, want %q of 2 and 1", got, status.Nodes, status.Edges, want)
		}
	}
}

func TestARowWithOneEndStopsAReplayAtItsLine(t *testing.T) {
	_, err := stream.Replay(t.Context(), config.Default(), stream.ReplayOptions{Files: textFiles(t, "p,q\nr,\n"), Log: silentLog})
	requireContains(t, err, "input0: line 2: dst is missing")
}
