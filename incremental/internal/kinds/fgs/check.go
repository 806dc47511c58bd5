package fgs

import "slices"

// A new pattern's literals are tested on every group node that their bound on the lead attribute
// admits. Beyond a few free ones, those tests are paid for from a credit that changes earn, so that
// nodes which are hard to tell apart cannot make every batch cost a pass over the graph.
const (
	freeTests      = 4096
	testsPerChange = 8
	testsPerNode   = 24 // the most credit that can be held, and what a build starts with
)

func (d *describer) creditLimit() int64 { return testsPerNode * int64(d.view.NodeCount()) }

// scan finds all group nodes that meet a pattern's literals, and reports whether the pattern is sound.
// A pattern that the credit cannot pay for is not.
func (d *describer) scan(p *pattern) bool {
	candidates := d.scratch[:0]
	for v, lead := range d.lead {
		if lead >= p.floor {
			if candidates = append(candidates, int32(v)); int64(len(candidates)) > freeTests+d.credit {
				return false
			}
		}
	}
	d.scratch, p.passing = candidates, nil
	var strangers []int32
	tests := 0
	for ; tests < len(candidates) && len(strangers) < intrudersEach; tests++ {
		if v := candidates[tests]; p.test.Holds(v) {
			if p.passing = append(p.passing, v); !d.chosen.has(v) {
				strangers = append(strangers, v)
			}
		}
	}
	if d.credit -= int64(max(0, tests-freeTests)); d.sift(p) {
		return true
	}
	d.intruders = append(d.intruders, strangers...)
	d.intruders = d.intruders[max(0, len(d.intruders)-maxIntruders):]
	return false
}

// recheck reports whether a pattern is still sound. Only a touched node can have come to meet its literals.
func (d *describer) recheck(p *pattern, touched []int32) bool {
	meets := func(v int32) bool { return d.lead[v] >= p.floor && p.test.Holds(v) }
	p.passing = slices.DeleteFunc(p.passing, func(v int32) bool { return !meets(v) })
	for _, v := range touched {
		if meets(v) {
			p.passing = append(p.passing, v)
		}
	}
	slices.Sort(p.passing)
	p.passing = slices.Compact(p.passing)
	return d.sift(p)
}

// sift works out a pattern's members from the nodes that meet its literals. The pattern is sound if it
// has some, matches no unselected node, and has lost no member that is still selected.
func (d *describer) sift(p *pattern) bool {
	var members []int32
	suspects := 0
	for _, v := range p.passing {
		d.gen.steps = 4 * traitSteps
		d.gen.start(v)
		found := d.gen.embed(p.arms[:p.traits])
		if !d.chosen.has(v) {
			suspects++
		}
		if d.gen.exhausted() || suspects > maxSuspects || found && !d.chosen.has(v) {
			return false
		}
		if found {
			members = append(members, v)
		}
	}
	for v := range differences(p.members, members) {
		if _, was := slices.BinarySearch(p.members, v); was && d.chosen.has(v) {
			return false
		}
	}
	p.members = members
	return len(members) > 0
}
