// Package splitmix turns numbers into random-looking ones without any state, by SplitMix64 (Steele, Lea and Flood).
package splitmix

// Golden is 2⁶⁴ over the golden ratio, the generator's step. Multiplying by it spreads near numbers evenly.
const Golden = 0x9e3779b97f4a7c15

// Mix is the generator's finaliser: a bijection in which each bit of x changes about half of the result's.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// At returns the generator's i-th number, counted from 0, when its seed is 0.
func At(i uint64) uint64 { return Mix((i + 1) * Golden) }
