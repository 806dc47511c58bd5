package uds

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// auditSources is the size of one audit that is done at once, and auditWindow the number of those that
	// certify the utility. The audit of a stepwise round has about three times the sources, so roundWindow do.
	auditSources, auditWindow, roundWindow = 4, 16, 6
	// batchAudits is the most audits in one batch. Sources earned beyond them go straight into the scores.
	batchAudits = 8
	// turnoverSources is the number of sources that a stream earns while all edges of a large graph change.
	// A graph of up to about tinyGraph nodes and edges earns tinySources more.
	turnoverSources, tinySources, tinyGraph = 160, 8000, 30_000
	// alarmSources is the least number drawn at once when the scores are known to be far off.
	alarmSources = 48
	// mostSources bounds the sources that one batch can earn.
	mostSources = 512
	// A sample's weight falls by a factor of e when a share of the edges as large as memory has changed, or a
	// share of the paths as large as pathMemory has been rerouted at a stroke.
	memory, pathMemory = 0.2, 0.05
	// estimateSlack is how far the true utility may lie under the published one.
	estimateSlack = 0.02
)

// sampled is the state of sampled betweenness. A search exploits the errors of the scores that it sees, so
// each new source first audits the summary as it stands, and only later enters the scores.
type sampled struct {
	sampler   sampler   // draws sources at once
	traversal traversal // draws them stepwise
	drawing   func()    // waits for the traversal, if that is at work
	mayFinish bool      // that work may complete the round

	fresh   sample  // the sources that no search has seen
	sources float64 // the weight of the scores in use
	exact   bool    // fresh has every source
	owed    float64 // sources earned and not yet drawn

	hurriedRounds int // still to come, in answer to an alarm

	audits  []audit
	caution float64 // the factor, 1 or more, by which the audits say the memo understates what is lost
}

// audit is the share of all importance that a summary lost, by unseen sources and by the memo.
type audit struct{ found, claimed float64 }

// firstEffort returns the sources for a new summary: all if that is within exactWork, else half as much work,
// but enough for a useful estimate and no more than make it a close one.
func (s *importance) firstEffort(exactWork int) int {
	nodes, edges := s.view.NodeCount(), max(1, s.view.EdgeCount())
	if nodes*edges <= exactWork {
		return nodes
	}
	return min(max(exactWork/edges/2, alarmSources), 2048)
}

// earnSources follows a batch. A new edge was not there for the fresh sources, so it gets its provisional share.
func (s *importance) earnSources(change *graph.Change) {
	fresh := &s.sampled.fresh
	fresh.flow = graph.Grown(fresh.flow, s.view.EdgeLimit())
	for _, e := range change.Removed {
		fresh.total -= float64(fresh.flow[e.ID])
		fresh.flow[e.ID] = 0
	}
	mean := float32(max(0, fresh.total) / float64(max(1, s.view.EdgeCount())))
	for _, e := range change.Added {
		fresh.flow[e.ID] = 0
		if !s.pass.active || e.ID >= s.pass.next {
			fresh.flow[e.ID] = s.edge[e.ID] * mean
			fresh.total += float64(fresh.flow[e.ID])
		}
	}
	changed := float64(len(change.Added)+len(change.Removed)) / float64(max(1, s.view.EdgeCount()))
	s.sampled.owed = min(s.sampled.owed+changed*s.turnover(), mostSources)
}

// turnover returns the sources that a stream earns while all edges change.
func (s *importance) turnover() float64 {
	// A source costs the graph's size. The bonus therefore falls with its square, and past twice
	// tinyGraph with its cube, so that it adds next to nothing to a large graph's cost for each change.
	size := float64(s.size()) / tinyGraph
	large := float64(turnoverSources)
	if s.sampled.auditsAgree() {
		large /= 2
	}
	return large + tinySources/(1+size*size*max(1, size/2))
}

// roundSources returns the number of sources that a stepwise round draws.
func (s *importance) roundSources() float64 { return max(auditSources, s.interval()*s.turnover()) }

func (s *sampled) hasDrawn(sources float64) bool {
	return s.traversal.stage == idle && s.fresh.sources >= sources
}

// startDrawing draws the batch's share of a stepwise round's sources on the other core. The moves need none of what
// that touches, and nor does the graph's next batch.
func (s *importance) startDrawing() {
	if s.measure != byBetweenness || s.pass.active || s.view.EdgeCount() == 0 {
		return
	}
	t, fresh := &s.sampled.traversal, &s.sampled.fresh
	wanted := s.roundSources()
	earned := s.pace / drawingShare * wanted
	// In a dense graph a source takes far fewer steps than it is allowed.
	s.sampled.mayFinish = fresh.sources+3*earned >= wanted
	credit := max(1+int(earned*sourceWork(s.view)), s.leastSteps)
	random := rand.New(rand.NewPCG(s.random.Uint64(), 0))
	s.sampled.drawing = s.view.Meanwhile(func() {
		for credit > 0 && !s.sampled.hasDrawn(wanted) {
			if t.stage == idle {
				credit--
				t.start(random.Int32N(int32(s.view.NodeLimit())), s.view.NodeLimit(), fresh)
			}
			credit -= t.advance(credit, fresh)
		}
	})
}

// drawn reports whether the round has all its sources. It waits for the drawing only if that may be so.
func (s *importance) drawn() bool {
	if s.sampled.drawing != nil && !s.sampled.mayFinish {
		return false
	}
	s.sampled.await()
	return s.sampled.hasDrawn(s.roundSources())
}

// await must come before any use of the traversal, the fresh sample or the landmarks.
func (s *sampled) await() {
	if s.drawing != nil {
		s.drawing()
		s.drawing = nil
	}
}

// abandonRound leaves a stepwise round in a state from which one can be done at once.
func (s *importance) abandonRound() {
	s.sampled.traversal.advance(math.MaxInt, &s.sampled.fresh)
	if !s.pass.active {
		return
	}
	for edge := s.pass.next; int(edge) < s.view.EdgeLimit(); edge++ {
		s.blendEdge(edge, s.pass.blend)
	}
	s.sampled.fresh.forget()
}

// spendSurplus draws the sources that the next audits will not need. After an alarm it draws more.
func (s *importance) spendSurplus() {
	const reserve = batchAudits * auditSources
	owed := &s.sampled.owed
	if s.watch.farOff() || s.hurried() {
		s.fadeRerouted()
		s.sampled.hurriedRounds = 0
		s.sampled.audits = nil
		clear(s.sampled.fresh.flow)
		s.sampled.fresh.forget()
		*owed = max(*owed, alarmSources+reserve)
	}
	switch {
	case *owed >= float64(s.view.NodeCount()):
		s.train(s.view.NodeCount())
		*owed = 0
	case *owed >= 2*reserve:
		s.train(int(*owed) - reserve)
		*owed = reserve
	}
}

// train draws sources for the next scores.
func (s *importance) train(effort int) {
	drawn, exact := s.sampled.sampler.draw(effort, s.random)
	s.sampled.exact = exact
	if exact {
		clear(s.sampled.fresh.flow)
		s.sampled.fresh.forget()
		s.sampled.sources = 0
	}
	s.sampled.fresh.add(drawn)
	s.sampled.sampler.release()
}

// blend says how the fresh sample enters the scores.
type blend struct {
	scale  float64 // gives its scores a mean of 1
	weight float64 // its share in the new scores
}

// startBlend weighs the fresh sources against the older ones, which have faded while so many edges changed.
func (s *importance) startBlend(changed int) blend {
	fresh, edges := &s.sampled.fresh, float64(max(1, s.view.EdgeCount()))
	s.sampled.sources *= math.Exp(-min(1, float64(changed)/edges) / memory)
	total := fresh.total + fresh.own*edges
	if fresh.sources == 0 || total <= 0 {
		return blend{}
	}
	s.sampled.sources += fresh.sources
	s.prior.fade()
	weight := fresh.sources / s.sampled.sources
	return blend{weight: weight, scale: edges / total}
}

func (s *importance) blendEdge(edge int32, b blend) {
	if b.weight > 0 {
		fresh := float64(s.sampled.fresh.score(edge)) * b.scale
		s.edge[edge] = float32((1-b.weight)*float64(s.edge[edge]) + b.weight*fresh)
		s.prior.learn(s.view, edge, fresh)
	}
	s.sampled.fresh.flow[edge] = 0
}

// blendAll takes the fresh sources into all scores.
func (s *importance) blendAll() {
	s.edge = graph.Grown(s.edge, s.view.EdgeLimit())
	s.sampled.fresh.flow = graph.Grown(s.sampled.fresh.flow, s.view.EdgeLimit())
	b := s.startBlend(s.pass.changed)
	for edge := range int32(s.view.EdgeLimit()) {
		s.blendEdge(edge, b)
	}
	s.sampled.fresh.forget()
	if s.sampled.exact {
		// Exact scores count as a full window of audits that found nothing.
		faultless := audit{(1 - s.settings.Threshold) / 2, (1 - s.settings.Threshold) / 2}
		s.sampled.audits = slices.Repeat([]audit{faultless}, auditWindow)
		s.sampled.caution = 1
		s.sampled.exact = false
	}
}

// audit measures at once what the memo's summary loses on unseen sources, and reports as addAudits does.
// No pass may be under way.
func (s *importance) audit(m *memo, count, effort int) (surprised bool) {
	lost := m.lostEdges(s.view)
	claimed := float64(m.damage.lost) / float64(max(1, m.damage.total))
	audits := make([]audit, count)
	for i := range audits {
		drawn, _ := s.sampled.sampler.draw(effort, s.random)
		s.sampled.fresh.add(drawn)
		audits[i] = audit{s.shareOf(lost, drawn), claimed}
	}
	s.sampled.sampler.release()
	return s.addAudits(audits, auditWindow)
}

// addAudits sets the caution by the last so many audits, these among them. It reports whether one was too far
// off to be chance, which means that the graph's paths have shifted.
func (s *importance) addAudits(audits []audit, window int) (surprised bool) {
	_, deviation := s.sampled.auditErrors()
	for _, a := range audits {
		surprised = surprised || a.found > a.claimed*s.sampled.caution+estimateSlack+3*deviation
	}
	all := slices.Concat(s.sampled.audits, audits)
	s.sampled.audits = all[max(0, len(all)-window):]
	s.setCaution()
	return surprised
}

// shareOf returns some edges' share of all importance, by a sample.
func (s *importance) shareOf(edges []int32, drawn *sample) float64 {
	lost := share{whole: drawn.total + drawn.own*float64(s.view.EdgeCount())}
	for _, e := range edges {
		lost.part += float64(drawn.score(e)) * s.weight(e)
	}
	if s.settings.Weighted {
		lost.whole = 0
		for e := range s.view.Edges() {
			lost.whole += float64(drawn.score(e.ID)) * s.weight(e.ID)
		}
	}
	return lost.ratio()
}

// auditErrors returns the mean and the standard deviation of what the audits found beyond the claims.
func (s *sampled) auditErrors() (mean, deviation float64) {
	count, squares := float64(len(s.audits)), 0.0
	for _, a := range s.audits {
		mean += (a.found - a.claimed) / count
	}
	for _, a := range s.audits {
		squares += (a.found - a.claimed - mean) * (a.found - a.claimed - mean)
	}
	return mean, math.Sqrt(squares / max(1, count-1))
}

// auditsAgree reports whether a full window of audits lies so close to the claims that half the sources would do.
func (s *sampled) auditsAgree() bool {
	mean, deviation := s.auditErrors()
	return len(s.audits) >= roundWindow && mean+2*deviation < estimateSlack/2
}

// setCaution allows for the audits' mean error and one standard error more.
func (s *importance) setCaution() {
	mean, deviation := s.sampled.auditErrors()
	count := float64(len(s.sampled.audits))
	claimed := (1-s.settings.Threshold)/100 + 1e-9 // so that a summary that claims no loss gets a finite factor
	for _, a := range s.sampled.audits {
		claimed += a.claimed / count
	}
	s.sampled.caution = max(1, 1+(mean+deviation/math.Sqrt(count))/claimed)
}

func (s *sampled) state(c *codec.Codec) {
	s.await()
	s.fresh.state(c)
	s.traversal.state(c)
	for _, x := range []*float64{&s.sources, &s.owed, &s.caution} {
		c.Float(x)
	}
	codec.Int(c, &s.hurriedRounds)
	codec.Each(c, &s.audits, func(a *audit) {
		c.Float(&a.found)
		c.Float(&a.claimed)
	})
}
