package uds

import (
	"fmt"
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
	// meanValue is the mean importance of an edge, in fixed point, when the unit is chosen. The unit stays while
	// the mean is above leastMean, which keeps the utility to six digits, and the sum is under mostTotal.
	meanValue, leastMean, mostTotal = 1 << 26, 1 << 22, 1 << 61
	// oldestAge is the share of a large graph that may change before its scores are taken again.
	oldestAge = 0.1
	// smallGraph is the number of nodes and edges under which a graph affords more work for each change.
	smallGraph = 250_000
	// finestRank is the mean change at which PageRank has converged, far below what orders the top nodes.
	finestRank = 1e-5
	// The power iteration of a large graph gets coldSweeps from nothing, and warmSweeps from its last result.
	coldSweeps, warmSweeps = 300, 20
)

// importance scores the edges. It scores them all again in each round, which lasts while a share of the graph
// changes. Until its first round, a new edge has a provisional score.
//
// A round is done either at once, when it is due (takeAgain), or a little in each batch (step).
type importance struct {
	view     *graph.View
	settings *config.UDS
	measure  measure
	random   *rand.Rand
	stepwise bool // rounds go by step, unless one batch earns a whole round

	rank    pageRank
	degrees []int32   // for degree: a sixth of the size of the view's lists, so a pass finds them in the cache
	node    []float64 // for eigenvector and the communicabilities
	edge    []float32 // for betweenness and current flow
	sampled sampled   // for betweenness
	prior   prior     // likewise
	watch   pathWatch // for the measures that one edge can upset

	unit       float64 // from a score to its fixed point
	mean       float64 // the mean score, before weights
	changed    int     // edges, since the oldest score was taken
	progress   float64 // the part of this round that the stream has earned
	earned     float64 // the part that this batch earned
	pace       float64 // the part that it does, which is more after an alarm
	leastSteps int     // that it may spend on sources. Where few nodes have edges, finding one is most of the work
	outOfScale bool    // this batch needs another unit
	pass       pass
}

func newImportance(view *graph.View, settings *config.UDS, random *rand.Rand) *importance {
	s := &importance{view: view, settings: settings, measure: measures[settings.Importance].measure, random: random}
	s.rank.view = view
	s.watch.view = view
	s.sampled.caution = 1
	s.sampled.sampler = sampler{view: view, landmarks: &s.watch.landmarks}
	s.sampled.traversal = traversal{view: view, landmarks: &s.watch.landmarks}
	return s
}

// followsPaths reports whether the measure rests on paths of any length, so that one edge can shift all scores.
func (s *importance) followsPaths() bool {
	return s.measure == byBetweenness || s.measure == byCurrentFlow || s.measure == byCommunicabilityBetweenness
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
		return s.ofNode(src) + s.ofNode(dst)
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
	if value := s.score(edge) * s.weight(edge) * s.unit; value < mostTotal {
		return int64(value) + 1
	}
	return mostTotal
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
	case byUniform:
		return float64(len(s.view.Out(v)))
	case byDegree:
		return float64(s.degrees[v])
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

// due reports whether a round must be done at once.
func (s *importance) due() bool {
	switch {
	case s.outOfScale || s.alarmed():
		return true
	case s.stepwise:
		return s.earned >= 1 && s.measure != byUniform
	default:
		return s.progress >= 1
	}
}

// age returns the share of the edges that changed since the scores were taken.
func (s *importance) age() float64 {
	if s.measure == byUniform {
		return 0
	}
	return min(1, float64(s.changed)/float64(max(1, s.view.EdgeCount())))
}

// follow gives provisional scores to what a batch added, and counts what the batch has earned.
// From before the batch, held returns an edge's value and total is the sum of them all.
func (s *importance) follow(change *graph.Change, held func(edge int32) int64, total int64) {
	s.sampled.await()
	if s.followsPaths() {
		for _, e := range change.Removed {
			s.watch.followRemoved(s.pathsThrough(e))
		}
	}
	s.rank.admit(change.AddedNodes)
	s.admit(change)
	came, went := 0.0, 0.0
	for _, e := range change.Added {
		came += float64(s.value(e))
	}
	for _, e := range change.Removed {
		went += float64(held(e.ID))
	}
	for _, e := range change.Reweighted {
		rise := float64(s.value(e) - held(e.ID))
		came += max(0, rise)
		went += max(0, -rise)
	}
	s.outOfScale = float64(total)+came >= mostTotal || float64(total)+came-went < leastMean*float64(s.view.EdgeCount())

	edges := len(change.Added) + len(change.Removed) + len(change.Reweighted)
	byNumber := float64(edges+len(change.AddedNodes)+len(change.RemovedNodes)) / float64(max(1, s.size()))
	// Provisional scores lie above the mean, so without the discount they would set the pace of ordinary growth.
	byImportance := (came + went) / float64(max(1, total)) / 1.5
	s.earned = max(byNumber, byImportance) / s.interval()
	s.changed += edges
	s.pass.changed += edges
	if s.measure == byBetweenness {
		s.earnSources(change)
	}
	if s.followsPaths() {
		s.watch.followAdded(change, !s.spreadsAlarms())
	}
	if s.auditsSuffice() {
		s.watch.rerouted = 0
	}
	if s.watch.farOff() && s.spreadsAlarms() {
		s.hurry()
	}
	s.setPace(edges)
	s.progress += s.pace
}

// auditsSuffice reports whether the batch pays for a whole round, and for audits enough to notice rerouted paths
// better than the watch can. That round resets the watch.
func (s *importance) auditsSuffice() bool {
	return s.measure == byBetweenness && s.stepwise && s.earned >= 1 && s.sampled.owed >= 2*auditSources
}

// pathsThrough estimates the share of all shortest paths that used an edge that has just been removed.
func (s *importance) pathsThrough(e graph.Edge) float64 {
	var score float64
	if s.measure == byCommunicabilityBetweenness {
		score = s.node[e.Src] + s.node[e.Dst]
	} else {
		score = float64(s.edge[e.ID])
	}
	// All scores together stand for all hops of all paths.
	return s.watch.landmarks.pathLength() * score / max(s.mean*float64(s.view.EdgeCount()+1), 1e-200)
}

// admit gives provisional scores. Degree and PageRank need none, as they are read from the nodes as they are.
func (s *importance) admit(change *graph.Change) {
	switch s.measure {
	case byUniform, byPageRank:
	case byDegree:
		s.degrees = graph.Grown(s.degrees, s.view.NodeLimit())
		for _, edges := range [][]graph.Edge{change.Added, change.Removed} {
			for _, e := range edges {
				s.degrees[e.Src], s.degrees[e.Dst] = int32(len(s.view.Out(e.Src))), int32(len(s.view.Out(e.Dst)))
			}
		}
	case byBetweenness, byCurrentFlow:
		s.edge = graph.Grown(s.edge, s.view.EdgeLimit())
		for _, e := range change.Added {
			s.edge[e.ID] = float32(s.mean * s.prior.score(s.view, e))
		}
	default:
		s.node = graph.Grown(s.node, s.view.NodeLimit())
		for _, v := range change.AddedNodes {
			s.node[v] = 0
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

// takeAgain does a round at once, from the old scores where it can. The memo needs new values after it.
func (s *importance) takeAgain() {
	switch s.measure {
	case byPageRank:
		s.rankAgain()
	case byBetweenness:
		s.abandonRound()
		s.spendSurplus()
	default:
	}
	s.take(warmSweeps)
}

// rankAgain brings PageRank to within a small part of what a round's changes do to it.
func (s *importance) rankAgain() {
	s.rank.converge(max(s.interval()*s.interval()/oldestAge/2, finestRank))
}

func (s *importance) take(sweeps int) {
	switch s.measure {
	case byBetweenness:
		s.blendAll()
	case byDegree:
		s.degrees = graph.Grown(s.degrees, s.view.NodeLimit())
		for v := range s.view.Nodes() {
			s.degrees[v] = int32(len(s.view.Out(v)))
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
	edges := float64(max(1, s.view.EdgeCount()))
	s.mean = plain / edges
	s.unit = 0
	if weighted > 1e-200 {
		s.unit = meanValue * edges / weighted
	}
	s.changed, s.progress = 0, 0
	s.pass = pass{}
	if s.followsPaths() {
		s.watch.reset()
	}
}

func (s *importance) state(c *codec.Codec) {
	s.rank.state(c)
	codec.Slice(c, &s.degrees)
	codec.Slice(c, &s.node)
	codec.Slice(c, &s.edge)
	c.Float(&s.unit)
	c.Float(&s.mean)
	c.Float(&s.progress)
	codec.Int(c, &s.changed)
	s.pass.state(c)
	s.sampled.state(c)
	s.prior.state(c)
	s.watch.state(c)
}
