package export

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"html"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/sample"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var documents = sync.OnceValue(func() []*summary.Document {
	docs, _, err := sample.Run()
	return must(docs, err)
})

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var text strings.Builder
	if err := write(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// readBack is what another program finds in an export.
type readBack struct {
	nodes, edges int
	texts        []string
}

func readDOT(t *testing.T, g *Graph) (found readBack) {
	var walk func([]ast.Stmt)
	walk = func(statements []ast.Stmt) {
		for _, statement := range statements {
			switch s := statement.(type) {
			case *ast.Subgraph:
				walk(s.Stmts)
			case *ast.EdgeStmt:
				found.edges++
			case *ast.NodeStmt:
				found.nodes++
				found.texts = append(found.texts, html.UnescapeString(must(strconv.Unquote(s.Attrs[0].Val))))
			}
		}
	}
	walk(must(dot.ParseString(written(t, g.WriteDOT))).Graphs[0].Stmts)
	return found
}

type graphML struct {
	Keys []struct {
		ID string `xml:"id,attr"`
	} `xml:"key"`
	Graph struct {
		Direction string           `xml:"edgedefault,attr"`
		Nodes     []graphMLElement `xml:"node"`
		Edges     []graphMLElement `xml:"edge"`
	} `xml:"graph"`
}

type graphMLElement struct {
	ID     string `xml:"id,attr"`
	Source string `xml:"source,attr"`
	Target string `xml:"target,attr"`
	Data   []struct {
		Key  string `xml:"key,attr"`
		Text string `xml:",chardata"`
	} `xml:"data"`
}

func parseGraphML(t *testing.T, g *Graph) (file graphML) {
	if err := xml.Unmarshal([]byte(written(t, g.WriteGraphML)), &file); err != nil {
		t.Fatal(err)
	}
	return file
}

func readGraphML(t *testing.T, g *Graph) readBack {
	file, declared := parseGraphML(t, g), map[string]bool{}
	found := readBack{nodes: len(file.Graph.Nodes), edges: len(file.Graph.Edges)}
	for _, key := range file.Keys {
		declared[key.ID] = true
	}
	for _, e := range slices.Concat(file.Graph.Nodes, file.Graph.Edges) {
		if e.ID != "" && declared[e.ID] || e.ID == "" && (!declared[e.Source] || !declared[e.Target]) {
			t.Errorf("a repeated node, or an edge to none: %v", e)
		}
		declared[e.ID] = true
		for _, data := range e.Data {
			if found.texts = append(found.texts, data.Text); !declared[data.Key] {
				t.Errorf("the key %s is not declared", data.Key)
			}
		}
	}
	return found
}

var cypherString = regexp.MustCompile(`'(?:[^'\\\n]|\\['\\]|\\u[0-9A-F]{4})*'`)

func readCypher(t *testing.T, g *Graph) (found readBack) {
	code := cypherString.ReplaceAllStringFunc(written(t, g.WriteCypher), func(literal string) string {
		asGo := strings.NewReplacer(`\\`, `\\`, `\'`, `'`, `"`, `\"`).Replace(literal[1 : len(literal)-1])
		found.texts = append(found.texts, must(strconv.Unquote(`"`+asGo+`"`)))
		return "TEXT"
	})
	if stray := regexp.MustCompile("['\"\\\\<`/]").FindString(code); stray != "" {
		t.Errorf("%s stands outside a string", stray)
	}
	found.nodes, found.edges = strings.Count(code, "{number: "), strings.Count(code, "{a: ")
	return found
}

func TestGraphFormatsHoldEveryRowAndKeepIDsAsText(t *testing.T) {
	for format, read := range map[string]func(*testing.T, *Graph) readBack{"dot": readDOT, "graphml": readGraphML, "cypher": readCypher} {
		var all readBack
		for _, doc := range documents() {
			t.Run(format+"/"+doc.Kind, func(t *testing.T) {
				found := read(t, must(GraphOf([]*summary.Document{doc}, true)))
				all.nodes, all.edges = all.nodes+found.nodes, all.edges+found.edges
				if nodes, edges := expectedSize(doc); found.nodes != nodes || found.edges != edges || nodes == 0 {
					t.Errorf("%d nodes and %d edges; want %d and %d", found.nodes, found.edges, nodes, edges)
				}
				wanted := sample.AwkwardIDs
				if doc.Kind == "qgen" {
					wanted = []string{sample.AwkwardGroup}
				}
				if doc.Kind == "groupby" { // it names groups, and no node
					wanted = []string{"person: F, 20 ≤ years < 40"}
				}
				for _, text := range wanted {
					if !slices.Contains(found.texts, text) {
						t.Errorf("%q does not read back", text)
					}
				}
			})
		}
		if found := read(t, must(GraphOf(documents(), true))); found.nodes != all.nodes || found.edges != all.edges {
			t.Errorf("%s: together the summaries have %d nodes and %d edges; apart, %d and %d", format, found.nodes, found.edges, all.nodes, all.edges)
		}
	}
}

func expectedSize(doc *summary.Document) (nodes, edges int) {
	count := func(table string) int { return len(doc.Tables[table]) }
	const groups = 2
	switch doc.Kind {
	case "qgen":
		return count("queries") + groups, count("queries") * groups
	case "kdag":
		picks := must(summary.Rows[summary.Pick](doc, "picks"))
		return count("picks"), len(slices.DeleteFunc(picks, func(p summary.Pick) bool { return p.Parent == "" }))
	case "fgs":
		named := map[string]bool{}
		for _, p := range must(summary.Rows[summary.Pattern](doc, "patterns")) {
			nodes, edges = nodes+1+len(p.Nodes), edges+1+len(p.Edges)+len(p.Matches)
			for _, id := range p.Matches {
				named[id] = true
			}
		}
		for _, e := range must(summary.Rows[summary.NeighborhoodEdge](doc, "corrections")) {
			named[e.Src], named[e.Dst] = true, true
		}
		return nodes + groups + len(named), edges + count("selected") + count("corrections")
	}
	return count("supernodes") + count("members"), count("superedges") + count("members") + count("corrections")
}

func document(text string) *summary.Document {
	var doc summary.Document
	return must(&doc, json.Unmarshal([]byte(text), &doc))
}

func TestDensityAndDirection(t *testing.T) {
	doc := document(`{"kind":"ksum","stats":{},"tables":{"supernodes":[{"id":1,"size":2},{"id":2,"size":4}],"superedges":[{"a":1,"b":2,"weight":2}]}}`)
	for directed, want := range map[bool]string{true: "directed", false: "undirected"} {
		doc.Stats["directed"] = directed
		g := must(GraphOf([]*summary.Document{doc}, false))
		if got := parseGraphML(t, g).Graph.Direction; got != want || strings.Contains(written(t, g.WriteDOT), "dir=none") == directed {
			t.Errorf("a %s summary is %s in GraphML, and in DOT:\n%s", want, got, written(t, g.WriteDOT))
		}
		if got := written(t, g.WriteCypher); !strings.Contains(got, "{weight: 2.0, density: 0.25}") {
			t.Errorf("no density in %s", got)
		}
	}
}

func TestCSVReadsBackAndHoldsNoFormula(t *testing.T) {
	for _, doc := range documents() {
		for table := range doc.Tables {
			rows := must(summary.Rows[map[string]any](doc, table))
			for _, raw := range []bool{false, true} {
				records := must(csv.NewReader(strings.NewReader(written(t, func(w io.Writer) error { return CSV{table, raw}.Write(w, doc) }))).ReadAll())
				if len(records) != len(rows)+1 {
					t.Fatalf("%s.%s: %d records for %d rows", doc.Kind, table, len(records), len(rows))
				}
				for i, row := range rows {
					for column, value := range row {
						checkCell(t, records[i+1][slices.Index(records[0], column)], value, raw)
					}
				}
			}
		}
	}
	for _, text := range []string{"+1", "-1", "@a", "\t=1", " =1", "'quoted"} {
		checkCell(t, CSV{}.text(text), text, false)
	}
}

func checkCell(t *testing.T, cell string, want any, raw bool) {
	t.Helper()
	var got any = cell
	if _, isText := want.(string); !isText {
		if err := json.Unmarshal([]byte(cell), &got); err != nil {
			t.Errorf("the cell %q: %v", cell, err)
		}
	} else if !raw {
		if got = strings.TrimPrefix(cell, "'"); regexp.MustCompile(`^\s*[=+@-]`).MatchString(cell) {
			t.Errorf("%q is a formula", cell)
		}
	}
	if string(must(json.Marshal(got))) != string(must(json.Marshal(want))) {
		t.Errorf("the cell %q does not hold %v", cell, want)
	}
}

func TestFilesStayInTheirFolder(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "out")
	docs := []*summary.Document{
		document(`{"graph":"../a","summary":"b.c","kind":"kdag","tables":{"picks":[]}}`),
		document(`{"graph":"../a.b","summary":"c","kind":"kdag","tables":{"picks":[]}}`),
	}
	paths := must(CSV{}.WriteFolder(folder, docs))
	if entries := must(os.ReadDir(folder)); len(entries) != 2 || string(must(os.ReadFile(paths[0]))) != "node,rank,gain,weight\n" {
		t.Errorf("wrote %q", paths)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestErrors(t *testing.T) {
	g := must(GraphOf(documents(), false))
	for _, err := range []error{g.WriteDOT(fullDisk{}), g.WriteGraphML(fullDisk{}), g.WriteCypher(fullDisk{}), CSV{}.Write(fullDisk{}, documents()[0])} {
		if !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("a failed write gave %v", err)
		}
	}
	for text, want := range map[string]string{`{"kind":"new"}`: "unknown kind", `{"kind":"uds","tables":{"members":[{},7]}}`: "members, row 2"} {
		if _, err := GraphOf([]*summary.Document{document(text)}, true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
