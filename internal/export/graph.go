// Package export writes documents in the formats of other tools. Users' text stays text in each.
package export

import (
	"fmt"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Graph is some documents as one property graph, which DOT, GraphML and Cypher then spell out.
type Graph struct {
	parts []*part
}

// part is one document's share of a Graph.
type part struct {
	summary string // the document's key
	first   int    // the number of its first node in the whole
	nodes   []declaration.Node
	edges   []declaration.Edge
}

type property = declaration.Property

func named(name string, value any) property { return property{Name: name, Value: value} }

// GraphOf converts documents. With members it includes the rows that grow with the original graph,
// such as the members of supernodes.
func GraphOf(docs []*summary.Document, members bool) (*Graph, error) {
	g, count := &Graph{}, 0
	for _, doc := range docs {
		declared, known := incremental.KindNamed(doc.Kind)
		if !known {
			return nil, fmt.Errorf("summary %q is of the unknown kind %q; only CSV can hold it", doc.Summary, doc.Kind)
		}
		picture, err := declared.Picture(doc, members)
		if err != nil {
			return nil, err
		}
		g.parts = append(g.parts, &part{summary: doc.Key(), first: count, nodes: picture.Nodes, edges: picture.Edges})
		count += len(picture.Nodes)
	}
	return g, nil
}
