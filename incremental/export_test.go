package incremental

import (
	"slices"
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Alter changes a kind until the test ends.
func Alter(t *testing.T, name string, change func(*kind.Kind)) {
	at := slices.IndexFunc(kinds, func(k *kind.Kind) bool { return k.Declaration.Name == name })
	original := kinds[at]
	altered := *original
	change(&altered)
	kinds[at] = &altered
	t.Cleanup(func() { kinds[at] = original })
}

// Registry returns the kinds themselves.
func Registry() []*kind.Kind { return kinds }
