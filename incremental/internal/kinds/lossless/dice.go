package lossless

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
)

// dice is a random generator whose whole state is its position.
type dice struct{ position uint64 }

func (d *dice) next() uint64 {
	d.position++
	return splitmix.At(d.position)
}

func (d *dice) below(n int) int { return int((d.next() >> 32) * uint64(n) >> 32) }

func (d *dice) chance(p float64) bool { return float64(d.next()>>11) < p*(1<<53) }

// gumbel draws from the standard Gumbel distribution. Taking the best of scores with such noise added picks each
// in proportion to its exponential, which is annealing's rule.
func (d *dice) gumbel() float64 { return gumbelQuantiles[d.next()%uint64(len(gumbelQuantiles))] }

var gumbelQuantiles = func() (quantiles [1024]float64) {
	for i := range quantiles {
		quantiles[i] = -math.Log(-math.Log((float64(i) + 0.5) / float64(len(quantiles))))
	}
	return quantiles
}()
