// Package rules keeps each group's headline rule: up to three literals that say roughly who of the
// group is selected, with exact counts of the exceptions. The paper has no such stage. Its patterns may
// match no unselected node, which makes them narrow, and lets them fit a lottery as well as a real
// selection; a rule is free to err, so it shows what the selected nodes have in common, if anything.
package rules

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/literals"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/selection"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

const (
	// A rule gives way to one that fits this many times as well, so that readers see it change seldom.
	clearGain = 1.06
	// A better rule is looked for once the fit has moved by this share since the last search, which is less
	// than a clear gain, or else once reviewFloor changes and one in reviewShare of the edges have come.
	fitDrift    = 0.03
	reviewFloor = 64
	reviewShare = 20
	// A batch searches for so many groups, and one more for each changesPerSearch. The others wait.
	searchesPerBatch = 4
	changesPerSearch = 256
)

// Rule is one group's headline.
type Rule struct {
	Group    string
	Where    []config.Literal
	Matches  int // the group's nodes for which the literals hold
	Selected int // those of them that are selected
	// Changed says that Where has changed. Whoever publishes the rule clears it.
	Changed bool

	searchedAt  int64   // the clock at the last search
	searchedFit float64 // the fit after it; 0 if there has been none

	serial   uint32 // differs for each rule, and for each change of Where
	test     match.Where
	minMerit float64
}

// fit is the F1 score: the harmonic mean of the share of matches that are selected, and the share of the
// selected that match.
func fit(hits, matches, selected float64) float64 { return 2 * hits / max(1, matches+selected) }

// Keeper keeps the rules, and their counts.
type Keeper struct {
	Rules []*Rule // by group

	view       *graph.View
	selection  *selection.Selection
	vocabulary *literals.Vocabulary
	clock      int64 // the changes seen
	credit     selection.Credit

	// A node's entry in countedBy is the serial of the rule that has it in Matches. A new serial thus
	// forgets all of a rule's nodes at once.
	countedBy  []uint32
	bySerial   map[uint32]*Rule
	lastSerial uint32
}

// New returns a keeper with no rules. Build or a loading State comes next.
func New(view *graph.View, s *selection.Selection, vocabulary *literals.Vocabulary) *Keeper {
	return &Keeper{
		view: view, selection: s, vocabulary: vocabulary,
		countedBy: make([]uint32, view.NodeLimit()), bySerial: map[uint32]*Rule{},
	}
}

// Build finds every group's rule.
func (k *Keeper) Build() {
	k.credit.Fill(k.view.NodeCount())
	k.regroup()
	k.review(math.MaxInt)
}

// Repair follows a batch of so many changes, which the selection has followed. touched lists the nodes
// whose group, attributes or edges changed.
func (k *Keeper) Repair(changes int, touched []int32, regrouped bool) {
	k.clock += int64(changes)
	k.credit.Earn(changes, k.view.NodeCount())
	k.countedBy = graph.Grown(k.countedBy, k.view.NodeLimit())
	if regrouped {
		k.regroup()
	}
	for _, v := range touched {
		k.recount(v)
	}
	k.review(searchesPerBatch + changes/changesPerSearch)
}

// regroup lines the rules up with the groups. A new group starts with the rule that has no literals.
func (k *Keeper) regroup() {
	former := map[string]*Rule{}
	for _, r := range k.Rules {
		former[r.Group] = r
	}
	k.Rules = nil
	for _, g := range k.selection.Census.Groups {
		k.Rules = append(k.Rules, cmp.Or(former[g.Name], &Rule{Group: g.Name, Changed: true}))
		delete(former, g.Name)
	}
	for _, r := range former {
		delete(k.bySerial, r.serial)
	}
}

// Meets reports whether a group node meets its group's rule.
func (k *Keeper) Meets(v int32) bool { return k.holds(k.Rules[k.selection.Census.Of(v)], v) }

func (k *Keeper) holds(r *Rule, v int32) bool {
	return k.selection.MeritAtLeast(v, r.minMerit) && r.test.Holds(v)
}

// recount moves a node to the count of the rule that it now meets, if any.
func (k *Keeper) recount(v int32) {
	var now uint32
	if g := k.selection.Census.Of(v); g != groups.None && k.holds(k.Rules[g], v) {
		now = k.Rules[g].serial
	}
	if now == k.countedBy[v] {
		return
	}
	if before := k.bySerial[k.countedBy[v]]; before != nil {
		before.Matches--
	}
	if now != 0 {
		k.bySerial[now].Matches++
	}
	k.countedBy[v] = now
}

// review brings the counts of selected nodes up to date, and searches for the groups that have waited
// longest, as many as searches at most. A group's first search never waits.
func (k *Keeper) review(searches int) {
	s := k.selection
	selected := make([][]int32, len(k.Rules))
	for _, v := range s.Nodes {
		g := s.Census.Of(v)
		selected[g] = append(selected[g], v)
	}
	var due []int
	for g, r := range k.Rules {
		if len(selected[g]) == 0 || k.vocabulary.TestsID(r.Where) {
			k.adopt(r, &Rule{}, nil)
			r.searchedFit = 0
		}
		if len(r.Where) == 0 {
			r.Matches = s.Census.Population[g]
		}
		r.Selected = k.hits(r, selected[g])
		moved := math.Abs(r.fit(len(selected[g]))-r.searchedFit) > fitDrift*r.searchedFit
		aged := k.clock-r.searchedAt >= int64(reviewFloor+k.view.EdgeCount()/reviewShare)
		if len(selected[g]) > 0 && (moved || aged || r.Selected == 0) {
			due = append(due, g)
		}
	}
	slices.SortStableFunc(due, func(g, h int) int { return cmp.Compare(k.Rules[g].searchedAt, k.Rules[h].searchedAt) })
	for i, g := range due {
		if i < searches || k.Rules[g].searchedFit == 0 {
			k.improve(g, selected[g])
		}
	}
}

func (r *Rule) fit(selected int) float64 {
	return fit(float64(r.Selected), float64(r.Matches), float64(selected))
}

func (k *Keeper) hits(r *Rule, selected []int32) int {
	hits := 0
	for _, v := range selected {
		if k.holds(r, v) {
			hits++
		}
	}
	return hits
}

// improve replaces a group's rule by one that clearly fits better, or that is shorter and fits as well.
func (k *Keeper) improve(g int, selected []int32) {
	r := k.Rules[g]
	for _, where := range k.propose(g, selected) {
		if slices.Equal(where, r.Where) {
			continue
		}
		rival := k.compile(where)
		matches, counted := k.count(g, rival, k.credit.Limit())
		if !counted {
			continue
		}
		rival.Selected = k.hits(rival, selected)
		bar := r.fit(len(selected))
		// A first search takes the best that it finds, and a shorter rule need be no better.
		if r.searchedFit > 0 && len(where) >= len(r.Where) {
			bar *= clearGain
		}
		own := rival.fit(len(selected))
		if own > bar || own == bar && len(where) < len(r.Where) {
			k.adopt(r, rival, matches)
		}
	}
	r.searchedAt = k.clock
	r.searchedFit = r.fit(len(selected))
}

func (k *Keeper) compile(where []config.Literal) *Rule {
	return &Rule{Where: where, test: match.Compile(k.view, where), minMerit: k.vocabulary.MinMerit(where)}
}

// count sets a rule's Matches and returns those nodes, unless that takes more than limit tests. The
// rule with no literals needs no list of its nodes.
func (k *Keeper) count(g int, r *Rule, limit int) (matches []int32, counted bool) {
	if len(r.Where) == 0 {
		r.Matches = k.selection.Census.Population[g]
		return nil, true
	}
	if r.minMerit == 0 && k.selection.Census.Population[g] > limit {
		return nil, false
	}
	candidates := k.selection.AppendByMerit(nil, g, r.minMerit, limit)
	k.credit.Spend(len(candidates))
	if len(candidates) > limit {
		return nil, false
	}
	matches = slices.DeleteFunc(candidates, func(v int32) bool { return !r.test.Holds(v) })
	r.Matches = len(matches)
	return matches, true
}

// adopt gives r the literals and the counts of another rule, which holds for the nodes.
func (k *Keeper) adopt(r, other *Rule, matches []int32) {
	delete(k.bySerial, r.serial)
	*r = Rule{
		Group: r.Group, Changed: true, searchedAt: r.searchedAt, searchedFit: r.searchedFit,
		Where: other.Where, test: other.test, minMerit: other.minMerit, Matches: other.Matches, Selected: other.Selected,
	}
	if len(r.Where) == 0 {
		return
	}
	k.lastSerial++
	r.serial = k.lastSerial
	k.bySerial[r.serial] = r
	for _, v := range matches {
		k.countedBy[v] = r.serial
	}
}

// State saves the rules, or loads them and counts their nodes again.
func (k *Keeper) State(c *codec.Codec) {
	if c.Loading() {
		k.regroup()
	}
	for g, r := range k.Rules {
		literals.State(c, &r.Where)
		codec.Int(c, &r.searchedAt)
		c.Float(&r.searchedFit)
		codec.Int(c, &r.Selected)
		if c.Loading() {
			loaded := k.compile(r.Where)
			loaded.Selected = r.Selected
			matches, _ := k.count(g, loaded, math.MaxInt)
			k.adopt(r, loaded, matches)
		}
	}
	codec.Int(c, &k.clock)
	k.credit.State(c)
}
