package groupby

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/news"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// whatChanged tells of the groups that appeared, vanished or changed in size, and of the flows that changed most.
// It knows groups by label and key, since two runs may number them differently.
func whatChanged(before, after *summary.Document) ([]summary.Change, error) {
	old, oldErr := readChart(before)
	now, nowErr := readChart(after)
	if err := errors.Join(oldErr, nowErr); err != nil {
		return nil, err
	}
	return slices.Concat(
		news.Few(lacking(now, old, "born"), "groups appeared"),
		news.Few(lacking(old, now, "dissolved"), "groups vanished"),
		flowNews(old, now),
		news.Few(resized(old, now), "groups changed in size"),
	), nil
}

func identity(g summary.NodeGroup) string { return show.JSON(g.Key) + g.Label }

func (c *chart) byIdentity() map[string]summary.NodeGroup {
	groups := map[string]summary.NodeGroup{}
	for _, g := range c.groups {
		groups[identity(g)] = g
	}
	return groups
}

func (c *chart) subject(id int) string {
	return "The group “" + summary.Printable(c.name(id)) + "”"
}

// lacking tells of the groups that one state has and the other has not.
func lacking(has, other *chart, changeType string) (changes []summary.Change) {
	for _, g := range news.Missing(has.groups, other.groups, identity) {
		change := summary.Change{Type: changeType, About: has.name(g.ID)}
		if size := show.Count(g.Size, "node", "nodes"); changeType == "born" {
			change.Text, change.Now = fmt.Sprintf("%s appeared, with %s.", has.subject(g.ID), size), []int{g.ID}
		} else {
			change.Text, change.Was = fmt.Sprintf("%s vanished; it had %s.", has.subject(g.ID), size), []int{g.ID}
		}
		changes = append(changes, change)
	}
	return changes
}

// A group's size is news when it changed by this share and by this many nodes.
const leastShare, leastNodes = 0.2, 3

func resized(old, now *chart) (changes []summary.Change) {
	earlier := old.byIdentity()
	for _, g := range now.groups {
		was, lasted := earlier[identity(g)]
		before, after := float64(was.Size), float64(g.Size)
		if lasted && math.Abs(after-before) >= max(leastNodes, leastShare*before) {
			change := news.Quantity("size", now.subject(g.ID), before, after)
			change.About, change.Was, change.Now = now.name(g.ID), []int{was.ID}, []int{g.ID}
			changes = append(changes, change)
		}
	}
	return changes
}

// flowNews compares the flows between groups that the new state has. An absent flow weighs 0.
func flowNews(old, now *chart) []summary.Change {
	var flows []news.Flow
	places := map[flowName]int{}
	find := func(f summary.EdgeGroup) *news.Flow {
		if !now.directed && f.A > f.B {
			f.A, f.B = f.B, f.A
		}
		name := flowName{f.A, f.B, f.Label, show.JSON(f.Key)}
		if _, placed := places[name]; !placed {
			places[name] = len(flows)
			flows = append(flows, news.Flow{A: f.A, B: f.B, Subject: "The flow " + now.flowName(f)})
		}
		return &flows[places[name]]
	}
	var totalBefore, totalAfter float64
	for _, f := range now.flows {
		find(f).After = f.Weight
		totalAfter += math.Abs(f.Weight)
	}
	later := now.byIdentity()
	for _, f := range old.flows {
		totalBefore += math.Abs(f.Weight)
		a, aLasted := later[identity(old.byID[f.A])]
		b, bLasted := later[identity(old.byID[f.B])]
		if aLasted && bLasted {
			f.A, f.B = a.ID, b.ID
			find(f).Before = f.Weight
		}
	}
	return news.OfFlows(flows, max(totalBefore, totalAfter))
}
