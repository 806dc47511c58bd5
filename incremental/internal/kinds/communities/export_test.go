package communities

import (
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Starve gives the test's summaries so few steps a batch that every revision spans many.
func Starve(t *testing.T, steps int) {
	Kind.New = func(env kind.Env) kind.Summary {
		s := newLive(env).(*live)
		s.budget = func(int, int) int { return steps }
		return s
	}
	t.Cleanup(func() { Kind.New = newLive })
}
