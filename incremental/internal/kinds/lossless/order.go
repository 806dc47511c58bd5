package lossless

import (
	"cmp"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// nameOrder compares nodes as their ids sort. Sorting corrections is much of this kind's cost, and the first eight
// bytes, kept in one array, settle most comparisons without a look at the ids themselves.
type nameOrder struct {
	view     *graph.View
	prefixes []uint64 // by node
}

// learn must be called for each node before it is compared.
func (o *nameOrder) learn(v int32) {
	o.prefixes = graph.Grown(o.prefixes, int(v)+1)
	o.prefixes[v] = table.LeadOf(o.view.Name(v))
}

func (o *nameOrder) compare(u, v int32) int {
	if u == v || o.prefixes[u] != o.prefixes[v] {
		return cmp.Compare(o.prefixes[u], o.prefixes[v])
	}
	return strings.Compare(o.view.Name(u), o.view.Name(v))
}
