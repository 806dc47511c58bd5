package daemon

import (
	"errors"
	"fmt"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/web"
)

// FindNodes implements web.NodeFinder.
func (d *daemon) FindNodes(graph, name string, ids []string, text string, limit int) (found []summary.NamedNode, err error) {
	for _, u := range d.sortedUnits() {
		s := u.state()
		if !s.serves(name) {
			continue
		}
		err = s.pipeline.Inspect(graph, func(engine *incremental.Engine, _ *config.Config) (err error) {
			found, err = engine.FindNodes(name, ids, text, limit)
			return err
		})
		if !errors.Is(err, incremental.ErrNoSummary) {
			return found, err
		}
	}
	return nil, fmt.Errorf("%w: %s/%s", web.ErrNotFound, graph, name)
}
