package communities

import (
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// network is the weighted graph that one level of Leiden works on. Vertices from 0 to below size() are free
// to move. Those above are anchors: each stands for a whole community outside, has no arcs of its own, and never moves.
// There are no loops, since a loop stays with its vertex wherever that goes.
type network struct {
	ends   []int32 // by free vertex: where its arcs end
	to     []int32
	weight []float32 // rounded, which is safe: no move reaches the summary before it is priced exactly
	volume []float64 // by free vertex: the summed degrees of its nodes
	stake  []float64 // by free vertex: what its nodes must gain by leaving label 0
}

func (n *network) size() int32 { return int32(len(n.ends)) }

func (n *network) reset() {
	*n = network{ends: n.ends[:0], to: n.to[:0], weight: n.weight[:0], volume: n.volume[:0], stake: n.stake[:0]}
}

func (n *network) addArc(to int32, weight float64) {
	n.to = append(n.to, to)
	n.weight = append(n.weight, float32(weight))
}

// addVertex adds a vertex that owns the arcs added since the last one.
func (n *network) addVertex(volume, stake float64) {
	n.ends = append(n.ends, int32(len(n.to)))
	n.volume = append(n.volume, volume)
	n.stake = append(n.stake, stake)
}

func (n *network) arcs(v int32) (to []int32, weight []float32) {
	start := int32(0)
	if v > 0 {
		start = n.ends[v-1]
	}
	return n.to[start:n.ends[v]], n.weight[start:n.ends[v]]
}

func (n *network) state(c *codec.Codec) {
	codec.Slice(c, &n.ends)
	codec.Slice(c, &n.to)
	codec.Slice(c, &n.weight)
	codec.Slice(c, &n.volume)
	codec.Slice(c, &n.stake)
}

// sums adds up positive weights by a small key. It is empty between two uses.
type sums struct {
	keys []int32 // in order of arrival
	of   []float64
}

func (s *sums) allow(keys int) { s.of = graph.Grown(s.of, keys) }

func (s *sums) add(key int32, weight float32) {
	if s.of[key] == 0 {
		s.keys = append(s.keys, key)
	}
	s.of[key] += float64(weight)
}

func (s *sums) reset() {
	for _, key := range s.keys {
		s.of[key] = 0
	}
	s.keys = s.keys[:0]
}

// zeroed returns n zero items, in the space of s if they fit.
func zeroed[T any](s []T, n int) []T { return graph.Grown(s[:0], n) }
