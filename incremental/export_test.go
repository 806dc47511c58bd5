package incremental

import (
	"testing"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
)

// Alter changes a kind until the test ends.
func Alter(t *testing.T, name string, change func(*kind.Kind)) {
	original := kinds[name]
	altered := *original
	change(&altered)
	kinds[name] = &altered
	t.Cleanup(func() { kinds[name] = original })
}
