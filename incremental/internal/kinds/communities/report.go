package communities

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// atlas is a document without its members.
type atlas struct {
	communities []summary.Supernode // the largest first
	superedges  []summary.Superedge // the heaviest first
	names       show.Names
	weighted    bool
}

func readAtlas(doc *summary.Document) (*atlas, error) {
	communities, communitiesErr := summary.Rows[summary.Supernode](doc, "supernodes")
	superedges, superedgesErr := summary.Rows[summary.Superedge](doc, "superedges")
	names, namesErr := show.ProfilesOf(doc)
	show.Best(communities, 0, func(c summary.Supernode) float64 { return float64(c.Size) })
	show.Best(superedges, 0, func(e summary.Superedge) float64 { return e.Weight })
	return &atlas{communities, superedges, names, doc.Stats["weighted"] == true}, errors.Join(communitiesErr, superedgesErr, namesErr)
}

// short names a community in a line that has several.
func (a *atlas) short(id int) string {
	if _, profiled := a.names[id]; !profiled {
		return fmt.Sprint("#", id)
	}
	return fmt.Sprintf("#%d (%s)", id, a.names.Short(id))
}

// amount words the weight of some edges.
func amount(weight float64, weighted bool) string {
	if weighted {
		return fmt.Sprintf("weight %.6g", weight)
	}
	return show.Count(int(weight), "edge", "edges")
}

// As many communities and links as fit a screen.
const communitiesShown, linksShown = 10, 5

// report names the largest communities, and the heaviest traffic between any two.
func report(doc *summary.Document) (string, error) {
	a, err := readAtlas(doc)
	if err != nil {
		return "", err
	}
	groups := slices.DeleteFunc(slices.Clone(a.communities), func(c summary.Supernode) bool { return c.Size == 1 })
	var text strings.Builder
	text.WriteString(show.Count(len(groups), "community", "communities"))
	if alone := len(a.communities) - len(groups); alone > 0 {
		fmt.Fprintf(&text, " and %s alone", show.Count(alone, "node", "nodes"))
	}
	whole := "edges"
	if a.weighted {
		whole = "weight"
	}
	fmt.Fprintf(&text, "; modularity %.3f, with %.0f%% of the %s inside them\n", doc.Stat("modularity"), 100*doc.Stat("coverage"), whole)
	if caution := caution(&doc.Header); caution != "" {
		text.WriteString(caution + "\n")
	}
	a.writeCommunities(&text, groups)

	links := slices.DeleteFunc(a.superedges, func(e summary.Superedge) bool { return e.A == e.B })
	if len(links) > 0 {
		text.WriteString("The most traffic between two:\n")
	}
	for _, e := range links[:min(linksShown, len(links))] {
		fmt.Fprintf(&text, "  %s between %s and %s\n", amount(e.Weight, a.weighted), a.short(e.A), a.short(e.B))
	}
	return text.String(), nil
}

func (a *atlas) writeCommunities(text *strings.Builder, groups []summary.Supernode) {
	inner, all := map[int]float64{}, map[int]float64{}
	for _, e := range a.superedges {
		all[e.A] += e.Weight
		if e.A == e.B {
			inner[e.A] = e.Weight
		} else {
			all[e.B] += e.Weight
		}
	}
	shown := groups[:min(communitiesShown, len(groups))]
	if len(shown) > 0 {
		fmt.Fprintf(text, "  %6s %8s %7s\n", "id", "nodes", "inside")
	}
	for _, c := range shown {
		inside := 100.0
		if all[c.ID] > 0 {
			inside = 100 * inner[c.ID] / all[c.ID]
		}
		fmt.Fprintf(text, "  %6s %8d %6.0f%%  %s\n", fmt.Sprint("#", c.ID), c.Size, inside, a.names.Name(c.ID))
		if traits := a.names.Traits(c.ID); traits != "" {
			fmt.Fprintf(text, "%27s%s\n", "", traits)
		}
	}
	if rest := groups[len(shown):]; len(rest) > 0 {
		fmt.Fprintf(text, "  and %d more, of at most %d nodes\n", len(rest), rest[0].Size)
	}
}
