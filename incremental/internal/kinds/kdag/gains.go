package kdag

import "slices"

// knownGain is a node's exact gain after the first so many picks, and so a bound on its gain after more.
// Repairs keep it exact for as long as those picks stay the same set.
type knownGain struct {
	gain  terms
	after int32
	idle  int32 // selections since it was last of use
}

// knownGains are those of one node.
type knownGains struct {
	node  int32
	gains []knownGain
}

// maxIdle balances the cost of keeping a gain exact against that of computing it again.
const maxIdle = 8

// bestBound returns the best bound on v's gain after so many picks, and whether it is exact.
func (s *selector) bestBound(v, after int32) (bound int64, exact bool) {
	n := &s.hierarchy.nodes[v]
	distance := s.cover.stacks.distanceAfter(n, after)
	if n.links[children].size == 0 {
		return s.measure.value(s.cover.rise(v, n, distance, 0)), true
	}
	bound = n.bound
	if distance != far {
		bound = s.cover.boundUnderPick(v, n, distance)
	}
	var latest *knownGain
	for i, gains := 0, s.cachedGains(n); i < len(gains); i++ {
		if at := &gains[i]; at.after <= after && s.holds(at) && (latest == nil || at.after > latest.after) {
			latest = at
		}
	}
	if latest == nil {
		return bound, n.tight && after == 0 && !s.measure.linear
	}
	latest.idle = 0
	if latest.after == after {
		return s.measure.value(latest.gain), true
	}
	return min(bound, s.measure.value(latest.gain)), false
}

func (s *selector) cachedGains(n *node) []knownGain {
	if n.cached == 0 {
		return nil
	}
	return s.cache[n.cached-1].gains
}

// holds reports whether a gain was computed or checked in this selection, or is about picks that it kept.
func (s *selector) holds(n *knownGain) bool {
	return n.idle == 0 || int(n.after) < len(s.unchanged) && s.unchanged[n.after]
}

// remember keeps v's gain after so many picks.
func (s *selector) remember(v, after int32, gain terms) {
	n := &s.hierarchy.nodes[v]
	if after == 0 {
		n.bound, n.tight = gain.units, true
		if !s.measure.linear {
			return // the bound is the gain
		}
	}
	if n.cached == 0 {
		s.cache = append(s.cache, knownGains{node: v})
		n.cached = int32(len(s.cache))
	}
	gains := &s.cache[n.cached-1].gains
	*gains = append(*gains, knownGain{gain: gain, after: after})
}

// ageCache ends a selection: it drops the gains that no longer hold or have long been idle.
func (s *selector) ageCache() {
	kept := s.cache[:0]
	for _, entry := range s.cache {
		n := &s.hierarchy.nodes[entry.node]
		entry.gains = slices.DeleteFunc(entry.gains, func(at knownGain) bool { return !n.listed || !s.holds(&at) || at.idle >= maxIdle })
		for i := range entry.gains {
			entry.gains[i].idle++
		}
		n.cached = 0
		if len(entry.gains) > 0 {
			kept = append(kept, entry)
			n.cached = int32(len(kept))
		}
	}
	clear(s.cache[len(kept):])
	s.cache = kept
}
