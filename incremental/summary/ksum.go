package summary

import (
	"fmt"
	"sync"

	"github.com/abridge-graph/abridge/incremental/internal/blockmodel"
)

// BlockModel answers questions about a graph from its ksum document alone. Each answer is the expectation over
// random graphs in which edges are independent and have the density of their block. It is safe for concurrent use.
type BlockModel struct {
	model       *blockmodel.Model
	members     []Member
	supernodes  int
	group       map[string]int32
	triangles   func() blockmodel.Triangles
	eigenvector func() []float64
}

// NewBlockModel reads a document of kind ksum.
func NewBlockModel(doc *Document) (*BlockModel, error) {
	if doc.Kind != "ksum" {
		return nil, fmt.Errorf("summary %s is of kind %q, not ksum", Printable(doc.Summary), doc.Kind)
	}
	members, err := Rows[Member](doc, "members")
	if err != nil {
		return nil, err
	}
	superedges, err := Rows[Superedge](doc, "superedges")
	if err != nil {
		return nil, err
	}
	b := &BlockModel{members: members, group: make(map[string]int32, len(members))}
	var sizes []int
	groupOf := map[int]int32{}
	for _, m := range members {
		group, known := groupOf[m.Supernode]
		if !known {
			group = int32(len(sizes))
			groupOf[m.Supernode], sizes = group, append(sizes, 0)
		}
		b.group[m.Node] = group
		sizes[group]++
	}
	blocks := make([]blockmodel.Block, len(superedges))
	for i, e := range superedges {
		from, hasFrom := groupOf[e.A]
		to, hasTo := groupOf[e.B]
		if !hasFrom || !hasTo {
			return nil, fmt.Errorf("summary %s: superedge (%d, %d) names a supernode with no members", Printable(doc.Summary), e.A, e.B)
		}
		blocks[i] = blockmodel.Block{From: from, To: to, Weight: e.Weight, Loops: e.Loops}
	}
	directed, _ := doc.Stats["directed"].(bool)
	b.model, b.supernodes = blockmodel.New(sizes, blocks, directed), len(sizes)
	b.triangles, b.eigenvector = sync.OnceValue(b.model.Triangles), sync.OnceValue(b.model.Eigenvector)
	return b, nil
}

func (b *BlockModel) find(node string) (int32, error) {
	group, ok := b.group[node]
	if !ok {
		return 0, fmt.Errorf("the summary has no node %q", node)
	}
	return group, nil
}

// Edge returns the probability of an edge from src to dst; if the summary is weighted, its expected weight.
func (b *BlockModel) Edge(src, dst string) (float64, error) {
	from, err := b.find(src)
	if err != nil {
		return 0, err
	}
	to, err := b.find(dst)
	switch {
	case err != nil:
		return 0, err
	case src == dst:
		return b.model.Loop(from), nil
	}
	return b.model.Edge(from, to), nil
}

// Degree returns a node's expected out-degree and in-degree, which are equal when undirected. A loop counts once.
func (b *BlockModel) Degree(node string) (out, in float64, err error) {
	group, err := b.find(node)
	if err == nil {
		out, in = b.model.Degree(group)
	}
	return out, in, err
}

// Centrality returns two forms of a node's eigenvector centrality. Walk is its share of all in-degree, which in an
// undirected graph is the leading eigenvector of the random walk. Adjacency is its entry in the leading
// eigenvector of the expected adjacency matrix, scaled to unit length.
func (b *BlockModel) Centrality(node string) (walk, adjacency float64, err error) {
	group, err := b.find(node)
	if err != nil {
		return 0, 0, err
	}
	return b.model.Centrality(group), b.eigenvector()[group], nil
}

// Triangles returns the expected number of triangles, and its share of the number in a complete graph.
// A triangle counts as the product of its weights; in a directed graph it is a cycle of three arcs.
func (b *BlockModel) Triangles() (count, density float64) {
	t := b.triangles()
	return t.Total, t.Density
}

// TrianglesAt returns the expected number of triangles that hold a node.
func (b *BlockModel) TrianglesAt(node string) (float64, error) {
	group, err := b.find(node)
	if err != nil {
		return 0, err
	}
	return b.triangles().At[group], nil
}

// Weight returns the expected weight from one set of nodes to another. An undirected edge with both ends in
// both sets counts twice.
func (b *BlockModel) Weight(from, to []string) (float64, error) {
	sets := [2]map[string]bool{{}, {}}
	counts, both := [2][]float64{make([]float64, b.supernodes), make([]float64, b.supernodes)}, make([]float64, b.supernodes)
	for side, nodes := range [2][]string{from, to} {
		for _, node := range nodes {
			group, err := b.find(node)
			if err != nil {
				return 0, err
			}
			if sets[side][node] {
				continue
			}
			sets[side][node] = true
			if counts[side][group]++; sets[1-side][node] {
				both[group]++
			}
		}
	}
	return b.model.Weight(counts[0], counts[1], both), nil
}

// MaxCut returns an estimate of the maximum cut: the expected weight of the best cut that a local search of the
// summary finds, counting arcs in both directions, and the nodes on one side of it.
func (b *BlockModel) MaxCut() (weight float64, side []string) {
	weight, counts := b.model.MaxCut()
	side = []string{}
	for _, m := range b.members {
		if group := b.group[m.Node]; counts[group] > 0 {
			counts[group]--
			side = append(side, m.Node)
		}
	}
	return weight, side
}
