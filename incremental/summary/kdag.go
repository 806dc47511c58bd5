package summary

// Pick is a row of a kdag summary's picks table.
type Pick struct {
	Node   string  `json:"node"`
	Rank   int     `json:"rank"`             // from 1
	Gain   float64 `json:"gain"`             // what it adds to the score of the picks ranked before it
	Weight float64 `json:"weight"`           // of the nodes whose nearest pick it is
	Name   string  `json:"name,omitempty"`   // the node's name attribute
	Parent string  `json:"parent,omitempty"` // the nearest pick above it
	// Caption is the node's caption, unless that is its id.
	Caption string `json:"caption,omitempty"`
}
