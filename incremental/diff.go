package incremental

import (
	"fmt"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/news"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// Diff says what changed from one state of a summary to another, in a few sentences. The two need not come from one
// stream: supernodes are matched by their members, and not by their ids.
func Diff(before, after *summary.Document) (*summary.News, error) {
	if before.Kind != after.Kind {
		return nil, fmt.Errorf("summary %s is of kind %s in one state, and of kind %s in the other", summary.Printable(after.Key()), before.Kind, after.Kind)
	}
	k, err := kindNamed(after.Kind)
	if err != nil {
		return nil, err
	}
	own, err := k.News(before, after)
	if err != nil {
		return nil, err
	}
	figure := k.Declaration.Guarantee(&after.Header, nil).Figure
	return &summary.News{
		Graph:   after.Graph,
		Summary: after.Summary,
		Kind:    after.Kind,
		From:    summary.Moment{Seq: before.Seq, Events: before.Events},
		To:      summary.Moment{Seq: after.Seq, Events: after.Events},
		Changes: append([]summary.Change{}, slices.Concat(own, news.Figures(before, after, figure))...),
	}, nil
}
