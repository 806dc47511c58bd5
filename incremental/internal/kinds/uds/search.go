package uds

import (
	"math"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// Work is counted in arcs and blocks read, never in time.
const (
	sweepWork = 12 // about what a sweep of moves takes for each node and edge
	// A new summary anneals for buildWork, and one made anew on a stream for restartWork, or for fewer
	// sweeps if the graph is small.
	buildWork, buildSweeps     = 60_000_000, 150
	restartWork, restartSweeps = 5_000_000, 20
)

// firstHeat is the noise with which annealing starts, in units of the mean node's budget.
const firstHeat = 2

// search minimises the number of supernodes by cheapest merges, moves of single nodes, and splits.
type search struct {
	*core
	pairing  pairing
	splitter splitter

	kept     int
	unranked int     // changes since the kept nodes were chosen
	waiting  []int32 // the nodes next in line to be kept
	suspects []int32 // the nodes that this batch may have left in the wrong supernode

	cursor                  int32 // the next node of the background sweep
	moveCredit, mergeCredit int   // work that the stream has earned
}

func newSearch(c *core) *search {
	return &search{core: c, pairing: pairing{random: c.random}, splitter: splitter{mover: &c.mover}}
}

// Build computes the summary from single nodes.
func (s *search) Build() {
	s.scores.takeFirst(exactWork)
	s.compute()
	s.finish()
}

func (s *search) compute() {
	s.solve(min(buildSweeps*sweepWork*s.scores.size(), buildWork))
}

// solve replaces the summary with one found from single nodes, under the present scores.
// The effort is the work that it may spend on annealing.
func (s *search) solve(effort int) {
	kept, waiting := s.ranking(func(int32) bool { return false })
	s.kept, s.waiting, s.unranked = len(kept), waiting, 0
	q, r := s.start(kept)
	fits := func(l *level) bool { return s.allows(l.damage(r)) }
	s.pairing.rate = r
	q.advance(q.twins(), 0, fits)
	for more := s.settings.Threshold < 1; more; {
		more = s.pairing.shrink(q, triesFor(effort/16, len(q.links)), fits)
	}
	s.adopt(q.of, kept, r)
	if s.settings.Threshold == 1 {
		return
	}
	s.descend(effort)
	uncertain := s.uncertain()
	if uncertain {
		s.certify()
		s.recover()
	}
	if s.anneal(effort, kept); uncertain {
		s.certify()
	}
	s.recover()
}

// triesFor returns how many merges each supernode can try for the work, given the number of links.
func triesFor(work, links int) int { return min(max(work/(links+1), 4), 64) }

// descend alternates sweeps of moves, which free some of the budget, and merges, which spend it, while that pays.
func (s *search) descend(effort int) {
	s.recover()
	for before := math.MaxInt32; s.openCount() > 1 && s.openCount() < before-before/16; {
		before = s.openCount()
		s.sweep(0)
		for made := math.MaxInt32; made > s.openCount()/64 && s.slack() > s.budget()/20; {
			made = s.mergeCheapest(s.Len(), 0, triesFor(effort/64, s.linkCount()), false)
		}
	}
	s.recover()
}

// anneal goes on with noisy moves at a falling heat, and lets a merge overshoot the threshold, since the moves
// after it win much of its cost back. The result is the last state that met the threshold.
func (s *search) anneal(effort int, kept []int32) {
	// Where kept nodes make up most of the supernodes, little is left to gain.
	effort = int(float64(effort) * min(1, 0.1+10*float64(s.openCount())/float64(s.Len()+1)))
	sweeps := float64(effort) / float64(sweepWork*s.scores.size()+1)
	if sweeps < 2 {
		return
	}
	best, start := s.assignment(), s.work
	for spent := 0.0; spent < 1 && s.openCount() > 1; spent = float64(s.work-start) / float64(effort) {
		s.sweep(firstHeat * min(1, sweeps/50) * max(0, 0.9-spent))
		if !s.valid() {
			continue
		}
		tries := triesFor(effort/64, s.linkCount())
		if s.mergeCheapest(s.Len(), 0, tries, false); s.valid() {
			best = s.assignment()
		}
		if s.slack() < s.budget()/float64(s.openCount()) {
			s.mergeCheapest(s.Len(), 0, tries, true)
		}
	}
	if !s.valid() {
		s.adopt(best, kept, s.rate)
	}
}

func (s *search) openCount() int { return s.Len() - s.kept }

// sweep visits every node, at a heat given as a share of the mean node's budget.
func (s *search) sweep(heat float64) {
	each := s.budget() / float64(s.view.NodeCount())
	t := terms{leastGain: each / 1000, founding: math.Inf(1), closing: math.Inf(-1), heat: heat * each}
	for v := range s.view.Nodes() {
		s.visit(v, t)
	}
}

func (s *search) linkCount() (links int) {
	for _, a := range s.Supernodes() {
		if !s.closed[a] {
			links += len(s.Out(a))
		}
	}
	return links
}

func (s *search) openSupernodes() (open []int32) {
	for _, a := range s.Supernodes() {
		if !s.closed[a] {
			open = append(open, a)
		}
	}
	return open
}

// mergeCheapest looks for merges of at most so many supernodes, and makes the cheaper ones while they leave
// the headroom unspent. To overshoot is to make the cheapest whatever it costs.
func (s *search) mergeCheapest(most int, headroom float64, tries int, overshoot bool) (made int) {
	s.settleAll()
	p, open := &s.pairing, s.openSupernodes()
	p.out, p.size, p.closed, p.rate, p.work = s.Out, s.size, s.closed, s.rate, s.Len()
	if most < len(open) {
		s.random.Shuffle(len(open), func(i, j int) { open[i], open[j] = open[j], open[i] })
	}
	proposals := p.propose(open[:min(most, len(open))], open, tries)
	for i, best := range proposals {
		if i > len(proposals)/3 && best.cost > 0 || overshoot && made > 0 {
			break
		}
		if s.Size(best.A) == 0 || s.Size(best.B) == 0 {
			continue
		}
		// Earlier merges may have made this one dearer than the next.
		bound := min(max(0, s.slack()-headroom), 1.5*best.cost)
		if overshoot || best.cost <= bound && s.mergeCost(best.Pair, bound) <= bound {
			s.work += 10 * min(len(s.Out(best.A)), len(s.Out(best.B)))
			s.merge(best.A, best.B)
			made++
		}
	}
	s.work += p.work
	return made
}

func (s *search) mergeCost(pair blocks.Pair, bound float64) float64 {
	s.pairing.load(pair.A)
	defer s.pairing.unload()
	return s.pairing.cost(pair.B, bound)
}

// State saves or loads the summary.
func (s *search) State(c *codec.Codec) {
	s.state(c)
	codec.Slice(c, &s.waiting)
	codec.Int(c, &s.kept)
	codec.Int(c, &s.unranked)
	codec.Int(c, &s.cursor)
	codec.Int(c, &s.moveCredit)
	codec.Int(c, &s.mergeCredit)
}
