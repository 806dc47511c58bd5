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

// pace sets how fast new values or a new sample are prepared. They mean new match sets, at a cost that grows with
// the graph, so those are made beside the current ones, over several batches. It counts nodes and edges.
type pace struct {
	perChange, atLeast int // for one batch
	whenIdle           int // for a batch with no events
	atOnce             int // a graph that is small enough to do in one batch
}

// usualPace ends the work before it is due again, which is when half of the graph has changed. Its graph
// for one batch takes some tens of milliseconds.
var usualPace = pace{perChange: 3, atLeast: 500, whenIdle: 200_000, atOnce: 30_000}

// problem is what the algorithms work on.
type problem struct {
	settings *config.QGen
	env      kind.Env
	values   values
	lattice  *lattice.Lattice
}

// newProblem returns a problem whose variables have no values as yet.
func newProblem(env kind.Env) *problem {
	return &problem{settings: env.Summary.Settings.(*config.QGen), env: env}
}

// with returns the same problem over other values.
func (p *problem) with(v values) *problem {
	return &problem{settings: p.settings, env: p.env, values: v, lattice: lattice.New(&p.settings.Template, v)}
}

func (p *problem) live() bool { return p.env.Summary.Algorithm == "online" }

func (p *problem) sampled() bool { return p.live() && p.lattice.Size > liveLimit }

// generator is the summary, under any algorithm.
type generator struct {
	problem   *problem // that of matches
	pace      pace
	domains   *domains
	sampler   sampler
	matches   *matchSets
	successor *matchSets // takes their place once it has admitted every node; or nil
	outcome   outcome
	output    output
}

func newGenerator(env kind.Env) kind.Summary {
	g := &generator{problem: newProblem(env), pace: usualPace, output: newOutput(env.Tables)}
	g.domains = newDomains(g.problem)
	g.sampler.source = *rand.NewPCG(env.Seed, 0)
	return g
}

func (g *generator) Build() {
	derived := g.domains.read(g.problem.env.View.NodeLimit())
	g.publish(g.restart(g.problem.with(derived)))
}

// restart solves a problem from nothing, at once.
func (g *generator) restart(p *problem) findings {
	g.problem = p
	g.matches, g.successor = nil, nil // so that the old and the new are not in memory together
	if p.sampled() {
		return g.resample(findings{}, firstRounds)
	}
	g.matches = newMatchSets(p, nil, everyNode)
	return g.matches.explore()
}

func (g *generator) Repair(change *graph.Change) {
	if change.Empty() {
		return
	}
	changes := nodeChanges(change) + edgeChanges(change)
	g.domains.count(change)
	g.sampler.drift.count(changes)
	g.advance(change, g.pace.atLeast+g.pace.perChange*changes)
}

func (g *generator) Unfinished() bool {
	return g.successor != nil || g.domains.due() || g.problem.sampled() && g.sampler.drift.due()
}

func (g *generator) Resume() { g.advance(new(graph.Change), g.pace.whenIdle) }

// advance follows a batch, and spends about the budget on the work that is due.
func (g *generator) advance(change *graph.Change, budget int) {
	view := g.problem.env.View
	if view.NodeLimit()+view.EdgeCount() <= g.pace.atOnce+budget {
		g.publish(g.repairAtOnce(change))
	} else {
		g.publish(g.repairInSteps(change, budget))
	}
}

// repairAtOnce follows a batch that is large beside the graph, and does all the work that is due.
func (g *generator) repairAtOnce(change *graph.Change) findings {
	if g.successor != nil {
		return g.restart(g.successor.problem)
	}
	if revalued := g.revalued(g.problem.env.View.NodeLimit()); revalued != nil {
		return g.restart(revalued)
	}
	found := g.follow(change)
	if g.problem.sampled() && g.sampler.drift.due() {
		return g.resample(found, 1)
	}
	return found
}

// repairInSteps follows a batch, and spends the budget on reading the domains or on preparing the successor.
func (g *generator) repairInSteps(change *graph.Change, budget int) findings {
	found := g.follow(change)
	if g.successor == nil {
		g.successor = g.planSuccessor(found, budget)
		return found
	}
	g.successor.follow(change)
	g.successor.admit(budget)
	if g.successor.admitted != everyNode {
		return found
	}
	if g.successor.problem != g.problem {
		found = findings{} // they are about other values
		g.sampler.roundsLeft = firstRounds
	}
	earlier := g.matches.instances
	g.matches, g.successor = g.successor, nil
	g.problem = g.matches.problem
	if !g.problem.sampled() {
		return g.matches.explore()
	}
	g.sampler.endRound(g.problem.env.View)
	return combine(found, g.matches.explore(), earlier, g.matches.instances)
}

// planSuccessor returns empty match sets for new values or for the next sample, or nil if neither is due.
func (g *generator) planSuccessor(found findings, budget int) *matchSets {
	revalued := g.revalued(budget)
	switch {
	case revalued != nil && revalued.sampled():
		return newMatchSets(revalued, g.sampler.draw(revalued, findings{}, nil), 0)
	case revalued != nil:
		return newMatchSets(revalued, nil, 0)
	case g.problem.sampled() && g.sampler.drift.due():
		return newMatchSets(g.problem, g.sampler.draw(g.problem, found, g.matches.board), 0)
	}
	return nil
}

// revalued reads so many nodes if a reading is due. It returns a problem if that ends with other values.
func (g *generator) revalued(nodes int) *problem {
	if !g.domains.due() {
		return nil
	}
	derived := g.domains.read(nodes)
	if derived == nil || derived.equal(g.problem.values) {
		return nil
	}
	return g.problem.with(derived)
}

// follow takes a batch into the current match sets, and scores them.
func (g *generator) follow(change *graph.Change) findings {
	g.matches.follow(change)
	if g.matches.population.measure.Cluttered() {
		g.matches.recount()
	}
	return g.matches.explore()
}

func (g *generator) publish(found findings) {
	g.outcome = g.problem.conclude(found)
	g.outcome.advice = g.matches.advise(g.outcome.nearest)
	g.output.write(g.problem, &g.outcome)
}

func (g *generator) State(c *codec.Codec) {
	g.domains.state(c)
	g.sampler.state(c)
	g.outcome.state(c)
	matchSetsState(c, &g.matches, g.problem)
	if c.Loading() {
		g.problem = g.matches.problem
		g.output.write(g.problem, &g.outcome)
	}
	renewing := g.successor != nil
	c.Bool(&renewing)
	if renewing {
		matchSetsState(c, &g.successor, g.problem)
	}
}

func (g *generator) Stats() map[string]any {
	stats := g.problem.stats(&g.outcome)
	if names := g.matches.population.measure.TooManyTexts(); names != nil {
		stats["too_many_texts"] = names
	}
	if g.Unfinished() {
		stats["renewing"] = true
	}
	return stats
}
