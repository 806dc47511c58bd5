//go:build cypher

package cyphertest

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/export"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
	"github.com/abridge-graph/abridge/internal/testing/sample"
)

// testExport loads every kind's export twice, beside a user's own node. Neo4j must then hold as many nodes
// and edges as the GraphML does, and the ids as they were.
func testExport(t *testing.T, server neo4j) {
	docs, _, err := sample.Run()
	enginetest.Must(t, err)
	graph, err := export.GraphOf(docs, true)
	enginetest.Must(t, err)
	var script, graphML strings.Builder
	enginetest.Must(t, graph.WriteCypher(&script))
	enginetest.Must(t, graph.WriteGraphML(&graphML))
	var want struct {
		Nodes []struct{} `xml:"graph>node"`
		Edges []struct{} `xml:"graph>edge"`
	}
	enginetest.Must(t, xml.Unmarshal([]byte(graphML.String()), &want))

	server.run(t, "MATCH (n) DETACH DELETE n", nil)
	server.run(t, "CREATE (:Own {summary: $name})", map[string]any{"name": docs[0].Key()})
	for range 2 {
		for statement := range strings.SplitSeq(strings.TrimSuffix(script.String(), ";\n"), ";\n") {
			server.run(t, statement, nil)
		}
	}
	counts := server.run(t, "RETURN COUNT { (:Abridge) }, COUNT { ()-->() }, COUNT { (:Own) }", nil)[0]
	if got, want := fmt.Sprint(counts...), fmt.Sprint(len(want.Nodes), len(want.Edges), 1); got != want {
		t.Errorf("Neo4j holds %s nodes, edges and nodes of the user's, want %s", got, want)
	}

	withMembers := docs[slices.IndexFunc(docs, func(doc *summary.Document) bool { return len(doc.Tables["members"]) > 0 })]
	var ids, names []string
	for _, row := range enginetest.Rows[summary.NamedNode](t, withMembers, "members") {
		ids = append(ids, row.Node)
	}
	for _, row := range server.run(t, "MATCH (n:Abridge:Node {summary: $name}) RETURN n.name", map[string]any{"name": withMembers.Key()}) {
		names = append(names, row[0].(string))
	}
	slices.Sort(names)
	if !slices.Equal(names, ids) {
		t.Errorf("Neo4j has the nodes %q, want %q", names, ids)
	}
}
