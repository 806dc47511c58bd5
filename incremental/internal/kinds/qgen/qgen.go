// Package qgen suggests queries whose matches are varied and hold enough of each group, after Ma, Guan,
// Wang, Chang and Wu, "Subgraph Query Generation with Fairness and Diversity Constraints".
//
// Every algorithm reads the same census: which instances of the template match at each node, kept
// current by package frontier. They differ in which instances they score.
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

// Kind is fair query generation.
var Kind = &kind.Kind{
	Version:   1,
	New:       newGenerator,
	Verify:    verify,
	Report:    report,
	Names:     names,
	Questions: questions,
}

// problem is what the algorithms work on.
type problem struct {
	*config.QGen
	env     kind.Env
	lattice *lattice.Lattice
}

func newProblem(env kind.Env) problem {
	return problem{QGen: env.Summary.Settings.(*config.QGen), env: env}
}

func (p *problem) live() bool { return p.env.Summary.Algorithm == "online" }

func (p *problem) sampled() bool { return p.live() && p.lattice.Size > liveLimit }

type generator struct {
	problem
	domains domains
	sampler sampler
	census  *census
	outcome outcome
	output  output
}

func newGenerator(env kind.Env) kind.Summary {
	g := &generator{problem: newProblem(env), output: newOutput(env.Tables)}
	g.sampler.source = *rand.NewPCG(env.Seed, 0)
	return g
}

func (g *generator) Build() {
	g.domains.derive(&g.problem)
	g.restart()
}

// restart begins again with the variables' current values.
func (g *generator) restart() {
	g.lattice = lattice.New(&g.Template, g.domains.values)
	g.output.setVariables(g.lattice)
	if g.sampled() {
		g.publish(g.resample(findings{}, firstRounds))
		return
	}
	g.sampler.instances = nil
	g.takeCensus()
	g.publish(g.explore())
}

func (g *generator) takeCensus() {
	instances := g.sampler.instances
	if !g.sampled() {
		instances = g.lattice.All()
	}
	g.census = nil // let the old one go first
	g.census = newCensus(&g.problem, instances, g.live())
}

func (g *generator) Repair(change *graph.Change) {
	if change.Empty() {
		return
	}
	if g.domains.follow(&g.problem, change) {
		g.restart()
		return
	}
	g.census.follow(change)
	if g.census.measure.Cluttered() {
		g.takeCensus()
	}
	found := g.explore()
	if g.sampled() && g.sampler.drift.due(len(change.Added)+len(change.Removed)+nodeChanges(change)) {
		found = g.resample(found, 1)
	}
	g.publish(found)
}

func (g *generator) explore() findings {
	defer g.census.index.Tidy()
	if g.live() {
		return g.census.tally.score()
	}
	return runSearch(g.census, g.env.Summary.Algorithm)
}

func (g *generator) publish(found findings) {
	g.outcome = g.conclude(found)
	g.output.setQueries(&g.problem, g.outcome.queries)
}

func (g *generator) State(c *codec.Codec) {
	g.domains.state(c, &g.problem)
	g.sampler.state(c)
	g.outcome.state(c)
	if c.Loading() {
		g.lattice = lattice.New(&g.Template, g.domains.values)
		g.takeCensus()
		g.output.setVariables(g.lattice)
		g.output.setQueries(&g.problem, g.outcome.queries)
	}
}

func (g *generator) Stats() map[string]any {
	stats := g.stats(&g.outcome)
	if names := g.census.measure.TooManyTexts(); names != nil {
		stats["too_many_texts"] = names
	}
	return stats
}

func names(s *config.Summary) (names kind.Names) {
	settings := s.Settings.(*config.QGen)
	add := func(list *[]string, name string) {
		if name != "" {
			*list = append(*list, name)
		}
	}
	for _, n := range settings.Template.Nodes {
		add(&names.NodeLabels, n.Label)
		for _, l := range n.Where {
			add(&names.Attrs, l.Attr)
		}
	}
	for _, e := range settings.Template.Edges {
		add(&names.EdgeLabels, e.Label)
	}
	for _, group := range settings.Groups {
		for _, l := range group.Where {
			add(&names.Attrs, l.Attr)
		}
	}
	add(&names.Attrs, settings.Relevance)
	names.Attrs = append(names.Attrs, settings.Diversity...)
	return names
}
