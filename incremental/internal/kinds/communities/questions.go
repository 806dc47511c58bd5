package communities

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var questions = []kind.Question{
	{
		Question: summary.Question{Name: "community", Args: []string{"NODE"}, Help: "the node's community, and the communities that it has edges to"},
		Answer:   askCommunity,
	},
	{
		Question: summary.Question{Name: "members", Args: []string{"COMMUNITY"}, Help: "the nodes of the community with that id"},
		Answer:   askMembers,
	},
	{
		Question: summary.Question{Name: "bridges", Args: []string{"COMMUNITY", "COMMUNITY"}, NeedsGraph: true,
			Help: "the nodes of either community that have edges to the other, those with the most first"},
		Answer: askBridges,
	},
}

// How much of an answer a person sees. Its JSON has all.
const namesShown, bridgesShown = 20, 10

// find reads a community's id, as in 4 or #4.
func (a *atlas) find(text string) (summary.Supernode, error) {
	id, err := strconv.Atoi(strings.TrimPrefix(text, "#"))
	at := slices.IndexFunc(a.communities, func(c summary.Supernode) bool { return c.ID == id })
	if err != nil || at < 0 {
		return summary.Supernode{}, fmt.Errorf("there is no community %q; the question `community NODE` gives a node's id for it", text)
	}
	return a.communities[at], nil
}

type communityAnswer struct {
	Node      string `json:"node"`
	Community int    `json:"community"`
	Name      string `json:"name,omitempty"`
	Size      int    `json:"size"`
	Links     []link `json:"links"` // the heaviest first

	atlas *atlas
}

type link struct {
	Community int     `json:"community"`
	Weight    float64 `json:"weight"`
}

func (a communityAnswer) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s is in community #%d, of %s", summary.Printable(a.Node), a.Community, show.Count(a.Size, "node", "nodes"))
	if a.Name != "" {
		fmt.Fprintf(&text, ": %s", summary.Printable(a.Name))
	}
	text.WriteString("\n")
	for _, l := range a.Links[:min(linksShown, len(a.Links))] {
		fmt.Fprintf(&text, "  %s between it and %s\n", amount(l.Weight, a.atlas.weighted), a.atlas.short(l.Community))
	}
	return text.String()
}

func askCommunity(_ kind.Env, doc *summary.Document, args []string) (any, error) {
	a, members, err := readWithMembers(doc)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(members, func(m summary.Member) bool { return m.Node == args[0] })
	if at < 0 {
		return nil, fmt.Errorf("the summary has no node %q", args[0])
	}
	c, err := a.find(strconv.Itoa(members[at].Supernode))
	if err != nil {
		return nil, err
	}
	answer := communityAnswer{Node: args[0], Community: c.ID, Name: a.names[c.ID].Name, Size: c.Size, Links: []link{}, atlas: a}
	for _, e := range a.superedges {
		if (e.A == c.ID) != (e.B == c.ID) {
			answer.Links = append(answer.Links, link{e.A + e.B - c.ID, e.Weight})
		}
	}
	return answer, nil
}

func readWithMembers(doc *summary.Document) (*atlas, []summary.Member, error) {
	a, err := readAtlas(doc)
	if err != nil {
		return nil, nil, err
	}
	members, err := summary.Rows[summary.Member](doc, "members")
	return a, members, err
}

type membersAnswer struct {
	Community int      `json:"community"`
	Members   []string `json:"members"`
}

func (a membersAnswer) String() string {
	return fmt.Sprintf("#%d has %s: %s\n", a.Community, show.Count(len(a.Members), "member", "members"), show.Some(a.Members, namesShown))
}

func askMembers(_ kind.Env, doc *summary.Document, args []string) (any, error) {
	a, members, err := readWithMembers(doc)
	if err != nil {
		return nil, err
	}
	c, err := a.find(args[0])
	if err != nil {
		return nil, err
	}
	answer := membersAnswer{Community: c.ID}
	for _, m := range members {
		if m.Supernode == c.ID {
			answer.Members = append(answer.Members, m.Node)
		}
	}
	return answer, nil
}

type bridgesAnswer struct {
	Communities [2]int   `json:"communities"`
	Weight      float64  `json:"weight"` // of all edges between the two
	Bridges     []bridge `json:"bridges"`

	atlas *atlas
}

type bridge struct {
	summary.NamedNode
	Community int     `json:"community"`
	Weight    float64 `json:"weight"` // of its edges to the other community
}

func (a bridgesAnswer) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s between %s and %s, at %s\n", amount(a.Weight, a.atlas.weighted),
		a.atlas.short(a.Communities[0]), a.atlas.short(a.Communities[1]), show.Count(len(a.Bridges), "node", "nodes"))
	for _, b := range a.Bridges[:min(bridgesShown, len(a.Bridges))] {
		fmt.Fprintf(&text, "  %s at %s, in #%d\n", amount(b.Weight, a.atlas.weighted), summary.Printable(b.Name()), b.Community)
	}
	return text.String()
}

func askBridges(env kind.Env, doc *summary.Document, args []string) (any, error) {
	a, members, err := readWithMembers(doc)
	if err != nil {
		return nil, err
	}
	answer := bridgesAnswer{Bridges: []bridge{}, atlas: a}
	for i, arg := range args {
		c, err := a.find(arg)
		if err != nil {
			return nil, err
		}
		answer.Communities[i] = c.ID
	}
	if answer.Communities[0] == answer.Communities[1] {
		return nil, fmt.Errorf("bridges join two different communities, not %s twice", args[0])
	}
	of := map[int32]int{}
	for _, m := range members {
		if v := env.View.FindNode(m.Node); v != graph.None && slices.Contains(answer.Communities[:], m.Supernode) {
			of[v] = m.Supernode
		}
	}
	for v, own := range of {
		weight, crosses := 0.0, false
		for _, arc := range env.View.Out(v) {
			if other, concerned := of[arc.Node]; concerned && other != own {
				weight += bounded(env.View.Weight(arc.Edge))
				crosses = true
			}
		}
		if crosses {
			answer.Bridges = append(answer.Bridges, bridge{summary.NamedNode{Node: env.View.Name(v), Caption: env.Captions.Of(v)}, own, weight})
		}
	}
	slices.SortFunc(answer.Bridges, func(x, y bridge) int { return cmp.Or(cmp.Compare(y.Weight, x.Weight), strings.Compare(x.Node, y.Node)) })
	for _, b := range answer.Bridges {
		answer.Weight += b.Weight / 2 // each edge has both its ends here
	}
	return answer, nil
}
