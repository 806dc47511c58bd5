package kdag

// depths is the length of a profile. Its last entry stands for every depth from there on, which only
// loosens a bound. Few hierarchies are deeper.
const depths = 16

// roundingMargin keeps a bound that was summed in floating point on its safe side.
const roundingMargin = 1e-6

// estimate sets every node's bound in one pass from the leaves (Equation 4), in O(depths × links).
// A node's profile is the weight at each depth under it, counted once for each path.
func (c *cover) estimate(bottomUp []int32) {
	total := float64(c.total()) / c.measure.scale
	if len(bottomUp) < len(c.hierarchy.nodes) {
		for v := range c.hierarchy.nodes {
			c.estimateAboveCycle(int32(v), total)
		}
	}
	var profiles []float64
	spans := make([]span, len(c.hierarchy.nodes))
	for _, v := range bottomUp {
		var profile [depths]float64
		var size int32
		c.hierarchy.fetch(c.hierarchy.list(v, children))
		for _, child := range c.hierarchy.list(v, children) {
			profile[0] += c.hierarchy.nodes[child].weight
			size = max(size, 1)
			if c.hierarchy.nodes[child].links[children].size == 0 {
				continue
			}
			below := spans[child]
			for depth, weight := range profiles[below.at : below.at+below.size] {
				profile[min(depth+1, depths-1)] += weight
			}
			size = max(size, min(below.size+1, depths))
		}
		spans[v] = span{int32(len(profiles)), size}
		c.setBound(v, profile[:size], total)
		profiles = append(profiles, profile[:size]...)
	}
	c.profiles, c.profileAt = profiles, spans
}

// boundUnderPick bounds the gain of a node that is at some distance from a pick. No weight under the node comes
// nearer by more than that distance, and the deeper it lies, the less that is worth. The paper has no such bound.
func (c *cover) boundUnderPick(v int32, n *node, distance int32) int64 {
	m := c.measure
	if m.linear {
		return linearBound(n.bound, distance, m.nodes)
	}

	own := m.worth(n.weight, 0)
	under := float64(max(0, n.bound-own))
	if m.logConvex { // then the weights one step down gain the largest share of their worth
		under *= 1 - m.factor(1+distance)/m.factor(1)
	}
	if c.profileAt != nil && c.profileAt[v].size > 0 {
		byDepth := 0.0
		for i, weight := range c.profiles[c.profileAt[v].at:][:c.profileAt[v].size] {
			byDepth += weight * (m.factor(int32(i)+1) - m.factor(int32(i)+1+distance))
		}
		under = min(under, byDepth)
	}
	rounding := int64(len(c.hierarchy.nodes)) // each worth is cut to a whole unit
	return min(n.bound, own-m.worth(n.weight, distance)+int64(under*(1+roundingMargin))+rounding)
}

// estimateAboveCycle assumes that all weight beyond the children is two steps away.
func (c *cover) estimateAboveCycle(v int32, total float64) {
	var nearest float64
	for _, child := range c.hierarchy.list(v, children) {
		nearest += c.hierarchy.nodes[child].weight
	}
	c.setBound(v, []float64{nearest, total}, total)
}

// setBound also trims the profile, since no node has more than the total weight under it.
func (c *cover) setBound(v int32, profile []float64, total float64) {
	n := &c.hierarchy.nodes[v]
	n.tight = n.links[children].size == 0
	if n.tight {
		n.bound = c.measure.worth(n.weight, 0)
		return
	}
	bound, left := n.weight*c.measure.scale, total*(1+roundingMargin)
	for depth := range profile {
		profile[depth] = min(profile[depth], left)
		left -= profile[depth]
		bound += profile[depth] * c.measure.factor(int32(depth+1))
	}
	n.bound = int64(bound * (1 + roundingMargin))
}

// tighten replaces bounds by exact gains, as Greedy+ starts by doing, until the work is spent.
func (c *cover) tighten(work int64) {
	for v, limit := 0, c.hierarchy.work+work; v < len(c.hierarchy.nodes) && c.hierarchy.work < limit; v++ {
		if n := &c.hierarchy.nodes[v]; !n.tight {
			n.bound = c.gain(int32(v), 0)
			n.tight = true
		}
	}
}
