package uds

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// measure is a way to score edges.
type measure int

const (
	byBetweenness measure = iota
	byUniform
	byDegree
	byPageRank
	byEigenvector
	byCurrentFlow
	byCommunicability
	byCommunicabilityBetweenness
)

var measures = map[string]struct {
	measure   measure
	mostNodes int // 0: no limit
}{
	"betweenness":                 {byBetweenness, 0},
	"uniform":                     {byUniform, 0},
	"degree":                      {byDegree, 0},
	"pagerank":                    {byPageRank, 0},
	"eigenvector":                 {byEigenvector, 0},
	"current-flow":                {byCurrentFlow, 2000},
	"communicability":             {byCommunicability, 1000},
	"communicability-betweenness": {byCommunicabilityBetweenness, 100},
}

const (
	// wholeValue is the fixed-point sum of all importance when the scores are taken.
	wholeValue = 1 << 50
	// oldestAge is the share of a large graph that may change before its scores are taken again.
	oldestAge = 0.1
	// smallGraph is the number of nodes and edges under which a graph affords more work for each change.
	smallGraph = 250_000
	// finestRank is the mean change at which PageRank has converged, far below what orders the top nodes.
	finestRank = 1e-5
	// The power iteration of a large graph gets coldSweeps from nothing, and warmSweeps from its last result.
	coldSweeps, warmSweeps = 300, 20
)

// importance scores the edges. Scores are taken at intervals, which a small graph keeps shorter.
// In between, a new edge gets a provisional score.
type importance struct {
	view     *graph.View
	settings *config.UDS
	measure  measure
	random   *rand.Rand

	rank    pageRank
	node    []float64 // for the measures that score nodes
	edge    []float32 // for those that score edges
	sampled sampled   // for betweenness

	unit    float64 // from a score to its fixed point
	mean    float64 // the mean score, before weights
	changed int     // edges, since the scores were taken
	churn   int     // nodes, likewise
	shifted float64 // the fixed-point importance that came and went, likewise
}

func newImportance(view *graph.View, settings *config.UDS, random *rand.Rand) *importance {
	s := &importance{view: view, settings: settings, measure: measures[settings.Importance].measure, random: random}
	s.rank.view = view
	s.sampled.sampler.view = view
	s.sampled.caution = 1
	return s
}

// checkSize refuses a graph that the measure cannot score.
func (s *importance) checkSize() {
	if most := measures[s.settings.Importance].mostNodes; most > 0 && s.view.NodeCount() > most {
		panic(kind.Refusal(fmt.Sprintf("importance %s takes at most %d nodes, and the graph has %d; use betweenness or eigenvector",
			s.settings.Importance, most, s.view.NodeCount())))
	}
}

// score returns an edge's importance before weights, in no particular unit.
func (s *importance) score(edge int32) float64 {
	switch s.measure {
	case byUniform:
		return 1
	case byBetweenness, byCurrentFlow:
		return float64(s.edge[edge])
	default:
		src, dst := s.view.Ends(edge)
		return s.node[src] + s.node[dst]
	}
}

// weight returns what an edge's score is multiplied by. The bounds keep sums finite and above 0.
func (s *importance) weight(edge int32) float64 {
	if !s.settings.Weighted {
		return 1
	}
	return min(max(s.view.Weight(edge), 1e-100), 1e100)
}

// value returns an edge's importance in fixed point. No edge is worthless, so that a utility of 1 means lossless.
func (s *importance) value(e graph.Edge) int64 { return s.valueOf(e.ID) }

func (s *importance) valueOf(edge int32) int64 {
	if value := s.score(edge) * s.weight(edge) * s.unit; value < wholeValue {
		return int64(value) + 1
	}
	return wholeValue
}

// fillValues writes every edge's value, by its number.
func (s *importance) fillValues(values []int64) {
	for edge := range int32(s.view.EdgeLimit()) {
		if s.view.HasEdge(edge) {
			values[edge] = s.valueOf(edge)
		}
	}
}

// ofNode returns a node's own importance. With a measure that scores edges,
// it is the sum of the node's edges' scores.
func (s *importance) ofNode(v int32) (sum float64) {
	switch s.measure {
	case byUniform, byDegree:
		return float64(len(s.view.Out(v)))
	case byPageRank:
		return s.rank.of(v)
	case byBetweenness, byCurrentFlow:
		for _, arc := range s.view.Out(v) {
			sum += float64(s.edge[arc.Edge])
		}
		return sum
	default:
		return s.node[v]
	}
}

// size is the number of nodes and edges, to which the cost of taking scores is proportional.
func (s *importance) size() int { return s.view.NodeCount() + s.view.EdgeCount() }

// interval returns the share of the graph that may change before the scores are taken again.
func (s *importance) interval() float64 {
	if measures[s.settings.Importance].mostNodes > 0 {
		return oldestAge / 10
	}
	return oldestAge * float64(s.size()+1) / float64(s.size()+smallGraph)
}

// rankInterval is interval for PageRank alone, which is cheap enough to be kept fresher still in a small graph.
func (s *importance) rankInterval() float64 { return s.interval() * s.interval() / oldestAge }

// rankAgain needs less precision when the ranks only choose the kept nodes.
func (s *importance) rankAgain() {
	tolerance := 2 * s.rankInterval()
	if s.measure == byPageRank {
		tolerance /= 4
	}
	s.rank.converge(max(tolerance, finestRank))
}

// due reports whether the scores must be taken again.
func (s *importance) due() bool {
	manyChanges := float64(s.changed+s.churn) > s.interval()*float64(s.size())
	// Provisional scores lie above the mean, so ordinary growth would reach the plain interval too early.
	heavyChanges := s.shifted > 1.5*s.interval()*wholeValue
	unscored := s.unit == 0 && s.view.EdgeCount() > 0
	return manyChanges || heavyChanges || unscored
}

// age returns the share of the edges that changed since the scores were taken.
func (s *importance) age() float64 {
	if s.measure == byUniform {
		return 0
	}
	return min(1, float64(s.changed)/float64(max(1, s.view.EdgeCount())))
}

// follow gives provisional scores to what a batch added. held returns an edge's fixed-point value before it.
func (s *importance) follow(change *graph.Change, held func(edge int32) int64) {
	s.rank.admit(change.AddedNodes)
	s.admit(change)
	s.changed += len(change.Added) + len(change.Removed) + len(change.Reweighted)
	s.churn += len(change.AddedNodes) + len(change.RemovedNodes)
	for _, e := range change.Added {
		s.shifted += float64(s.value(e))
	}
	for _, e := range change.Removed {
		s.shifted += float64(held(e.ID))
	}
	for _, e := range change.Reweighted {
		s.shifted += math.Abs(float64(s.value(e) - held(e.ID)))
	}
}

func (s *importance) admit(change *graph.Change) {
	switch s.measure {
	case byUniform:
	case byBetweenness, byCurrentFlow:
		// A new edge is taken to matter more than most, and far more if it is a node's only one.
		s.edge = graph.Grown(s.edge, s.view.EdgeLimit())
		leaf := float64(s.view.EdgeCount()) / float64(2*s.view.NodeCount())
		for _, e := range change.Added {
			degree := min(len(s.view.Out(e.Src)), len(s.view.Out(e.Dst)))
			s.edge[e.ID] = float32(s.mean * (1 + leaf/float64(degree)))
		}
		if s.measure == byBetweenness {
			s.earnSources(change)
		}
	default:
		s.node = graph.Grown(s.node, s.view.NodeLimit())
		for _, v := range change.AddedNodes {
			s.node[v] = 0
		}
		// Degree and PageRank can follow the nodes' present degrees.
		for _, e := range change.Added {
			s.node[e.Src], s.node[e.Dst] = s.ofNode(e.Src), s.ofNode(e.Dst)
		}
	}
}

// takeFirst scores a graph from nothing. Betweenness is exact if that reads at most exactWork edges.
func (s *importance) takeFirst(exactWork int) {
	s.checkSize()
	s.rank.admit(slices.Collect(s.view.Nodes()))
	s.rank.converge(finestRank)
	if s.measure == byBetweenness {
		s.train(s.firstEffort(exactWork))
	}
	s.take(coldSweeps)
}

// takeAgain brings the scores up to date, from the old ones where it can.
func (s *importance) takeAgain() {
	if s.settings.Keep > 0 || s.measure == byPageRank {
		s.rankAgain()
	}
	s.take(warmSweeps)
}

func (s *importance) take(sweeps int) {
	switch s.measure {
	case byBetweenness:
		s.blend()
	case byDegree, byPageRank:
		s.node = graph.Grown(s.node, s.view.NodeLimit())
		for v := range s.view.Nodes() {
			s.node[v] = s.ofNode(v)
		}
	case byEigenvector:
		affordable := min(5000, sweeps*4*smallGraph/(s.size()+1)) // a small graph can afford to converge
		s.node = eigenvector(s.view, s.node, max(sweeps, affordable))
	case byCurrentFlow:
		s.edge = currentFlow(s.view)
	case byCommunicability:
		s.node = communicability(s.view)
	case byCommunicabilityBetweenness:
		s.node = communicabilityBetweenness(s.view)
	default:
	}
	plain, weighted := 0.0, 0.0
	for edge := range int32(s.view.EdgeLimit()) {
		if s.view.HasEdge(edge) {
			score := s.score(edge)
			plain += score
			weighted += score * s.weight(edge)
		}
	}
	s.changed, s.churn, s.shifted = 0, 0, 0
	s.unit = 0
	s.mean = plain / float64(max(1, s.view.EdgeCount()))
	if weighted > 1e-200 {
		s.unit = wholeValue / weighted
	}
}

func (s *importance) state(c *codec.Codec) {
	codec.Slice(c, &s.rank.share)
	codec.Slice(c, &s.node)
	codec.Slice(c, &s.edge)
	c.Float(&s.unit)
	c.Float(&s.mean)
	c.Float(&s.shifted)
	codec.Int(c, &s.changed)
	codec.Int(c, &s.churn)
	s.sampled.state(c)
}
