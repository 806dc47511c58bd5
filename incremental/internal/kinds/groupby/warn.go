package groupby

import (
	"fmt"
	"iter"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// sampled is how many nodes, or edges, a warning looks at.
const sampled = 10_000

// warn names the aggregates and bands whose attribute has values, but no numbers.
func warn(env kind.Env) (warnings []string) {
	view, settings := env.View, env.Summary.Settings.(*config.GroupBy)
	ofNodes := func(attr string) bool {
		column := view.FindColumn(attr)
		return neverNumber(view.Nodes(), func(v int32) event.Value { return view.Attr(v, column) })
	}
	ofEdges := func(attr string) bool {
		column := view.FindEdgeColumn(attr)
		return neverNumber(view.Singles(), func(e graph.Single) event.Value { return e.Attr(column) })
	}
	check := func(groupings []config.Grouping, aggregates []config.Aggregate, lacksNumbers func(attr string) bool) {
		for _, grouping := range groupings {
			if attr, _, banded := grouping.Parts(); banded && lacksNumbers(attr) {
				warnings = append(warnings, fmt.Sprintf("%q makes no bands, since %q holds no numbers; send them unquoted, or drop the width", grouping, attr))
			}
		}
		for _, aggregate := range aggregates {
			if _, attr := aggregate.Parts(); lacksNumbers(attr) {
				warnings = append(warnings, fmt.Sprintf("%q is null, since %q holds no numbers; send them unquoted, or name another attribute", aggregate, attr))
			}
		}
	}
	check(settings.By, settings.Aggregate.Nodes, ofNodes)
	check(settings.EdgeBy, settings.Aggregate.Edges, ofEdges)
	return warnings
}

// neverNumber reports whether some of the first items have a value, and none a number.
func neverNumber[T any](items iter.Seq[T], valueOf func(T) event.Value) bool {
	seen, hasValue := 0, false
	for item := range items {
		value := valueOf(item)
		if value.Type == event.TypeNumber {
			return false
		}
		hasValue = hasValue || value.Type != event.TypeMissing
		seen++
		if seen == sampled {
			break
		}
	}
	return hasValue
}
