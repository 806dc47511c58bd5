package blocks

import (
	"maps"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Claim is the partition that a document publishes.
type Claim struct {
	Of         []int       // by node: its supernode's id
	Size       map[int]int // by id
	Superedges []summary.Superedge
}

// ReadClaim reads a document's three tables. It checks that they partition the view's nodes, that each
// superedge joins two supernodes and is listed once, and stats.supernodes. It returns nil if the tables are at fault.
func ReadClaim(view *graph.View, doc *summary.Document, verdict *summary.Verdict) *Claim {
	faults := len(verdict.Faults)
	claim := &Claim{Of: make([]int, view.NodeLimit()), Size: map[int]int{}}
	claim.readMembers(view, rowsOf[summary.Member](doc, "members", verdict), verdict)

	listed, supernodes := map[int]int{}, rowsOf[summary.Supernode](doc, "supernodes", verdict)
	for _, s := range supernodes {
		listed[s.ID] = s.Size
	}
	if len(listed) != len(supernodes) || !maps.Equal(listed, claim.Size) {
		verdict.Fault("table supernodes disagrees with table members")
	}

	seen := map[[2]int]bool{}
	claim.Superedges = rowsOf[summary.Superedge](doc, "superedges", verdict)
	for _, e := range claim.Superedges {
		if seen[[2]int{e.A, e.B}] || !view.Directed() && e.A > e.B || claim.Size[e.A] == 0 || claim.Size[e.B] == 0 {
			verdict.Fault("superedge (%d, %d) is repeated, out of order or without its supernodes", e.A, e.B)
			break
		}
		seen[[2]int{e.A, e.B}] = true
	}
	if len(verdict.Faults) > faults {
		return nil
	}
	verdict.Stat(doc, "supernodes", float64(len(claim.Size)))
	return claim
}

func (c *Claim) readMembers(view *graph.View, members []summary.Member, verdict *summary.Verdict) {
	seen := make([]bool, view.NodeLimit())
	for _, m := range members {
		v := view.FindNode(m.Node)
		if v == graph.None || seen[v] {
			verdict.Fault("member %q is not in the graph, or is listed twice", m.Node)
			return
		}
		c.Of[v], seen[v] = m.Supernode, true
		c.Size[m.Supernode]++
	}
	if len(members) != view.NodeCount() {
		verdict.Fault("table members has %d rows, but the graph has %d nodes", len(members), view.NodeCount())
	}
}

func rowsOf[T any](doc *summary.Document, table string, verdict *summary.Verdict) []T {
	rows, err := summary.Rows[T](doc, table)
	if err != nil {
		verdict.Fault("%v", err)
	}
	return rows
}
