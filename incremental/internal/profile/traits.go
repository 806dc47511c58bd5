package profile

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/splitmix"
)

// trait is a literal of a profile.
type trait struct {
	literal        literal
	holders        int     // the members for which it holds
	share, overall float64 // as published
}

func (t *trait) holdsFor(view *graph.View, v int32) bool {
	return t.literal.holds(featureOf(view, v, t.literal.feature))
}

const (
	mostTraits = 3
	// sampledMembers gives a share a standard error of 0.044, which is enough to choose by.
	sampledMembers = 128
	// Degrees change with every edge, so among fewer members than this their shares would rewrite the row in each batch.
	leastForDegrees = 40
	// A trait's share exceeds the overall one by leastLift, and it is dropped at half of that.
	leastLift = 0.25
	// A supernode of nodes drawn at random gets a value as a trait at most this often, and a range this often.
	// Values get more room because four of five members in one class of ten should count.
	falseValues, falseRanges = 0.012, 0.003
	// A trait keeps its place until another is this much better, so that rows seldom change.
	incumbency = 1.25
)

// stillTells reports whether a trait that was once striking is still worth its place.
func stillTells(share, overall float64) bool { return share-overall >= leastLift/2 }

// candidate is a literal, as the sampled members show it.
type candidate struct {
	literal literal
	score   float64 // 0: it is no trait
}

// chooser chooses traits. It keeps only working space.
type chooser struct {
	baseline             *baseline
	sample               []int32
	size                 int // of the supernode
	numeric, categorical int // the features that can give a range, and a value
	values               []event.Value
	numbers              []float64
	counts               map[event.Value]int
}

// choose returns the most telling traits of the members, at most one for each feature. Those that stay keep their
// published shares.
func (c *chooser) choose(b *baseline, members []int32, present []trait) []trait {
	if len(members) < 2 {
		return nil
	}
	c.baseline, c.size = b, len(members)
	c.numeric, c.categorical = b.countFeatures()
	c.drawSample(members)
	var best []candidate
	for feature := range b.features {
		if (feature == featureIn || feature == featureOut) && len(members) < leastForDegrees {
			continue
		}
		found := c.bestOfFeature(feature, present)
		if found.score > 0 {
			best = append(best, found)
		}
	}
	slices.SortStableFunc(best, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
	var chosen []trait
	degreeTold := false
	for _, found := range best {
		isDegree := found.literal.onDegree()
		if len(chosen) == mostTraits || isDegree && degreeTold {
			continue
		}
		degreeTold = degreeTold || isDegree
		chosen = append(chosen, trait{literal: found.literal})
	}
	if sameLiterals(chosen, present) {
		return present // a new order alone is no reason to publish
	}
	return chosen
}

func sameLiterals(a, b []trait) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(t trait) bool {
		return !slices.ContainsFunc(b, func(u trait) bool { return t.literal == u.literal })
	})
}

// drawSample takes all of a few members, and of many one from each of equal stretches.
func (c *chooser) drawSample(members []int32) {
	c.sample = c.sample[:0]
	if len(members) <= sampledMembers {
		c.sample = append(c.sample, members...)
		return
	}
	for i := range sampledMembers {
		from, to := i*len(members)/sampledMembers, (i+1)*len(members)/sampledMembers
		c.sample = append(c.sample, members[from+int(splitmix.At(uint64(i))%uint64(to-from))])
	}
}

func (c *chooser) bestOfFeature(feature int, present []trait) (best candidate) {
	c.values, c.numbers = c.values[:0], c.numbers[:0]
	for _, v := range c.sample {
		value := featureOf(c.baseline.view, v, feature)
		switch {
		case value.Type == event.TypeNumber:
			c.numbers = append(c.numbers, value.Number)
		case value.Type == event.TypeBool || value.Text != "":
			c.values = append(c.values, value)
		}
	}
	slices.Sort(c.numbers)
	c.countValues()
	offer := func(l literal, incumbent bool) {
		if score := c.score(l, incumbent, best.score); score > best.score {
			best = candidate{l, score}
		}
	}
	for _, t := range present {
		if t.literal.feature == feature {
			offer(t.literal, true)
		}
	}
	c.offerValues(feature, offer)
	c.offerRanges(feature, offer)
	return best
}

func (c *chooser) holders(l literal) int {
	if l.numeric() {
		return l.countIn(c.numbers)
	}
	return l.countAmong(c.counts)
}

func (c *chooser) countValues() {
	if c.counts == nil {
		c.counts = map[event.Value]int{}
	}
	clear(c.counts)
	for _, value := range c.values {
		c.counts[value]++
	}
}

// offerValues offers each text or boolean that a tenth of the sample has, and lists of the commonest among those that
// are twice as common as in the view.
func (c *chooser) offerValues(feature int, offer func(l literal, incumbent bool)) {
	var common []event.Value
	for value, holders := range c.counts {
		if holders >= max(2, len(c.sample)/10) {
			common = append(common, value)
		}
	}
	slices.SortFunc(common, func(a, b event.Value) int {
		return cmp.Or(c.counts[b]-c.counts[a], cmp.Compare(a.Text, b.Text), cmp.Compare(a.Number, b.Number))
	})
	var listed []event.Value
	for _, value := range common {
		single := literalOf(feature, equal, value)
		offer(single, false)
		typical := float64(c.counts[value]) >= 2*c.baseline.share(single)*float64(len(c.sample))
		if !typical || value.Type != event.TypeText || len(listed) == mostAlternatives {
			continue
		}
		listed = append(listed, value)
		slices.SortFunc(listed, func(a, b event.Value) int { return cmp.Compare(a.Text, b.Text) })
		if len(listed) > 1 {
			offer(literalOf(feature, oneOf, listed...), false)
		}
	}
}

// rangeCuts are the parts of the members' numbers that a range may leave out.
var rangeCuts = [...]float64{0, 0.05, 0.15, 0.3}

// offerRanges offers the sample's middle number, and for each cut a round bound from below and one from above.
func (c *chooser) offerRanges(feature int, offer func(l literal, incumbent bool)) {
	if len(c.numbers) == 0 {
		return
	}
	offerNumber := func(op operator, x float64) {
		offer(literalOf(feature, op, event.Number(x)), false)
	}
	offerNumber(equal, c.numbers[len(c.numbers)/2])
	all := c.baseline.features[feature].numbers
	if len(all) == 0 {
		return
	}
	room := len(all) / 50 // rounding a bound outwards may take in this many more of the panel
	for _, cut := range rangeCuts {
		skipped := int(cut * float64(len(c.numbers)))
		low, high := c.numbers[skipped], c.numbers[len(c.numbers)-1-skipped]
		offerNumber(atLeast, roundest(low, all[max(0, below(all, low)-room-1)]))
		offerNumber(atMost, roundest(high, all[min(len(all)-1, upTo(all, high)+room)]))
	}
}

// roundest returns the number with the fewest digits from x towards limit, short of limit itself.
func roundest(x, limit float64) float64 {
	if x == limit {
		return x
	}
	if x*limit < 0 || x == 0 {
		return 0
	}
	toward := math.Floor
	if limit > x {
		toward = math.Ceil
	}
	const mostDigits = 6
	magnitude := int(math.Floor(math.Log10(math.Abs(x))))
	for exponent := magnitude; exponent > magnitude-mostDigits; exponent-- {
		digits := toward(x / math.Pow10(exponent))
		// Parsing gives the nearest float to the decimal, where multiplying could give 0.30000000000000004.
		rounded, err := strconv.ParseFloat(strconv.Itoa(int(digits))+"e"+strconv.Itoa(exponent), 64)
		if err == nil && rounded != limit && rounded >= min(x, limit) && rounded <= max(x, limit) {
			return rounded
		}
	}
	return x
}

// score says how much a literal tells about the members, or 0 if it is no trait or cannot beat the best so far.
func (c *chooser) score(l literal, incumbent bool, toBeat float64) float64 {
	if l.onDegree() && l.op == atLeast && l.values[0].Number <= 1 {
		return 0 // that members have an edge is no news, however many other nodes have none
	}
	holders := c.holders(l)
	share := float64(holders) / float64(len(c.sample))
	// The members are nodes of the view too, which a sampled baseline may have missed.
	nodes := float64(c.baseline.view.NodeCount())
	overall := max(c.baseline.share(l), share*float64(c.size)/nodes)
	lift := share - overall
	score := lift * readability(l)
	if incumbent {
		score *= incumbency
	}
	if score <= toBeat || !incumbent && lift < leastLift || !stillTells(share, overall) {
		return 0
	}
	// Many literals were tried, so one of them will look striking by chance. Each cut gives two ranges, and at
	// most 1/overall values of each feature are this common.
	tried, allowed := float64(max(1, c.numeric)*(2*len(rangeCuts)+1)), falseRanges
	if !l.numeric() {
		listed := float64(len(l.listed()))
		tried, allowed = float64(max(1, c.categorical))*math.Pow(listed/overall, listed), falseValues
	}
	if incumbent {
		allowed *= 4
	}
	if tried*hypergeometricTail(len(c.sample), holders, nodes, math.Round(overall*nodes)) > allowed {
		return 0
	}
	return score
}

// readability weighs a literal by how much it says to a person: a value is a name, a list is less of one, a
// range needs a scale in mind, and a degree says only how the members link.
func readability(l literal) float64 {
	switch {
	case l.onDegree():
		return 0.3
	case l.op == oneOf:
		return 1 - 0.1*float64(len(l.listed()))
	case l.op != equal || l.numeric():
		return 0.55
	}
	return 1
}

// hypergeometricTail returns the chance that at least k of n nodes, drawn at random from so many, are among the holders.
func hypergeometricTail(n, k int, nodes, holders float64) float64 {
	others := nodes - holders
	term := 1.0 // becomes the chance of exactly k
	for i := range n {
		if i < k {
			term *= max(0, holders-float64(i)) / (nodes - float64(i)) * float64(n-i) / float64(k-i)
		} else {
			term *= max(1, others-float64(i-k)) / (nodes - float64(i))
		}
	}
	tail := 0.0
	for ; k <= n && term > 0; k++ {
		tail += term
		term = float64(term * ((holders - float64(k)) * float64(n-k) / float64(k+1) / max(1, others-float64(n-k-1))))
	}
	return tail
}
