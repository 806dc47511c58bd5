package web

// guarantee is what a summary promises, beside the stat that shows how it stands.
type guarantee struct {
	Figure string `json:"figure"`
}

func guaranteeOf(held *SummaryStatus) guarantee {
	return guarantee{map[string]string{"fgs": "utility", "qgen": "epsilon", "uds": "utility", "ksum": "l2", "kdag": "score"}[held.Kind]}
}
