package ksum

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (

	// A link of the piece is followed if it has at least 1/notableShare of an average link's squares, or if reading
	// the other end's links takes no more than its part of scanSteps.
	notableShare = 4
	scanSteps    = 800
	// scanWindow is the most that is read of one supernode's links.
	scanWindow = 512
	// standIns is how many supernodes that share no neighbour with the piece are drawn, in search of the sparsest.
	standIns = 4
)

// offer is a supernode to join, and the rise in the squared error.
type offer struct {
	target int32
	cost   float64
}

var noOffer = offer{blocks.None, math.Inf(1)}

// ranking is the scratch space of nearest.
type ranking struct {
	overlaps []float64 // by supernode; zero between uses
	scanned  [][]blocks.Link
	// The two that look cheapest, which are then priced exactly. A third rarely wins.
	first, second offer
}

// nearest returns the cheapest supernode that it finds for the piece to join, at its exact cost.
//
// It ranks supernodes by the distance between their mean rows and the piece's, as k-means would, reading
// only the links that weigh in that distance. Then it prices the first two exactly.
func (s *search) nearest(x *piece) offer {
	r := &s.ranking
	r.overlaps = graph.Grown(r.overlaps, s.partition.Limit())
	r.scanned = r.scanned[:0]
	r.first, r.second = noOffer, noOffer
	read := s.scan(x, x.out, s.partition.In) + s.scan(x, x.in, s.partition.Out)
	s.objective.work += int64(read)
	if s.partition.Len() <= 2*read+16 { // one pass over all supernodes is then the cheaper
		s.rankAll(x)
	} else {
		s.rankScanned(x)
		s.objective.work += 3 * int64(read)
	}
	best := noOffer
	for _, o := range [2]offer{r.first, r.second} {
		if o.target != blocks.None {
			o.cost = s.objective.joinCost(x, o.target)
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
	squares := (x.squares + 2*x.inner*x.inner/x.size) / s.objective.sides()
	notable, perLink := squares/(notableShare*float64(len(x.out)+len(x.in))), squares/scanSteps
	for _, link := range links {
		shared, value := &s.objective.sums[link.Other], float64(link.Value)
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
		} else if !s.objective.directed {
			overlaps[link.Other] += density * shared.inner / 2 // its link to itself holds the other half
		}
		for _, peer := range peers {
			overlaps[peer.Other] += density * float64(peer.Value)
		}
		s.ranking.scanned = append(s.ranking.scanned, peers)
		read += len(peers)
	}
	s.objective.work += 3 * int64(len(links))
	return read
}

// estimate returns the cost of joining a supernode, up to a constant, if no column changed.
func (a *rowSums) estimate(size, squares, overlap float64) float64 {
	return ((a.squares+2*a.inner*a.inner*a.inverse)*a.inverse*size - squares - overlap) / (size + a.size)
}

// rankAll ranks every supernode.
func (s *search) rankAll(x *piece) {
	r := &s.ranking
	squares := x.squares + 2*x.inner*x.inner/x.size
	twice := 2 * s.objective.sides()
	bar := math.Inf(1)
	for _, c := range s.partition.Supernodes() {
		if cost := s.objective.sums[c].estimate(x.size, squares, twice*r.overlaps[c]); cost < bar && c != x.home {
			bar = r.admit(offer{c, cost})
		}
		r.overlaps[c] = 0
	}
	s.objective.work += 3 * int64(s.partition.Len())
}

// rankScanned ranks the supernodes that share a neighbour with the piece, and a few that stand in for the rest.
func (s *search) rankScanned(x *piece) {
	r := &s.ranking
	squares := x.squares + 2*x.inner*x.inner/x.size
	twice := 2 * s.objective.sides()
	bar := math.Inf(1)
	rank := func(c int32) {
		if cost := s.objective.sums[c].estimate(x.size, squares, twice*r.overlaps[c]); cost < bar && c != x.home {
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
	ids := s.partition.Supernodes()
	at := s.random.IntN(len(ids) - standIns)
	for _, c := range ids[at : at+standIns] {
		if s.partition.Size(s.sparsest) == 0 || s.objective.sums[c].squaredLength() < s.objective.sums[s.sparsest].squaredLength() {
			s.sparsest = c
		}
		rank(c)
	}
	rank(s.sparsest)
	if s.objective.lagging != blocks.None {
		rank(s.objective.lagging)
	}
}

// squaredLength is the squared length of the supernode's mean row and column.
func (a *rowSums) squaredLength() float64 {
	return (a.squares + 2*a.inner*a.inner*a.inverse) * a.inverse * a.inverse
}

// admit takes an offer that is cheaper than the second, and returns the cost that the next must beat.
func (r *ranking) admit(o offer) float64 {
	switch {
	case o.target == r.first.target || o.target == r.second.target:
	case o.cost < r.first.cost:
		r.first, r.second = o, r.first
	default:
		r.second = o
	}
	return r.second.cost
}
