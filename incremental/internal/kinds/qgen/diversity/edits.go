package diversity

import "unicode/utf8"

const (
	// MaxEditTexts is the most distinct texts that are compared by edit distance, whose cost is quadratic.
	MaxEditTexts = 5000
	// EditLength is how many of a text's characters edit distance looks at: what one machine word holds.
	EditLength = 64
	// Only distances among the first rememberedTexts are kept, in at most 32 MiB.
	rememberedTexts = 8192
)

// editTable holds an attribute's texts, by key, and the distances between them that were needed so far.
type editTable struct {
	texts [][]rune
	known [][]uint8 // 1 + the distance from a text to each earlier one, or 0
}

func (t *editTable) add(text string) {
	runes := []rune(text[:min(len(text), EditLength*utf8.UTFMax)])
	t.texts = append(t.texts, runes[:min(len(runes), EditLength)])
	t.known = append(t.known, nil)
}

// likeness sums 1 − edits/(the longer length) over the pairs of nodes with different texts. It sums
// integers for each length, so the order of the keys cannot change the result.
func (t *editTable) likeness(bins []bin) (sum float64) {
	var alike [EditLength + 1]int64
	for i, a := range bins {
		later := int(a.key - firstTextKey)
		if later < rememberedTexts && t.known[later] == nil {
			t.known[later] = make([]uint8, later)
		}
		p := newPattern(t.texts[later])
		known := t.known[later]
		for _, b := range bins[:i] {
			earlier := b.key - firstTextKey
			var edits int
			if known != nil && known[earlier] > 0 {
				edits = int(known[earlier] - 1)
			} else {
				edits = p.distance(t.texts[earlier])
			}
			if known != nil {
				known[earlier] = uint8(edits + 1)
			}
			length := max(p.length, len(t.texts[earlier]))
			alike[length] += a.count * b.count * int64(length-edits)
		}
	}
	for length := 1; length <= EditLength; length++ {
		sum += float64(alike[length]) / float64(length)
	}
	return sum
}

// pattern holds, for each character, a bit for each place at which a text has it.
type pattern struct {
	length int
	ascii  [utf8.RuneSelf]uint64
	others map[rune]uint64
}

func newPattern(text []rune) pattern {
	p := pattern{length: len(text)}
	for i, r := range text {
		if r < utf8.RuneSelf {
			p.ascii[r] |= 1 << i
			continue
		}
		if p.others == nil {
			p.others = map[rune]uint64{}
		}
		p.others[r] |= 1 << i
	}
	return p
}

// distance returns the Levenshtein distance in O(len(text)), by Myers's bit-vector algorithm (1999): a
// column of the usual table is held as two words, the places where it rises and where it falls.
func (p *pattern) distance(text []rune) int {
	if p.length == 0 {
		return len(text)
	}
	rises := ^uint64(0)
	falls := uint64(0)
	edits := p.length
	last := p.length - 1
	for _, r := range text {
		var equal uint64
		if r < utf8.RuneSelf {
			equal = p.ascii[r]
		} else {
			equal = p.others[r]
		}
		level := ((equal&rises + rises) ^ rises) | equal | falls
		risesAcross, fallsAcross := falls|^(level|rises), level&rises
		edits += int(risesAcross>>last&1) - int(fallsAcross>>last&1)
		risesAcross = risesAcross<<1 | 1
		fallsAcross <<= 1
		rises = fallsAcross | ^(level | risesAcross)
		falls = level & risesAcross
	}
	return edits
}
