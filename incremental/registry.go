package incremental

import (
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/communities"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/groupby"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/kdag"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/ksum"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/lossless"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/qgen"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/uds"
)

// kinds holds every kind of summary, in the order in which a newcomer meets them.
var kinds = []*kind.Kind{
	communities.Kind,
	uds.Kind,
	ksum.Kind,
	fgs.Kind,
	qgen.Kind,
	kdag.Kind,
	groupby.Kind,
	lossless.Kind,
}

func kindNamed(name string) (*kind.Kind, error) {
	at := slices.IndexFunc(kinds, func(k *kind.Kind) bool { return k.Declaration.Name == name })
	if at < 0 {
		return nil, fmt.Errorf("%q is not a kind of summary", name)
	}
	return kinds[at], nil
}

// Kinds returns the declaration of every kind of summary.
func Kinds() []declaration.Kind {
	declared := make([]declaration.Kind, len(kinds))
	for i, k := range kinds {
		declared[i] = deepCopy(k.Declaration)
	}
	return declared
}

// KindNamed returns one of Kinds. A document from a later release may be of a kind that this one lacks.
func KindNamed(name string) (declared declaration.Kind, known bool) {
	k, err := kindNamed(name)
	if err != nil {
		return declared, false
	}
	return deepCopy(k.Declaration), true
}
