package incremental

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/caption"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// nodeFinder returns the ids of the nodes that a user may mean by some text: the one with that id, or else those
// with that caption.
type nodeFinder func(text string) []string

// withIDs replaces each argument of a question that stands for a node by the node's id.
func withIDs(question *summary.Question, args []string, find nodeFinder) ([]string, error) {
	args = slices.Clone(args)
	for i, text := range args {
		if !strings.Contains(question.Args[i], "NODE") {
			continue
		}
		ids := find(text)
		const listed = 5
		if len(ids) > 1 {
			return nil, fmt.Errorf("%d nodes have the caption %q; ask by the id, such as %q", len(ids), text, ids[:min(len(ids), listed)])
		}
		if len(ids) == 1 {
			args[i] = ids[0]
		}
	}
	return args, nil
}

func nodesInGraph(view *graph.View, captions *caption.Source) nodeFinder {
	return func(text string) (ids []string) {
		if text == "" || view.FindNode(text) != graph.None {
			return []string{text}
		}
		for _, v := range captions.Find(text) {
			ids = append(ids, view.Name(v))
		}
		return ids
	}
}

// nodesInDocument knows only the captions that the document's rows show.
func nodesInDocument(doc *summary.Document) nodeFinder {
	return func(text string) []string {
		found := map[string]bool{}
		for _, node := range namedNodes(doc, `"caption"`) {
			if node.Caption != "" && strings.EqualFold(node.Caption, text) {
				found[node.Node] = true
			}
		}
		// Decoding every row is slow, so the ids are read only if a caption matches.
		if len(found) > 0 && slices.ContainsFunc(namedNodes(doc, `"node"`), func(n summary.NamedNode) bool { return n.Node == text }) {
			return []string{text}
		}
		return slices.Sorted(maps.Keys(found))
	}
}

// namedNodes returns the nodes that stand in the rows which hold the text.
func namedNodes(doc *summary.Document, holding string) (nodes []summary.NamedNode) {
	for _, rows := range doc.Tables {
		for _, raw := range rows {
			var row struct {
				summary.NamedNode
				Top []summary.NamedNode `json:"top"`
			}
			if bytes.Contains(raw, []byte(holding)) && json.Unmarshal(raw, &row) == nil {
				nodes = append(append(nodes, row.NamedNode), row.Top...)
			}
		}
	}
	return nodes
}

// FindNodes returns up to limit nodes of a summary's view, with their captions: those with the ids, and then those
// whose caption holds the text, in any letter case and with whole matches first. A search looks at every node.
func (e *Engine) FindNodes(name string, ids []string, text string, limit int) ([]summary.NamedNode, error) {
	m, err := e.working(name)
	if err != nil {
		return nil, err
	}
	captions := caption.New(m.plain, m.captions)
	var nodes, partial []summary.NamedNode
	for _, id := range ids {
		if v := m.plain.FindNode(id); v != graph.None {
			nodes = append(nodes, summary.NamedNode{Node: id, Caption: captions.Of(v)})
		}
	}
	if text != "" {
		folded := strings.ToLower(text)
		for v := range m.plain.Nodes() {
			node := summary.NamedNode{Node: m.plain.Name(v), Caption: captions.Of(v)}
			switch {
			case strings.EqualFold(node.Caption, text) && len(nodes) < limit:
				nodes = append(nodes, node)
			case len(partial) < limit && strings.Contains(strings.ToLower(node.Caption), folded):
				partial = append(partial, node)
			}
		}
	}
	nodes = append(nodes, partial...)
	return nodes[:min(len(nodes), max(0, limit))], nil
}
