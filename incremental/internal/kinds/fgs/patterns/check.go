package patterns

import (
	"math"
	"slices"
)

// The nodes that refute a pattern become rivals in later searches. One pattern adds intrudersEach at
// most, so that those of several fit beside each other.
const (
	maxIntruders  = 512
	intrudersEach = 96
)

// recheckSteps is more than the miner had, so that a trait outlasts some growth of the graph.
const recheckSteps = 4 * traitSteps

// scan finds all group nodes that meet a pattern's literals, and reports whether the pattern is sound.
// A pattern that the credit cannot pay for is not.
func (d *Describer) scan(p *Pattern) bool {
	limit := d.credit.Limit()
	if p.minMerit == 0 && d.selection.Census.Total() > limit {
		return false
	}
	candidates := d.scratch[:0]
	for g := range d.selection.Counts {
		candidates = d.selection.AppendByMerit(candidates, g, p.minMerit, limit)
	}
	d.scratch = candidates
	if len(candidates) > limit {
		return false
	}
	slices.Sort(candidates)
	p.passing = nil
	var unselected []int32
	tests := 0
	for _, v := range candidates {
		if len(unselected) == intrudersEach {
			break
		}
		tests++
		if !p.test.Holds(v) {
			continue
		}
		p.passing = append(p.passing, v)
		if !d.selection.Has(v) {
			unselected = append(unselected, v)
		}
	}
	d.credit.Spend(tests)
	sound := d.findMembers(p)
	if !sound {
		d.intruders = append(d.intruders, unselected...)
		d.intruders = d.intruders[max(0, len(d.intruders)-maxIntruders):]
	}
	return sound
}

// recheckAll takes out the patterns that are no longer sound, and returns them.
func (d *Describer) recheckAll(touched []int32) (broken []*Pattern) {
	// Most touched nodes have too little merit for any pattern.
	least := math.Inf(1)
	for _, p := range d.patterns {
		least = min(least, p.minMerit)
	}
	d.scratch = append(d.scratch[:0], touched...)
	touched = slices.DeleteFunc(d.scratch, func(v int32) bool { return !d.selection.MeritAtLeast(v, least) })
	kept := d.patterns[:0]
	for _, p := range d.patterns {
		sound := d.recheck(p, touched)
		if sound {
			kept = append(kept, p)
		} else {
			broken = append(broken, p)
		}
	}
	d.patterns = kept
	return broken
}

// recheck reports whether a pattern is still sound. Only a touched node can have come to meet its literals.
func (d *Describer) recheck(p *Pattern, touched []int32) bool {
	if d.testsID(p) {
		p.setArms(nil)
		p.traitArms = 0
		return false
	}
	meets := func(v int32) bool { return d.selection.MeritAtLeast(v, p.minMerit) && p.test.Holds(v) }
	p.passing = slices.DeleteFunc(p.passing, func(v int32) bool { return !meets(v) })
	for _, v := range touched {
		if meets(v) {
			p.passing = append(p.passing, v)
		}
	}
	slices.Sort(p.passing)
	p.passing = slices.Compact(p.passing)
	return d.findMembers(p)
}

func (d *Describer) testsID(p *Pattern) bool {
	for _, a := range p.Trait() {
		for _, h := range a.Hops {
			if d.vocabulary.TestsNeighbourID(h.Where) {
				return true
			}
		}
	}
	return d.vocabulary.TestsID(p.Where)
}

// findMembers works out a pattern's members from the nodes that meet its literals. The pattern is sound
// if it has some, and matches no unselected node.
func (d *Describer) findMembers(p *Pattern) bool {
	var members []int32
	suspects := 0
	for _, v := range p.passing {
		found, steps := d.search.Find(p.Trait(), v, recheckSteps)
		selected := d.selection.Has(v)
		if !selected {
			suspects++
		}
		if steps > recheckSteps || suspects > maxSuspects || found && !selected {
			return false
		}
		if found {
			members = append(members, v)
		}
	}
	p.Members = members
	return len(members) > 0
}
