package profile

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/topk"
)

// ranking holds the heaviest supernodes without ordering the others. Invariant: no supernode outside it has a
// key above outside, and at least the promised number inside it have, or all that weigh anything are inside.
type ranking struct {
	promised int
	weigh    func(s int32) int // 0 for a supernode that is not to be ranked
	chosen   []int32           // in rising order
	outside  int64
	grown    bool // in this batch
}

// A ranking takes in this many more than it promises, and lets a member fall twice as far before it drops it,
// so that it is seldom chosen again, and rows seldom come and go.
const rankingSlack = 6

// key orders supernodes by weight, and equal ones by rising id. It is 0 for one that weighs nothing.
func (r *ranking) key(s int32) int64 {
	weight := r.weigh(s)
	if weight == 0 {
		return 0
	}
	return int64(weight)<<32 | int64(math.MaxInt32-s)
}

func (r *ranking) has(s int32) bool {
	_, found := slices.BinarySearch(r.chosen, s)
	return found
}

// consider notes that a supernode's weight may have risen.
func (r *ranking) consider(s int32) {
	key := r.key(s)
	if key <= r.outside {
		return
	}
	place, inside := slices.BinarySearch(r.chosen, s)
	switch {
	case inside:
	case r.outside == 0 && len(r.chosen) < r.promised:
		r.chosen, r.grown = slices.Insert(r.chosen, place, s), true
	default:
		r.outside = key
	}
}

// repair restores the invariant, and reports whether the ranking's members may have changed.
func (r *ranking) repair(partition Partition) bool {
	count, grown := len(r.chosen), r.grown
	r.grown = false
	r.chosen = slices.DeleteFunc(r.chosen, func(s int32) bool { return r.weigh(s) == 0 })
	ahead := 0
	for _, s := range r.chosen {
		if r.key(s) > r.outside {
			ahead++
		}
	}
	if r.outside == 0 || ahead >= r.promised {
		return grown || len(r.chosen) < count
	}
	r.choose(partition.Supernodes())
	return true
}

// choose ranks all supernodes.
func (r *ranking) choose(supernodes []int32) {
	admitted, kept := r.promised+rankingSlack, r.promised+2*rankingSlack
	first := topk.New(kept+1, func(a, b int64) int { return cmp.Compare(b, a) })
	for _, s := range supernodes {
		if key := r.key(s); key > 0 {
			first.Offer(key)
		}
	}
	var chosen []int32
	r.outside = 0
	for place, key := range first.Sorted() {
		s := math.MaxInt32 - int32(key)
		if place < admitted || place < kept && r.has(s) {
			chosen = append(chosen, s)
		} else {
			r.outside = max(r.outside, key)
		}
	}
	slices.Sort(chosen)
	r.chosen = chosen
}
