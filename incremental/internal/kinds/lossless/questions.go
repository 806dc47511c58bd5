package lossless

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var questions = []kind.Question{
	{Question: summary.Question{Name: "neighbours", Args: []string{"NODE"}, Help: "the node's exact neighbours"}, Answer: askNeighbours},
	{Question: summary.Question{Name: "supernode", Args: []string{"NODE"}, Help: "the nodes that share the node's supernode"}, Answer: askSupernode},
	{Question: summary.Question{Name: "bytes", Args: []string{}, Help: "the summary's size in bytes, beside adjacency lists coded alike"}, Answer: askBytes},
}

// namesShown is how many names an answer shows a person. Its JSON has all.
const namesShown = 20

func decodeAndFind(doc *summary.Document, name string) (*decoded, int32, error) {
	d, err := decode(doc)
	if err != nil {
		return nil, 0, err
	}
	v, known := d.number[name]
	if !known {
		return nil, 0, fmt.Errorf("the summary has no node %q", name)
	}
	return d, v, nil
}

type neighboursAnswer struct {
	Node       string   `json:"node"`
	Neighbours []string `json:"neighbours"`  // when directed, those that its edges lead to
	In         []string `json:"in,omitzero"` // only when directed: those whose edges lead to it
}

func (a neighboursAnswer) String() string {
	line := func(verb string, names []string) string {
		text := fmt.Sprintf("%s %s %s", summary.Printable(a.Node), verb, show.Count(len(names), "node", "nodes"))
		if len(names) > 0 {
			text += ": " + show.Some(names, namesShown)
		}
		return text + "\n"
	}
	if a.In == nil {
		return line("is joined to", a.Neighbours)
	}
	return line("has edges to", a.Neighbours) + line("has edges from", a.In)
}

func askNeighbours(_ kind.Env, doc *summary.Document, args []string) (any, error) {
	d, v, err := decodeAndFind(doc, args[0])
	if err != nil {
		return nil, err
	}
	answer := neighboursAnswer{Node: args[0], Neighbours: d.neighbours(v, outward)}
	if d.directed {
		answer.In = d.neighbours(v, inward)
	}
	return answer, nil
}

type supernodeAnswer struct {
	Node      string   `json:"node"`
	Supernode int      `json:"supernode"`
	Members   []string `json:"members"`
}

func (a supernodeAnswer) String() string {
	return fmt.Sprintf("%s is in supernode #%d, of %s: %s\n",
		summary.Printable(a.Node), a.Supernode, show.Count(len(a.Members), "node", "nodes"), show.Some(a.Members, namesShown))
}

func askSupernode(_ kind.Env, doc *summary.Document, args []string) (any, error) {
	d, v, err := decodeAndFind(doc, args[0])
	if err != nil {
		return nil, err
	}
	return supernodeAnswer{args[0], d.ids[d.of[v]], d.memberNames(d.of[v])}, nil
}

func (d *decoded) memberNames(s int32) (names []string) {
	for _, v := range d.members[s] {
		names = append(names, d.names[v])
	}
	return names
}

// bytesAnswer leaves out the nodes' ids, which both forms need alike.
type bytesAnswer struct {
	Summary     int `json:"summary"`
	Members     int `json:"members"`
	Superedges  int `json:"superedges"`
	Corrections int `json:"corrections"`
	Adjacency   int `json:"adjacency"`
}

func (a bytesAnswer) String() string {
	return fmt.Sprintf("%d bytes (members %d, superedges %d, corrections %d), which is %.2f of the %d that adjacency lists take\n",
		a.Summary, a.Members, a.Superedges, a.Corrections, float64(a.Summary)/float64(max(1, a.Adjacency)), a.Adjacency)
}

func askBytes(_ kind.Env, doc *summary.Document, _ []string) (any, error) {
	d, err := decode(doc)
	if err != nil {
		return nil, err
	}
	var members []byte
	for _, s := range d.of {
		members = binary.AppendUvarint(members, uint64(s))
	}
	var superedges []pair
	for _, e := range d.superedges {
		superedges = append(superedges, pair{e.A, e.B})
	}
	// Whether a correction adds or removes follows from the superedges, so one list holds both.
	corrections := slices.AppendSeq(slices.Clone(d.added), maps.Keys(d.removed))
	answer := bytesAnswer{
		Members:     len(members),
		Superedges:  len(adjacencyLists(len(d.ids), superedges)),
		Corrections: len(adjacencyLists(len(d.names), corrections)),
		Adjacency:   len(adjacencyLists(len(d.names), slices.Collect(d.edges()))),
	}
	answer.Summary = answer.Members + answer.Superedges + answer.Corrections
	return answer, nil
}

// adjacencyLists codes pairs as varints: for each source the number of its targets, and the gaps between them in rising order.
func adjacencyLists(sources int, pairs []pair) (coded []byte) {
	slices.SortFunc(pairs, func(x, y pair) int { return cmp.Or(cmp.Compare(x.src, y.src), cmp.Compare(x.dst, y.dst)) })
	for src := range int32(sources) {
		count := 0
		for count < len(pairs) && pairs[count].src == src {
			count++
		}
		coded = binary.AppendUvarint(coded, uint64(count))
		last := int32(0)
		for _, p := range pairs[:count] {
			coded = binary.AppendUvarint(coded, uint64(p.dst-last))
			last = p.dst
		}
		pairs = pairs[count:]
	}
	return coded
}
