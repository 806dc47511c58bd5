package summary

import (
	"encoding/json"
	"fmt"
)

// Selected is a row of a fair group summary's table `selected`.
type Selected struct {
	Node    string `json:"node"`
	Group   string `json:"group"`
	Caption string `json:"caption,omitempty"` // if it is not the id
}

// Rule is a row of the table `rules`: a group's selection in one line, with the exceptions counted.
type Rule struct {
	Group    string           `json:"group"`
	Where    []PatternLiteral `json:"where"`    // at most three, on the node itself
	Matches  int              `json:"matches"`  // the group's nodes for which they hold
	Selected int              `json:"selected"` // those of them that are selected
	Cypher   string           `json:"cypher"`   // returns the matches
	// Top is a few selected nodes that meet the rule, the highest by the stat top_by first. Exceptions is a few that
	// do not, those first that add most to the utility.
	Top        []NamedNode `json:"top"`
	Exceptions []NamedNode `json:"exceptions"`
}

// Pattern is a row of the table `patterns`. Labels are exact, and an empty one means unlabelled.
type Pattern struct {
	ID      int64         `json:"id"`
	Nodes   []PatternNode `json:"nodes"` // the focus first
	Edges   []PatternEdge `json:"edges"`
	Cypher  string        `json:"cypher"`
	Matches []string      `json:"matches"` // the group nodes matched at the focus, sorted
}

// PatternNode is a node of a pattern.
type PatternNode struct {
	Label string           `json:"label"`
	Where []PatternLiteral `json:"where"`
	// Context marks a node that is only there to cover edges. The pattern has the same matches without such nodes.
	Context bool `json:"context,omitempty"`
}

// PatternLiteral is a test on a pattern's node. With the operator "in", the value is a list of ids.
type PatternLiteral struct {
	Attr  string `json:"attr"`
	Op    string `json:"op"`
	Value any    `json:"value"`
}

// PatternEdge is an edge of a pattern, between indexes into its nodes.
type PatternEdge struct {
	Src   int    `json:"src"`
	Dst   int    `json:"dst"`
	Label string `json:"label"`
}

// NeighborhoodEdge is a row of the tables `corrections` and `covered`. When undirected, Src ≤ Dst.
type NeighborhoodEdge struct {
	Src   string `json:"src"`
	Label string `json:"label"`
	Dst   string `json:"dst"`
}

// GroupShare is an entry of a fair group summary's figure `groups`.
type GroupShare struct {
	Name       string `json:"name"`
	Count      int    `json:"count"` // selected
	Min        int    `json:"min"`
	Max        int    `json:"max"`
	Population int    `json:"population"`
	Top        int    `json:"top"` // its nodes in a plain top n, which ignores the bounds
	// Described is the share of its selected nodes that a pattern matches without listing ids.
	Described float64 `json:"described"`
}

// GroupShares decodes a fair group summary's figure `groups`.
func GroupShares(h *Header) ([]GroupShare, error) {
	var shares []GroupShare
	encoded, err := json.Marshal(h.Stats["groups"])
	if err == nil {
		err = json.Unmarshal(encoded, &shares)
	}
	if err != nil {
		return nil, fmt.Errorf("summary %s: stats.groups: %w", h.Summary, err)
	}
	return shares, nil
}
