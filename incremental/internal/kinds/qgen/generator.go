package qgen

import (
	"math/rand/v2"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen/lattice"
)

// liveLimit is the most instances that online keeps exact. Of more, it keeps a sample.
const liveLimit = 4096

// problem is what the algorithms work on.
type problem struct {
	settings *config.QGen
	env      kind.Env
	lattice  *lattice.Lattice
}

func newProblem(env kind.Env) *problem {
	return &problem{settings: env.Summary.Settings.(*config.QGen), env: env}
}

func (p *problem) live() bool { return p.env.Summary.Algorithm == "online" }

func (p *problem) sampled() bool { return p.live() && p.lattice.Size > liveLimit }

// generator is the summary, under any algorithm.
type generator struct {
	problem *problem
	domains domains
	sampler sampler
	matches *matchSets
	outcome outcome
	output  output
}

func newGenerator(env kind.Env) kind.Summary {
	g := &generator{problem: newProblem(env), output: newOutput(env.Tables)}
	g.sampler.source = *rand.NewPCG(env.Seed, 0)
	return g
}

func (g *generator) Build() {
	g.domains.derive(g.problem)
	g.restart()
}

// restart begins again with the variables' current values.
func (g *generator) restart() {
	g.problem.lattice = lattice.New(&g.problem.settings.Template, g.domains.values)
	g.output.setVariables(g.problem.lattice)
	if g.problem.sampled() {
		g.publish(g.resample(findings{}, firstRounds))
		return
	}
	g.sampler.instances = nil
	g.findMatches()
	g.publish(g.explore())
}

// findMatches computes the match sets from nothing.
func (g *generator) findMatches() {
	instances := g.sampler.instances
	if !g.problem.sampled() {
		instances = g.problem.lattice.All()
	}
	g.matches = nil // let the old one go first
	g.matches = newMatchSets(g.problem, instances, g.problem.live())
}

func (g *generator) Repair(change *graph.Change) {
	if change.Empty() {
		return
	}
	revalued := g.domains.follow(g.problem, change)
	if revalued {
		g.restart()
		return
	}
	g.matches.follow(change)
	if g.matches.population.measure.Cluttered() {
		g.findMatches()
	}
	found := g.explore()
	if g.problem.sampled() {
		due := g.sampler.drift.count(len(change.Added) + len(change.Removed) + nodeChanges(change))
		if due {
			found = g.resample(found, 1)
		}
	}
	g.publish(found)
}

// explore scores instances, as the algorithm does.
func (g *generator) explore() findings {
	defer g.matches.index.Tidy()
	if g.problem.live() {
		return g.matches.board.score()
	}
	return runSearch(g.matches, g.problem.env.Summary.Algorithm)
}

func (g *generator) publish(found findings) {
	g.outcome = g.problem.conclude(found)
	g.output.setQueries(g.problem, g.outcome.queries)
}

func (g *generator) State(c *codec.Codec) {
	g.domains.state(c, g.problem)
	g.sampler.state(c)
	g.outcome.state(c)
	if c.Loading() {
		g.problem.lattice = lattice.New(&g.problem.settings.Template, g.domains.values)
		g.findMatches()
		g.output.setVariables(g.problem.lattice)
		g.output.setQueries(g.problem, g.outcome.queries)
	}
}

func (g *generator) Stats() map[string]any {
	stats := g.problem.stats(&g.outcome)
	if names := g.matches.population.measure.TooManyTexts(); names != nil {
		stats["too_many_texts"] = names
	}
	return stats
}
