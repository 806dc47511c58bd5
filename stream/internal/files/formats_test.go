package files

import "testing"

const (
	edgeAB = `{"src":"a","dst":"b"}`
	kcat   = `{"topic":"people","partition":0,"offset":0,"ts":7,"key":null,"payload":"{\"id\":\"a\"}"}
{"topic":"edges","partition":0,"offset":1,"ts":8,"key":"k","payload":null}
{"topic":"edges","partition":0,"offset":2,"ts":9,"key":null,"payload":"a,b"}
`
)

var jsonExamples = []example{
	{text: "// note\n" + edgeAB + "\n{\"x\":\nnot json\n" + edgeAB, events: "a>b; a>b", fault: "line 3: invalid JSON"},
	{text: "{\"x\":\n" + edgeAB + "\n" + edgeAB, events: "a>b; a>b", fault: "line 1: invalid JSON"},
	{text: "{\"x\":\n" + edgeAB + "\n", events: "a>b", fault: "line 1: invalid JSON"},
	{text: "#batch\n#batch\n" + edgeAB, events: "a>b", fault: "batch boundary\nbatch boundary\n"},
	{text: "[" + edgeAB + "]\n[" + edgeAB + "]\n", events: "a>b; a>b"},
	{text: "[\n" + edgeAB + ",\n{\n\"src\":1},\n" + edgeAB + "\n]", events: "a>b; a>b", fault: "line 3: dst is missing"},
	{text: "[\n" + edgeAB + ",\n\n]", events: "a>b", fault: "line 2: invalid JSON"},
	{text: "[\n" + edgeAB, events: "a>b", fault: "invalid JSON: unexpected EOF"},
	{text: "{\n \"src\": \"a\",\n \"dst\": \"b\"\n}\n{\n \"node\": \"c\"\n}\n", events: "a>b; (c)"},
	{text: `[{"source":1,"target":2}]`, events: "1>2", notice: "mapping: {src: source, dst: target}"},
	{text: `{"directed":false,"graph":{},"nodes":[{"id":1,"age":3}],"links":[{"source":1,"target":2,"weight":4}]}`, events: "(1 age=3); 1>2*4", undirected: true},
	{text: `{"type":"node","id":"0","labels":["User"],"properties":{"at":{"x":1}}}
{"type":"relationship","label":"KNOWS","start":{"id":"0"},"end":{"id":"1"}}`, events: "(0:User at.x=1); 0>1:KNOWS", notice: "preset: apoc"},
	{text: kcat, settings: "kafka: {inputs: [{topic: people, mapping: {node: id}}, {topic: edges}]}", events: "(a)@7; a>b@9"},
}

func TestJSON(t *testing.T) { run(t, jsonExamples) }

var graphExamples = []example{
	{text: "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 2\n2 1 0.5\n4 4 -1e1\n", events: "2>1*0.5; 4>4*-10; (3)", undirected: true},
	{text: "%%MatrixMarket matrix coordinate integer skew-symmetric\n2 2 1\n2 1 3\n", events: "2>1*3; 1>2*-3"},
	{text: "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n", events: "row:1>column:1", notice: "not square"},
	{text: "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n", events: "1>2", fault: "promises 2"},
	{text: "%%MatrixMarket matrix coordinate pattern general\n1 1 2\n1 3\n1 1\n", events: "1>1", fault: "line 3: the entry is outside"},
	{text: "%%MatrixMarket matrix array real general\n1 2\n1\n1\n", fault: "no adjacency matrix"},
	{text: "%%MatrixMarket matrix array real symmetric\n3 3\n0\n2\n0\n0\n0\n0\n", events: "2>1*2; (3)", undirected: true},
	{text: "% sym unweighted\n% 1 2 2\n1 2\n", events: "1>2", undirected: true},
	{text: "% sym unweighted\n1 2\n\f3 4\n", events: "1>2; 3>4", warn: "graph.directed decides"},
	{text: "% asym posweighted\n1 2  0.5\t9\n", events: "1>2*0.5@9000"},
	{text: "% asym dynamic\n1 2 +1 1\n1 2 -1 2\n", events: "1>2@1000; -1>2@2000"},
	{text: "% bip unweighted\n1 1\n", events: "left:1>right:1", notice: "bipartite", undirected: true},

	{text: `<?xml version="1.0" encoding="ISO-8859-1"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="age" attr.type="int"><default>1</default></key><key id="labelV" for="node" attr.type="string"/>
<key id="d1" for="edge" attr.name="weight" attr.type="double"/><key id="d2" for="edge" attr.name="labelE"/>
<graph edgedefault="undirected"><node id="Jos` + "\xe9" + `"><data key="labelV">person</data><graph><node id="a&amp;b"><data key="d0">5</data></node></graph></node>
<node id="c"><data key="d0">old</data></node>
<edge source="c" target="d"><data key="d1">0.5</data><data key="d2">knows</data></edge></graph></graphml>`,
		events: "(a&b age=5); (José:person age=1); c>d:knows*0.5", fault: `line 5: "age": "old" is not a finite number`, undirected: true},
	{text: `<graphml><graph><node id="a"/>`, events: "(a)", fault: "unexpected EOF"},

	{text: "format-version: 1.2\n\n[Term]\nid: X:1\nname: one\\, two\nis_a: X:0 {by=\"me\"} ! root\nrelationship: part_of X:3 ! three\n\n" +
		"[Term]\nid: X:2\nis_a: X:0\nis_obsolete: true\n\n[Typedef]\nid: part_of\nis_a: overlaps\n\n[Term]\nid: X:0",
		events: `(X:1:term name="one, two"); X:1>X:0:is_a; X:1>X:3:part_of; (X:0:term)`},

	{text: `# note
<ex:a> <ex:knows> _:b <ex:graph> .
<a> <name> "Ana <3>"@en .
<ex:a> <ex:age> "34"^^<http://www.w3.org/2001/XMLSchema#integer> .
<ex:a> <ex:knows> .
<ex:a> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <ex:Person> .
`, events: `ex:a>_:b:ex:knows; (a name="Ana <3>"); (ex:a ex:age=34); (ex:a:ex:Person)`, fault: "line 5: it is not a statement"},
}

func TestGraphFormats(t *testing.T) { run(t, graphExamples) }
