package files

import (
	"regexp"
	"strings"

	"github.com/abridge-graph/abridge/stream/internal/decode"
)

// profile is what the sample shows of one column.
type profile struct {
	values    map[string]int // how often each is there
	rows      int
	filled    int
	numbers   int
	fractions int  // numbers that are not whole
	dates     int  // times that are no numbers
	rising    bool // numbers that never fall, and are not all the same
	span      float64
}

// profiledColumns bounds the search for a pair of columns, which is quadratic.
const profiledColumns = 64

func profileOf(body [][]string, at int) *profile {
	p := &profile{values: map[string]int{}, rows: len(body)}
	var first, last float64
	falls := false
	for _, row := range body {
		text := cell(row, at)
		if isBlank(text) {
			continue
		}
		p.filled++
		p.values[wholeNumber(text)]++
		x, numeric := decode.ParseNumber(strings.Replace(text, ",", ".", 1))
		if !numeric {
			if datePattern.MatchString(text) {
				p.dates++
			}
			continue
		}
		if p.numbers == 0 {
			first = x
		}
		falls = falls || p.numbers > 0 && x < last
		p.numbers, last = p.numbers+1, x
		if strings.ContainsAny(wholeNumber(text), ".,") {
			p.fractions++
		}
	}
	p.span = last - first
	p.rising = p.numbers == p.filled && !falls && p.span > 0
	return p
}

var datePattern = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?:\d\d(:\d\d)?)($|[ T])`)

func (p *profile) distinct() int { return len(p.values) }
func (p *profile) unique() bool  { return p.distinct() == p.rows }
func (p *profile) numeric() bool { return 2*p.numbers > p.filled }

// couldBeIDs is false for measurements and dates, and for a column that is mostly empty.
func (p *profile) couldBeIDs() bool {
	return 2*p.filled >= p.rows && 2*p.fractions <= p.filled && 2*p.dates <= p.filled
}

// small reports whether the column has only numbers of a few digits.
func (p *profile) small() bool {
	const digits = 3
	for value := range p.values {
		if len(value) > digits {
			return false
		}
	}
	return p.numeric()
}

// fewWords reports whether the column has a handful of words, as labels and operations have.
func (p *profile) fewWords() bool {
	const handful = 3
	return p.filled > 0 && p.numbers == 0 && p.dates == 0 && (p.distinct() <= handful && p.distinct() < p.filled || 4*p.distinct() <= p.filled)
}

// counts reports whether the column numbers the rows.
func (p *profile) counts() bool { return p.rising && p.unique() && p.span == float64(p.rows-1) }

// clocks reports whether the column holds dates, or numbers that rise in steps. Sorted ids rise too, but with few gaps.
func (p *profile) clocks() bool {
	return 2*p.dates > p.filled || p.rising && p.span > 2*float64(p.distinct())
}

// shared returns the number of values that both columns have.
func shared(a, b *profile) int {
	n := 0
	for value := range a.values {
		if b.values[value] > 0 {
			n++
		}
	}
	return n
}

func union(a, b *profile) int { return a.distinct() + b.distinct() - shared(a, b) }

// likeness is the part of two columns' values that both have. Weights and ids share a few small numbers, and no more.
func likeness(a, b *profile) float64 { return float64(shared(a, b)) / float64(max(1, union(a, b))) }

// overlap reports whether a tenth of the second column's cells, and at least one, are in the first column too.
func overlap(a, b *profile) bool {
	cells := 0
	for value, count := range b.values {
		if a.values[value] > 0 {
			cells += count
		}
	}
	return cells > 0 && 10*cells >= b.rows
}

// determines reports whether each value of one column comes with a single value of another, as an id does with its name.
func determines(body [][]string, from, to int) bool {
	seen := map[string]string{}
	for _, row := range body {
		earlier, again := seen[cell(row, from)]
		if again && earlier != cell(row, to) {
			return false
		}
		seen[cell(row, from)] = cell(row, to)
	}
	return true
}

// relationBetween judges three columns as subject, relation and object.
func relationBetween(subject, relation, object *profile) match {
	const handful = 3
	switch {
	case relation.filled == 0 || 2*relation.numbers > relation.filled || relation.dates > 0 || !object.couldBeIDs() || object.filled == 0,
		10*shared(subject, relation) > relation.distinct() || 10*shared(object, relation) > relation.distinct(),
		shared(subject, relation) >= max(1, shared(subject, object)),
		relation.distinct() > object.distinct() || relation.distinct() > max(handful, relation.filled/2):
		return no
	case shared(subject, object) > 0 && object.small() && likeness(subject, object) < 0.8 && object.rows > handful:
		return likely // a count or a rating meets the ids by chance
	case shared(subject, object) > 0:
		return certain
	case subject.numeric() == object.numeric() && relation.fewWords() && relation.distinct() < object.distinct():
		return likely
	}
	return no
}
