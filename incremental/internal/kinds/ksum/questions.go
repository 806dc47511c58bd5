package ksum

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

type figure struct {
	name  string
	value float64
}

// figures is an answer: a JSON object, or one line a figure for a person.
type figures []figure

func (all figures) MarshalJSON() ([]byte, error) {
	object := make(map[string]any, len(all))
	for _, f := range all {
		object[f.name] = f.value
		if math.IsNaN(f.value) || math.IsInf(f.value, 0) {
			object[f.name] = nil
		}
	}
	return json.Marshal(object)
}

func (all figures) String() string {
	lines := make([]string, len(all))
	for i, f := range all {
		lines[i] = fmt.Sprintf("%s: %.8g", f.name, f.value)
	}
	return strings.Join(lines, "\n")
}

type cutAnswer struct {
	Estimate float64  `json:"max_cut_estimate"`
	Side     []string `json:"side"`
}

func (c cutAnswer) String() string {
	return fmt.Sprintf("max_cut_estimate: %.8g\nside: %s", c.Estimate, someNames(c.Side, len(c.Side), 20))
}

var questions = []kind.Question{
	fromModel("edge", "SRC DST", "the probability of an edge, or its expected weight", func(m *summary.BlockModel, args []string) (any, error) {
		expected, err := m.Edge(args[0], args[1])
		return figures{{"edge", expected}}, err
	}),
	fromModel("degree", "NODE", "a node's expected out-degree and in-degree", func(m *summary.BlockModel, args []string) (any, error) {
		out, in, err := m.Degree(args[0])
		return figures{{"out", out}, {"in", in}}, err
	}),
	fromModel("centrality", "NODE", "a node's eigenvector centrality, by the random walk and by the adjacency matrix", func(m *summary.BlockModel, args []string) (any, error) {
		walk, adjacency, err := m.Centrality(args[0])
		return figures{{"centrality", walk}, {"eigenvector", adjacency}}, err
	}),
	fromModel("triangles", "[NODE]", "the expected number of triangles and their density, or the number at one node", answerTriangles),
	fromModel("weight", "NODES NODES", "the expected weight from one set to another; a set is a,b,c or a JSON array", answerWeight),
	fromModel("max-cut", "", "an estimate of the maximum cut, with the nodes on one side", func(m *summary.BlockModel, _ []string) (any, error) {
		estimate, side := m.MaxCut()
		return cutAnswer{estimate, side}, nil
	}),
	{Question: summary.Question{Name: "size", Help: "the size in bits of the graph, the summary, and a lossless encoding"}, Answer: answerSize},
	{Question: summary.Question{Name: "errors", Help: "the l1 and l2 errors, and a lower estimate of the cut-norm error", NeedsGraph: true}, Answer: answerErrors},
}

func fromModel(name, args, help string, answer func(*summary.BlockModel, []string) (any, error)) kind.Question {
	return kind.Question{
		Question: summary.Question{Name: name, Args: strings.Fields(args), Help: help},
		Answer: func(_ kind.Env, doc *summary.Document, args []string) (any, error) {
			m, err := summary.NewBlockModel(doc)
			if err != nil {
				return nil, err
			}
			return answer(m, args)
		},
	}
}

func answerTriangles(m *summary.BlockModel, args []string) (any, error) {
	if len(args) == 1 {
		count, err := m.TrianglesAt(args[0])
		return figures{{"triangles", count}}, err
	}
	count, density := m.Triangles()
	return figures{{"triangles", count}, {"triangle_density", density}}, nil
}

func answerWeight(m *summary.BlockModel, args []string) (any, error) {
	var sets [2][]string
	for i, arg := range args {
		if !strings.HasPrefix(arg, "[") {
			sets[i] = strings.Split(arg, ",")
		} else if err := json.Unmarshal([]byte(arg), &sets[i]); err != nil {
			return nil, fmt.Errorf(`%q is not a JSON array of strings, such as ["a","b"]: %w`, arg, err)
		}
	}
	weight, err := m.Weight(sets[0], sets[1])
	return figures{{"weight", weight}}, err
}

// readBlocks returns each supernode's size by its id, and the superedges.
func readBlocks(doc *summary.Document) (map[int]int, []summary.Superedge, error) {
	supernodes, err := summary.Rows[summary.Supernode](doc, "supernodes")
	superedges, edgesErr := summary.Rows[summary.Superedge](doc, "superedges")
	sizes := make(map[int]int, len(supernodes))
	for _, s := range supernodes {
		sizes[s.ID] = s.Size
	}
	return sizes, superedges, errors.Join(err, edgesErr)
}

func answerSize(_ kind.Env, doc *summary.Document, _ []string) (any, error) {
	sizes, superedges, err := readBlocks(doc)
	return sizeInBits(doc, sizes, superedges), err
}

func answerErrors(env kind.Env, doc *summary.Document, _ []string) (any, error) {
	var verdict summary.Verdict
	a := newChecker(env, doc, &verdict)
	if a == nil {
		return nil, fmt.Errorf("the document is not of this graph: %s", strings.Join(verdict.Faults, "; "))
	}
	return a.errors(), nil
}
