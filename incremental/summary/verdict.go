package summary

import (
	"fmt"
	"math"
)

// Verdict is the result of checking a document against a graph.
type Verdict struct {
	Faults  []string           `json:"faults"`  // empty if the document is valid
	Figures map[string]float64 `json:"figures"` // recomputed from the graph
}

// Fault records a claim that does not hold.
func (v *Verdict) Fault(format string, args ...any) {
	v.Faults = append(v.Faults, fmt.Sprintf(format, args...))
}

// Figure records a recomputed figure, if it is finite.
func (v *Verdict) Figure(name string, value float64) {
	if v.Figures == nil {
		v.Figures = map[string]float64{}
	}
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		v.Figures[name] = value
	}
}

// Stat records a recomputed figure, and a fault if the document's differs by more than one part in a million.
func (v *Verdict) Stat(doc *Document, name string, recomputed float64) {
	v.Figure(name, recomputed)
	if claimed, ok := doc.Stats[name].(float64); !ok || !(math.Abs(claimed-recomputed) <= 1e-6*max(1, math.Abs(recomputed))) {
		v.Fault("stats.%s is %v, but the graph gives %v", name, doc.Stats[name], recomputed)
	}
}

// Question describes something that a user can ask about a kind of summary.
type Question struct {
	Name       string   `json:"name"`
	Args       []string `json:"args"` // such as NODE; one in brackets, such as [K], may be left out
	Help       string   `json:"help"`
	NeedsGraph bool     `json:"needs_graph"` // the document alone cannot answer it
}
