package news

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Partition tells how the nodes' grouping changed: which groups merged, split, were born, dissolved, grew or shrank,
// and which flow between two changed most. Noun and nouns are what the kind calls one supernode and several.
func Partition(before, after *summary.Document, noun, nouns string) ([]summary.Change, error) {
	was, wasErr := readSide(before)
	now, nowErr := readSide(after)
	if err := errors.Join(wasErr, nowErr); err != nil {
		return nil, err
	}
	c := comparison{was: was, now: now, noun: noun}
	c.overlap()
	// Each step leaves out the supernodes that an earlier one has told of.
	merged, split := c.merged(), c.split()
	absorbed, dissolved := c.ended()
	splitOff, born := c.begun()
	return slices.Concat(
		Few(slices.Concat(merged, absorbed), "merges"),
		Few(slices.Concat(split, splitOff), "splits"),
		Few(born, nouns+" are new"),
		Few(dissolved, nouns+" dissolved"),
		Few(c.resized(), nouns+" changed in size"),
		c.flows(show.Directed(after)),
	), nil
}

// side is one of the two states.
type side struct {
	members    []summary.Member
	superedges []summary.Superedge
	names      show.Names
	sizes      map[int]int
	notable    []int               // the supernodes that are large enough to be news, the largest first
	shared     map[int]map[int]int // for each supernode, the members that it shares with each of the other state's
	told       map[int]bool        // a merge or a split has told of it
}

// A supernode is news if it has this many members, and is this part of the view or among the few largest.
const (
	leastMembers = 3
	leastPart    = 0.01
	fewLargest   = 10
)

func readSide(doc *summary.Document) (*side, error) {
	members, membersErr := summary.Rows[summary.Member](doc, "members")
	supernodes, nodesErr := summary.Rows[summary.Supernode](doc, "supernodes")
	superedges, edgesErr := summary.Rows[summary.Superedge](doc, "superedges")
	names, namesErr := show.ProfilesOf(doc)
	s := &side{members: members, superedges: superedges, names: names, sizes: map[int]int{}, shared: map[int]map[int]int{}, told: map[int]bool{}}
	slices.SortStableFunc(supernodes, func(a, b summary.Supernode) int { return b.Size - a.Size })
	for rank, row := range supernodes {
		s.sizes[row.ID] = row.Size
		if row.Size >= leastMembers && (rank < fewLargest || float64(row.Size) >= leastPart*doc.Stat("nodes")) {
			s.notable = append(s.notable, row.ID)
		}
	}
	return s, errors.Join(membersErr, nodesErr, edgesErr, namesErr)
}

func (s *side) share(own, other, members int) {
	if s.shared[own] == nil {
		s.shared[own] = map[int]int{}
	}
	s.shared[own][other] += members
}

// most returns the supernode of the other state that has over half of this one's members.
func (s *side) most(id int) (other int, found bool) {
	for other, members := range s.shared[id] {
		if 2*members > s.sizes[id] {
			return other, true
		}
	}
	return 0, false
}

func (s *side) describe(id int) string {
	return fmt.Sprintf("“%s” (%s)", s.names.Name(id), Number(float64(s.sizes[id])))
}

func (s *side) describeAll(ids []int) string {
	var names []string
	for _, id := range ids {
		names = append(names, s.describe(id))
	}
	return List(names)
}

// parts returns the notable supernodes of the other state that lie mostly within one of this state's, and are each
// a tenth of it or more. It marks them as told if there are several.
func (s *side) parts(id int, other *side) (parts []int) {
	for _, candidate := range other.notable {
		if whole, found := other.most(candidate); found && whole == id && 10*s.shared[id][candidate] >= s.sizes[id] {
			parts = append(parts, candidate)
		}
	}
	if len(parts) < 2 {
		return nil
	}
	s.told[id] = true
	for _, part := range parts {
		other.told[part] = true
	}
	return parts
}

// match returns the supernode of the other state that is this one, although it may have changed: the one that has most
// of its members or of which it has most, and with which it shares more than with any other.
func (s *side) match(id int, other *side) (matched int, found bool) {
	closest := func(from *side, id int) (int, bool) {
		ids := slices.Sorted(maps.Keys(from.shared[id]))
		if len(ids) == 0 {
			return 0, false
		}
		return slices.MaxFunc(ids, func(a, b int) int { return from.shared[id][a] - from.shared[id][b] }), true
	}
	matched, found = closest(s, id)
	if !found {
		return 0, false
	}
	back, _ := closest(other, matched)
	return matched, back == id && 2*s.shared[id][matched] > min(s.sizes[id], other.sizes[matched])
}

type comparison struct {
	was, now *side
	noun     string
}

// overlap counts the members that supernodes share. If either state lacks the table members, equal ids are taken
// to be one supernode.
func (c *comparison) overlap() {
	share := func(was, now, members int) {
		c.was.share(was, now, members)
		c.now.share(now, was, members)
	}
	if len(c.was.members) == 0 || len(c.now.members) == 0 {
		for id, size := range c.was.sizes {
			if c.now.sizes[id] > 0 {
				share(id, id, min(size, c.now.sizes[id]))
			}
		}
		return
	}
	earlier := make(map[string]int, len(c.was.members))
	for _, m := range c.was.members {
		earlier[m.Node] = m.Supernode
	}
	for _, m := range c.now.members {
		if was, stayed := earlier[m.Node]; stayed {
			share(was, m.Supernode, 1)
		}
	}
}

func (c *comparison) merged() (changes []summary.Change) {
	for _, id := range c.now.notable {
		if parts := c.now.parts(id, c.was); parts != nil {
			text := fmt.Sprintf("%s merged into %s.", c.was.describeAll(parts), c.now.describe(id))
			changes = append(changes, summary.Change{Type: "merged", Text: text, Was: parts, Now: []int{id}})
		}
	}
	return changes
}

func (c *comparison) split() (changes []summary.Change) {
	for _, id := range c.was.notable {
		if parts := c.was.parts(id, c.now); parts != nil {
			text := fmt.Sprintf("%s split into %s.", c.was.describe(id), c.now.describeAll(parts))
			changes = append(changes, summary.Change{Type: "split", Text: text, Was: []int{id}, Now: parts})
		}
	}
	return changes
}

// begun tells of the supernodes that the old state lacks: those that mostly came out of one, and the others.
func (c *comparison) begun() (splitOff, born []summary.Change) {
	for _, id := range c.now.notable {
		if _, lasted := c.now.match(id, c.was); lasted || c.now.told[id] {
			continue
		}
		if parent, found := c.now.most(id); found {
			text := fmt.Sprintf("%s split off from “%s”.", c.now.describe(id), c.was.names.Name(parent))
			splitOff = append(splitOff, summary.Change{Type: "split", Text: text, Was: []int{parent}, Now: []int{id}})
		} else {
			born = append(born, summary.Change{Type: "born", Text: fmt.Sprintf("A new %s: %s.", c.noun, c.now.describe(id)), Now: []int{id}})
		}
	}
	return splitOff, born
}

// ended tells of the supernodes that the new state lacks: those that mostly went into one, and the others.
func (c *comparison) ended() (absorbed, dissolved []summary.Change) {
	for _, id := range c.was.notable {
		if _, lasted := c.was.match(id, c.now); lasted || c.was.told[id] {
			continue
		}
		if heir, found := c.was.most(id); found {
			text := fmt.Sprintf("%s merged into %s.", c.was.describe(id), c.now.describe(heir))
			absorbed = append(absorbed, summary.Change{Type: "merged", Text: text, Was: []int{id}, Now: []int{heir}})
			c.now.told[heir] = true
		} else {
			dissolved = append(dissolved, summary.Change{Type: "dissolved", Text: c.was.describe(id) + " dissolved.", Was: []int{id}})
		}
	}
	return absorbed, dissolved
}

// resized tells of supernodes that lasted, and gained or lost a fifth of their members and at least a few.
func (c *comparison) resized() (changes []summary.Change) {
	for _, id := range c.now.notable {
		earlier, lasted := c.now.match(id, c.was)
		before, after := c.was.sizes[earlier], c.now.sizes[id]
		difference := max(before, after) - min(before, after)
		if !lasted || c.now.told[id] || c.was.told[earlier] || difference < leastMembers || 5*difference < max(before, after) {
			continue
		}
		verb := "grew"
		if after < before {
			verb = "shrank"
		}
		changes = append(changes, summary.Change{
			Type: verb, Was: []int{earlier}, Now: []int{id}, Before: new(float64(before)), After: new(float64(after)),
			Text: fmt.Sprintf("“%s” %s from %s to %s nodes.", c.now.names.Name(id), verb, Number(float64(before)), Number(float64(after))),
		})
	}
	slices.SortStableFunc(changes, func(a, b summary.Change) int {
		return cmp.Compare(max(*b.After-*b.Before, *b.Before-*b.After), max(*a.After-*a.Before, *a.Before-*a.After))
	})
	return changes
}

// flows compares the superedges between different named supernodes that lasted without a merge or a split.
func (c *comparison) flows(directed bool) []summary.Change {
	successor, lasted := map[int]int{}, map[int]int{}
	for id := range c.now.names {
		if earlier, found := c.now.match(id, c.was); found && !c.now.told[id] && !c.was.told[earlier] {
			successor[earlier], lasted[id] = id, id
		}
	}
	var amounts [2]map[[2]int]float64
	var totals [2]float64
	for i, state := range []struct {
		superedges []summary.Superedge
		present    map[int]int
	}{{c.was.superedges, successor}, {c.now.superedges, lasted}} {
		amounts[i] = map[[2]int]float64{}
		for _, e := range state.superedges {
			totals[i] += show.Amount(e)
			a, aLasted := state.present[e.A]
			b, bLasted := state.present[e.B]
			if !directed && a > b {
				a, b = b, a
			}
			if aLasted && bLasted && a != b {
				amounts[i][[2]int{a, b}] += show.Amount(e)
			}
		}
	}
	wording := "The flow between “%s” and “%s”"
	if directed {
		wording = "The flow from “%s” to “%s”"
	}
	pairs := maps.Clone(amounts[0])
	maps.Copy(pairs, amounts[1])
	var flows []Flow
	for pair := range pairs { // OfFlows sorts them
		subject := fmt.Sprintf(wording, c.now.names.Name(pair[0]), c.now.names.Name(pair[1]))
		flows = append(flows, Flow{A: pair[0], B: pair[1], Subject: subject, Before: amounts[0][pair], After: amounts[1][pair]})
	}
	return OfFlows(flows, max(totals[0], totals[1]))
}
