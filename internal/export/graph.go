// Package export writes documents in the formats of other tools. Users' text stays text in each.
package export

import (
	"fmt"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// Graph is some documents as one property graph, which DOT, GraphML and Cypher then spell out.
type Graph struct {
	parts []*part
}

// part is one document's share of a Graph.
type part struct {
	doc     *summary.Document
	members bool
	first   int // the number of its first node in the whole
	nodes   []node
	edges   []edge
	numbers map[[2]string]int // by type and id
}

type node struct {
	kind, id string
	caption  string
	size     int // of a supernode
	props    []property
}

type edge struct {
	kind       string
	from, to   int // places in part.nodes
	undirected bool
	caption    string
	props      []property
}

// property has a name of ours, and a value that is a string, an int or a float64. One name has one type.
type property struct {
	name  string
	value any
}

// GraphOf converts documents. With members it includes the rows that grow with the original graph:
// the members of supernodes, and the corrections of a group summary.
func GraphOf(docs []*summary.Document, members bool) (*Graph, error) {
	converters := map[string]func(*part) error{
		"fgs": (*part).addGroupSummary, "qgen": (*part).addQueries, "uds": (*part).addPartition, "ksum": (*part).addPartition, "kdag": (*part).addPicks,
	}
	g, count := &Graph{}, 0
	for _, doc := range docs {
		convert := converters[doc.Kind]
		if convert == nil {
			return nil, fmt.Errorf("summary %q is of the unknown kind %q; only CSV can hold it", doc.Summary, doc.Kind)
		}
		p := &part{doc: doc, members: members, first: count, numbers: map[[2]string]int{}}
		if err := convert(p); err != nil {
			return nil, err
		}
		g.parts, count = append(g.parts, p), count+len(p.nodes)
	}
	return g, nil
}

// node returns the place of a node, which it adds if it is new.
func (p *part) node(kind, id string, props ...property) int {
	at, ok := p.numbers[[2]string{kind, id}]
	if !ok {
		at = len(p.nodes)
		p.numbers[[2]string{kind, id}] = at
		p.nodes = append(p.nodes, node{kind: kind, id: id, caption: id, props: props})
	}
	return at
}

func (p *part) link(from int, kind string, to int, props ...property) *edge {
	p.edges = append(p.edges, edge{kind: kind, from: from, to: to, props: props})
	return &p.edges[len(p.edges)-1]
}

func (p *part) directed() bool { return p.doc.Stats["directed"] == true }
