package uds

import (
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

const (
	// auditSources is the size of one audit, and auditWindow the number of audits that certify the utility.
	auditSources, auditWindow = 4, 16
	// batchAudits is the most audits in one batch. Sources earned beyond them go straight into the scores.
	batchAudits = 8
	// turnoverSources is the number of sources that a stream earns while all edges of a large graph change.
	// A graph of up to about tinyGraph nodes and edges earns tinySources more.
	turnoverSources, tinySources, tinyGraph = 160, 8000, 30_000
	// alarmSources is the number drawn at once when the scores are found to be far off.
	alarmSources = 64
	// mostSources bounds the sources that one batch can earn.
	mostSources = 512
	// memory is the share of the edges that must change for a sample's weight to fall by a factor of e.
	memory = 0.2
	// estimateSlack is how far the true utility may lie under the published one.
	estimateSlack = 0.02
)

// sampled is the state of sampled betweenness. A search exploits the errors of the scores that it sees, so
// each new source first audits the summary as it stands, and only later enters the scores.
type sampled struct {
	sampler      sampler
	fresh        []float32 // by edge: the summed scores of the sources that no search has seen
	freshSources float64
	sources      float64 // the weight of the scores in use
	exact        bool    // fresh holds the exact scores
	owed         float64 // sources earned and not yet drawn

	audits  []audit
	caution float64 // the factor, 1 or more, by which the audits say the memo understates what is lost
}

// audit is the share of all importance that a summary lost, by unseen sources and by the memo.
type audit struct{ found, claimed float64 }

func (s *importance) firstEffort(exactWork int) int {
	nodes, edges := s.view.NodeCount(), max(1, s.view.EdgeCount())
	if nodes*edges <= exactWork {
		return nodes
	}
	return min(max(exactWork/edges/2, 48), 2048)
}

func (s *importance) earnSources(change *graph.Change) {
	s.sampled.fresh = graph.Grown(s.sampled.fresh, s.view.EdgeLimit())
	for _, e := range change.Added {
		s.sampled.fresh[e.ID] = s.edge[e.ID] * float32(s.sampled.freshSources)
	}
	changed := float64(len(change.Added)+len(change.Removed)) / float64(max(1, s.view.EdgeCount()))
	// A source costs the graph's size. The bonus therefore falls with its square, and past twice
	// tinyGraph with its cube, so that it adds next to nothing to a large graph's cost for each change.
	size := float64(s.size()) / tinyGraph
	bonus := tinySources / (1 + size*size*max(1, size/2))
	s.sampled.owed = min(s.sampled.owed+changed*(turnoverSources+bonus), mostSources)
}

// spendSurplus draws the sources that the next audits will not need.
func (s *importance) spendSurplus() {
	switch {
	case s.measure != byBetweenness:
	case s.sampled.owed >= float64(s.view.NodeCount()):
		s.train(s.view.NodeCount())
		s.sampled.owed = 0
	case s.sampled.owed >= 2*batchAudits*auditSources:
		s.train(int(s.sampled.owed) - batchAudits*auditSources)
		s.sampled.owed = batchAudits * auditSources
	}
}

// train draws sources for the next scores.
func (s *importance) train(effort int) {
	scores, exact := s.sampled.sampler.sample(effort, s.random)
	s.sampled.exact = exact
	if exact {
		clear(s.sampled.fresh)
		s.sampled.freshSources, s.sampled.sources = 0, 0
	}
	s.gather(scores, effort)
}

func (s *importance) gather(scores []float32, effort int) {
	s.sampled.fresh = graph.Grown(s.sampled.fresh, len(scores))
	for e, score := range scores {
		s.sampled.fresh[e] += score * float32(effort)
	}
	s.sampled.freshSources += float64(effort)
}

// blend takes the fresh sources into the scores, where older ones fade as the graph changes.
func (s *importance) blend() {
	s.edge = graph.Grown(s.edge, len(s.sampled.fresh))
	s.sampled.sources *= math.Exp(-s.age() / memory)
	if s.sampled.freshSources == 0 {
		return
	}
	all := s.sampled.sources + s.sampled.freshSources
	old, fresh := float32(s.sampled.sources/all), float32(1/all)
	for e, sum := range s.sampled.fresh {
		s.edge[e] = s.edge[e]*old + sum*fresh
	}
	clear(s.sampled.fresh)
	s.sampled.sources, s.sampled.freshSources = all, 0
	if s.sampled.exact {
		faultless := audit{(1 - s.settings.Threshold) / 2, (1 - s.settings.Threshold) / 2}
		s.sampled.audits = slices.Repeat([]audit{faultless}, auditWindow)
		s.sampled.caution = 1
		s.sampled.exact = false
	}
}

// audit measures what the memo's summary loses on unseen sources, and sets the caution. It reports whether
// a result was too far off to be chance, which means that the graph's paths have shifted.
func (s *importance) audit(m *memo, audits, effort int) (surprised bool) {
	lost := m.lostEdges(s.view)
	claimed := float64(m.damage.lost) / float64(max(1, m.damage.total))
	_, deviation := s.sampled.auditErrors()
	alarm := claimed*s.sampled.caution + estimateSlack + 3*deviation
	for range audits {
		scores, _ := s.sampled.sampler.sample(effort, s.random)
		s.gather(scores, effort)
		found := s.shareOf(lost, scores)
		s.sampled.audits = append(s.sampled.audits, audit{found, claimed})
		surprised = surprised || found > alarm
	}
	s.sampled.audits = s.sampled.audits[max(0, len(s.sampled.audits)-auditWindow):]
	s.setCaution()
	return surprised
}

func (s *importance) shareOf(edges []int32, scores []float32) float64 {
	part, whole := 0.0, float64(s.view.EdgeCount())
	for _, e := range edges {
		part += float64(scores[e]) * s.weight(e)
	}
	if s.settings.Weighted {
		whole = 0
		for e, score := range scores {
			whole += float64(score) * s.weight(int32(e))
		}
	}
	return part / max(whole, 1e-200)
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

// setCaution allows for the audits' mean error and one standard error more.
func (s *importance) setCaution() {
	mean, deviation := s.sampled.auditErrors()
	count, claimed := float64(len(s.sampled.audits)), (1-s.settings.Threshold)/100+1e-9
	for _, a := range s.sampled.audits {
		claimed += a.claimed / count
	}
	s.sampled.caution = max(1, 1+(mean+deviation/math.Sqrt(count))/claimed)
}

func (s *sampled) state(c *codec.Codec) {
	codec.Slice(c, &s.fresh)
	for _, x := range []*float64{&s.freshSources, &s.sources, &s.owed, &s.caution} {
		c.Float(x)
	}
	codec.Each(c, &s.audits, func(a *audit) {
		c.Float(&a.found)
		c.Float(&a.claimed)
	})
}
