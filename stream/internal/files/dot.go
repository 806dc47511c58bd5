package files

import (
	"errors"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var dotFormat = format{name: "dot", title: "DOT", wholeGraph: true, open: openDOT, recognise: func(s *sample) match {
	return certainIf(dotStart.MatchString(s.text))
}}

const dotSpace = `(\s|//.*\n|#.*\n|/\*(?s:.*?)\*/)*`

var dotStart = regexp.MustCompile(`^` + dotSpace + `(?i:(strict\s+)?(di)?graph)\b\s*("(\\.|[^"])*"|[^\s{,]*)` + dotSpace + `\{`)

// dot reads Graphviz's language one statement at a time. gonum's parser holds the whole file, recurses without
// a limit, and refuses lists of nodes (a, b -> c) and joined strings, all of which Graphviz takes.
type dot struct {
	in      *input
	scanner *scanner
	token   dotToken // the next one
	scopes  []*dotScope
	queue   []dotElement    // what the last statement gave
	known   map[string]bool // the nodes so far, since defaults apply only to new ones
}

// dotScope is a graph or a subgraph whose closing brace is to come.
type dotScope struct {
	defaults map[string][]property // for "node" and for "edge"
	members  []string
	chain    [][]string // the ends so far, of the edge statement that an inner subgraph has interrupted
}

type dotElement struct {
	event      event.Event
	properties []property
	line       int
}

// maxStatementEdges bounds what one statement, such as {a b} -> {c d}, can make.
const maxStatementEdges = 1 << 18

func openDOT(in *input, _ *sample) (source, error) {
	d := &dot{in: in, scanner: newScanner(in, in.text), known: map[string]bool{}}
	d.advance()
	d.accept("strict")
	in.undirected = d.accept("graph")
	if !in.undirected && !d.accept("digraph") {
		return nil, d.unexpected("graph or digraph")
	}
	return d, d.enter()
}

func (d *dot) advance() dotToken {
	taken := d.token
	d.token = nextDOTToken(d.scanner)
	return taken
}

func (d *dot) at(text string) bool { return !d.token.isID && d.token.text == text }

func (d *dot) accept(text string) bool {
	found := d.at(text)
	if found {
		d.advance()
	}
	return found
}

func (d *dot) unexpected(wanted string) error {
	return d.scanner.fault("%s is expected, not %s", wanted, decode.Quote(d.token.text))
}

func (d *dot) scope() *dotScope { return d.scopes[len(d.scopes)-1] }

// enter steps into a graph or a subgraph, past its name.
func (d *dot) enter() error {
	if d.token.isID {
		d.advance()
	}
	if !d.accept("{") {
		return d.unexpected("{")
	}
	if len(d.scopes) == maxNesting {
		return d.scanner.fault("subgraphs are nested more than %d deep, which is the limit", maxNesting)
	}
	inner := &dotScope{defaults: map[string][]property{}}
	if len(d.scopes) > 0 {
		inner.defaults = maps.Clone(d.scope().defaults)
	}
	d.scopes = append(d.scopes, inner)
	return nil
}

func (d *dot) next(b *event.Batch) error {
	for len(d.queue) == 0 {
		if len(d.scopes) == 0 {
			return d.end()
		}
		if err := d.statement(); err != nil {
			return err
		}
	}
	el := &d.queue[0]
	d.queue = d.queue[1:]
	return d.in.addElement(b, &el.event, el.properties, el.line)
}

func (d *dot) end() error {
	d.accept(";")
	if d.token != (dotToken{}) && (d.scanner.err == nil || errors.Is(d.scanner.err, io.EOF)) {
		d.in.warn("graphs", "line %d: only the first graph of the file is read; put each in a file of its own", d.scanner.line)
		return io.EOF
	}
	return d.scanner.err
}

func (d *dot) statement() error {
	switch {
	case d.accept(";"), d.accept(","):
		return nil
	case d.at("graph"), d.at("node"), d.at("edge"):
		kind := d.advance().text
		properties, err := d.attributes(d.scope().defaults[kind])
		d.scope().defaults[kind] = properties
		return err
	case d.accept("}"):
		closed := d.scope()
		d.scopes = d.scopes[:len(d.scopes)-1]
		if len(d.scopes) == 0 {
			return nil
		}
		d.note(closed.members)
		return d.continueChain(closed.members)
	case d.accept("subgraph"), d.at("{"):
		return d.enter()
	case !d.token.isID:
		return d.unexpected("a statement")
	}
	first := d.advance().text
	if d.accept("=") { // an attribute of the graph
		d.advance()
		return nil
	}
	nodes, err := d.nodeList(first)
	if err != nil {
		return err
	}
	if d.at("->") || d.at("--") {
		return d.continueChain(nodes)
	}
	properties, err := d.attributes(nil)
	for _, node := range nodes {
		d.declare(node, properties, true)
	}
	return err
}

// nodeList reads the rest of a list such as a:port, b.
func (d *dot) nodeList(first string) ([]string, error) {
	nodes := []string{first}
	for {
		for d.accept(":") {
			d.advance()
		}
		if !d.accept(",") || !d.token.isID {
			d.note(nodes)
			return nodes, nil
		}
		if len(nodes) == maxStatementEdges {
			return nil, d.tooMany()
		}
		nodes = append(nodes, d.advance().text)
	}
}

// note makes nodes members of the subgraph that is open, which may turn out to be an end of edges.
func (d *dot) note(nodes []string) {
	if s := d.scope(); len(d.scopes) > 1 && len(s.members) <= maxStatementEdges {
		s.members = append(s.members, nodes...)
	}
}

func (d *dot) tooMany() error {
	return d.scanner.fault("one statement has more than %d nodes or edges, which is the limit", maxStatementEdges)
}

// continueChain takes one end of an edge statement, and reads on to the statement's end or into a subgraph.
func (d *dot) continueChain(nodes []string) error {
	s := d.scope()
	s.chain = append(s.chain, nodes)
	for d.at("->") || d.at("--") {
		if d.at("--") != d.in.undirected {
			d.in.warnOfMixedDirections(d.scanner.line)
		}
		d.advance()
		if len(s.chain) > maxStatementEdges {
			return d.tooMany()
		}
		if d.accept("subgraph") || d.at("{") {
			return d.enter()
		}
		if !d.token.isID {
			return d.unexpected("a node")
		}
		more, err := d.nodeList(d.advance().text)
		if err != nil {
			return err
		}
		s.chain = append(s.chain, more)
	}
	chain := s.chain
	s.chain = nil
	properties, err := d.attributes(s.defaults["edge"])
	if err != nil {
		return err
	}
	return d.connect(chain, properties)
}

func (d *dot) connect(chain [][]string, properties []property) error {
	// A label that is a number, such as a distance, does not make a kind of edge.
	if at := slices.IndexFunc(properties, func(p property) bool { return p.name == "label" && looseNumber.MatchString(p.text) }); at >= 0 {
		properties[at] = property{name: "caption", text: properties[at].text}
	}
	edges := 0
	for i := 1; i < len(chain); i++ {
		edges += len(chain[i-1]) * len(chain[i])
		if edges > maxStatementEdges {
			return d.tooMany()
		}
		for _, node := range slices.Concat(chain[i-1], chain[i]) {
			d.declare(node, nil, false)
		}
		for _, src := range chain[i-1] {
			for _, dst := range chain[i] {
				d.queue = append(d.queue, dotElement{event: event.Event{Src: src, Dst: dst}, properties: properties, line: d.scanner.line})
			}
		}
	}
	return nil
}

var dotLineBreaks = strings.NewReplacer(`\n`, " ", `\l`, " ", `\r`, " ", `\\`, `\`)

// declare queues a node, if it is stated or there is something to say of it.
func (d *dot) declare(node string, properties []property, stated bool) {
	if !d.known[node] {
		d.known[node] = true
		properties = slices.Concat(d.scope().defaults["node"], properties)
	}
	properties = slices.DeleteFunc(slices.Clone(properties), func(p property) bool { return p.text == `\N` }) // the node's own id
	if stated || len(properties) > 0 {
		d.queue = append(d.queue, dotElement{event: event.Event{Op: event.SetNode, Node: node}, properties: properties, line: d.scanner.line})
	}
}

// dotLayout matches the attributes that only say where and how large to draw.
var dotLayout = regexp.MustCompile(`^(_.*draw_|pos|lp|xlp|head_lp|tail_lp|rects|width|height|fixedsize|margin|font(name|size)|key)$`)

// attributes reads any lists such as [a=1, b=2], and lays them over the defaults.
func (d *dot) attributes(defaults []property) ([]property, error) {
	properties := slices.Clone(defaults)
	for d.accept("[") {
		for !d.accept("]") {
			if d.accept(",") || d.accept(";") {
				continue
			}
			if !d.token.isID {
				return nil, d.unexpected("an attribute's name")
			}
			p := property{name: d.advance().text, text: "true"}
			if d.accept("=") {
				if !d.token.isID && !dotKeywords[d.token.text] {
					return nil, d.unexpected("a value")
				}
				p.text = d.advance().text
			}
			if p.name == "label" {
				p.text, p.typ = strings.TrimSpace(dotLineBreaks.Replace(p.text)), event.TypeText
			}
			properties = slices.DeleteFunc(properties, func(old property) bool { return old.name == p.name })
			if len(properties) == event.MaxAttrs {
				return nil, d.scanner.fault("an element has more than %d attributes, which is the limit", event.MaxAttrs)
			}
			if !dotLayout.MatchString(p.name) {
				properties = append(properties, p)
			}
		}
	}
	return properties, nil
}
