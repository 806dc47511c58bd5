package communities

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// mostIterations and leastRise end a run of Leiden. Later iterations add under 0.1% on the public graphs.
	mostIterations = 12
	leastRise      = 1e-4
	// mostRuns is how many independent runs a small graph gets, since Leiden's result varies by 1 to 2%.
	mostRuns = 8
	// runArcs divided by the graph's arcs is the number of runs, so that they add under a second to any build.
	runArcs = 2_000_000
)

// builder finds the communities of a whole view.
type builder struct {
	search leiden
	total  float64 // 2m
}

// findCommunities returns each node's community by node number. They are numbered from the largest down.
func findCommunities(view *graph.View, value blocks.Valuer, resolution float64, seed uint64) []int32 {
	b := builder{search: leiden{random: *rand.NewPCG(seed, 1)}}
	b.copyView(view, value)
	b.search.penalty = resolution / max(1, b.total)

	alone := make([]int32, view.NodeLimit())
	for v := range alone {
		alone[v] = int32(v)
	}
	best, highest := b.run(alone)
	for range min(mostRuns, runArcs/(1+len(b.search.base.to))) - 1 {
		labels, quality := b.run(alone)
		if quality > highest {
			best, labels, highest = labels, best, quality
		}
		// Where two runs agree the grouping is sound, so only their disputes are searched again.
		best, highest = b.crossed(labels, best, highest)
	}
	return numberedBySize(view, best)
}

func (b *builder) copyView(view *graph.View, value blocks.Valuer) {
	base := &b.search.base
	base.to, base.weight = make([]int32, 0, 2*view.EdgeCount()), make([]float32, 0, 2*view.EdgeCount())
	for v := range int32(view.NodeLimit()) {
		volume := 0.0
		for _, arc := range view.Out(v) {
			weight := 1.0
			if value != nil {
				weight = float64(value(view.Edge(arc.Edge)))
			}
			if weight > 0 {
				base.addArc(arc.Node, weight)
				volume += weight
			}
		}
		base.addVertex(volume, 0)
		b.total += volume
	}
}

// run iterates from the given labels until modularity stops rising.
func (b *builder) run(start []int32) (labels []int32, quality float64) {
	labels = slices.Clone(start)
	quality = b.modularity(labels)
	for range mostIterations {
		b.search.start(labels, nil)
		for b.search.phase != finished {
			b.search.advance(1 << 30)
		}
		for v := range labels {
			labels[v] = b.search.result(int32(v))
		}
		before := quality
		quality = b.modularity(labels)
		if quality-before < leastRise {
			break
		}
	}
	return labels, quality
}

// crossed runs again from the groups on which two partitions agree, and returns the result if it beats the better one.
func (b *builder) crossed(worse, better []int32, toBeat float64) ([]int32, float64) {
	cores, first := make([]int32, len(better)), map[[2]int32]int32{}
	for v := range cores {
		pair := [2]int32{worse[v], better[v]}
		if _, seen := first[pair]; !seen {
			first[pair] = int32(v)
		}
		cores[v] = first[pair]
	}
	labels, quality := b.run(cores)
	if quality > toBeat {
		return labels, quality
	}
	return better, toBeat
}

func (b *builder) modularity(labels []int32) float64 {
	base := &b.search.base
	inner, volumes := 0.0, make([]float64, len(labels))
	for v, label := range labels {
		volumes[label] += base.volume[v]
		neighbours, weights := base.arcs(int32(v))
		for i, u := range neighbours {
			if labels[u] == label {
				inner += float64(weights[i])
			}
		}
	}
	for _, volume := range volumes {
		inner -= b.search.penalty * volume * volume
	}
	return inner / max(1, b.total)
}

func numberedBySize(view *graph.View, labels []int32) []int32 {
	size, used := make([]int32, len(labels)), []int32(nil)
	for v := range view.Nodes() {
		if size[labels[v]] == 0 {
			used = append(used, labels[v])
		}
		size[labels[v]]++
	}
	slices.SortStableFunc(used, func(a, b int32) int { return cmp.Compare(size[b], size[a]) })
	number := make([]int32, len(labels))
	for rank, label := range used {
		number[label] = int32(rank)
	}
	for v, label := range labels {
		labels[v] = number[label]
	}
	return labels
}
