package fgs

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/groups"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/selection"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var questions = []kind.Question{
	{
		Question: summary.Question{Name: "neighborhood", Args: []string{"NODE"}, Help: "the edges around a selected node, rebuilt from a summary with witnesses"},
		Answer:   rebuildNeighborhood,
	},
	{
		Question: summary.Question{Name: "why", Args: []string{"NODE"}, Help: "why a node was selected, or why not", NeedsGraph: true},
		Answer:   explain,
	},
}

type neighborhoodAnswer struct {
	Node  string                     `json:"node"`
	Edges []summary.NeighborhoodEdge `json:"edges"`
}

func (a neighborhoodAnswer) String() string {
	var out strings.Builder
	fmt.Fprintf(&out, "%d edges around %s", len(a.Edges), summary.Printable(a.Node))
	for _, e := range a.Edges {
		fmt.Fprintf(&out, "\n%s\t%s\t%s", summary.Printable(e.Src), summary.Printable(e.Label), summary.Printable(e.Dst))
	}
	return out.String()
}

// rebuildNeighborhood searches the published edges, which hold every path that it needs.
func rebuildNeighborhood(_ kind.Env, doc *summary.Document, args []string) (any, error) {
	selected, errSelected := summary.Rows[summary.Selected](doc, "selected")
	covered, errCovered := summary.Rows[summary.NeighborhoodEdge](doc, "covered")
	corrections, errCorrections := summary.Rows[summary.NeighborhoodEdge](doc, "corrections")
	if err := errors.Join(errSelected, errCovered, errCorrections); err != nil {
		return nil, err
	}
	edges := slices.Concat(covered, corrections)
	if float64(len(edges)) != doc.Stat("neighborhood") {
		return nil, errors.New("this summary does not list the covered edges; set witnesses: true")
	}
	if !slices.ContainsFunc(selected, func(row summary.Selected) bool { return row.Node == args[0] }) {
		return nil, fmt.Errorf("node %q is not selected, so the summary does not hold its neighborhood", args[0])
	}
	near := map[string]bool{args[0]: true}
	answer := neighborhoodAnswer{Node: args[0], Edges: []summary.NeighborhoodEdge{}}
	for hops, grew := 0.0, true; hops < doc.Stat("radius") && grew; hops++ {
		known := len(answer.Edges)
		far := edges[:0]
		for _, e := range edges {
			if near[e.Src] || near[e.Dst] {
				answer.Edges = append(answer.Edges, e)
			} else {
				far = append(far, e)
			}
		}
		edges = far
		for _, e := range answer.Edges[known:] {
			near[e.Src], near[e.Dst] = true, true
		}
		grew = len(answer.Edges) > known
	}
	slices.SortFunc(answer.Edges, func(a, b summary.NeighborhoodEdge) int {
		return cmp.Or(cmp.Compare(a.Src, b.Src), cmp.Compare(a.Label, b.Label), cmp.Compare(a.Dst, b.Dst))
	})
	return answer, nil
}

// explanation answers `why`. Gain is what the node adds to the other selected nodes. Rival is the
// weakest selected node that it could replace, and Loss is what that one adds.
type explanation struct {
	Node     string  `json:"node"`
	Caption  string  `json:"caption,omitempty"`
	Selected bool    `json:"selected"`
	Reason   string  `json:"reason"` // selected, absent, label, no-group, no-place, group-full, outscored or margin
	Text     string  `json:"text"`
	Group    string  `json:"group,omitempty"`
	Gain     float64 `json:"gain"`
	Rival    string  `json:"rival,omitempty"`
	Loss     float64 `json:"stake"`
	Patterns []int64 `json:"patterns,omitempty"`
}

func (e *explanation) String() string { return e.Text }

func (e *explanation) because(reason, format string, args ...any) *explanation {
	e.Reason = reason
	e.Text = fmt.Sprintf("%q ", cmp.Or(e.Caption, e.Node)) + fmt.Sprintf(format, args...)
	return e
}

func explain(env kind.Env, doc *summary.Document, args []string) (any, error) {
	s, err := selectionOf(env, doc)
	if err != nil {
		return nil, err
	}
	e, v := &explanation{Node: args[0]}, env.View.FindNode(args[0])
	if v == graph.None {
		return e.because("absent", "is not in the graph, or not in this summary's view of it."), nil
	}
	e.Caption = env.Captions.Of(v)
	if label := env.View.NodeLabelNames()[env.View.NodeLabel(v)]; label != settingsOf(env).Focus {
		return e.because("label", "has the label %q, and only nodes with the label %q are selected.", label, settingsOf(env).Focus), nil
	}
	if s.Census.Of(v) == groups.None {
		return e.because("no-group", "is in none of the groups."), nil
	}
	e.Group = s.Census.Groups[s.Census.Of(v)].Name
	if !s.Has(v) {
		return e.passedOver(env, s, v), nil
	}
	patterns, err := summary.Rows[summary.Pattern](doc, "patterns")
	for _, p := range patterns {
		if slices.Contains(p.Matches, e.Node) {
			e.Patterns = append(e.Patterns, p.ID)
		}
	}
	e.Selected, e.Gain = true, s.Utility.Loss(v)
	return e.because("selected", "is selected for group %q. It adds %s to the others, and matches patterns %v.", e.Group, figure(e.Gain), e.Patterns), err
}

func (e *explanation) passedOver(env kind.Env, s *selection.Selection, v int32) *explanation {
	g := s.Census.Of(v)
	most, n := s.Census.Bounds.Max[g], settingsOf(env).N
	e.Gain = s.Utility.Gain(v)
	rival := s.Weakest(g)
	if rival == graph.None {
		return e.because("no-place", "is in group %q, which has no place: its max is %d, and the other groups' minimums take %d of the %d places.",
			e.Group, most, s.Reserved(), n)
	}
	e.Rival, e.Loss = env.View.Name(rival), s.Utility.Loss(rival)
	contest := fmt.Sprintf("would add %s; %q, the weakest node that it could replace, adds %s.", figure(e.Gain), env.Captions.Name(rival), figure(e.Loss))
	overall := s.WeakestAmong(func(int) bool { return true })
	switch {
	case e.Gain > e.Loss:
		return e.because("margin", "%s The algorithm does not swap for so small a gain.", contest)
	case s.Counts[g] == most && (len(s.Nodes) < n || e.Gain > s.Utility.Loss(overall)):
		return e.because("group-full", "%s Group %q is at its max of %d.", contest, e.Group, most)
	case e.Gain > s.Utility.Loss(overall):
		return e.because("outscored", "%s %q adds less, but its group is at its min.", contest, env.Captions.Name(overall))
	default:
		return e.because("outscored", "%s", contest)
	}
}

func selectionOf(env kind.Env, doc *summary.Document) (*selection.Selection, error) {
	rows, err := summary.Rows[summary.Selected](doc, "selected")
	if err != nil {
		return nil, err
	}
	c := groups.NewCensus(env.View, settingsOf(env))
	var nodes intset.Marks
	for _, row := range rows {
		v := env.View.FindNode(row.Node)
		if v == graph.None || c.Of(v) == groups.None {
			return nil, fmt.Errorf("selected node %q is in no group of this graph; use the graph that the summary was made from", row.Node)
		}
		nodes.Add(v)
	}
	return selection.New(env.View, settingsOf(env).N, optionsOf(env), c, nodes.List()), nil
}
