package fgs

import (
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/utility"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// fewestJudged is how many nodes it takes to say that an attribute is an id. Among fewer, values may differ by chance.
const fewestJudged = 200

// warn looks at a sample of the nodes with the focus's label.
func warn(env kind.Env) []string {
	settings, view := settingsOf(env), env.View
	focus := view.FindNodeLabel(settings.Focus)
	nodes := slices.DeleteFunc(literals.SampleNodes(view, literals.SampleSize), func(v int32) bool { return view.NodeLabel(v) != focus })
	var warnings []string
	if settings.Utility.Kind == "sum" {
		warnings = warnOfSum(match.NewColumn(view, settings.Utility.Attr), settings.Utility.Attr, nodes)
	}
	for _, attr := range settings.Describe {
		if len(nodes) >= fewestJudged && literals.IsID(view, attr, nodes, true) {
			warnings = append(warnings, fmt.Sprintf(
				"describe names %q, which differs for most nodes, as an id does, so no pattern or rule tests it; take it out, or make it graph.caption", attr))
		}
	}
	return warnings
}

func warnOfSum(column match.Column, attr string, nodes []int32) []string {
	numbers, positive, negative := 0, 0, 0
	var others []event.Value
	for _, v := range nodes {
		value := column.Get(v)
		switch {
		case value.Type == event.TypeMissing:
		case value.Type != event.TypeNumber:
			others = append(others, value)
		default:
			numbers++
			if utility.Amount(value) > 0 {
				positive++
			} else if value.Number < 0 {
				negative++
			}
		}
	}
	if len(others) > numbers {
		what := fmt.Sprintf("text, such as %.40q,", others[0].Text)
		if others[0].Type == event.TypeBool {
			what = "true or false,"
		}
		return []string{fmt.Sprintf("utility.attr %q holds %s which adds up to 0, so the choice among those nodes is arbitrary; "+
			"name an attribute that holds numbers, or use kind: influence", attr, what)}
	}
	if positive == 0 && negative > 0 {
		return []string{fmt.Sprintf("utility.attr %q holds no number above 0, and the rest count as 0, so the selection is arbitrary; "+
			"name another attribute, or use kind: influence", attr)}
	}
	return nil
}
