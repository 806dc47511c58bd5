package fgs

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/rules"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/selection"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/utility"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// A published spread may differ from the simulated one by so many standard errors, and by this share
// besides, for outcomes too rare to have shown in either. Chance then all but never makes a fault.
const (
	spreadErrors = 5
	spreadSlack  = 0.01
)

// checkUtility checks the selection's utility, and holds it against that of a greedy selection.
func (v *verifier) checkUtility(s *selection.Selection) {
	o := optionsOf(v.env)
	fresh := selection.New(v.view, v.settings.N, o, v.census, nil)
	fresh.FairSelect()
	own, greedy := s.Utility.Total(s.Nodes), fresh.Utility.Total(fresh.Nodes)
	if o.Settings.Kind == "cascade" {
		simulated := utility.Simulate(v.view, o, s.Nodes)
		v.checkSpread(simulated)
		own, greedy = simulated.Mean, utility.Simulate(v.view, o, fresh.Nodes).Mean
	} else {
		v.verdict.Stat(v.doc, "utility", own)
	}
	v.verdict.Figure("of_greedy", own/greedy)
	if own < greedy/4 {
		v.verdict.Fault("the utility is %v, under a quarter of the %v that greedy selection reaches", own, greedy)
	}
}

// checkSpread compares the published spread with a simulation. Its tolerance comes from the simulation,
// so a document cannot excuse its figure by claiming a large error.
func (v *verifier) checkSpread(simulated utility.Simulation) {
	ownError := simulated.Deviation / math.Sqrt(float64(simulated.Runs))
	theirError := ownError
	if runs := v.doc.Stat("runs"); runs > 0 {
		theirError = simulated.Deviation / math.Sqrt(max(runs, utility.FewestRuns))
	}
	v.verdict.Figure("utility", simulated.Mean)
	v.verdict.Figure("utility_error", ownError)
	claimed := v.doc.Stat("utility")
	if math.Abs(claimed-simulated.Mean) > spreadErrors*math.Hypot(ownError, theirError)+spreadSlack*simulated.Mean {
		v.verdict.Fault("stats.utility is %v, but %d simulations reach %s ± %s", claimed, simulated.Runs, figure(simulated.Mean), figure(ownError))
	}
}

// checkNamed checks that a rule's named nodes are selected for its group, and meet it or do not.
func (v *verifier) checkNamed(named []summary.NamedNode, g int, test match.Where, meets bool) {
	for _, n := range named {
		node := v.view.FindNode(n.Node)
		if !v.matched.Has(node) || v.census.Of(node) != g || test.Holds(node) != meets || n.Caption != v.env.Captions.Of(node) {
			v.verdict.Fault("the rule of group %q names node %q wrongly", v.census.Groups[g].Name, n.Node)
		}
	}
}

// checkRules counts each rule's nodes again.
func (v *verifier) checkRules() error {
	rows, err := summary.Rows[summary.Rule](v.doc, "rules")
	if err != nil || predatesRules(v.doc) {
		return err
	}
	tests := make([]match.Where, len(v.census.Groups))
	claimed := make([]*summary.Rule, len(v.census.Groups))
	for i, row := range rows {
		g := slices.IndexFunc(v.census.Groups, func(group config.Group) bool { return group.Name == row.Group })
		if g < 0 || claimed[g] != nil {
			v.verdict.Fault("there is a rule too many, for group %q", row.Group)
			continue
		}
		where := readLiterals(row.Where)
		if len(where) > rules.MaxLiterals || namesIDs(where) {
			v.verdict.Fault("the rule of group %q has over %d literals, or tests ids", row.Group, rules.MaxLiterals)
		}
		if row.Cypher != ruleCypher(v.env, v.census, g, where) {
			v.verdict.Fault("the rule of group %q has Cypher that is not that of its literals", row.Group)
		}
		tests[g], claimed[g] = match.Compile(v.view, where), &rows[i]
		v.checkNamed(row.Top, g, tests[g], true)
		v.checkNamed(row.Exceptions, g, tests[g], false)
	}
	found := make([]summary.Rule, len(claimed))
	for node := range v.view.Nodes() {
		g := v.census.Of(node)
		if g < 0 || !tests[g].Holds(node) {
			continue
		}
		found[g].Matches++
		if v.matched.Has(node) {
			found[g].Selected++
		}
	}
	for g, row := range claimed {
		name := v.census.Groups[g].Name
		if row == nil && found[g].Selected > 0 {
			v.verdict.Fault("group %q has selected nodes, but no rule", name)
		}
		if row != nil && (row.Matches != found[g].Matches || row.Selected != found[g].Selected) {
			v.verdict.Fault("the rule of group %q counts %d selected of %d, but the graph gives %d of %d",
				name, row.Selected, row.Matches, found[g].Selected, found[g].Matches)
		}
	}
	return nil
}
