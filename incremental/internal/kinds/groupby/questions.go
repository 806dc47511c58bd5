package groupby

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var questions = []kind.Question{
	{
		Question: summary.Question{Name: "flow", Args: []string{"GROUP", "GROUP"},
			Help: "the edges from one group to another; a group is its id, or a label and values, such as airport,EU"},
		Answer: askFlow,
	},
	{
		Question: summary.Question{Name: "members", Args: []string{"GROUP"}, NeedsGraph: true, Help: "the nodes of a group"},
		Answer:   askMembers,
	},
}

// choose returns the ids of the groups that a text means, in rising order: the one with that id, or else all that fit each
// of its terms, which commas part. A term is a label, a value, or an entry of the key and its value, as in age/10=30.
func (c *chart) choose(text string) ([]int, error) {
	if id, err := strconv.Atoi(strings.TrimPrefix(text, "#")); err == nil {
		if _, exists := c.byID[id]; exists {
			return []int{id}, nil
		}
	}
	var ids []int
	for _, g := range c.groups {
		lacks := func(term string) bool { return !fits(g, strings.TrimSpace(term)) }
		if text == c.name(g.ID) || fits(g, text) || !slices.ContainsFunc(strings.Split(text, ","), lacks) {
			ids = append(ids, g.ID)
		}
	}
	if len(ids) == 0 {
		return nil, fmt.Errorf("there is no group %q; give an id, a label, a value, or several such as airport,continent=EU", text)
	}
	slices.Sort(ids)
	return ids, nil
}

func fits(g summary.NodeGroup, term string) bool {
	for entry, value := range g.Key {
		if text, isText := value.(string); isText && term == text || term == entry+"="+valueText(value) {
			return true
		}
	}
	return term == g.Label
}

type flowAnswer struct {
	From   []int               `json:"from"`
	To     []int               `json:"to"`
	Count  int                 `json:"count"`
	Weight float64             `json:"weight"`
	Flows  []summary.EdgeGroup `json:"flows"` // the largest first

	chart *chart
}

func (a flowAnswer) String() string {
	var text strings.Builder
	text.WriteString(show.Count(a.Count, "edge", "edges"))
	if a.chart.weighted {
		fmt.Fprintf(&text, " of weight %s", figure(a.Weight))
	}
	fmt.Fprintf(&text, ", in %s\n", show.Count(len(a.Flows), "flow", "flows"))
	a.chart.writeFlows(&text, a.Flows)
	return text.String()
}

func askFlow(_ kind.Env, doc *summary.Document, args []string) (any, error) {
	c, err := readChart(doc)
	if err != nil {
		return nil, err
	}
	answer := flowAnswer{Flows: []summary.EdgeGroup{}, chart: c}
	answer.From, err = c.choose(args[0])
	if err != nil {
		return nil, err
	}
	answer.To, err = c.choose(args[1])
	if err != nil {
		return nil, err
	}
	leads := func(a, b int) bool {
		_, from := slices.BinarySearch(answer.From, a)
		_, to := slices.BinarySearch(answer.To, b)
		return from && to
	}
	var weight exactSum
	for _, f := range c.flows {
		if leads(f.A, f.B) || !c.directed && leads(f.B, f.A) {
			answer.Flows = append(answer.Flows, f)
			answer.Count += f.Count
			weight.add(f.Weight)
		}
	}
	answer.Weight = weight.over(1)
	return answer, nil
}

type membersAnswer struct {
	Groups  []int    `json:"groups"`
	Members []string `json:"members"`
}

// namesShown is how many members a person sees. The JSON has all.
const namesShown = 20

func (a membersAnswer) String() string {
	return fmt.Sprintf("%s in %s: %s\n", show.Count(len(a.Members), "node", "nodes"), show.Count(len(a.Groups), "group", "groups"), show.Some(a.Members, namesShown))
}

func askMembers(env kind.Env, doc *summary.Document, args []string) (any, error) {
	c, err := readChart(doc)
	if err != nil {
		return nil, err
	}
	ids, err := c.choose(args[0])
	if err != nil {
		return nil, err
	}
	s := newLive(env)
	s.catchUp()
	chosen := map[string]bool{}
	for _, id := range ids {
		chosen[s.nodeKeys.text(c.byID[id].Key)+c.byID[id].Label] = true
	}
	answer := membersAnswer{Groups: ids, Members: []string{}}
	for v := range env.View.Nodes() {
		if chosen[string(s.appendNodeKey(nil, v))+s.nodeLabel(v)] {
			answer.Members = append(answer.Members, env.View.Name(v))
		}
	}
	slices.Sort(answer.Members)
	return answer, nil
}
