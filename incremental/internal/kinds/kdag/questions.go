package kdag

import (
	"fmt"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

var questions = []kind.Question{{
	Question: summary.Question{Name: "representative", Args: []string{"NODE"}, Help: "the pick that represents a node", NeedsGraph: true},
	Answer:   findRepresentative,
}}

// representative is the nearest pick at or above a node; of several as near, the best ranked.
type representative struct {
	Node     string        `json:"node"`
	Pick     *summary.Pick `json:"pick"`     // nil if no pick is above the node
	Distance *int32        `json:"distance"` // nil likewise
}

func (r representative) String() string {
	if r.Pick == nil {
		return "no pick is above " + summary.Printable(r.Node)
	}
	return fmt.Sprintf("%s is represented by %s, rank %d, at distance %d", summary.Printable(r.Node), describe(*r.Pick), r.Pick.Rank, *r.Distance)
}

func findRepresentative(env kind.Env, doc *summary.Document, args []string) (any, error) {
	start := env.View.FindNode(args[0])
	if start == graph.None {
		return nil, fmt.Errorf("summary %s has no node %q", doc.Summary, args[0])
	}
	picks, err := rankedPicks(doc)
	if err != nil {
		return nil, err
	}
	byNode := map[int32]*summary.Pick{}
	for i := range picks {
		byNode[env.View.FindNode(picks[i].Node)] = &picks[i]
	}
	answer := representative{Node: args[0]}
	newSource(env).hierarchy().walk(parents, func(v int32, _ *node, distance int32) bool {
		if pick := byNode[v]; pick != nil && (answer.Pick == nil || distance == *answer.Distance && pick.Rank < answer.Pick.Rank) {
			answer.Pick, answer.Distance = pick, &distance
		}
		return answer.Pick == nil
	}, start)
	return answer, nil
}
