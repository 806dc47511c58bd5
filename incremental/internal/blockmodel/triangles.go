package blockmodel

// Triangles is the expected number of triangles. Each counts as the product of its three weights, and in a
// directed graph a triangle is a cycle of three arcs.
type Triangles struct {
	Total   float64
	Density float64   // Total over the number that a complete graph has
	At      []float64 // by group: those that hold one given node
}

// Triangles evaluates the paper's Lemma 7 and Corollaries 2 and 3. It visits only the triples of groups that
// are all tied, in O(blocks^1.5).
func (m *Model) Triangles() Triangles {
	t := Triangles{At: m.cyclesAcrossThreeGroups()}
	orders := 2.0 // in which an undirected triangle is a cycle
	if m.directed {
		orders = 1
	}
	for a, g := range m.groups {
		t.At[a] += (g.size - 1) * (g.size - 2) * g.inner * g.inner * g.inner
		for _, tie := range g.ties {
			other := &m.groups[tie.other]
			t.At[a] += tie.out * tie.in * other.size * (2*(g.size-1)*g.inner + (other.size-1)*other.inner)
		}
		t.At[a] /= orders
		t.Total += t.At[a] * g.size
	}
	t.Total /= 3
	if m.nodes > 2 {
		t.Density = t.Total * 3 * orders / (m.nodes * (m.nodes - 1) * (m.nodes - 2))
	}
	return t
}

// cyclesAcrossThreeGroups returns, by group, the expected cycles through one node and two other groups.
func (m *Model) cyclesAcrossThreeGroups() []float64 {
	// Each tie is kept at the end that has fewer, so that hubs have short lists.
	upward := make([][]tie, len(m.groups))
	for a, g := range m.groups {
		for _, t := range g.ties {
			if others := len(m.groups[t.other].ties); others > len(g.ties) || others == len(g.ties) && int(t.other) > a {
				upward[a] = append(upward[a], t)
			}
		}
	}
	cycles := make([]float64, len(m.groups))
	closing := make([]*tie, len(m.groups))
	for a, ties := range upward {
		for i := range ties {
			closing[ties[i].other] = &ties[i]
		}
		for _, ab := range ties {
			for _, bc := range upward[ab.other] {
				if ac := closing[bc.other]; ac != nil {
					weight := ab.out*bc.out*ac.in + ac.out*bc.in*ab.in
					na := m.groups[a].size
					nb := m.groups[ab.other].size
					nc := m.groups[bc.other].size
					cycles[a] += weight * nb * nc
					cycles[ab.other] += weight * na * nc
					cycles[bc.other] += weight * na * nb
				}
			}
		}
		for _, t := range ties {
			closing[t.other] = nil
		}
	}
	return cycles
}
