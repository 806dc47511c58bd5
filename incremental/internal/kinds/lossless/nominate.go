package lossless

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// So many of a node's neighbours each vote for at most so many of their own, and so many winners are priced.
// Larger numbers find no more for the steps that they take.
const voters, ballot, nominees = 4, 24, 4

// nominator finds supernodes whose neighbours are like the mover's.
type nominator struct {
	pricer *pricer
	dice   *dice

	votes   []float32 // by node or by supernode; zero between two polls
	voted   []int32
	winners []int32

	supernodes []int32 // the result
	partner    int32   // a like node that is not alone, or None
}

// nominate fills supernodes and partner for the mover v, which has an edge. Voting for supernodes finds the one that
// suits v best. Voting for nodes finds a like node even inside a large supernode that is unlike v.
func (n *nominator) nominate(v int32) {
	p := n.pricer
	n.votes = graph.Grown(n.votes, max(len(p.near), p.view.NodeLimit()))
	n.supernodes, n.partner = n.supernodes[:0], graph.None
	if n.dice.chance(0.5) {
		n.pollSupernodes(v)
		for _, s := range n.count(p.home) {
			n.offer(v, s)
		}
	} else {
		n.pollNodes(v)
		for _, u := range n.count(v) {
			n.offer(v, p.partition.Of(u))
			n.offerPartner(u)
		}
	}
	// A walk of two steps finds a supernode in proportion to its size, as a hub's thousand leaves need.
	u, side := n.neighbour(v, n.dice.below(p.degree(v)))
	back := p.arcs(u, p.sides-1-side)
	p.steps -= 2 * rowSteps
	n.supernodes = n.supernodes[:min(nominees, len(n.supernodes))]
	n.offer(v, p.partition.Of(back[n.dice.below(len(back))].Node))
}

func (n *nominator) offer(v, s int32) {
	if s != n.pricer.home && !slices.Contains(n.supernodes, s) && n.affordable(v, s) {
		n.supernodes = append(n.supernodes, s)
	}
}

// offerPartner mostly takes the first that it can, and sometimes passes, so that one bad partner hides no other.
func (n *nominator) offerPartner(u int32) {
	const taken = 0.6
	if n.partner == graph.None && n.pricer.near[n.pricer.partition.Of(u)].size > 1 && n.dice.chance(taken) {
		n.partner = u
	}
}

// affordable passes over a supernode with far more links than v has, so often that pricing it costs v's degree on average.
func (n *nominator) affordable(v, s int32) bool {
	links := 0
	for side := range n.pricer.sides {
		links += len(n.pricer.row(s, side))
	}
	limit := n.pricer.degree(v) + 2
	return links <= limit || n.dice.below(links) < limit
}

// neighbour returns a node's neighbour by its place under the degree, and the side on which it lies.
func (n *nominator) neighbour(v int32, at int) (u int32, side int) {
	out := n.pricer.view.Out(v)
	if at < len(out) {
		return out[at].Node, outward
	}
	return n.pricer.view.In(v)[at-len(out)].Node, inward
}

// eachVoter calls vote with a few different neighbours of v, and the side of each on which v lies.
func (n *nominator) eachVoter(v int32, vote func(u int32, side int)) {
	degree := n.pricer.degree(v)
	count, first := min(voters, degree), n.dice.below(degree)
	for i := range count {
		u, side := n.neighbour(v, (first+i*degree/count)%degree)
		vote(u, n.pricer.sides-1-side)
	}
}

// window returns at most a ballot of a list. Lists grow in the order of the stream, so windows that start at the same
// fraction, which is of 2³², tend to overlap.
func window[T any](list []T, fraction uint64) []T {
	if len(list) <= ballot {
		return list
	}
	return list[fraction*uint64(len(list)-ballot+1)>>32:][:ballot]
}

func (n *nominator) pollNodes(v int32) {
	fraction := n.dice.next() >> 32
	n.eachVoter(v, func(u int32, side int) {
		arcs := window(n.pricer.arcs(u, side), fraction)
		n.pricer.steps -= 2*len(arcs) + 2*rowSteps
		weight := 1 + float32(n.dice.below(256))/1024 // uneven, to break ties
		for _, arc := range arcs {
			n.vote(arc.Node, weight)
		}
		n.vote(u, 1) // in a clique, neighbours are alike
	})
}

func (n *nominator) pollSupernodes(v int32) {
	p := n.pricer
	n.eachVoter(v, func(u int32, side int) {
		voter := p.partition.Of(u)
		links := window(p.row(voter, side), n.dice.next()>>32)
		p.steps -= 2*len(links) + 2*rowSteps
		for _, link := range links {
			n.vote(link.Other, density(link, p.near[voter].size, p.near[link.Other].size))
		}
		n.vote(voter, 0.5)
	})
}

func density(link blocks.Link, size, otherSize int32) float32 {
	return float32(link.Count) / (float32(max(1, size)) * float32(max(1, otherSize)))
}

func (n *nominator) vote(candidate int32, weight float32) {
	if n.votes[candidate] == 0 {
		n.voted = append(n.voted, candidate)
	}
	n.votes[candidate] += weight
}

// count ends a poll, and returns its winners but one, the best first. There are spare ones, as some will be passed over.
func (n *nominator) count(except int32) []int32 {
	const kept = 2 * nominees
	winners := n.winners[:0]
	// Starting anywhere gives equal candidates equal chances.
	start := n.dice.below(len(n.voted))
	for _, some := range [2][]int32{n.voted[start:], n.voted[:start]} {
		for _, c := range some {
			at := len(winners)
			for at > 0 && n.votes[c] > n.votes[winners[at-1]] {
				at--
			}
			if at == kept || c == except {
				continue
			}
			if len(winners) < kept {
				winners = append(winners, c)
			}
			copy(winners[at+1:], winners[at:])
			winners[at] = c
		}
	}
	for _, c := range n.voted {
		n.votes[c] = 0
	}
	n.voted, n.winners = n.voted[:0], winners
	return winners
}
