// Package advise describes a sample of a user's data, so that each kind can suggest settings that fit it.
// Nothing here is incremental or fast: it runs once, for `abridge init`.
package advise

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
)

// Sample is every node and edge that some events ever made, so that a stream that deletes much still shows its shape.
type Sample struct {
	Graph *graph.Graph // for a kind that wants a view of another shape, to try its settings on
	View  *graph.View  // the whole graph
}

// MostLabels is how many labels, the commonest, are described and considered.
const MostLabels = 10

// New builds the sample from events that delete nothing.
func New(events *event.Batch, directed bool) *Sample {
	g := graph.New(graph.Rules{Directed: directed})
	g.Apply(events)
	g.Settle()
	return &Sample{Graph: g, View: g.NewView(graph.Spec{})}
}

// Frequency is how often something occurs.
type Frequency[T any] struct {
	Of    T
	Count int
}

// ranked lists the counts, the greatest first, and equal ones in the order of their text.
func ranked[T comparable](counts map[T]int) []Frequency[T] {
	frequencies := make([]Frequency[T], 0, len(counts))
	texts := make(map[T]string, len(counts))
	for of, count := range counts {
		frequencies = append(frequencies, Frequency[T]{of, count})
		texts[of] = fmt.Sprint(of)
	}
	slices.SortFunc(frequencies, func(a, b Frequency[T]) int {
		if a.Count != b.Count {
			return b.Count - a.Count
		}
		return cmp.Compare(texts[a.Of], texts[b.Of])
	})
	return frequencies
}

// NodeLabel returns a node's label as text.
func (s *Sample) NodeLabel(v int32) string { return s.View.NodeLabelNames()[s.View.NodeLabel(v)] }

// EdgeLabel returns an edge's label as text.
func (s *Sample) EdgeLabel(e graph.Edge) string { return s.View.EdgeLabelNames()[e.Label] }

// NodeLabels ranks the nodes' labels.
func (s *Sample) NodeLabels() []Frequency[string] {
	counts := map[string]int{}
	for v := range s.View.Nodes() {
		counts[s.NodeLabel(v)]++
	}
	return ranked(counts)
}

// EdgeLabels ranks the labels of the edges that pass the test, or of all if it is nil.
func (s *Sample) EdgeLabels(test func(graph.Edge) bool) []Frequency[string] {
	counts := map[string]int{}
	for e := range s.View.Edges() {
		if test == nil || test(e) {
			counts[s.EdgeLabel(e)]++
		}
	}
	return ranked(counts)
}

// Attribute is what the nodes of one label have under one name.
type Attribute struct {
	Name    string
	Holders int
	Values  []Frequency[event.Value]
	Numbers []float64 // sorted; with repeats
}

// Numeric reports whether most of the values are numbers.
func (a *Attribute) Numeric() bool { return 2*len(a.Numbers) > a.Holders }

// Attributes returns those of the nodes with the label, by name.
func (s *Sample) Attributes(label string) []Attribute {
	var all []Attribute
	for _, name := range slices.Sorted(slices.Values(s.View.AttrNames())) {
		a := s.attribute(label, name)
		if a.Holders > 0 {
			all = append(all, a)
		}
	}
	return all
}

func (s *Sample) attribute(label, name string) Attribute {
	a := Attribute{Name: name}
	column := s.View.FindColumn(name)
	counts := map[event.Value]int{}
	for v := range s.View.Nodes() {
		value := s.View.Attr(v, column)
		if value.Type == event.TypeMissing || s.NodeLabel(v) != label {
			continue
		}
		a.Holders++
		counts[value]++
		if value.Type == event.TypeNumber {
			a.Numbers = append(a.Numbers, value.Number)
		}
	}
	a.Values = ranked(counts)
	slices.Sort(a.Numbers)
	return a
}

// Symmetric reports whether the graph is directed, has a few edges, and has each of them reversed too.
func (s *Sample) Symmetric() bool {
	if !s.View.Directed() {
		return false
	}
	for e := range s.View.Edges() {
		if s.View.FindEdge(e.Dst, e.Label, e.Src) == graph.None {
			return false
		}
	}
	return s.View.EdgeCount() > 2
}

// mutualLabels name ties that hold both ways.
var mutualLabels = []string{"friend", "friends", "friendof", "friendswith", "knows", "met", "meets", "contact", "coauthor", "interactswith", "sibling", "spouse"}

// Mutual reports whether a directed graph seems to list each of its undirected edges once. No edge is reversed, and
// either all labels name mutual ties, or the edges have no label, are too many for a hierarchy, and all run from a
// lower number to a higher one, as a program writes pairs.
func (s *Sample) Mutual() bool {
	if !s.View.Directed() || s.View.EdgeCount() == 0 {
		return false
	}
	named, rising := true, s.View.EdgeCount() > 3*s.View.NodeCount()
	for _, label := range s.EdgeLabels(nil) {
		named = named && slices.Contains(mutualLabels, Fold(label.Of))
		rising = rising && label.Of == ""
	}
	for e := range s.View.Edges() {
		if !named && !rising || e.Src != e.Dst && s.View.FindEdge(e.Dst, e.Label, e.Src) != graph.None {
			return false
		}
		src, srcErr := strconv.Atoi(s.View.Name(e.Src))
		dst, dstErr := strconv.Atoi(s.View.Name(e.Dst))
		rising = rising && srcErr == nil && dstErr == nil && src <= dst
	}
	return named || rising
}

// Fold keeps a name's letters and digits, in lower case, so that is_a, isA and "IS A" are one word.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
