package kdag

import (
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Kind is the kdag kind of summary.
var Kind = &kind.Kind{
	Declaration: declared,
	Suggest:     suggest,
	Version:     2,
	New:         newTopK,
	Verify:      verify,
	Report:      report,
	News:        whatChanged,
	Names:       names,
	Warn:        warn,
	Questions:   questions,
}

func names(s *config.Summary) (names kind.Names) {
	settings := s.Settings.(*config.KDAG)
	if settings.Weight != "" {
		names.Attrs = []string{settings.Weight}
	}
	if settings.WeightEdges != "" {
		names.EdgeLabels = []string{settings.WeightEdges}
	}
	return names
}

// The most nodes that warn looks at, and arcs at each.
const (
	inspectedNodes = 4096
	inspectedArcs  = 64
)

// warn finds a hierarchy that has no direction, or seems to be upside down: real ones have more leaves than roots.
func warn(env kind.Env) []string {
	view, settings := env.View, env.Summary.Settings.(*config.KDAG)
	if !view.Directed() {
		return []string{"the graph is undirected, so no node is above another; set graph.directed to true"}
	}
	counted := graph.None
	if settings.WeightEdges != "" {
		counted = view.FindEdgeLabel(settings.WeightEdges)
	}
	linked := func(v int32, arcs []graph.Arc) bool {
		isLink := func(arc graph.Arc) bool { return arc.Node != v && view.EdgeLabel(arc.Edge) != counted }
		return len(arcs) > inspectedArcs || slices.ContainsFunc(arcs, isLink)
	}
	var roots, leaves int
	for v := int32(0); int(v) < view.NodeLimit(); v += int32(1 + view.NodeLimit()/inspectedNodes) {
		if !view.HasNode(v) {
			continue
		}
		hasChild, hasParent := linked(v, view.Out(v)), linked(v, view.In(v))
		if settings.Reverse {
			hasChild, hasParent = hasParent, hasChild
		}
		roots += oneIf(hasChild && !hasParent)
		leaves += oneIf(hasParent && !hasChild)
	}
	if roots <= 2*leaves+2 { // the margins keep a few nodes from deciding
		return nil
	}
	return []string{fmt.Sprintf("the hierarchy has far more roots than leaves, so its edges seem to point the other way; set reverse to %t", !settings.Reverse)}
}
