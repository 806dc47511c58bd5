package summary

// Member is a row of the table members, in the kinds uds and ksum.
type Member struct {
	Node      string `json:"node"`
	Supernode int    `json:"supernode"`
}

// Supernode is a row of the table supernodes, in the kinds uds and ksum. Its id is stable while it lasts.
type Supernode struct {
	ID   int `json:"id"`
	Size int `json:"size"`
}

// Superedge is a row of the table superedges, in the kinds uds and ksum. When undirected, A ≤ B.
type Superedge struct {
	A int `json:"a"`
	B int `json:"b"`
	// Weight is the sum of the adjacency matrix over the block. Only ksum has it.
	Weight float64 `json:"weight,omitempty"`
	// Loops is the part of Weight that comes from loops, when A is B.
	Loops float64 `json:"loops,omitempty"`
	// Edges is the number of the graph's edges under the superedge. Only uds has it.
	Edges int `json:"edges,omitempty"`
}
