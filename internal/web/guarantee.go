package web

import (
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/declaration"
)

// guaranteeOf returns what a summary promises. A state that has failed or is empty is not held against it.
func guaranteeOf(held *SummaryStatus) declaration.Guarantee {
	declared, known := incremental.KindNamed(held.Kind)
	if !known {
		return declaration.Guarantee{Figure: "nodes"}
	}
	g := declared.Guarantee(&held.Header, held.Settings)
	if held.Failure != "" || held.Stat("nodes") == 0 {
		g.Checked, g.Shortfall, g.Caution = false, "", ""
	}
	return g
}
