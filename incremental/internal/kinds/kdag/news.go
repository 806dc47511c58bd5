package kdag

import (
	"cmp"
	"errors"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/news"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// whatChanged tells which picks are new and which are gone, and of a new first pick. Other changes of rank are noise.
func whatChanged(before, after *summary.Document) ([]summary.Change, error) {
	was, wasErr := namesByRank(before)
	now, nowErr := namesByRank(after)
	if err := errors.Join(wasErr, nowErr); err != nil {
		return nil, err
	}
	id := func(node summary.NamedNode) string { return node.Node }
	var first []summary.NamedNode
	if len(was) > 0 && len(now) > 0 && was[0].Node != now[0].Node {
		first = now[:1]
	}
	return slices.Concat(
		news.OfNodes("entered", news.Missing(now, was, id), func(names string) string { return "Newly picked: " + names + "." }),
		news.OfNodes("left", news.Missing(was, now, id), func(names string) string { return "No longer picked: " + names + "." }),
		news.OfNodes("first", first, func(name string) string { return "The first pick is now " + name + "." }),
	), nil
}

func namesByRank(doc *summary.Document) (nodes []summary.NamedNode, err error) {
	picks, err := rankedPicks(doc)
	for _, pick := range picks {
		nodes = append(nodes, summary.NamedNode{Node: pick.Node, Caption: cmp.Or(pick.Name, pick.Caption)})
	}
	return nodes, err
}
