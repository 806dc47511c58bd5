package export

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const cypherRows = 1000 // in one statement

// WriteCypher writes statements for Neo4j that replace each summary's earlier export. They touch only
// nodes with the label Abridge.
func (g *Graph) WriteCypher(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, "CREATE INDEX abridge_export IF NOT EXISTS FOR (n:Abridge) ON (n.summary, n.number);\n")
	for _, p := range g.parts {
		name, nodes, edges := cypherValue(p.summary), map[string][]string{}, map[string][]string{}
		for i, n := range p.nodes {
			nodes[n.Type] = append(nodes[n.Type], cypherMap(slices.Concat([]property{named("number", i), named("name", n.ID), named("caption", n.Caption)}, n.Properties)))
		}
		for _, e := range p.edges {
			edges[e.Type] = append(edges[e.Type], fmt.Sprintf("{a: %d, b: %d, props: %s}", e.From, e.To, cypherMap(e.Properties)))
		}
		fmt.Fprintf(out, "MATCH (n:Abridge {summary: %s}) DETACH DELETE n;\n", name)
		unwind(out, nodes, func(kind string) string {
			return fmt.Sprintf("CREATE (n:Abridge:%s {summary: %s}) SET n += row", kind, name)
		})
		unwind(out, edges, func(kind string) string {
			return fmt.Sprintf("MATCH (a:Abridge {summary: %[2]s, number: row.a}) MATCH (b:Abridge {summary: %[2]s, number: row.b}) CREATE (a)-[e:%[1]s]->(b) SET e = row.props", kind, name)
		})
	}
	return out.Flush()
}

func unwind(out *bufio.Writer, rowsByKind map[string][]string, clauses func(kind string) string) {
	for _, kind := range slices.Sorted(maps.Keys(rowsByKind)) {
		for rows := range slices.Chunk(rowsByKind[kind], cypherRows) {
			fmt.Fprintf(out, "UNWIND [\n  %s\n] AS row %s;\n", strings.Join(rows, ",\n  "), clauses(kind))
		}
	}
}

func cypherMap(props []property) string {
	entries := make([]string, len(props))
	for i, prop := range props {
		entries[i] = prop.Name + ": " + cypherValue(prop.Value)
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

func cypherValue(value any) string {
	switch value := value.(type) {
	case string:
		return cypherText(value)
	case float64:
		text := strings.Replace(strconv.FormatFloat(value, 'g', -1, 64), "e+", "e", 1)
		if !strings.ContainsAny(text, ".e") {
			text += ".0"
		}
		return text
	default:
		return fmt.Sprint(value)
	}
}

// cypherText keeps a string on one line, since shells split scripts by line and by semicolon.
func cypherText(text string) string {
	quoted := []byte{'\''}
	for _, r := range text {
		switch {
		case r == '\\' || r == '\'':
			quoted = append(quoted, '\\', byte(r))
		case unicode.IsControl(r) || r == '\u2028' || r == '\u2029':
			quoted = fmt.Appendf(quoted, `\u%04X`, r)
		default:
			quoted = append(quoted, string(r)...)
		}
	}
	return string(append(quoted, '\''))
}
