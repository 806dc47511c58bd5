package incremental

import (
	"fmt"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/kdag"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/ksum"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/uds"
)

// kinds holds every kind of summary, by the name that settings use.
var kinds = map[string]*kind.Kind{
	// Fair group summaries.
	"fgs": fgs.Kind,

	// Fair query generation.
	"qgen": qgen.Kind,

	// Utility-driven summaries.
	"uds": uds.Kind,

	// k-summaries.
	"ksum": ksum.Kind,

	// Top-k summaries of hierarchies.
	"kdag": kdag.Kind,
}

func kindNamed(name string) (*kind.Kind, error) {
	if k := kinds[name]; k != nil {
		return k, nil
	}
	return nil, fmt.Errorf("%q is not a kind of summary", name)
}
