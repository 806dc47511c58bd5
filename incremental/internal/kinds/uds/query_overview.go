package uds

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// overview is a document read back as a graph of supernodes.
type overview struct {
	supernodes []supernode
	superedges []summary.Superedge
	profiles   show.Names
	of         map[string]int32 // by node: its supernode's place
}

type supernode struct {
	id      int
	members []string
	// joined leads to the places that it has a superedge to, its own among them if it has a loop. A weight is the
	// number of edge ends that its members have there, so an edge inside it counts twice.
	joined []tie
}

func readOverview(doc *summary.Document) (*overview, error) {
	members, err := summary.Rows[summary.Member](doc, "members")
	superedges, edgeErr := summary.Rows[summary.Superedge](doc, "superedges")
	profiles, profilesErr := show.ProfilesOf(doc)
	if err := errors.Join(err, edgeErr, profilesErr); err != nil {
		return nil, err
	}
	o, place := &overview{superedges: superedges, profiles: profiles, of: make(map[string]int32, len(members))}, map[int]int32{}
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
		o.join(a, b, e.Edges)
	}
	return o, nil
}

// join adds a superedge. The first release gave no count of edges, and all pairs then stand in for it.
func (o *overview) join(a, b int32, edges int) {
	x, y := &o.supernodes[a], &o.supernodes[b]
	if a == b {
		x.joined = append(x.joined, tie{a, float64(cmp.Or(2*edges, len(x.members)*(len(x.members)-1)))})
		return
	}
	ends := float64(cmp.Or(edges, len(x.members)*len(y.members)))
	x.joined = append(x.joined, tie{b, ends})
	y.joined = append(y.joined, tie{a, ends})
}

// ends returns the number of edge ends that a supernode's members have under its superedges.
func (s *supernode) ends() (ends float64) {
	for _, t := range s.joined {
		ends += t.weight
	}
	return ends
}

// degree returns the mean degree of a supernode's members, without the lost edges.
func (s *supernode) degree() float64 { return s.ends() / float64(len(s.members)) }

// leaders returns a supernode's members, those of high degree that its profile names first.
func (o *overview) leaders(s *supernode) []summary.NamedNode {
	leaders := slices.Clone(o.profiles[s.id].Top)
	named := len(leaders)
	for _, node := range s.members {
		if !slices.ContainsFunc(leaders[:named], func(n summary.NamedNode) bool { return n.Node == node }) {
			leaders = append(leaders, summary.NamedNode{Node: node})
		}
	}
	return leaders
}

// name returns a node's caption if its supernode's profile has that, and else its id. It is safe on a terminal.
func (o *overview) name(node string) string {
	for _, named := range o.profiles[o.supernodes[o.of[node]].id].Top {
		if named.Node == node {
			return summary.Printable(named.Name())
		}
	}
	return summary.Printable(node)
}

// names lists the first few nodes for a person.
func (o *overview) names(nodes []string, most int) string {
	var shown []string
	for _, node := range nodes[:min(most, len(nodes))] {
		shown = append(shown, o.name(node))
	}
	if len(nodes) > most {
		shown = append(shown, "…")
	}
	return strings.Join(shown, ", ")
}

func (o *overview) find(node string) (int32, error) {
	at, found := o.of[node]
	if !found {
		return 0, fmt.Errorf("the summary has no node %q", node)
	}
	return at, nil
}

// pageRank returns, by supernode, the mean PageRank of its members if the edges under each superedge are spread
// evenly over its pairs. The mean over the nodes with a neighbour is 1.
func (o *overview) pageRank() []float64 {
	rank, degree := make([]float64, len(o.supernodes)), make([]float64, len(o.supernodes))
	for a := range o.supernodes {
		degree[a] = o.supernodes[a].degree()
	}
	for change := 1.0; change > 1e-10; {
		change = 0
		for a, s := range o.supernodes {
			sum := 0.0
			for _, t := range s.joined {
				if t.weight > 0 {
					sum += t.weight * rank[t.to] / degree[t.to]
				}
			}
			next := 1 - damping + damping*sum/float64(len(s.members))
			change = max(change, math.Abs(next-rank[a])/next)
			rank[a] = next
		}
	}
	return rank
}

// communities returns each supernode's community, by the edges under the superedges.
func (o *overview) communities() []int32 {
	ties := make([][]tie, len(o.supernodes))
	for a, s := range o.supernodes {
		ties[a] = s.joined
	}
	return louvain(ties)
}
