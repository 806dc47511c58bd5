package graph

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

func TestAColumnHoldsMoreValuesThanItKeepsOnce(t *testing.T) {
	random, want := rand.New(rand.NewPCG(1, 1)), make([]event.Value, 5*pageSize)
	var c, loaded column
	for range 20 * len(want) {
		v, n := random.IntN(len(want)), random.IntN(400)
		value := []event.Value{{}, event.Number(float64(n)), event.Text(strings.Repeat("x", n)), {Type: event.TypeBool, Number: float64(n % 2)}}[random.IntN(4)]
		if changed := c.set(int32(v), value); changed != (value != want[v]) {
			t.Fatalf("setting %v over %v reports %v", value, want[v], changed)
		}
		want[v] = value
	}
	if err := codec.Load(codec.Save(nil, c.state), loaded.state); err != nil {
		t.Fatal(err)
	}
	for v, value := range want {
		if got, reloaded := c.get(int32(v)), loaded.get(int32(v)); got != value || reloaded != value {
			t.Fatalf("node %d has %v, and %v after loading; want %v", v, got, reloaded, value)
		}
	}
}
