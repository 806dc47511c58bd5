package qgen

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var questions = []kind.Question{
	{Question: summary.Question{Name: "matches", Args: []string{"QUERY"}, Help: "the nodes that a suggested query returns, with their groups", NeedsGraph: true}, Answer: answerMatches},
	{Question: summary.Question{Name: "cypher", Args: []string{"QUERY"}, Help: "a suggested query as Cypher"}, Answer: answerCypher},
}

func findQuery(doc *summary.Document, id string) (summary.Query, error) {
	rows, err := summary.Rows[summary.Query](doc, queriesTable)
	if err != nil {
		return summary.Query{}, err
	}
	nearest, err := summary.Rows[summary.Query](doc, nearestTable)
	if err != nil {
		return summary.Query{}, err
	}
	if len(nearest) > 0 && !slices.ContainsFunc(rows, func(q summary.Query) bool { return q.ID == nearest[0].ID }) {
		rows = append(rows, nearest[0])
	}
	var ids []string
	for _, row := range rows {
		ids = append(ids, strconv.FormatInt(row.ID, 10))
		if ids[len(ids)-1] == id {
			return row, nil
		}
	}
	return summary.Query{}, fmt.Errorf("%q is not the id of a suggested query; the summary has %s", id, cmp.Or(strings.Join(ids, ", "), "none"))
}

type cypherAnswer struct {
	Cypher string `json:"cypher"`
}

func (a cypherAnswer) String() string { return summary.Printable(a.Cypher) }

func answerCypher(_ kind.Env, doc *summary.Document, args []string) (any, error) {
	row, err := findQuery(doc, args[0])
	return cypherAnswer{row.Cypher}, err
}

type matchedNode struct {
	Node  string `json:"node"`
	Group string `json:"group,omitempty"`
}

type matchesAnswer struct {
	Matches []matchedNode `json:"matches"`
}

func (a matchesAnswer) String() string {
	lines := make([]string, len(a.Matches))
	for i, m := range a.Matches {
		lines[i] = strings.TrimSuffix(summary.Printable(m.Node)+"\t"+summary.Printable(m.Group), "\t")
	}
	return strings.Join(lines, "\n")
}

func answerMatches(env kind.Env, doc *summary.Document, args []string) (any, error) {
	row, err := findQuery(doc, args[0])
	if err != nil {
		return nil, err
	}
	p, err := problemOf(env, doc)
	if err != nil {
		return nil, err
	}
	instance, err := p.lattice.Find(row.Bindings)
	if err != nil {
		return nil, fmt.Errorf("query %d does not fit these settings: %w", row.ID, err)
	}
	answer := matchesAnswer{[]matchedNode{}}
	groups := match.CompileGroups(env.View, p.settings.Groups)
	for _, v := range p.matchesOf(instance) {
		m := matchedNode{Node: env.View.Name(v)}
		if group := groups.Of(v); group >= 0 {
			m.Group = p.settings.Groups[group].Name
		}
		answer.Matches = append(answer.Matches, m)
	}
	slices.SortFunc(answer.Matches, func(a, b matchedNode) int { return cmp.Compare(a.Node, b.Node) })
	return answer, nil
}
