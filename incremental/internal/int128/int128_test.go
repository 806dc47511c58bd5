package int128

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestSumsOfProductsEqualThoseOfMathBig(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	draw := func() int64 { return int64(random.Uint64()) >> (1 + random.IntN(63)) }
	for range 1000 {
		a, b, c, d := draw(), draw(), draw(), draw()
		exact := new(big.Int).Mul(big.NewInt(a), big.NewInt(b))
		exact.Sub(exact, new(big.Int).Mul(big.NewInt(c), big.NewInt(d)))
		want, _ := exact.Float64()
		got := Product(a, b).Minus(Product(c, d))
		if math.Abs(got.Float()-want) > 1e-15*math.Abs(want) || got != Product(a, b).Plus(Product(-c, d)) {
			t.Fatalf("%d·%d − %d·%d is %v, not %v", a, b, c, d, got.Float(), want)
		}
	}
}
