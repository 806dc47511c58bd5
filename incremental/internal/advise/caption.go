package advise

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/caption"
)

// shortCaption is about as many letters as fit beside a node in a picture.
const shortCaption = 20

// Captions returns the attributes that name the nodes best: for each common label that has one, text that most of
// its nodes have and that differs from node to node.
func (s *Sample) Captions() (chosen []string) {
	labels := s.NodeLabels()
	for _, label := range labels[:min(len(labels), MostLabels)] {
		attrs := slices.DeleteFunc(s.Attributes(label.Of), func(a Attribute) bool { return !a.namesNodes(label.Count) })
		if len(attrs) == 0 {
			continue
		}
		best := slices.MinFunc(attrs, compareAsCaptions)
		if !slices.Contains(chosen, best.Name) {
			chosen = append(chosen, best.Name)
		}
	}
	return chosen
}

// namesNodes reports whether the attribute is text that would tell most of so many nodes apart.
func (a *Attribute) namesNodes(nodes int) bool {
	if a.Values[0].Of.Type != event.TypeText || a.Numeric() || 2*a.Holders < nodes || 10*len(a.Values) < 7*a.Holders {
		return false
	}
	return a.captionRank() < len(caption.Defaults) || a.meanLength() <= shortCaption && a.readsAsWords()
}

// readsAsWords tells names from dates, hashes and serial numbers, which have many digits.
func (a *Attribute) readsAsWords() bool {
	digits, letters := 0, 0
	for _, v := range a.Values {
		for _, r := range v.Of.Text {
			letters++
			if '0' <= r && r <= '9' {
				digits++
			}
		}
	}
	return 5*digits < letters
}

// compareAsCaptions puts an attribute that is called like a caption first, then short text, then the usual order.
func compareAsCaptions(a, b Attribute) int {
	unusual := func(a *Attribute) int { return a.captionRank() / (len(caption.Defaults) + 1) }
	length := func(a *Attribute) int { return max(a.meanLength(), shortCaption) }
	return cmp.Or(unusual(&a)-unusual(&b), length(&a)-length(&b), a.captionRank()-b.captionRank(), len(b.Values)-len(a.Values))
}

// captionRank is the attribute's place among the default captions. One such as full_name follows them, and then all others.
func (a *Attribute) captionRank() int {
	name := Fold(a.Name)
	if at := slices.Index(caption.Defaults, name); at >= 0 {
		return at
	}
	if strings.HasSuffix(name, "name") {
		return len(caption.Defaults)
	}
	return len(caption.Defaults) + 1
}

func (a *Attribute) meanLength() int {
	letters := 0
	for _, v := range a.Values {
		letters += v.Count * utf8.RuneCountInString(v.Of.Text)
	}
	return letters / a.Holders
}
