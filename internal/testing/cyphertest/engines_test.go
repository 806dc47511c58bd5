//go:build cypher

package cyphertest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// database is a graph as docs/qgen.md says that it must stand in an engine.
type database struct {
	NodeLabels []string `json:"node_labels"`
	EdgeLabels []string `json:"edge_labels"`
	Nodes      []node   `json:"nodes"`
	Edges      []edge   `json:"edges"`
	Queries    []string `json:"queries"`
}

type node struct {
	Label      string         `json:"label"`
	Properties map[string]any `json:"properties"`
}

type edge struct {
	Src    string  `json:"src"`
	Label  string  `json:"label"`
	Dst    string  `json:"dst"`
	Weight float64 `json:"weight"`
}

func newDatabase(batches []*event.Batch, directed bool, nodeLabels, edgeLabels []string) *database {
	whole := enginetest.NewReference(config.Graph{Directed: directed})
	for _, batch := range batches {
		whole.Apply(batch)
	}
	db, view := &database{NodeLabels: nodeLabels, EdgeLabels: edgeLabels}, whole.View(nil, nil)
	for _, id := range view.IDs {
		properties := map[string]any{"id": id}
		for name, value := range view.Nodes[id].Attrs {
			if name == "id" {
				name += "_"
			}
			properties[name] = value.Any()
		}
		db.Nodes = append(db.Nodes, node{cmp.Or(view.Nodes[id].Label, "Unlabelled"), properties})
	}
	for e, weight := range view.Weights {
		db.Edges = append(db.Edges, edge{e.Src, cmp.Or(e.Label, "UNLABELLED_EDGE"), e.Dst, weight})
	}
	return db
}

// runOnKuzu returns the ids that each query returns.
func runOnKuzu(t *testing.T, db *database) (ids [][]string) {
	input, err := json.Marshal(db)
	enginetest.Must(t, err)
	python := exec.CommandContext(t.Context(), cmp.Or(os.Getenv("KUZU_PYTHON"), "python3"), "testdata/run_on_kuzu.py")
	python.Stdin, python.Stderr = bytes.NewReader(input), t.Output()
	output, err := python.Output()
	enginetest.Must(t, err)
	enginetest.Must(t, json.Unmarshal(output, &ids))
	return ids
}

// neo4j is the address of a server.
type neo4j string

// startNeo4j starts a server on loopback, which lasts as long as the test.
func startNeo4j(t *testing.T) neo4j {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	enginetest.Must(t, err)
	address := listener.Addr().(*net.TCPAddr)
	enginetest.Must(t, listener.Close())
	var log bytes.Buffer
	java := exec.CommandContext(t.Context(), "../../../tools/neo4j.sh", "start", t.TempDir(), fmt.Sprint(address.Port))
	java.Stdout, java.Stderr = &log, &log
	enginetest.Must(t, java.Start())
	ended := make(chan struct{})
	go func() {
		_ = java.Wait() // it is killed
		close(ended)
	}()
	t.Cleanup(func() { <-ended })
	server := neo4j(address.String())
	for {
		if _, err := server.try(t, "RETURN 1", nil); err == nil {
			return server
		}
		select {
		case <-ended:
			t.Fatalf("Neo4j ended before it answered:\n%s", &log)
		case <-time.After(200 * time.Millisecond):
		}
	}
}

// queryLimit is far above what a query takes on a loaded machine, and far below what it takes to list every match.
const queryLimit = 2 * time.Minute

func (server neo4j) try(t *testing.T, statement string, parameters map[string]any) (rows [][]any, err error) {
	body, err := json.Marshal(map[string]any{"statements": []any{map[string]any{"statement": statement, "parameters": parameters}}})
	enginetest.Must(t, err)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+string(server)+"/db/neo4j/tx/commit", bytes.NewReader(body))
	enginetest.Must(t, err)
	request.Header.Set("Content-Type", "application/json")
	response, err := (&http.Client{Timeout: queryLimit}).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var answer struct {
		Results []struct{ Data []struct{ Row []any } }
		Errors  []struct{ Message string }
	}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil {
		return nil, err
	}
	if len(answer.Errors) > 0 || len(answer.Results) != 1 {
		return nil, fmt.Errorf("Neo4j answers %s: %v", response.Status, answer.Errors)
	}
	for _, data := range answer.Results[0].Data {
		rows = append(rows, data.Row)
	}
	return rows, nil
}

func (server neo4j) run(t *testing.T, statement string, parameters map[string]any) [][]any {
	t.Helper()
	rows, err := server.try(t, statement, parameters)
	if err != nil {
		t.Fatalf("%.2000s\n%v", statement, err)
	}
	return rows
}

func quoted(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// runAll replaces the server's graph, and returns the ids that each query returns.
func (server neo4j) runAll(t *testing.T, db *database) [][]string {
	server.run(t, "MATCH (n) DETACH DELETE n", nil)
	elements := map[string]any{}
	for _, label := range db.NodeLabels {
		for _, row := range server.run(t, "UNWIND $nodes AS row WITH row WHERE row.label = $label CREATE (n:"+quoted(label)+") SET n = row.properties RETURN n.id, elementId(n)",
			map[string]any{"nodes": db.Nodes, "label": label}) {
			elements[row[0].(string)] = row[1]
		}
	}
	for _, label := range db.EdgeLabels {
		server.run(t, "UNWIND $edges AS row WITH row WHERE row.label = $label MATCH (a) WHERE elementId(a) = $elements[row.src] MATCH (b) WHERE elementId(b) = $elements[row.dst] "+
			"CREATE (a)-[:"+quoted(label)+" {weight: row.weight}]->(b)", map[string]any{"edges": db.Edges, "label": label, "elements": elements})
	}
	ids := make([][]string, len(db.Queries))
	for i, query := range db.Queries {
		for _, row := range server.run(t, query, nil) {
			ids[i] = append(ids[i], row[0].(string))
		}
	}
	return ids
}
