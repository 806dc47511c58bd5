// Package blockmodel answers questions about a block model: a random graph in which each ordered pair of nodes has
// an expected weight that depends only on their groups, and pairs are independent. The formulas are those of
// Riondato, García-Soriano and Bonchi, "Graph Summarization with Quality Guarantees", section 5.
//
// A graph is the model whose groups are its single nodes, so the same code gives exact answers too.
package blockmodel

import (
	"cmp"
	"math"
	"slices"
)

// Block is the summed weight from one group to another. An undirected edge inside a group counts twice.
type Block struct {
	From, To int32
	Weight   float64
	Loops    float64 // the part of Weight that lies on the diagonal
}

// Model is a block model. It is safe for concurrent use.
type Model struct {
	directed bool
	groups   []group
	nodes    float64
	total    float64 // the sum of the expected adjacency matrix
}

type group struct {
	size        float64
	inner, loop float64 // the expected weight between two of its nodes, and of a node's loop
	ties        []tie   // sorted by other
}

// tie is the expected weight from a node to one in another group, and back.
type tie struct {
	other   int32
	out, in float64
}

// New returns the model with the given group sizes. When undirected, each block comes in one order only.
func New(sizes []int, blocks []Block, directed bool) *Model {
	m := &Model{directed: directed, groups: make([]group, len(sizes))}
	for i, size := range sizes {
		m.groups[i].size = float64(size)
		m.nodes += float64(size)
	}
	for _, b := range blocks {
		from, to := &m.groups[b.From], &m.groups[b.To]
		m.total += b.Weight
		if b.From == b.To {
			from.loop = b.Loops / from.size
			if from.size > 1 {
				from.inner = (b.Weight - b.Loops) / (from.size * (from.size - 1))
			}
			continue
		}
		density, back := b.Weight/(from.size*to.size), 0.0
		if !directed {
			back = density
			m.total += b.Weight
		}
		from.ties = append(from.ties, tie{b.To, density, back})
		to.ties = append(to.ties, tie{b.From, back, density})
	}
	for i := range m.groups {
		m.groups[i].ties = combined(m.groups[i].ties)
	}
	return m
}

// combined sorts ties, and joins the two directions to each group.
func combined(ties []tie) []tie {
	slices.SortFunc(ties, func(a, b tie) int { return cmp.Compare(a.other, b.other) })
	kept := ties[:0]
	for _, t := range ties {
		if last := len(kept) - 1; last >= 0 && kept[last].other == t.other {
			kept[last].out += t.out
			kept[last].in += t.in
		} else {
			kept = append(kept, t)
		}
	}
	return kept
}

// Edge returns the expected weight from a node in group a to another node in group b.
func (m *Model) Edge(a, b int32) float64 {
	if a == b {
		return m.groups[a].inner
	}
	ties := m.groups[a].ties
	if at, found := slices.BinarySearchFunc(ties, b, func(t tie, b int32) int { return cmp.Compare(t.other, b) }); found {
		return ties[at].out
	}
	return 0
}

// Loop returns the expected weight of the loop at a node in the group.
func (m *Model) Loop(a int32) float64 { return m.groups[a].loop }

// Degree returns the expected weight out of and into a node in the group. A loop counts once in each.
func (m *Model) Degree(a int32) (out, in float64) {
	g := &m.groups[a]
	out = g.own()
	in = out
	for _, t := range g.ties {
		out += t.out * m.groups[t.other].size
		in += t.in * m.groups[t.other].size
	}
	return out, in
}

// own returns the expected weight from a node to its own group.
func (g *group) own() float64 { return g.inner*(g.size-1) + g.loop }

// Centrality returns the paper's eigenvector centrality of a node in the group: its share of all in-degree.
// In an undirected graph that is the leading eigenvector of the random walk.
func (m *Model) Centrality(a int32) float64 {
	if _, in := m.Degree(a); m.total != 0 {
		return in / m.total
	}
	return 0
}

// Eigenvector returns, by group, a node's entry in the leading left eigenvector of the expected adjacency matrix,
// of unit length over all nodes. Weights count by their magnitude. It is found by power iteration.
func (m *Model) Eigenvector() []float64 {
	x := make([]float64, len(m.groups))
	next := make([]float64, len(m.groups))
	for a := range x {
		x[a] = 1 / math.Sqrt(m.nodes)
	}
	const mostRounds = 300 // ends the wait where the two largest eigenvalues nearly tie
	for range mostRounds {
		for a := range m.groups {
			next[a] = math.Abs(m.groups[a].own()) * x[a]
			for _, t := range m.groups[a].ties {
				next[a] += math.Abs(t.in) * m.groups[t.other].size * x[t.other]
			}
		}
		m.normalize(next)
		for a := range x {
			next[a] += x[a] / 4 // without this, a bipartite graph would swing for ever
		}
		m.normalize(next)
		change := 0.0
		for a := range x {
			change += m.groups[a].size * (next[a] - x[a]) * (next[a] - x[a])
		}
		x, next = next, x
		if change < 1e-20 {
			break
		}
	}
	return x
}

func (m *Model) normalize(x []float64) {
	squares := 0.0
	for a := range x {
		squares += m.groups[a].size * x[a] * x[a]
	}
	if length := math.Sqrt(squares); length > 0 {
		for a := range x {
			x[a] /= length
		}
	}
}

// Weight returns the expected sum of the adjacency matrix over S × T. The arguments count, by group, the
// nodes in S, in T, and in both.
func (m *Model) Weight(s, t, both []float64) (weight float64) {
	for a, g := range m.groups {
		if s[a] == 0 {
			continue
		}
		weight += g.inner*(s[a]*t[a]-both[a]) + g.loop*both[a]
		for _, tie := range g.ties {
			weight += tie.out * s[a] * t[tie.other]
		}
	}
	return weight
}
