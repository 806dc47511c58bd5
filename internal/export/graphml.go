package export

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
)

// WriteGraphML writes the graph for Gephi, yEd, Cytoscape or NetworkX. Since several of those refuse a
// mixed graph, it is undirected only if every edge is, and otherwise such edges have undirected = true.
func (g *Graph) WriteGraphML(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, xml.Header+`<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`+"\n")
	declared, direction := map[string]bool{}, "undirected"
	declare := func(domain string, props []property) {
		for _, prop := range props {
			if id := domain + "_" + prop.name; !declared[id] {
				declared[id] = true
				fmt.Fprintf(out, "  <key id=%q for=%q attr.name=%q attr.type=%q/>\n", id, domain, prop.name, graphMLType(prop.value))
			}
		}
	}
	for _, p := range g.parts {
		for i := range p.nodes {
			declare("node", p.graphMLData(&p.nodes[i]))
		}
		for i, e := range p.edges {
			if declare("edge", p.edges[i].graphMLData()); !e.undirected {
				direction = "directed"
			}
		}
	}
	fmt.Fprintf(out, "  <graph id=\"abridge\" edgedefault=%q>\n", direction)
	for _, p := range g.parts {
		for i := range p.nodes {
			writeElement(out, "node", fmt.Sprintf(`id="n%d"`, p.first+i), p.graphMLData(&p.nodes[i]))
		}
		for i, e := range p.edges {
			writeElement(out, "edge", fmt.Sprintf(`source="n%d" target="n%d"`, p.first+e.from, p.first+e.to), p.edges[i].graphMLData())
		}
	}
	fmt.Fprint(out, "  </graph>\n</graphml>\n")
	return out.Flush()
}

func (p *part) graphMLData(n *node) []property {
	return slices.Concat([]property{{"summary", p.doc.Key()}, {"type", n.kind}, {"name", n.id}, {"label", n.caption}}, n.props)
}

func (e *edge) graphMLData() []property {
	data := append([]property{{"type", e.kind}}, e.props...)
	if e.undirected {
		data = append(data, property{"undirected", true})
	}
	return data
}

func graphMLType(value any) string {
	switch value.(type) {
	case int:
		return "long"
	case float64:
		return "double"
	case bool:
		return "boolean"
	default:
		return "string"
	}
}

func writeElement(out *bufio.Writer, element, attributes string, data []property) {
	fmt.Fprintf(out, "    <%s %s>", element, attributes)
	for _, prop := range data {
		fmt.Fprintf(out, `<data key="%s_%s">`, element, prop.name)
		_ = xml.EscapeText(out, fmt.Append(nil, prop.value)) // Flush reports a failed write
		fmt.Fprint(out, "</data>")
	}
	fmt.Fprintf(out, "</%s>\n", element)
}
