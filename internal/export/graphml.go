package export

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"slices"

	"github.com/abridge-graph/abridge/incremental/declaration"
)

// WriteGraphML writes the graph for Gephi, yEd, Cytoscape or NetworkX. Since several of those refuse a
// mixed graph, it is undirected only if every edge is, and otherwise such edges have undirected = true.
func (g *Graph) WriteGraphML(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, xml.Header+`<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`+"\n")
	declared, direction := map[string]bool{}, "undirected"
	declare := func(domain string, props []property) {
		for _, prop := range props {
			if id := domain + "_" + prop.Name; !declared[id] {
				declared[id] = true
				fmt.Fprintf(out, "  <key id=%q for=%q attr.name=%q attr.type=%q/>\n", id, domain, prop.Name, graphMLType(prop.Value))
			}
		}
	}
	for _, p := range g.parts {
		for i := range p.nodes {
			declare("node", p.graphMLData(&p.nodes[i]))
		}
		for i, e := range p.edges {
			declare("edge", graphMLEdgeData(&p.edges[i]))
			if !e.Undirected {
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
			writeElement(out, "edge", fmt.Sprintf(`source="n%d" target="n%d"`, p.first+e.From, p.first+e.To), graphMLEdgeData(&p.edges[i]))
		}
	}
	fmt.Fprint(out, "  </graph>\n</graphml>\n")
	return out.Flush()
}

func (p *part) graphMLData(n *declaration.Node) []property {
	return slices.Concat([]property{named("summary", p.summary), named("type", n.Type), named("name", n.ID), named("label", n.Caption)}, n.Properties)
}

func graphMLEdgeData(e *declaration.Edge) []property {
	data := append([]property{named("type", e.Type)}, e.Properties...)
	if e.Undirected {
		data = append(data, named("undirected", true))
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
		fmt.Fprintf(out, `<data key="%s_%s">`, element, prop.Name)
		_ = xml.EscapeText(out, fmt.Append(nil, prop.Value)) // Flush reports a failed write
		fmt.Fprint(out, "</data>")
	}
	fmt.Fprintf(out, "</%s>\n", element)
}
