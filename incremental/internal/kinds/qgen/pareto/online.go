package pareto

import (
	"math"
	"slices"
)

// finestBox keeps boxes from having no size when ε is 0.
const finestBox = 1e-6

// Online is OnlineQGen (Ma et al., Figure 8). It keeps at most k of a stream of points, one in each
// box of a logarithmic grid that no other box dominates, and a window of the latest that it turned away.
// A point costs O(k), and each rise of ε O(k·(k + window)).
//
// When a point would be the k+1st, the grid's side doubles. The new boxes are unions of the old, so all
// that was ever ε-dominated stays so, which the paper's new ε, a distance, does not ensure.
type Online struct {
	Kept, Window []Point

	k, window int
	side      float64 // of the finest box, in logarithms
	doublings int
}

// NewOnline returns an empty set that starts at epsilon. If k is 0, ε never rises.
func NewOnline(k, window int, epsilon float64) *Online {
	return &Online{k: k, window: window, side: math.Log1p(max(epsilon, finestBox))}
}

// Epsilon returns an ε at which Kept ε-dominates every point offered so far.
func (o *Online) Epsilon() float64 { return math.Expm1(math.Ldexp(o.side, o.doublings)) }

// Offer takes the stream's next point.
func (o *Online) Offer(p Point) {
	o.update(p)
	for o.k > 0 && len(o.Kept) > o.k {
		o.doublings++
		again := slices.Concat(o.Kept, o.Window)
		o.Kept, o.Window = nil, nil
		for _, q := range again {
			o.update(q)
		}
	}
	o.Window = o.Window[max(0, len(o.Window)-o.window):]
}

// box numbers the interval that holds x. Zero has its own, which joins the rest only at an infinite ε.
func (o *Online) box(x float64) int64 {
	if x == 0 {
		return 0
	}
	const farFromZero = 0x555555555555555 // its mixed bits keep a coarse grid's lines away from x = 1
	return (farFromZero + int64(math.Floor(math.Log(x)/o.side))) >> o.doublings
}

func (o *Online) boxCovers(p, q Point) bool {
	return o.box(p.Diversity) >= o.box(q.Diversity) && o.box(float64(p.Coverage)) >= o.box(float64(q.Coverage))
}

// update is the paper's Update (Figure 5). What it turns away or replaces goes to the window.
func (o *Online) update(p Point) {
	for _, q := range o.Kept {
		improves := p.Coverage >= q.Coverage && p.Diversity >= q.Diversity && (p.Coverage > q.Coverage || p.Diversity > q.Diversity)
		if o.boxCovers(q, p) && !improves {
			o.Window = append(o.Window, p)
			return
		}
	}
	o.Kept = append(slices.DeleteFunc(o.Kept, func(q Point) bool {
		replaced := o.boxCovers(p, q)
		if replaced {
			o.Window = append(o.Window, q)
		}
		return replaced
	}), p)
}
