package news

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/summary"
)

// Flow is the edges between two supernodes that both states have.
type Flow struct {
	A, B          int    // their ids in the new state
	Subject       string // what begins a sentence about it, as in "The flow from ATL to LHR"
	Before, After float64
}

// OfFlows tells of the flow that grew most and of the one that shrank most, if they stand out from chance and
// from the total, which is that of all flows in the larger state.
func OfFlows(flows []Flow, total float64) (changes []summary.Change) {
	// A count that is redrawn at random varies by about its root.
	const deviations, leastShare = 3, 0.002
	flows = slices.DeleteFunc(flows, func(f Flow) bool {
		change := math.Abs(f.After - f.Before)
		chance := deviations * math.Sqrt(min(math.Abs(f.Before), math.Abs(f.After)))
		return !Differs(f.Before, f.After) || change < chance || change < leastShare*total
	})
	slices.SortFunc(flows, func(f, g Flow) int {
		return cmp.Or(cmp.Compare(g.After-g.Before, f.After-f.Before), f.A-g.A, f.B-g.B, cmp.Compare(f.Subject, g.Subject))
	})
	tell := func(f Flow, most string) {
		change := Quantity("flow", f.Subject, f.Before, f.After)
		change.Text = change.Text[:len(change.Text)-1] + ", the largest " + most + "."
		change.Now = []int{f.A, f.B}
		changes = append(changes, change)
	}
	if len(flows) == 0 {
		return nil
	}
	if first := flows[0]; first.After > first.Before {
		tell(first, "rise")
	}
	if last := flows[len(flows)-1]; last.After < last.Before {
		tell(last, "fall")
	}
	return changes
}
