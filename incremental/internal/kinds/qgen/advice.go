package qgen

import (
	"fmt"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
)

// advise says what would give a query some coverage, if the nearest has none. Otherwise it returns "".
//
// It estimates, for each ordered variable, the least excess that more values of it would reach: it follows the
// groups' counts along that variable until the first group is down to its min.
func (m *matchSets) advise(nearest *query) string {
	if nearest == nil || nearest.Coverage > 0 || nearest.excess == 0 {
		return ""
	}
	if m.problem.fullCoverage() == 0 {
		return "Every group's min is 0, so no query can have coverage. Set min to the matches that you want of each group."
	}
	advice, least := "", float64(m.problem.fullCoverage())
	for _, x := range m.problem.lattice.Variables {
		if x.IsEdge() || !x.Ordered || len(x.Values) == 0 {
			continue
		}
		if place, excess := m.moreValues(x, nearest); excess < least {
			least = excess
			advice = fmt.Sprintf("Try values of $%s %s.", x.Name, place)
		}
	}
	if advice != "" {
		return advice
	}
	return m.problem.adviseOnGroups(nearest.counts)
}

// moreValues returns where a variable lacks values, and the estimate of the excess with them, which may be infinite.
func (m *matchSets) moreValues(x *lattice.Variable, nearest *query) (place string, excess float64) {
	at := func(level int) counts { return m.countsOf(x.With(nearest.Instance, level)) }
	grouped := len(m.problem.settings.Groups)
	alike := func(c counts) bool { return c != nil && slices.Equal(c[:grouped], nearest.counts[:grouped]) }
	tightest := x.Level(nearest.Instance)
	for tightest < len(x.Values) && alike(at(tightest+1)) {
		tightest++
	}
	if tightest < len(x.Values) {
		place = fmt.Sprintf("between %s and %s", levelText(x, tightest), levelText(x, tightest+1))
		return place, m.problem.excessAtFirstMin(nearest.counts, nearest.counts, at(tightest+1))
	}
	// The variable has run out of values, so its last step that made a difference shows the trend.
	looser := tightest - 1
	for looser > 0 && alike(at(looser)) {
		looser--
	}
	return "beyond " + levelText(x, tightest), m.problem.excessAtFirstMin(nearest.counts, at(looser), nearest.counts)
}

func levelText(x *lattice.Variable, level int) string {
	if level == 0 {
		return valueText(nil)
	}
	return valueText(x.Values[level-1].Any())
}

// excessAtFirstMin shrinks the counts start, each group at its rate from looser to tighter, until one is at its min.
func (p *problem) excessAtFirstMin(start, looser, tighter counts) float64 {
	if looser == nil || tighter == nil {
		return math.Inf(1)
	}
	// Counts are taken plus one, so that none is 0.
	rates := make([]float64, len(p.settings.Groups))
	steps := math.Inf(1)
	for i, g := range p.settings.Groups {
		rates[i] = math.Log(float64(looser[i]+1) / float64(tighter[i]+1))
		if rates[i] > 0 {
			steps = min(steps, math.Log(float64(start[i]+1)/float64(g.Min+1))/rates[i])
		}
	}
	if math.IsInf(steps, 1) {
		return steps
	}
	excess := 0.0
	for i, g := range p.settings.Groups {
		excess += math.Round(float64(start[i]+1)/math.Exp(steps*rates[i])) - float64(g.Min+1)
	}
	return excess
}

// adviseOnGroups is for when more values would not help.
func (p *problem) adviseOnGroups(c counts) string {
	fullest := 0
	for i, g := range p.settings.Groups {
		if c[i]-g.Min > c[fullest]-p.settings.Groups[fullest].Min {
			fullest = i
		}
	}
	name := p.settings.Groups[fullest].Name
	return fmt.Sprintf("More values of these variables are unlikely to help. Add a variable that thins out %q, or raise its min towards %d.", name, c[fullest])
}
