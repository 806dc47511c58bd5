package files

import (
	"strings"
	"testing"
)

var documentExamples = []example{
	{text: `{"nodes":[{"name":"ash","group":1},{"name":"elm"}],"links":[{"source":1,"target":0,"value":3}]}`, events: "(ash group=1); (elm); elm>ash{value=3}", notice: "by their places"},
	{text: `{"links":[{"source":0,"target":1}],"nodes":[{"id":"a"},{"id":"b"}],"directed":false}`, events: "a>b; (a); (b)", notice: "by their places", undirected: true},
	{text: `{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":"0","target":1.0}]}`, events: "(a); (b); a>b", notice: "by their places"},
	{text: `{"graph":[],"nodes":[{"id":1},{"id":0}],"links":[{"source":0,"target":1}]}`, events: "(1); (0); 1>0", notice: "by their places"},
	{text: `{"graph":{},"nodes":[{"id":1},{"id":0}],"links":[{"source":0,"target":1}]}`, events: "(1); (0); 0>1"},
	{text: `{"nodes":[{"name":"x"},{"name":"x"}],"links":[{"source":0,"target":1}]}`, events: `(0 name="x"); (1 name="x"); 0>1`},
	{text: `{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":1,"target":2}]}`, events: "(a); (b); a>b", warn: "from 1"},
	{text: `{"nodes":[{"id":7,"name":"a"},{"id":8,"name":"b"}],"links":[{"source":"a","target":"b"}]}`, events: "(a id=7); (b id=8); a>b"},
	{text: `{"nodes":[{"id":"a"}],"links":[{"source":{"id":"a","x":1},"target":{"id":"a"}}]}`, events: "(a); a>a"},
	{text: `{"nodes":[{"id":"a"}],"links":[{"source":"x","target":"y"}]}`, events: "(a); x>y", warn: "none of its nodes"},
	{text: `{"nodes":[{"id":[0,0],"age":NaN}],"edges":[{"source":[0,0],"target":[0,1],"weight":Infinity}]}`, events: "((0, 0)); (0, 0)>(0, 1)"},
	{text: `{"directed":true,"nodes":[{"id":"a"},{"id":"b"}],"adjacency":[[{"id":"b","weight":2}],[]]}`, events: "(a); (b); a>b*2; (b)"},
	{text: `{"nodes":[{"id":1,"label":"Ana"},{"id":2,"label":"Bo"}],"edges":[{"from":1,"to":2}],"options":{"nodes":{"shape":"dot"}}}`, events: `(1 label="Ana"); (2 label="Bo"); 1>2`},
	{text: `{"options":{"type":"undirected"},"nodes":[{"key":"a","attributes":{"age":3}}],"edges":[{"key":"e","source":"a","target":"b","attributes":{"weight":2}}]}`,
		events: "(a age=3); a>b*2", undirected: true},
	{text: `{"data":{"name":"g"},"elements":{"nodes":[{"data":{"id":"a","name":"Ana"},"position":{"x":1}}],"edges":[{"data":{"id":"e","source":"a","target":"b"}}]}}`, events: `(a name="Ana"); a>b`},
	{text: `[{"data":{"id":"a"}},{"group":"edges","data":{"source":"a","target":"b"}}]`, events: "(a); a>b"},
	{text: `{"graph":{"directed":false,"nodes":{"a":{"metadata":{"age":3}}},"edges":[{"source":"a","target":"b"}]}}`, events: "(a age=3); a>b", undirected: true},
	{text: `{"nodes":[{"id":"n0","labels":["Person"],"properties":{"age":3}}],"relationships":[{"type":"KNOWS","fromId":"n0","toId":"n1"}]}`, events: "(n0:Person age=3); n0>n1:KNOWS"},
	{text: `[{"id":1,"labels":["P"],"properties":{},"type":"node"},{"end":1,"id":5,"label":"R","properties":{},"start":1,"type":"relationship"}]`, settings: "mapping: {preset: apoc, edge: '='}", events: "(1:P); 1>1:R"},
	{text: `{"nodes":["a","b"],"edges":[["a","b"]]}`, events: "(a); (b); a>b"},
	{text: `{"status":"ok","results":[{"source":"a","target":"b"}]}`, events: "a>b"},
	{text: `{"source":{"0":"a","1":"b"},"target":{"0":"b","1":"c"},"km":{"0":1,"1":null}}`, events: "a>b{km=1}; b>c"},
	{text: `{"columns":["from","to"],"index":[0],"data":[["a","b"]]}`, events: "a>b"},
	{text: `{"source":[1,2],"target":[2,3]}`, events: "1>2; 2>3"},
	{text: `{"a":["b"],"b":[]}`, events: "a>b; (b)"},
	{text: `{0: {1: {'weight': 2}}, 1: {}}`, events: "0>1*2; (1)"},
	{text: `{"name":"top","children":[{"name":"x","size":2}]}`, events: `(top name="top"); (top/x name="x" size=2); top/x>top`},
	{text: `[{"id":1,"parent":null},{"id":2,"parent":1}]`, events: "(1 parent=<nil>); (2 parent=1); 2>1", notice: "edges run from each node"},
	{text: `[{"name":"a","imports":["b"]},{"name":"b","imports":[]}]`, events: `(a imports="b"); a>b; (b imports="")`, notice: "edges run from each node"},
	{text: "[[0,1],[1,2,0.5]]", events: "0>1; 1>2*0.5"},
	{text: "[(0, 1), ('it\\'s', np.int64(2), {'weight': np.float64(3.0)})]\n", events: "0>1; it's>2*3"},
	{text: "(New York, Rome, 2)\n<1 2>\n{2, 3}\n", events: "New York>Rome*2; 1>2; 2>3"},
	{text: `{"nodes":["a","b","c"],"edges":{"a":["b","c"]}}`, events: "(a); (b); (c); a>b; a>c"},
	{text: `{"from":"a","to":"b","type":"follow"}` + "\n" + `{"from":"a","to":"b","type":"unfollow"}`, events: "a>b; -a>b", notice: "delete: [unfollow]"},
	{text: `{"src":"a","dst":"b","action":"remove"}`, events: "a>b", warn: "op: action, delete: [remove]"},
	{text: `{"src":"a","dst":"b","action":"remove"}`, settings: "mapping: {src: src, dst: dst, node: node, op: action, delete: [remove]}", events: "-a>b"},
	{text: "(a, b),\n(b, 042)\n", events: "a>b; b>042"},
	{text: "[\"a\",\"b\"]\n[\"b\",\"c\"]\n", events: "a>b; b>c"},
	{text: "[[0,1,0],[0,0,1],[0,0,0]]", events: "(0); 0>1; (1); 1>2; (2)"},
	{text: "[[0,1,2,3],[1,2,3,4]]", fault: "has 4 values"},
	{text: "{\"nodes\":[{\"id\":1}],\n\"links\":[\n{\"source\":1},\n{\"source\":1,\"target\":1}]}", events: "(1); 1>1", fault: "line 3: the edge has no ends"},
	{text: `{"nodes":[{"id":1}],"links":[`, fault: "invalid JSON"},
	{text: `{"id":"a","age":NaN}` + "\n" + `{"source":"a","target":"b"}`, events: "(a age=<nil>); a>b", notice: "mapping"},
	{text: `"{\"src\": \"a\", \"dst\": \"b\"}"` + "\n" + `"{""src"":""b"",""dst"":""c""}"`, events: "a>b; b>c"},
}

func TestGraphsInJSON(t *testing.T) { run(t, documentExamples) }

var languageExamples = []example{
	{text: "Creator \"me\"\ngraph\n[\n # note\n node [ id 0 label \"Jos&#233; [1]\" graphics [ x 1 ] age 3 nan NAN ]\n node [ id 1 LabelGraphics [ text \"Bo\" ] ]\n" +
		" edge [ source 0 target 1 value 2 km 5 ]\n]\n", events: `(0 label="José [1]" age=3); (1 label="Bo"); 0>1{value=2 km=5}*2`, undirected: true},
	{text: `graph [ edge [ source "a" target "b" label "knows" ] directed 1 ]`, events: "a>b:knows"},
	{text: "graph [\n edge [ source 0 ]\n edge [ source 0 target 1 ] ]", events: "0>1", fault: "line 2: dst is missing", undirected: true},
	{text: "graph [\n node [ id 0 ]\n node [ id", events: "(0)", fault: "cut short", undirected: true},
	{text: "graph [" + strings.Repeat(" a [", 100), fault: "nested more than 64", undirected: true},

	{text: `/* note */ strict digraph "my graph" {
	rankdir=LR; node [shape=box, label="\N"]
	a [label="Ana\nLi" pos="1,2"]; "b" + "c" [label=<<b>Bo &amp; Co</b>>]
	edge [label=knows]
	a:p:n -> bc -> -1.5 [weight=2] // why
}`, events: `(a shape="box" label="Ana Li"); (bc shape="box" label="Bo & Co"); a>bc:knows*2; (-1.5 shape="box"); bc>-1.5:knows*2`},
	{text: "graph { a, b -- c [label=7]; subgraph s { d } -- { e -- f } }", events: "a>c{caption=7}; b>c{caption=7}; (d); e>f; d>e; d>f", undirected: true},
	{text: "digraph { a -> b }\ndigraph { c -> d }\n", events: "a>b", warn: "only the first graph"},
	{text: "digraph {\n a -> b\n c -> ;\n}", events: "a>b", fault: `line 3: a node is expected, not ";"`},
	{text: "digraph { a -> b\n", events: "a>b", fault: "cut short"},
	{text: "digraph " + strings.Repeat("{", 100), fault: "nested more than 64"},

	{text: `<gexf xmlns="http://www.gexf.net/1.2draft"><graph><attributes class="node"><attribute id="0" title="age" type="integer"><default>1</default></attribute></attributes>
<attributes class="edge"><attribute id="0" title="km" type="double"/></attributes>
<nodes><node id="a" label="Ana"><attvalues><attvalue for="0" value="5"/></attvalues><nodes><node id="b"/></nodes></node></nodes>
<edges><edge id="0" source="a" target="b" weight="2"><attvalues><attvalue for="0" value="7"/></attvalues></edge></edges></graph></gexf>`,
		events: `(b age=1); (a label="Ana" age=5); a>b{km=7}*2`, undirected: true},
	{text: `<gexf><graph><edge source="a" target="b" type="directed"/><edge source="b" target="c" type="mutual"/></graph></gexf>`, events: "a>b; b>c; c>b"},
	{text: `<gexf><graph defaultedgetype="directed"><edge source="a" target="b" start="1" end="2"/></graph></gexf>`, events: "a>b@1000", warn: "dynamic graph"},
	{text: `<graphml xmlns:y="y"><key id="d6" for="node" yfiles.type="nodegraphics"/><key id="k" for="edge" attr.name="km" attr.type="int"/><graph>
<node id="n0"><data key="d6"><y:ShapeNode><y:NodeLabel hasText="false"/><y:NodeLabel>Ana<y:LabelModel>x</y:LabelModel></y:NodeLabel></y:ShapeNode></data></node>
<edge source="n0" target="n0"><data key="k">3</data><data key="d9"><y:PolyLineEdge><y:EdgeLabel>self</y:EdgeLabel></y:PolyLineEdge></data></edge></graph></graphml>`,
		events: `(n0 label="Ana"); n0>n0{km=3 caption="self"}`},
	{text: `<graphml><graph><node id="a"><data key="k">` + strings.Repeat("<b>", 300), fault: "nested more than 256"},

	{text: "% note\n*Network x\n*Vertices 3\n 1 \"Ana Li\" 0.1 0.2\n*Arcs\n*Edges\n1 2 0.5 c Red\n", events: `(1 label="Ana Li"); 1>2*0.5; (3)`, undirected: true},
	{text: "*vertices 3\n*arcslist :1 \"likes\"\n1 2 3\n*edges\n2 3\n", events: "1>2:likes; 1>3:likes; 2>3; 3>2"},
	{text: "*Vertices 3 1\n*Matrix\n2\n0\n*Partition p\n*Vertices 3\n7\n", events: "1>2*2; (3)", warn: "*Partition"},
	{text: "*Vertices 2\n*Arcs\n1 3\n1 2\n", events: "1>2", fault: `line 3: "3" is not the number`},
	{text: "c note\np edge 3 1\ne 1 2\n", events: "1>2; (3)", undirected: true},
	{text: "p sp 2 1\na 1 2 7\n", events: "1>2*7"},
	{text: "% note\n4 2\n2\n1 3\n2\n\n", events: "1>2; 2>3; (4)", undirected: true},
	{text: "3 2 011\n5 2 7\n1 1 7 3 2\n2 2 2\n", events: "(1 weight=5); 1>2*7; (2 weight=1); 2>3*2; (3 weight=2)", undirected: true},
	{text: "1 2\n2 3\n", extension: ".graph", events: "1>2; 2>3"},
	{text: "1 Ana Li\n2 Bo\n#\n1 2 knows well\n", events: `(1 label="Ana Li"); (2 label="Bo"); 1>2:knows well`},
	{text: "1 2\n2 3\n#\n1 2\n", events: "1>2; 2>3; 1>2"},
	{text: "# a\nb\nc 2\n# b\nc\n# d\n", events: "a>b; a>c*2; b>c; (d)", undirected: true},
	{text: "# first\n1 2\n# second\n3 4\n", events: "1>2; 3>4"},
}

func TestGraphLanguages(t *testing.T) { run(t, languageExamples) }

var shapeExamples = []example{
	{text: "a pp b c\nb pd c\nd\n", events: "a>b:pp; a>c:pp; b>c:pd; (d)"},
	{text: "gene A\tbinds to\tgene B\n", extension: ".sif", events: "gene A>gene B:binds to"},
	{text: "0 1 2 3\n1 2 3\n2 3\n3\n", events: "0>1; 0>2; 0>3; 1>2; 1>3; 2>3; (3)"},
	{text: "a;b;c;d\nb;c;;\nc;d;a;\nd;;;\n", events: "a>b; a>c; a>d; b>c; c>d; c>a; (d)"},
	{text: "1 2 3\n2 3 1\n", extension: ".adjlist", events: "1>2; 1>3; 2>3; 2>1"},
	{text: "#x.py\n# GMT Mon\n# \n0 1\n1\n", events: "0>1; (1)"},
	{text: "a: b c\nb: [c d, a]\nc:\n", events: "a>b; a>c; b>c d; b>a; (c)"},
	{text: "1\t2,3,4\n2\t3\n3\t1,2\n", events: "1>2; 1>3; 1>4; 2>3; 3>1; 3>2"},
	{text: "0 1 0\n0 0 1\n0 0 0\n", events: "1>2; 2>3; (3)"},
	{text: "0.0e+00,2.5e+00,0\n2.5e+00,0.0e+00,0\n0,0,0\n", events: "1>2*2.5; 2>1*2.5; (3)"},
	{text: "1 2 5\n2 3 1\n1 3 2\n", events: "1>2*5; 2>3*1; 1>3*2", notice: "--third"},
	{text: ";a;b\nb;0,5;\na;;\n", events: "b>a*0.5; (a)"},
	{text: "Who likes whom,,,\n,a,b,c\na,0,1,0\nb,0,0,#REF!\nc,1,0,0\n", events: "a>b; c>a", fault: `line 4: the matrix has "#REF!"`},
	{text: ",a,b,c\na,0,1,0\nb,0,0,0\nc,0,0,0\nTotal,0,1,0\n", events: "a>b; (b); (c); Total>b; (a); (c)", warn: "totals"},
	{text: ",age,height\nana,34,170\nbo,35,180\n", events: "(ana age=34 height=170); (bo age=35 height=180)"},
	{text: "id,1,2,3\n1,0,4,0\n2,0,0,1\n3,0,0,0\n", events: "1>2*4; 2>3; (3)"},
	{text: "a,b,c\n0,1,0\n0,0,1\n1,0,0\n", events: "a>b; b>c; c>a"},
	{text: "\"V1\" \"V2\" \"V3\"\n\"1\" 0 1 0\n\"2\" 0 0 1\n\"3\" 1 0 0\n", events: "1>2; 2>3; 3>1"},
	{text: ",e1,e2,e3,e4\nana,1,0,0,0\nbo,1,1,1,0\n", events: "ana>e1; bo>e1; bo>e2; bo>e3; (e4)", warn: "--input-format matrix"},
	{text: "1 0 0 1\n0 1 1 0\n", settings: "files: {format: matrix}", events: "row:1>column:1; row:1>column:4; row:2>column:2; row:2>column:3"},
	{text: "ana -> bo\nbo->cy, di\nNew York <- ana\n", events: "ana>bo; bo>cy; bo>di; ana>New York"},
	{text: "(a)-[:KNOWS]->(b)\nb -[likes]-> c\n", events: "a>b:KNOWS; b>c:likes"},
	{text: "3\n0 1 0\n0 0 1\n1 0 0\n", events: "1>2; 2>3; 3>1"},
	{text: "src|dst\na|b\n(1 row)\n", events: "a>b"},
	{text: "a -- b -- c\nc -- d : 2\n", events: "a>b; b>c; c>d*2", undirected: true},
	{text: "a->b,c->d\nc->d,e->f\n", settings: "files: {format: table}", events: "a->b>c->d; c->d>e->f"},
	{text: "a b {'weight': 3, 'kind': 'x, y', 'ok': True}\n(0, 0) (0, 1) {}\n", events: `a>b{kind="x, y" ok=true}*3; (0, 0)>(0, 1)`},
	{text: "Ana Li,Bo,{'weight': 3}\n", events: "Ana Li>Bo*3"},
	{text: " src | dst \n-----+-----\n a   | b c\n(1 row)\n", events: "a>b c"},
	{text: "+-----+-----+\n| src | dst |\n+-----+-----+\n| a   | b   |\n+-----+-----+\n1 row in set (0.00 sec)\n", events: "a>b"},
	{text: "| from | to |\n|:-----|---:|\n| a | b |\n", events: "a>b"},
	{text: "┌─────┬─────┐\n│ src │ dst │\n│ int │ int │\n├─────┼─────┤\n│   1 │   2 │\n└─────┴─────┘\n", events: "1>2"},
	{text: "src  dst\n---  ---\na    b\n", events: "a>b"},
	{text: "+---+---+\n|src|dst|\n+---+---+\n|  a|  b|\n+---+---+\nonly showing top 1 row\n", events: "a>b", warn: "only in part"},
	{text: "%%MatrixMarket matrix coordinate integer general\n% 3 3 2\n2 1 4\n3 3 1\n", events: "2>1*4; 3>3*1"},
}

func TestFormatsKnownByTheirShape(t *testing.T) { run(t, shapeExamples) }
