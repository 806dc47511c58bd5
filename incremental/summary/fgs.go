package summary

import (
	"encoding/json"
	"fmt"
)

// Selected is a row of a fair group summary's table `selected`.
type Selected struct {
	Node  string `json:"node"`
	Group string `json:"group"`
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
