package summary

// Query is a row of a qgen summary's table "queries": one way to bind the template's variables.
type Query struct {
	ID int64 `json:"id"` // it stands for the bindings, as long as the variables keep their values
	// Bindings gives each variable's value: nil for "any", and true or false for an edge.
	Bindings  map[string]any `json:"bindings"`
	Cypher    string         `json:"cypher"`
	Diversity float64        `json:"diversity"`
	Coverage  int            `json:"coverage"`
	Matches   int            `json:"matches"`
	Groups    map[string]int `json:"groups"` // the matches in each group
	Spread    float64        `json:"spread"` // the mean distance between two matches, from 0 to 1
}

// NearestQuery is the row of a qgen summary's table "nearest": the feasible query with the least excess.
type NearestQuery struct {
	Query
	Excess int `json:"excess"` // the matches that the groups have above their min
}

// QueryVariable is a row of a qgen summary's table "variables": a range variable and the values that it
// may take besides "any".
type QueryVariable struct {
	Name   string `json:"name"`
	Values []any  `json:"values"`
}
