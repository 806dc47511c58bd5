package patterns

import (
	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/coverage"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
	"github.com/abridge-graph/abridge/incremental/internal/match"
)

// Pattern is a focus with literals, and arms. The literals and the first arms, its trait, decide which
// group nodes it matches. The other arms fit around every one of those, and are there to cover edges.
type Pattern struct {
	ID      int64 // 0 until it is first tracked
	Where   []config.Literal
	Arms    []shape.Arm
	Members []int32 // the group nodes that it matches, sorted
	// Changed says that one of the fields above has changed. Whoever publishes the pattern clears it.
	Changed bool

	traitArms int     // how many of the arms are the trait
	passing   []int32 // the group nodes that meet the literals, sorted
	fittedAt  int64   // the clock when arms were last mined for it

	test     match.Where // Where, compiled
	minMerit float64     // no node with less merit meets the literals
	trace    *shape.Trace
	tracker  *coverage.Tracker // nil if the arms are new
}

// Trait returns the arms that help to decide which nodes the pattern matches.
func (p *Pattern) Trait() []shape.Arm { return p.Arms[:p.traitArms] }

// Missed returns the number of edges around the members that the pattern does not cover.
func (p *Pattern) Missed() int { return p.tracker.Missed() }

func newPattern() *Pattern { return &Pattern{trace: &shape.Trace{}} }

func (p *Pattern) setArms(arms []shape.Arm) {
	p.Arms = arms
	p.trace = &shape.Trace{}
	p.tracker = nil
	p.Changed = true
}

func (d *Describer) setWhere(p *Pattern, where []config.Literal) {
	p.Where = where
	p.test = match.Compile(d.view, where)
	p.Changed = true
	p.minMerit = d.vocabulary.MinMerit(where)
}
