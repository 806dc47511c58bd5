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
	onOverview("top", "the K nodes (10) of highest PageRank in the reconstructed graph", (*overview).askTop, "[K]"),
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
}

func (a supernodeAnswer) String() string {
	return fmt.Sprintf("%s is in supernode #%d, which has %d superedges and %d members: %s\n",
		summary.Printable(a.Node), a.Supernode, len(a.Joined), len(a.Members), some(a.Members, shownNames))
}

func (o *overview) askSupernode(args []string) (any, error) {
	at, err := o.find(args[0])
	if err != nil {
		return nil, err
	}
	s := o.supernodes[at]
	answer := supernodeAnswer{Node: args[0], Supernode: s.id, Members: s.members, Joined: []int{}}
	for _, b := range s.joined {
		answer.Joined = append(answer.Joined, o.supernodes[b].id)
	}
	slices.Sort(answer.Joined)
	return answer, nil
}

type neighboursAnswer struct {
	Node       string   `json:"node"`
	Neighbours []string `json:"neighbours"`
}

func (a neighboursAnswer) String() string {
	return fmt.Sprintf("%s has %d neighbours in the reconstructed graph: %s\n", summary.Printable(a.Node), len(a.Neighbours), some(a.Neighbours, shownNames))
}

func (o *overview) askNeighbours(args []string) (any, error) {
	at, err := o.find(args[0])
	if err != nil {
		return nil, err
	}
	neighbours := []string{}
	for _, b := range o.supernodes[at].joined {
		neighbours = append(neighbours, o.supernodes[b].members...)
	}
	slices.Sort(neighbours)
	return neighboursAnswer{args[0], slices.DeleteFunc(neighbours, func(name string) bool { return name == args[0] })}, nil
}

type rankedNode struct {
	Node      string  `json:"node"`
	PageRank  float64 `json:"pagerank"`
	Supernode int     `json:"supernode"`
	Size      int     `json:"size"` // of the supernode, whose members all tie
}

type topAnswer []rankedNode

func (a topAnswer) String() string {
	var text strings.Builder
	for i, n := range a {
		fmt.Fprintf(&text, "%3d. %s: %.3f", i+1, summary.Printable(n.Node), n.PageRank)
		if n.Size > 1 {
			fmt.Fprintf(&text, " (as are all %d members of #%d)", n.Size, n.Supernode)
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
	rank, order := o.pageRank(), upTo(len(o.supernodes))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(rank[b], rank[a]) })
	top := topAnswer{}
	for _, a := range order {
		s := o.supernodes[a]
		for _, name := range s.members[:min(len(s.members), k-len(top))] {
			top = append(top, rankedNode{name, rank[a], s.id, len(s.members)})
		}
	}
	return top, nil
}

type linkAnswer struct {
	Nodes     []string `json:"nodes"`
	Predicted bool     `json:"predicted"` // they share a community
	Superedge bool     `json:"superedge"` // the reconstructed graph has the edge
}

func (a linkAnswer) String() string {
	verdict, edge := "lie in different communities, so no link is predicted", "No superedge covers"
	if a.Predicted {
		verdict = "share a community, so a link is predicted"
	}
	if a.Superedge {
		edge = "A superedge covers"
	}
	return fmt.Sprintf("%s and %s %s. %s the pair.\n", summary.Printable(a.Nodes[0]), summary.Printable(a.Nodes[1]), verdict, edge)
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
	return linkAnswer{args, community[at[0]] == community[at[1]], slices.Contains(o.supernodes[at[0]].joined, at[1])}, nil
}
