package decode

import (
	"slices"
	"strings"
	"unicode"
)

// Fold returns a field's or column's name in lower case, with only its letters and digits.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Find returns the place of the first of the wanted names among the folded names, or -1.
func Find(folded []string, wanted ...string) int {
	for _, name := range wanted {
		if i := slices.Index(folded, name); i >= 0 {
			return i
		}
	}
	return -1
}

// The folded names that usually hold each field, the most likely first.
var (
	NodeNames   = []string{"node", "id", "nodeid", "vertex", "vertexid"}
	LabelNames  = []string{"label", "edgelabel", "relation", "relationship", "predicate", "edgetype", "reltype", "rel", "type"}
	WeightNames = []string{"weight"}
	TimeNames   = []string{"time", "timestamp", "ts", "eventtime", "datetime", "date", "createdat", "creationdate"}
)

var usualEnds = [][2]string{{"src", "dst"}, {"source", "target"}, {"from", "to"}}

func isUsualHeader(src, dst string) bool {
	for _, pair := range usualEnds {
		if len(src) == len(pair[0]) && strings.EqualFold(src, pair[0]) && strings.EqualFold(dst, pair[1]) {
			return true
		}
	}
	return false
}

var (
	// These words mark an edge's ends beside any other word, as in src_ip and dst_ip.
	strongEnds = append(slices.Clone(usualEnds[:2]), [][2]string{{"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"},
		{"source", "destination"}, {"source", "dest"}, {"origin", "destination"}, {"origin", "dest"}, {"sender", "receiver"},
		{"sender", "recipient"}, {"follower", "followee"}, {"follower", "followed"}, {"follower", "following"}, {"caller", "callee"},
		{"citing", "cited"}, {"parent", "child"}, {"subject", "object"}, {"head", "tail"}, {"from", "to"}}...)
	// These also mark other pairs, such as start_date and end_date, or address1 and address2.
	weakEnds  = [][2]string{{"start", "end"}, {"1", "2"}, {"a", "b"}}
	nodeWords = []string{"node", "vertex", "user", "account", "person"}
)

// Ends finds the two of the folded names that hold an edge's ends, or returns -1 twice.
// It is sure of names that data would hardly have as values.
func Ends(folded []string) (src, dst int, sure bool) {
	for _, pair := range usualEnds {
		if src, dst = Find(folded, pair[0]), Find(folded, pair[1]); src >= 0 && dst >= 0 {
			return src, dst, true
		}
	}
	for rank, pair := range slices.Concat(strongEnds, weakEnds) {
		for src, name := range folded {
			stem, dst := partner(folded, name, pair)
			if dst < 0 || dst == src {
				continue
			}
			names := strings.HasSuffix(stem, "id") || slices.Contains(nodeWords, stem)
			leads := src+dst == 1 && (len(stem) > 2 || len(pair[0]) > 1)
			if names || leads || rank < len(strongEnds) && (pair[0] != "from" || strings.HasPrefix(name, "from")) && !timeLike(stem) {
				return src, dst, strings.HasSuffix(stem, "id") && len(stem)+len(pair[0]) > 2 && (stem == "id" || len(pair[0]) > 1)
			}
		}
	}
	return -1, -1, false
}

// partner finds the name that has the pair's second word where this one has its first.
func partner(folded []string, name string, pair [2]string) (stem string, at int) {
	if stem, ok := strings.CutPrefix(name, pair[0]); ok {
		return stem, slices.Index(folded, pair[1]+stem)
	}
	for _, suffix := range []string{"", "id"} {
		if stem, ok := strings.CutSuffix(name, pair[0]+suffix); ok {
			return stem + suffix, slices.Index(folded, stem+pair[1]+suffix)
		}
	}
	return "", -1
}

func timeLike(stem string) bool { return slices.Contains([]string{"date", "time", "year"}, stem) }
