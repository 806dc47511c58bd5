package ksum

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/advise"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// blocksShown keeps a report short; the document has them all.
const blocksShown = 8

// block is a pair of supernodes in a report. In a directed graph it stands for both directions.
type block struct {
	a, b      int
	densities [2]float64 // from a to b, and back
	explained float64    // how much of ΣA² it accounts for
}

// report gives the error, the blocks that lower it most, and who is in their supernodes.
func report(doc *summary.Document) (string, error) {
	sizes, superedges, err := readBlocks(doc)
	if err != nil {
		return "", err
	}
	names, err := show.ProfilesOf(doc)
	if err != nil {
		return "", err
	}
	directed := doc.Stats["directed"] == true
	all, explained := rankBlocks(sizes, superedges, directed)
	l2 := doc.Stat("l2")

	var text strings.Builder
	fmt.Fprintf(&text, "%d supernodes and %d superedges; l2 error %.5g, or %.3g a node\n",
		len(sizes), len(superedges), l2, l2/max(1, doc.Stat("nodes")))
	if len(all) == 0 {
		return text.String(), nil
	}
	fmt.Fprintf(&text, "The blocks account for %.0f%% of the matrix's sum of squares. Those that explain most:\n", 100*explained/(explained+l2*l2))
	var shown []int
	for _, b := range all[:min(blocksShown, len(all))] {
		fmt.Fprintf(&text, "  %s\n", b.describe(directed))
		for _, id := range []int{b.a, b.b} {
			if !slices.Contains(shown, id) {
				shown = append(shown, id)
			}
		}
	}
	text.WriteString("Their supernodes:\n")
	for _, id := range shown {
		fmt.Fprintf(&text, "  #%d: %s\n", id, describeSupernode(names, id, sizes[id]))
	}
	return text.String(), nil
}

// describeSupernode gives its best-linked members, if its profile names any, and its traits.
func describeSupernode(names show.Names, id, size int) string {
	var top []string
	for _, member := range names[id].Top {
		top = append(top, member.Name())
	}
	text := advise.Count(size, "node")
	if len(top) > 0 {
		text = someNames(top, size, len(top))
	}
	if traits := names.Traits(id); traits != "" {
		text += "; " + traits
	}
	return text
}

// rankBlocks returns the blocks, first those that explain most, and what they explain together.
func rankBlocks(sizes map[int]int, superedges []summary.Superedge, directed bool) (all []block, total float64) {
	at := map[[2]int]int{}
	for _, e := range superedges {
		density := e.Weight / max(1, float64(sizes[e.A])*float64(sizes[e.B]))
		explained := e.Weight * density
		if !directed && e.A != e.B {
			explained *= 2 // it stands for two blocks of the matrix
		}
		total += explained
		if back, known := at[[2]int{e.B, e.A}]; known {
			all[back].densities[1] = density
			all[back].explained += explained
			continue
		}
		at[[2]int{e.A, e.B}] = len(all)
		all = append(all, block{a: e.A, b: e.B, densities: [2]float64{density}, explained: explained})
	}
	slices.SortStableFunc(all, func(x, y block) int { return cmp.Compare(y.explained, x.explained) })
	return all, total
}

func (b block) describe(directed bool) string {
	switch {
	case b.a == b.b:
		return fmt.Sprintf("density %-6.3g within #%d", b.densities[0], b.a)
	case !directed:
		return fmt.Sprintf("density %-6.3g between #%d and #%d", b.densities[0], b.a, b.b)
	case math.Abs(b.densities[0]) < math.Abs(b.densities[1]):
		b.a, b.b = b.b, b.a
		slices.Reverse(b.densities[:])
	}
	return fmt.Sprintf("density %-6.3g from #%d to #%d, and %.3g back", b.densities[0], b.a, b.b, b.densities[1])
}

// someNames lists the first few of a total of nodes.
func someNames(names []string, total, shown int) string {
	var parts []string
	for _, name := range names[:min(shown, len(names))] {
		parts = append(parts, summary.Printable(name))
	}
	if total > len(parts) {
		return fmt.Sprintf("%s and %d more", strings.Join(parts, ", "), total-len(parts))
	}
	return strings.Join(parts, ", ")
}
