package uds

import (
	"errors"
	"fmt"
	"math"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// overview is a document read back as a graph of supernodes.
type overview struct {
	supernodes []supernode
	superedges int
	of         map[string]int32 // by node: its supernode's place
}

type supernode struct {
	id      int
	members []string
	joined  []int32 // places, its own among them if it has a loop
}

func readOverview(doc *summary.Document) (*overview, error) {
	members, err := summary.Rows[summary.Member](doc, "members")
	superedges, edgeErr := summary.Rows[summary.Superedge](doc, "superedges")
	if err := errors.Join(err, edgeErr); err != nil {
		return nil, err
	}
	o, place := &overview{superedges: len(superedges), of: make(map[string]int32, len(members))}, map[int]int32{}
	for _, m := range members {
		at, known := place[m.Supernode]
		if !known {
			at = int32(len(o.supernodes))
			place[m.Supernode] = at
			o.supernodes = append(o.supernodes, supernode{id: m.Supernode})
		}
		o.of[m.Node] = at
		o.supernodes[at].members = append(o.supernodes[at].members, m.Node)
	}
	for _, e := range superedges {
		a, hasA := place[e.A]
		b, hasB := place[e.B]
		if !hasA || !hasB {
			return nil, fmt.Errorf("summary %s: superedge (%d, %d) names a supernode without members", doc.Summary, e.A, e.B)
		}
		o.supernodes[a].joined = append(o.supernodes[a].joined, b)
		if a != b {
			o.supernodes[b].joined = append(o.supernodes[b].joined, a)
		}
	}
	return o, nil
}

func (o *overview) find(node string) (int32, error) {
	at, found := o.of[node]
	if !found {
		return 0, fmt.Errorf("the summary has no node %q", node)
	}
	return at, nil
}

// seen returns how many of b's members one member of a has as neighbours, given a superedge.
func (o *overview) seen(a int, b int32) float64 {
	if int(b) == a {
		return float64(len(o.supernodes[b].members) - 1)
	}
	return float64(len(o.supernodes[b].members))
}

// pageRank returns, by supernode, the PageRank of each of its members in the reconstructed graph, which it
// never builds. The mean over the nodes with a neighbour is 1.
func (o *overview) pageRank() []float64 {
	rank, degree := make([]float64, len(o.supernodes)), make([]float64, len(o.supernodes))
	for a, s := range o.supernodes {
		for _, b := range s.joined {
			degree[a] += o.seen(a, b)
		}
	}
	for change := 1.0; change > 1e-10; {
		change = 0
		for a, s := range o.supernodes {
			sum := 0.0
			for _, b := range s.joined {
				sum += o.seen(a, b) * rank[b] / max(1, degree[b])
			}
			next := 1 - damping + damping*sum
			change = max(change, math.Abs(next-rank[a])/next)
			rank[a] = next
		}
	}
	return rank
}

// communities returns each supernode's community in the reconstructed graph.
func (o *overview) communities() []int32 {
	ties := make([][]tie, len(o.supernodes))
	for a, s := range o.supernodes {
		for _, b := range s.joined {
			ties[a] = append(ties[a], tie{b, float64(len(s.members)) * o.seen(a, b)})
		}
	}
	return louvain(ties)
}
