package utility

import (
	"math"
	"math/bits"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
)

// A Spread keeps as many runs as spreadWork tosses of a coin allow, within these bounds. A large spread
// is dear, and varies little from run to run.
const (
	FewestRuns = 8
	mostRuns   = 256 // the standard error is then a sixteenth of a run's deviation
	spreadWork = 1 << 25
)

// Spread measures the expected spread of the selected nodes, as the mean of some runs of the cascade.
// Its coins are others than those that the selection has seen, so the mean is not flattered by the choice.
//
// It keeps the nodes that each run reaches, which follow from the view and the sources alone, and mends a
// run only where a changed edge's coin is live or a source comes or goes.
type Spread struct {
	view *graph.View
	coin coin
	seed uint64

	sources  []int32 // sorted
	isSource intset.Bits
	reached  [][mostRuns / 64]uint64 // by node: the runs that reach it
	runs     []run

	stack      []int32
	back, sure intset.Marks
}

type run struct {
	salt uint64
	size int   // the nodes reached
	work int64 // their out-edges
	// The live edges that this batch added or removed at a node that the run reached.
	opened []opening
	cut    []int32 // their heads
}

type opening struct{ tail, head int32 }

// NewSpread simulates the cascade from the sources, which are sorted. If runs is 0, it chooses how often.
func NewSpread(view *graph.View, o Options, sources []int32, runs int) *Spread {
	s := &Spread{view: view, coin: newCoin(o.Settings.Probability), seed: splitmix.Mix(^splitmix.At(o.Seed))}
	s.reached = graph.Grown(s.reached, view.NodeLimit())
	s.setSources(sources)
	for range runs {
		s.addRun()
	}
	if runs == 0 {
		s.addRuns()
	}
	return s
}

// Runs returns the number of runs.
func (s *Spread) Runs() int { return len(s.runs) }

// Estimate returns the mean number of nodes reached, the sources included, and its standard error.
func (s *Spread) Estimate() (mean, standardError float64) {
	sizes := make([]float64, len(s.runs))
	for i := range s.runs {
		sizes[i] = float64(s.runs[i].size)
	}
	mean, deviation := meanAndDeviation(sizes)
	return mean, deviation / math.Sqrt(float64(len(sizes)))
}

func meanAndDeviation(xs []float64) (mean, deviation float64) {
	for _, x := range xs {
		mean += x
	}
	mean /= float64(len(xs))
	squares := 0.0
	for _, x := range xs {
		squares += float64((x - mean) * (x - mean)) // the conversion forbids a fused multiply-add
	}
	return mean, math.Sqrt(squares / float64(len(xs)-1))
}

func (s *Spread) setSources(sources []int32) (came, went []int32) {
	for v := range intset.Differences(s.sources, sources) {
		s.isSource.Flip(v)
		if s.isSource.Has(v) {
			came = append(came, v)
		} else {
			went = append(went, v)
		}
	}
	s.sources = slices.Clone(sources)
	return came, went
}

func (s *Spread) work() int64 {
	var work int64
	for i := range s.runs {
		work += s.runs[i].work
	}
	return work
}

func (s *Spread) addRuns() {
	for work := s.work(); len(s.runs) < FewestRuns || len(s.runs) < mostRuns && work < spreadWork/2; {
		s.addRun()
		work += s.runs[len(s.runs)-1].work
	}
}

func (s *Spread) addRun() {
	i := len(s.runs)
	s.runs = append(s.runs, run{salt: splitmix.Mix(s.seed + uint64(i)*splitmix.Golden)})
	for _, v := range s.sources {
		s.reach(i, v)
	}
}

// forget clears the runs from first up to end.
func (s *Spread) forget(first, end int) {
	var mask [mostRuns / 64]uint64
	for i := first; i < end; i++ {
		mask[i>>6] |= 1 << (i & 63)
		s.runs[i].size, s.runs[i].work = 0, 0
	}
	for v := range s.reached {
		for w, word := range mask {
			s.reached[v][w] &^= word
		}
	}
}

// Follow keeps up with a batch, after which these are the sources.
func (s *Spread) Follow(change *graph.Change, sources []int32) {
	s.reached = graph.Grown(s.reached, s.view.NodeLimit())
	eachArc(s.view, change.Added, func(tail, head, edge int32) {
		s.eachLiveRun(tail, edge, 1, func(r *run) { r.opened = append(r.opened, opening{tail, head}) })
	})
	eachArc(s.view, change.Removed, func(tail, head, edge int32) {
		s.eachLiveRun(tail, edge, -1, func(r *run) { r.cut = append(r.cut, head) })
	})
	came, went := s.setSources(sources)
	var work int64
	for i := range s.runs {
		if i >= FewestRuns && work > spreadWork {
			// A quarter more go than must, so that a growing graph does not come here in every batch.
			kept := max(FewestRuns, i-i/4)
			s.forget(kept, len(s.runs))
			s.runs = s.runs[:kept]
			return
		}
		s.mend(i, came, went)
		work += s.runs[i].work
	}
	s.addRuns()
}

// eachLiveRun counts an edge in or out of the work of the runs that reach its tail, and visits those in
// which it is live.
func (s *Spread) eachLiveRun(tail, edge int32, step int64, visit func(*run)) {
	for w, word := range s.reached[tail] {
		for ; word != 0; word &= word - 1 {
			r := &s.runs[w<<6+bits.TrailingZeros64(word)]
			r.work += step
			if s.coin.live(r.salt, edge) {
				visit(r)
			}
		}
	}
}

// mend first takes from a run the nodes that it no longer reaches by way of those that it reached, and
// then spreads from all that is new.
func (s *Spread) mend(i int, came, went []int32) {
	r := &s.runs[i]
	done := s.retreat(i, append(r.cut, went...))
	if !done {
		s.forget(i, i+1)
		came = s.sources
	}
	for _, v := range came {
		s.reach(i, v)
	}
	for _, o := range r.opened {
		if s.has(i, o.tail) {
			s.reach(i, o.head)
		}
	}
	r.opened, r.cut = r.opened[:0], r.cut[:0]
}

func (s *Spread) has(i int, v int32) bool { return s.reached[v][i>>6]>>(i&63)&1 != 0 }

// flip adds a node to a run, with a step of 1, or takes it out, with −1.
func (s *Spread) flip(i int, v int32, step int) {
	s.reached[v][i>>6] ^= 1 << (i & 63)
	s.runs[i].size += step
	s.runs[i].work += int64(step * len(s.view.Out(v)))
}

// reach adds a node to a run, and all that the run spreads to from there.
func (s *Spread) reach(i int, v int32) {
	if s.has(i, v) {
		return
	}
	salt := s.runs[i].salt
	s.flip(i, v, 1)
	for s.stack = append(s.stack[:0], v); len(s.stack) > 0; {
		u := s.stack[len(s.stack)-1]
		s.stack = s.stack[:len(s.stack)-1]
		for _, arc := range s.view.Out(u) {
			if s.coin.live(salt, arc.Edge) && !s.has(i, arc.Node) {
				s.flip(i, arc.Node, 1)
				s.stack = append(s.stack, arc.Node)
			}
		}
	}
}

// retreat takes out of a run the doubted nodes that no source leads to, and doubts those that they led
// to. It gives up, and reports false, once it has cost more than the whole run would.
func (s *Spread) retreat(i int, doubted []int32) bool {
	defer s.sure.Reset()
	salt := s.runs[i].salt
	steps := s.runs[i].work + int64(len(s.reached))
	for len(doubted) > 0 && steps >= 0 {
		v := doubted[len(doubted)-1]
		doubted = doubted[:len(doubted)-1]
		if !s.has(i, v) {
			continue
		}
		found, cost := s.searchBack(i, v)
		steps -= cost
		if found {
			s.sure.Add(v)
			continue
		}
		for _, u := range s.back.List() {
			s.flip(i, u, -1)
			for _, arc := range s.view.Out(u) {
				if s.coin.live(salt, arc.Edge) {
					doubted = append(doubted, arc.Node)
				}
			}
		}
	}
	return len(doubted) == 0
}

// searchBack looks for a source along live edges into v, among the nodes of the run. It leaves in back
// those that it came by.
func (s *Spread) searchBack(i int, v int32) (found bool, cost int64) {
	s.back.Reset()
	s.back.Add(v)
	if s.isSource.Has(v) || s.sure.Has(v) {
		return true, 0
	}
	for done := 0; done < s.back.Len(); { // the list grows meanwhile
		u := s.back.List()[done]
		done++
		for _, arc := range s.view.In(u) {
			cost++
			if !s.coin.live(s.runs[i].salt, arc.Edge) || !s.has(i, arc.Node) {
				continue
			}
			if s.isSource.Has(arc.Node) || s.sure.Has(arc.Node) {
				return true, cost
			}
			s.back.Add(arc.Node)
		}
	}
	return false, cost
}
