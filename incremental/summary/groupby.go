package summary

// NodeGroup is a row of the table supernodes, in the kind groupby.
type NodeGroup struct {
	ID     int            `json:"id"`
	Label  string         `json:"label"`
	Key    map[string]any `json:"key"` // each entry of the setting by, and its value: nil if missing, and a band's lower end
	Size   int            `json:"size"`
	Values map[string]any `json:"values"` // each aggregate, and its result: a number, or nil if no member has one
}

// EdgeGroup is a row of the table superedges, in the kind groupby. When undirected, A ≤ B.
type EdgeGroup struct {
	A      int            `json:"a"`
	B      int            `json:"b"`
	Label  string         `json:"label"`
	Key    map[string]any `json:"key,omitempty"` // only with the setting edge_by
	Count  int            `json:"count"`         // parallel edges count singly
	Weight float64        `json:"weight"`
	Values map[string]any `json:"values"`
}
