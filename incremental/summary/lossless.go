package summary

// Correction is a row of the table corrections, in the kind lossless. When undirected, Src does not sort after Dst.
type Correction struct {
	Src string `json:"src"`
	Dst string `json:"dst"`
	Op  string `json:"op"` // add: an edge under no superedge; remove: a pair under a superedge that is no edge
}
