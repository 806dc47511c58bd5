package uds

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var questions = []kind.Question{
	onOverview("supernode", "the node's supernode, its members, and the supernodes joined to it", (*overview).askSupernode, "NODE"),
	onOverview("neighbours", "the node's neighbours in the reconstructed graph", (*overview).askNeighbours, "NODE"),
	onOverview("degree", "the node's degree by the edges under the superedges", (*overview).askDegree, "NODE"),
	onOverview("top", "the K nodes (10) of highest PageRank by the edges under the superedges", (*overview).askTop, "[K]"),
	onOverview("link", "whether two nodes share a community, which predicts a link", (*overview).askLink, "NODE", "NODE"),
	{
		Question: summary.Question{Name: "curve", Args: []string{"THRESHOLDS"}, NeedsGraph: true,
			Help: "the supernodes that each of some thresholds needs, such as 0.8,0.9,0.95"},
		Answer: askCurve,
	},
}

func onOverview(name, help string, answer func(*overview, []string) (any, error), args ...string) kind.Question {
	return kind.Question{
		Question: summary.Question{Name: name, Args: args, Help: help},
		Answer: func(_ kind.Env, doc *summary.Document, args []string) (any, error) {
			o, err := readOverview(doc)
			if err != nil {
				return nil, err
			}
			return answer(o, args)
		},
	}
}

// shownNames is how many names an answer shows a person. Its JSON has all.
const shownNames = 20

type supernodeAnswer struct {
	Node      string   `json:"node"`
	Supernode int      `json:"supernode"`
	Members   []string `json:"members"`
	Joined    []int    `json:"joined"`
	Name      string   `json:"name,omitempty"` // its profile's

	overview *overview
}

func (a supernodeAnswer) String() string {
	o := a.overview
	text := fmt.Sprintf("%s is in supernode #%d, which has %d superedges and %d members: %s\n",
		o.name(a.Node), a.Supernode, len(a.Joined), len(a.Members), o.names(a.Members, shownNames))
	if traits := o.profiles.Traits(a.Supernode); traits != "" {
		text += "What sets them apart: " + traits + "\n"
	}
	return text
}

func (o *overview) askSupernode(args []string) (any, error) {
	at, err := o.find(args[0])
	if err != nil {
		return nil, err
	}
	s := o.supernodes[at]
	answer := supernodeAnswer{Node: args[0], Supernode: s.id, Members: s.members, Joined: []int{}, Name: o.profiles[s.id].Name, overview: o}
	for _, t := range s.joined {
		answer.Joined = append(answer.Joined, o.supernodes[t.to].id)
	}
	slices.Sort(answer.Joined)
	return answer, nil
}

type neighboursAnswer struct {
	Node       string   `json:"node"`
	Neighbours []string `json:"neighbours"`
	Real       float64  `json:"real"` // how many of them the graph has, on average over the node's supernode

	overview *overview
}

func (a neighboursAnswer) String() string {
	doubt := ""
	if a.Real < float64(len(a.Neighbours)) {
		doubt = fmt.Sprintf(", about %.0f of them real", a.Real)
	}
	return fmt.Sprintf("%s has %d neighbours in the reconstructed graph%s: %s\n",
		a.overview.name(a.Node), len(a.Neighbours), doubt, a.overview.names(a.Neighbours, shownNames))
}

func (o *overview) askNeighbours(args []string) (any, error) {
	at, err := o.find(args[0])
	if err != nil {
		return nil, err
	}
	neighbours := []string{}
	for _, t := range o.supernodes[at].joined {
		neighbours = append(neighbours, o.supernodes[t.to].members...)
	}
	slices.Sort(neighbours)
	neighbours = slices.DeleteFunc(neighbours, func(name string) bool { return name == args[0] })
	return neighboursAnswer{args[0], neighbours, o.supernodes[at].degree(), o}, nil
}

type degreeAnswer struct {
	Node      string  `json:"node"`
	Degree    float64 `json:"degree"` // the mean over the supernode, without the lost edges
	Supernode int     `json:"supernode"`
	Size      int     `json:"size"`

	overview *overview
}

func (a degreeAnswer) String() string {
	if a.Size == 1 {
		return fmt.Sprintf("%s stands alone, and has %.0f edges under its superedges. Any lost ones come on top.\n", a.overview.name(a.Node), a.Degree)
	}
	return fmt.Sprintf("%s is one of %d members of #%d, which have a mean of %.1f edges under its superedges. Any lost ones come on top.\n",
		a.overview.name(a.Node), a.Size, a.Supernode, a.Degree)
}

func (o *overview) askDegree(args []string) (any, error) {
	at, err := o.find(args[0])
	if err != nil {
		return nil, err
	}
	s := &o.supernodes[at]
	return degreeAnswer{args[0], s.degree(), s.id, len(s.members), o}, nil
}

type rankedNode struct {
	Node      string  `json:"node"`
	PageRank  float64 `json:"pagerank"`
	Supernode int     `json:"supernode"`
	Size      int     `json:"size"` // of the supernode, whose members all tie
	Degree    float64 `json:"degree"`
	Caption   string  `json:"caption,omitempty"`
}

type topAnswer []rankedNode

func (a topAnswer) String() string {
	var text strings.Builder
	for i, n := range a {
		fmt.Fprintf(&text, "%3d. %s: %.3f, with %.0f edges", i+1, summary.Printable(cmp.Or(n.Caption, n.Node)), n.PageRank, n.Degree)
		if n.Size > 1 {
			fmt.Fprintf(&text, " (the mean of the %d members of #%d)", n.Size, n.Supernode)
		}
		text.WriteString("\n")
	}
	return text.String()
}

func (o *overview) askTop(args []string) (any, error) {
	k := 10
	if len(args) > 0 {
		var err error
		k, err = strconv.Atoi(args[0])
		if err != nil || k < 1 {
			return nil, fmt.Errorf("%q is no count of nodes; give a whole number of 1 or more", args[0])
		}
	}
	return o.top(k), nil
}

// top returns the k nodes of highest PageRank.
func (o *overview) top(k int) topAnswer {
	rank, order := o.pageRank(), upTo(len(o.supernodes))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(rank[b], rank[a]) })
	top := topAnswer{}
	for _, a := range order {
		if len(top) == k {
			break
		}
		s := &o.supernodes[a]
		for _, named := range o.leaders(s)[:min(len(s.members), k-len(top))] {
			top = append(top, rankedNode{named.Node, rank[a], s.id, len(s.members), s.degree(), named.Caption})
		}
	}
	return top
}

type linkAnswer struct {
	Nodes     []string `json:"nodes"`
	Predicted bool     `json:"predicted"` // they share a community
	Superedge bool     `json:"superedge"` // the reconstructed graph has the edge

	overview *overview
}

func (a linkAnswer) String() string {
	verdict, edge := "lie in different communities, so no link is predicted", "No superedge covers"
	if a.Predicted {
		verdict = "share a community, so a link is predicted"
	}
	if a.Superedge {
		edge = "A superedge covers"
	}
	return fmt.Sprintf("%s and %s %s. %s the pair.\n", a.overview.name(a.Nodes[0]), a.overview.name(a.Nodes[1]), verdict, edge)
}

func (o *overview) askLink(args []string) (any, error) {
	var at [2]int32
	for i, name := range args {
		var err error
		at[i], err = o.find(name)
		if err != nil {
			return nil, err
		}
	}
	if args[0] == args[1] {
		return nil, fmt.Errorf("a link needs two different nodes, not %q twice", args[0])
	}
	community := o.communities()
	joined := slices.ContainsFunc(o.supernodes[at[0]].joined, func(t tie) bool { return t.to == at[1] })
	return linkAnswer{args, community[at[0]] == community[at[1]], joined, o}, nil
}
