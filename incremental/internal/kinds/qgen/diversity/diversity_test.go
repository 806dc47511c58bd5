package diversity

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// measureOf returns a measure with λ = 1 whose population has these values of one attribute.
func measureOf(t *testing.T, values ...event.Value) *Measure {
	g, batch := graph.New(graph.Rules{}), new(event.Batch)
	for i, value := range values {
		if err := batch.Add(&event.Event{Op: event.SetNode, Node: fmt.Sprint(i), Attrs: []event.Attr{{Name: "a", Value: value}}}); err != nil {
			t.Fatal(err)
		}
	}
	g.Apply(batch)
	g.Settle()
	view := g.NewView(graph.Spec{})
	m := New(view, &config.QGen{Diversity: []string{"a"}, EditDistance: []string{"a"}, Lambda: 1})
	for v := range view.Nodes() {
		m.Read(v, true, nil)
	}
	return m
}

func TestDistances(t *testing.T) {
	long := strings.Repeat("abcd", EditLength/4)
	for _, c := range []struct {
		a, b any
		want float64
	}{
		{"kitten", "sitting", 3.0 / 7},
		{"", "abc", 1},
		{"naïve", "naive", 0.2},
		{long, long[1:] + "x", 2.0 / EditLength},
		{long + "x", long + "y", 0},
		{-math.MaxFloat64, math.MaxFloat64, 1},
		{math.Copysign(0, -1), 0.0, 0},
		{"1", 1.0, 1},
		{nil, nil, 0},
		{nil, false, 1},
	} {
		m := measureOf(t, event.ValueOf(c.a), event.ValueOf(c.b))
		if score, got := m.Score(m.population); math.Abs(got-c.want) > 1e-12 || score != 2*got || math.IsNaN(got) {
			t.Errorf("%v and %v are %v apart, want %v", c.a, c.b, got, c.want)
		}
	}
}

func TestTooManyTextsAreComparedForEquality(t *testing.T) {
	values := make([]event.Value, MaxEditTexts+1)
	for i := range values {
		values[i] = event.Text(fmt.Sprint("name ", i))
	}
	m := measureOf(t, values...)
	if got, _ := m.Score(m.population); got != float64(len(values)) || !slices.Equal(m.TooManyTexts(), []string{"a"}) {
		t.Errorf("the score is %v, with %v too many", got, m.TooManyTexts())
	}
	if m.Read(0, false, nil); m.TooManyTexts() != nil {
		t.Errorf("%d texts are still too many", MaxEditTexts)
	}
}
