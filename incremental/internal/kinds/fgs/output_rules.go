package fgs

import (
	"cmp"
	"strings"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/internal/table"
	"github.com/abridge-graph/abridge/incremental/internal/topk"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// namedPerRule is how many nodes a rule names that meet it, and how many that do not.
const namedPerRule = 4

// ruleRow is summary.Rule without its key.
type ruleRow struct {
	where             table.Fields
	matches, selected int
	cypher            string
	top, exceptions   someNodes
}

// someNodes is a short list that can be compared.
type someNodes struct {
	nodes [namedPerRule]summary.NamedNode
	count int
}

var ruleSchema = table.Schema[string, ruleRow]{
	Name: "rules", Key: []string{"group"}, Compare: strings.Compare,
	WriteKey: func(row *table.Row, group string) { row.String("group", group) },
	WriteValue: func(row *table.Row, r ruleRow) {
		row.Fields(r.where)
		row.Int("matches", int64(r.matches))
		row.Int("selected", int64(r.selected))
		row.String("cypher", r.cypher)
		row.Fields(table.FieldsOf(map[string]any{"top": r.top.nodes[:r.top.count]}))
		row.Fields(table.FieldsOf(map[string]any{"exceptions": r.exceptions.nodes[:r.exceptions.count]}))
	},
}

// publishRules writes a row for each group that has a selected node.
func (s *fairSummary) publishRules(regrouped bool) {
	if regrouped {
		s.tables.rules.Clear()
	}
	meeting := make([][]int32, len(s.rules.Rules))
	exceptions := make([][]int32, len(s.rules.Rules))
	for _, v := range s.selection.Nodes {
		g := s.census.Of(v)
		if s.rules.Meets(v) {
			meeting[g] = append(meeting[g], v)
		} else {
			exceptions[g] = append(exceptions[g], v)
		}
	}
	// An exception is there for what it adds to the others, and not for its merit.
	byLoss := func(a, b int32) int {
		return cmp.Or(cmp.Compare(s.selection.Utility.Loss(b), s.selection.Utility.Loss(a)), s.selection.CompareMerit(a, b))
	}
	for g, r := range s.rules.Rules {
		if s.selection.Counts[g] == 0 {
			s.tables.rules.Delete(r.Group)
			continue
		}
		row, known := s.tables.rules.Get(r.Group)
		if r.Changed || !known {
			row.where = table.FieldsOf(map[string]any{"where": publishedLiterals(r.Where)})
			row.cypher = ruleCypher(s.env, s.census, g, r.Where)
			r.Changed = false
		}
		row.matches, row.selected = r.Matches, r.Selected
		row.top = s.nameFirst(meeting[g], s.selection.CompareMerit)
		row.exceptions = s.nameFirst(exceptions[g], byLoss)
		s.tables.rules.Put(r.Group, row)
	}
}

func (s *fairSummary) nameFirst(nodes []int32, compare func(a, b int32) int) someNodes {
	var first someNodes
	for _, v := range topk.Of(nodes, namedPerRule, compare) {
		first.nodes[first.count] = summary.NamedNode{Node: s.view.Name(v), Caption: s.env.Captions.Of(v)}
		first.count++
	}
	return first
}

// ruleCypher returns the query for the nodes of a group that meet the literals.
func ruleCypher(env kind.Env, c *groups.Census, g int, where []config.Literal) string {
	scope := cypherScope(env, c)
	scope.Groups = c.Groups[g : g+1]
	scope.EarlierGroups = c.Groups[:g]
	return match.Cypher(&match.Pattern{Nodes: []match.Node{{Label: settingsOf(env).Focus, Where: where}}}, scope)
}
