package export

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/summary"
)

func (p *part) addPartition() error {
	supernodes, nodesErr := summary.Rows[summary.Supernode](p.doc, "supernodes")
	superedges, edgesErr := summary.Rows[summary.Superedge](p.doc, "superedges")
	members, membersErr := summary.Rows[summary.Member](p.doc, "members")
	if err := errors.Join(nodesErr, edgesErr, membersErr); err != nil {
		return err
	}
	supernode := func(id int, props ...property) int { return p.node("Supernode", strconv.Itoa(id), props...) }
	for _, s := range supernodes {
		at := supernode(s.ID, property{"size", s.Size})
		p.nodes[at].size = s.Size
	}
	for _, e := range superedges {
		a, b := supernode(e.A), supernode(e.B)
		added := p.link(a, "SUPEREDGE", b)
		added.undirected = !p.directed()
		if pairs := float64(p.nodes[a].size) * float64(p.nodes[b].size); p.doc.Kind == "ksum" && pairs > 0 {
			added.props = []property{{"weight", e.Weight}, {"density", e.Weight / pairs}}
			added.caption = fmt.Sprintf("%.2g", e.Weight/pairs)
		}
	}
	named := map[int]bool{}
	for _, m := range members {
		at := supernode(m.Supernode)
		if s := &p.nodes[at]; !named[at] {
			if s.caption, named[at] = m.Node, true; s.size > 1 {
				s.caption += fmt.Sprintf(" +%d", s.size-1)
			}
		}
		if p.members {
			p.link(p.node("Node", m.Node), "MEMBER_OF", at)
		}
	}
	return nil
}

func (p *part) addPicks() error {
	picks, err := summary.Rows[summary.Pick](p.doc, "picks")
	for _, pick := range picks {
		at := p.node("Pick", pick.Node, property{"rank", pick.Rank}, property{"gain", pick.Gain}, property{"weight", pick.Weight})
		if pick.Name != "" {
			p.nodes[at].caption = pick.Name
		}
	}
	for _, pick := range picks {
		if pick.Parent != "" {
			p.link(p.node("Pick", pick.Parent), "ABOVE", p.node("Pick", pick.Node))
		}
	}
	return err
}

func (p *part) addQueries() error {
	queries, err := summary.Rows[summary.Query](p.doc, "queries")
	for _, q := range queries {
		at := p.node("Query", strconv.FormatInt(q.ID, 10), property{"cypher", q.Cypher}, property{"bindings", asJSON(q.Bindings)},
			property{"diversity", q.Diversity}, property{"coverage", q.Coverage}, property{"matches", q.Matches})
		lines := []string{fmt.Sprintf("diversity %.4g, coverage %d", q.Diversity, q.Coverage)}
		for _, name := range slices.Sorted(maps.Keys(q.Bindings)) {
			if value := q.Bindings[name]; value != nil {
				lines = append(lines, fmt.Sprintf("$%s = %s", name, asJSON(value)))
			}
		}
		p.nodes[at].caption = strings.Join(lines, "\n")
		for _, group := range slices.Sorted(maps.Keys(q.Groups)) {
			p.link(at, "RETURNS", p.node("Group", group), property{"count", q.Groups[group]}).caption = strconv.Itoa(q.Groups[group])
		}
	}
	return err
}

func (p *part) addGroupSummary() error {
	selected, selectedErr := summary.Rows[summary.Selected](p.doc, "selected")
	patterns, patternsErr := summary.Rows[summary.Pattern](p.doc, "patterns")
	if err := errors.Join(selectedErr, patternsErr); err != nil {
		return err
	}
	for _, row := range selected {
		p.link(p.node("Node", row.Node), "IN_GROUP", p.node("Group", row.Group))
	}
	for i := range patterns {
		p.addPattern(&patterns[i])
	}
	if !p.members {
		return nil
	}
	corrections, err := summary.Rows[summary.NeighborhoodEdge](p.doc, "corrections")
	for _, e := range corrections {
		p.linkLabelled(p.node("Node", e.Src), "CORRECTION", p.node("Node", e.Dst), e.Label)
	}
	return err
}

func (p *part) addPattern(pattern *summary.Pattern) {
	at := p.node("Pattern", strconv.FormatInt(pattern.ID, 10), property{"cypher", pattern.Cypher}, property{"matches", len(pattern.Matches)})
	p.nodes[at].caption = fmt.Sprint("pattern ", pattern.ID)
	variable := func(n int, props ...property) int {
		return p.node("Variable", fmt.Sprintf("%d.n%d", pattern.ID, n), props...)
	}
	for i, n := range pattern.Nodes {
		lines := []string{fmt.Sprintf("n%d %s", i, n.Label)}
		for _, l := range n.Where {
			lines = append(lines, fmt.Sprintf("%s %s %s", l.Attr, l.Op, asJSON(l.Value)))
		}
		added := variable(i, property{"node_label", n.Label}, property{"literals", asJSON(n.Where)})
		p.nodes[added].caption = strings.Join(lines, "\n")
	}
	for _, e := range pattern.Edges {
		p.linkLabelled(variable(e.Src), "PATTERN_EDGE", variable(e.Dst), e.Label)
	}
	p.link(variable(0), "FOCUS_OF", at)
	for _, id := range pattern.Matches {
		p.link(at, "MATCHES", p.node("Node", id))
	}
}

// linkLabelled adds an edge that stands for one of the original graph's.
func (p *part) linkLabelled(from int, kind string, to int, label string) {
	e := p.link(from, kind, to, property{"edge_label", label})
	e.caption, e.undirected = label, !p.directed()
}

func asJSON(decoded any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(decoded) // it came from JSON
	return strings.TrimSuffix(text.String(), "\n")
}
