package export

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode"
)

// dotCaptionLetters keeps a label readable, and far below Graphviz's limit on a string.
const dotCaptionLetters = 200

var dotShapes = map[string]string{"Supernode": "circle", "Node": "plaintext", "Group": "folder", "Variable": "ellipse"}

// WriteDOT writes the graph for Graphviz, with a cluster for each summary if there are several.
func (g *Graph) WriteDOT(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, "digraph abridge {\n  graph [rankdir=LR, overlap=false, outputorder=edgesfirst, fontname=Helvetica];\n"+
		"  node [shape=box, style=filled, fillcolor=\"#e3ecff\", color=\"#2f62d6\", fontname=Helvetica, fontsize=10];\n"+
		"  edge [color=\"#98a2b680\", fontname=Helvetica, fontsize=9];\n")
	for i, p := range g.parts {
		if len(g.parts) > 1 {
			fmt.Fprintf(out, "  subgraph cluster_%d {\n", i)
		}
		fmt.Fprintf(out, "  label=%s;\n", dotText(p.summary))
		p.writeDOT(out)
		if len(g.parts) > 1 {
			fmt.Fprint(out, "  }\n")
		}
	}
	fmt.Fprint(out, "}\n")
	return out.Flush()
}

func (p *part) writeDOT(out *bufio.Writer) {
	largest := 1
	for _, n := range p.nodes {
		largest = max(largest, n.Size)
	}
	for i, n := range p.nodes {
		fmt.Fprintf(out, "  n%d [label=%s", p.first+i, dotText(n.Caption))
		if shape := dotShapes[n.Type]; shape != "" {
			fmt.Fprint(out, ", shape="+shape)
		}
		if n.Size > 0 {
			fmt.Fprintf(out, ", fixedsize=shape, width=%.2f", max(0.2, 2*math.Sqrt(float64(n.Size)/float64(largest))))
		}
		fmt.Fprint(out, "];\n")
	}
	for _, e := range p.edges {
		var attributes []string
		if e.Undirected {
			attributes = append(attributes, "dir=none")
		}
		if e.Caption != "" {
			attributes = append(attributes, "label="+dotText(e.Caption))
		}
		fmt.Fprintf(out, "  n%d -> n%d", p.first+e.From, p.first+e.To)
		if len(attributes) > 0 {
			fmt.Fprint(out, " ["+strings.Join(attributes, ", ")+"]")
		}
		fmt.Fprint(out, ";\n")
	}
}

// Graphviz reads \N, \G and HTML entities inside a label.
var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "&", "&amp;")

func dotText(text string) string {
	letters := []rune(text)
	if len(letters) > dotCaptionLetters {
		letters = append(letters[:dotCaptionLetters], '…')
	}
	for i, r := range letters {
		if r != '\n' && unicode.IsControl(r) {
			letters[i] = unicode.ReplacementChar
		}
	}
	return `"` + dotEscapes.Replace(string(letters)) + `"`
}
