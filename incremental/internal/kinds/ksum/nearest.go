package ksum

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// shortlistSize is how many supernodes are priced exactly.
	shortlistSize = 2
	// A link of the piece is followed if it has at least 1/notableShare of an average link's power, or if reading
	// the other end's links takes no more than its part of scanSteps.
	notableShare = 4
	scanSteps    = 800
	// scanWindow is the most that is read of one supernode's links.
	scanWindow = 512
)

// offer is a supernode to join, and the rise in the squared error.
type offer struct {
	target int32
	cost   float64
}

var noOffer = offer{blocks.None, math.Inf(1)}

// ranking is the scratch space of nearest.
type ranking struct {
	overlaps  []float64 // by supernode; zero between uses
	scanned   [][]blocks.Link
	shortlist []offer // cheapest first
}

// nearest returns the cheapest supernode that it finds for the piece to join, at its exact cost.
//
// It ranks supernodes by the distance between their mean rows and the piece's, as k-means would, reading
// only the links that weigh in that distance. Then it prices the first few exactly.
func (s *search) nearest(x *piece) offer {
	r := &s.ranking
	r.overlaps = graph.Grown(r.overlaps, s.Limit())
	r.scanned = r.scanned[:0]
	r.shortlist = r.shortlist[:0]
	for range shortlistSize {
		r.shortlist = append(r.shortlist, noOffer)
	}
	read := s.scan(x, x.out, s.In) + s.scan(x, x.in, s.Out)
	s.work += int64(read)
	if s.Len() <= 2*read+16 {
		s.rankAll(x)
	} else {
		s.rankScanned(x)
		s.work += 3 * int64(read)
	}
	best := noOffer
	for _, o := range r.shortlist {
		if o.target != blocks.None {
			o.cost = s.joinCost(x, o.target)
			if o.cost < best.cost {
				best = o
			}
		}
	}
	return best
}

// scan adds to each supernode's overlap with the piece, on one side. It returns the number of links read.
func (s *search) scan(x *piece, links []blocks.Link, peersAt func(int32) []blocks.Link) (read int) {
	overlaps := s.ranking.overlaps
	power := (x.power + 2*x.inner*x.inner/x.size) / s.sides()
	notable, perLink := power/(notableShare*float64(len(x.out)+len(x.in))), power/scanSteps
	for _, link := range links {
		shared, value := &s.accounts[link.Other], float64(link.Value)
		if link.Other == x.home && x.links == nil {
			value = x.inner
		}
		peers := peersAt(link.Other)
		density := value * shared.inverse
		if value*density < min(notable, perLink*float64(len(peers))) {
			continue
		}
		if len(peers) > scanWindow {
			peers = peers[s.random.IntN(len(peers)-scanWindow+1):][:scanWindow]
		} else if !s.directed {
			overlaps[link.Other] += density * shared.inner / 2 // its link to itself holds the other half
		}
		for _, peer := range peers {
			overlaps[peer.Other] += density * float64(peer.Value)
		}
		s.ranking.scanned = append(s.ranking.scanned, peers)
		read = read + len(peers)
	}
	s.work += 3 * int64(len(links))
	return read
}

// estimate returns the cost of joining a supernode, up to a constant, if no column changed.
func (a *account) estimate(size, power, overlap float64) float64 {
	return ((a.power+2*a.inner*a.inner*a.inverse)*a.inverse*size - power - overlap) / (size + a.size)
}

func (s *search) rankAll(x *piece) {
	r := &s.ranking
	power := x.power + 2*x.inner*x.inner/x.size
	twice := 2 * s.sides()
	bar := math.Inf(1)
	for _, c := range s.Supernodes() {
		if cost := s.accounts[c].estimate(x.size, power, twice*r.overlaps[c]); cost < bar && c != x.home {
			bar = r.admit(offer{c, cost})
		}
		r.overlaps[c] = 0
	}
	s.work += 3 * int64(s.Len())
}

// rankScanned ranks the supernodes that share a neighbour with the piece, and a few that stand in for the rest.
func (s *search) rankScanned(x *piece) {
	r := &s.ranking
	power := x.power + 2*x.inner*x.inner/x.size
	twice := 2 * s.sides()
	bar := math.Inf(1)
	rank := func(c int32) {
		if cost := s.accounts[c].estimate(x.size, power, twice*r.overlaps[c]); cost < bar && c != x.home {
			bar = r.admit(offer{c, cost})
		}
		r.overlaps[c] = 0
	}
	for _, peers := range r.scanned {
		for _, peer := range peers {
			if r.overlaps[peer.Other] != 0 {
				rank(peer.Other)
			}
		}
	}
	for _, link := range x.out {
		if r.overlaps[link.Other] != 0 {
			rank(link.Other)
		}
	}
	ids := s.Supernodes()
	at := s.random.IntN(len(ids) - 4)
	for _, c := range ids[at : at+4] {
		if s.Size(s.faintest) == 0 || s.accounts[c].brightness() < s.accounts[s.faintest].brightness() {
			s.faintest = c
		}
		rank(c)
	}
	rank(s.faintest)
	if s.lagging != blocks.None {
		rank(s.lagging)
	}
}

// brightness is the squared length of the supernode's mean row and column.
func (a *account) brightness() float64 {
	return (a.power + 2*a.inner*a.inner*a.inverse) * a.inverse * a.inverse
}

// admit puts an offer on the shortlist, and returns the cost that the next must beat.
func (r *ranking) admit(o offer) float64 {
	at := len(r.shortlist) - 1
	for _, listed := range r.shortlist {
		if listed.target == o.target {
			return r.shortlist[at].cost
		}
	}
	for ; at > 0 && o.cost < r.shortlist[at-1].cost; at-- {
		r.shortlist[at] = r.shortlist[at-1]
	}
	r.shortlist[at] = o
	return r.shortlist[len(r.shortlist)-1].cost
}
