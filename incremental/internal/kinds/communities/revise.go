package communities

import (
	"cmp"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// revision is an iteration of Leiden on a copy of one community, with the communities around it as anchors.
// It finds what no single node's move can: a part that belongs elsewhere, a split, or a merge. It may take many
// batches, while the graph moves on, so its result is only a proposal.
type revision struct {
	community int32   // None between revisions
	nodes     []int32 // by vertex: the members when it began
	around    []int32 // by anchor: its community
	search    leiden

	// These invert nodes and around. An entry counts only if that list confirms it, so none is ever cleared.
	vertex, anchor []int32
}

func (r *revision) vertexOf(v int32) (int32, bool) {
	at := r.vertex[v]
	return at, int(at) < len(r.nodes) && r.nodes[at] == v
}

// anchorOf returns the vertex that stands for a community outside, which it adds on first use.
func (r *revision) anchorOf(c int32) int32 {
	if at := r.anchor[c]; int(at) >= len(r.around) || r.around[at] != c {
		r.anchor[c] = int32(len(r.around))
		r.around = append(r.around, c)
	}
	return int32(len(r.nodes)) + r.anchor[c]
}

func (r *revision) index(nodeLimit, communityLimit int) {
	r.vertex, r.anchor = graph.Grown(r.vertex, nodeLimit), graph.Grown(r.anchor, communityLimit)
	for at, v := range r.nodes {
		r.vertex[v] = int32(at)
	}
	for at, c := range r.around {
		r.anchor[c] = int32(at)
	}
}

func (r *revision) abandon() { r.community, r.search.phase = blocks.None, finished }

func (r *revision) state(c *codec.Codec) {
	codec.Int(c, &r.community)
	r.search.state(c)
	if r.community == blocks.None {
		return
	}
	codec.Slice(c, &r.nodes)
	codec.Slice(c, &r.around)
	if r.search.phase == finished { // it has not begun
		r.search.base.state(c)
	}
}

// revise works on the due communities until the steps are spent.
func (s *live) revise(steps int) {
	r := &s.revision
	for steps > 0 {
		if r.community == blocks.None && !s.beginRevision() {
			return
		}
		if r.search.phase == finished {
			steps = s.copyCommunity(steps)
		}
		if r.search.phase == finished {
			return
		}
		steps = r.search.advance(steps)
		if r.search.phase == finished {
			steps -= s.adopt()
			r.community = blocks.None
			steps = s.moveNodes(steps)
		}
	}
}

func (s *live) beginRevision() bool {
	r := &s.revision
	r.community = s.agenda.next()
	if r.community == blocks.None {
		return false
	}
	r.nodes, r.around = append(r.nodes[:0], s.partition.Members(r.community)...), r.around[:0]
	r.search.base.reset()
	r.index(s.view.NodeLimit(), s.partition.Limit())
	return true
}

// copyCommunity goes on copying the members' edges, and starts the search when it has them all.
func (s *live) copyCommunity(steps int) int {
	r := &s.revision
	r.vertex, r.anchor = graph.Grown(r.vertex, s.view.NodeLimit()), graph.Grown(r.anchor, s.partition.Limit())
	base := &r.search.base
	for _, v := range r.nodes[base.size():] {
		if steps <= 0 {
			return steps
		}
		arcs, volume := s.view.Out(v), 0.0
		steps -= copySteps * (len(arcs) + vertexSteps)
		for _, arc := range arcs {
			weight := float64(s.partition.Value(arc.Edge))
			volume += weight
			if weight == 0 {
				continue
			}
			if c := s.partition.Of(arc.Node); c != r.community {
				base.addArc(r.anchorOf(c), weight)
			} else if u, known := r.vertexOf(arc.Node); known {
				base.addArc(u, weight)
			}
		}
		base.addVertex(volume, s.stake(v, volume))
	}
	volumes := make([]float64, len(r.around))
	for i, c := range r.around {
		volumes[i] = s.quality.volumeOf(c)
	}
	r.search.penalty = s.quality.penalty()
	r.search.start(nil, volumes)
	return steps
}

// copySteps is the cost of reading an arc of the graph, whose neighbour is seldom in the cache.
const copySteps = 2

// group is nodes of the revised community that Leiden wants together.
type group struct {
	label int32
	nodes []int32
}

// proposal returns the groups, the largest last. It leaves out nodes that have left the community meanwhile.
func (s *live) proposal() []group {
	r := &s.revision
	var groups []group
	place := make([]int32, len(r.nodes)+len(r.around)) // by label, plus one
	for vertex, v := range r.nodes {
		if s.partition.Of(v) != r.community {
			continue
		}
		label := r.search.result(int32(vertex))
		if place[label] == 0 {
			groups = append(groups, group{label: label})
			place[label] = int32(len(groups))
		}
		g := &groups[place[label]-1]
		g.nodes = append(g.nodes, v)
	}
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(len(a.nodes), len(b.nodes)) })
	return groups
}

// adopt makes those of the proposed moves that raise modularity on the graph as it is now, and returns the steps taken.
func (s *live) adopt() (steps int) {
	r := &s.revision
	groups := s.proposal()
	// The largest group that joins no other community keeps the id.
	keeper := -1
	for i, g := range groups {
		if int(g.label) < len(r.nodes) {
			keeper = i
		}
	}
	for i, g := range groups {
		if i == keeper {
			continue
		}
		to := s.partition.Spare()
		if anchor := int(g.label) - len(r.nodes); anchor >= 0 && s.partition.Size(r.around[anchor]) > 0 {
			to = r.around[anchor]
		}
		gain, arcs := s.gain(g.nodes, to)
		steps += arcs
		if gain > 0 {
			s.transfer(g.nodes, to)
			steps += transferSteps * arcs
		}
	}
	return steps + len(r.nodes)
}

// transferSteps is the cost of moving a node, for each of its arcs.
const transferSteps = 4

// gain returns by how much modularity times m would rise if some nodes of one community moved to another.
// It leaves the nodes in s.leaving.
func (s *live) gain(nodes []int32, to int32) (gain float64, arcs int) {
	s.leaving.Reset()
	for _, v := range nodes {
		s.leaving.Add(v)
	}
	from := s.partition.Of(nodes[0])
	var won, volume int64
	for _, v := range nodes {
		arcs += len(s.view.Out(v))
		for _, arc := range s.view.Out(v) {
			value := s.partition.Value(arc.Edge)
			volume += value
			if c := s.partition.Of(arc.Node); c == to {
				won += value
			} else if c == from && !s.leaving.Has(arc.Node) {
				won -= value
			}
		}
	}
	moving := float64(volume)
	crowding := s.quality.volumeOf(to) - (s.quality.volumeOf(from) - moving)
	return float64(won) - s.quality.penalty()*moving*crowding - tie*moving, arcs
}

// transfer puts the nodes in s.leaving with the community to. If they outnumber all others concerned,
// they keep their id, and the others move.
func (s *live) transfer(nodes []int32, to int32) {
	from := s.partition.Of(nodes[0])
	if len(nodes) <= s.partition.Size(to)+s.partition.Size(from)-len(nodes) {
		s.moveAll(nodes, to)
		return
	}
	joining := slices.Clone(s.partition.Members(to))
	rest := slices.DeleteFunc(slices.Clone(s.partition.Members(from)), s.leaving.Has)
	if len(rest) > 0 {
		s.moveAll(rest, s.partition.Spare())
	}
	if len(joining) > 0 {
		s.moveAll(joining, from)
	}
}
