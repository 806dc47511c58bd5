// Package synth generates seeded event streams for the demo, tests and benchmarks. Nothing in them is real.
package synth

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/abridge-graph/abridge/incremental/event"
)

// Network describes a professional network: nodes labelled person, named p0, p1, …, and edges labelled
// recommends. Degrees follow a power law, most edges stay within a community, and the best-connected
// people are mostly men, so that a plain top-n is unfair.
//
// A person has gender (F for about 30%, else M), industry, region, years, salary and remote.
type Network struct {
	Nodes     int
	Edges     int     // insertions; a few repeat an edge
	Deletions float64 // deletions for each insertion, from 0 to 1
	Hub       bool    // every edge points at p0, from each other person in turn
	Skills    int     // has_skill edges from each person, into a small is_a hierarchy of nodes labelled skill
	Seed      uint64
}

const (
	communitySize = 200
	localShare    = 0.8
	// Drawing rank n·u^skew gives degrees a power law with exponent 1 + skew/(skew−1).
	skew = 2.5
)

var (
	industries = []string{"software", "finance", "health", "energy", "retail", "media", "law", "education"}
	regions    = []string{"north", "south", "east", "west", "centre"}
)

// Events yields any skills, all people, then the edges in random order. It reuses one Event.
func (n Network) Events() iter.Seq[*event.Event] {
	return func(yield func(*event.Event) bool) {
		random, names := rand.New(rand.NewPCG(n.Seed, 1)), n.names()
		if n.declare(names, random, yield) {
			n.connect(names, random, yield)
		}
	}
}

// Traffic yields, without end, more edges among the same people. Once the given number are there,
// each new one is followed by the deletion of the oldest.
func (n Network) Traffic(live int) iter.Seq[*event.Event] {
	return func(yield func(*event.Event) bool) {
		random, edge, recent := rand.New(rand.NewPCG(n.Seed, 4)), edges(n.names(), yield), make([][2]int32, live)
		for i := 0; n.Nodes > 1; i++ {
			ends, oldest := n.pair(random), &recent[i%live]
			if !edge(event.InsertEdge, ends) || i >= live && !edge(event.DeleteEdge, *oldest) {
				return
			}
			*oldest = ends
		}
	}
}

func (n Network) names() []string {
	names := make([]string, n.Nodes)
	for v := range names {
		names[v] = "p" + strconv.Itoa(v)
	}
	return names
}

func (n Network) declare(names []string, random *rand.Rand, yield func(*event.Event) bool) bool {
	e, skills := new(event.Event), newSkills(n.Seed)
	if n.Skills > 0 && !skills.declare(yield) {
		return false
	}
	var attrs []event.Attr
	for v, name := range names {
		attrs = n.person(v, random, attrs[:0])
		if *e = (event.Event{Op: event.SetNode, Node: name, Label: "person", Attrs: attrs}); !yield(e) {
			return false
		}
		for range n.Skills {
			industry := attrs[slices.IndexFunc(attrs, func(a event.Attr) bool { return a.Name == "industry" })]
			if *e = (event.Event{Src: name, Dst: skills.draw(industry.Value.Text), Label: "has_skill"}); !yield(e) {
				return false
			}
		}
	}
	return true
}

func edges(names []string, yield func(*event.Event) bool) func(event.Op, [2]int32) bool {
	e := new(event.Event)
	return func(op event.Op, ends [2]int32) bool {
		*e = event.Event{Op: op, Src: names[ends[0]], Dst: names[ends[1]], Label: "recommends"}
		return yield(e)
	}
}

func (n Network) connect(names []string, random *rand.Rand, yield func(*event.Event) bool) {
	edge, churn := edges(names, yield), churn{share: n.Deletions, total: n.Edges, random: random}
	for i := 0; i < n.Edges && n.Nodes > 1; i++ {
		ends := n.pair(random)
		if n.Hub {
			ends = [2]int32{int32(1 + i%(n.Nodes-1)), 0}
		}
		if !edge(event.InsertEdge, ends) || !churn.after(i, ends, edge) {
			return
		}
	}
}

// communities returns how many there are. Person v belongs to number v mod that, and lower v is better known.
func (n Network) communities() int { return max(min(n.Nodes, len(industries)), n.Nodes/communitySize) }

func (n Network) pair(random *rand.Rand) [2]int32 {
	ranked := func(count int, skew float64) int { return int(float64(count) * math.Pow(random.Float64(), skew)) }
	for {
		src, dst := ranked(n.Nodes, 1.5), ranked(n.Nodes, skew)
		if step := n.communities(); random.Float64() < localShare {
			first := src % step
			dst = first + step*ranked((n.Nodes-first+step-1)/step, 1.8)
		}
		if src != dst {
			return [2]int32{int32(src), int32(dst)}
		}
	}
}

func (n Network) person(v int, random *rand.Rand, attrs []event.Attr) []event.Attr {
	fame := 1 - math.Pow(float64(v)/float64(n.Nodes), 0.3) // 1 at the top, 0 at the bottom
	community, gender := v%n.communities(), "M"
	if random.Float64() < 0.38*(1-fame)+0.02 {
		gender = "F"
	}
	industry := industries[community%len(industries)]
	if random.Float64() < 0.15 {
		industry = industries[random.IntN(len(industries))]
	}
	years := math.Round(1 + 22*fame + 16*random.Float64())
	return append(attrs,
		event.Attr{Name: "gender", Value: event.Text(gender)},
		event.Attr{Name: "industry", Value: event.Text(industry)},
		event.Attr{Name: "region", Value: event.Text(regions[(community+random.IntN(2))%len(regions)])},
		event.Attr{Name: "years", Value: event.Number(years)},
		event.Attr{Name: "salary", Value: event.Number(1000 * math.Round((35+3*years)*(0.7+0.6*random.Float64())))},
		event.Attr{Name: "remote", Value: event.Bool(random.IntN(4) == 0)},
	)
}

// Batches cuts a stream of valid events into batches of the given size; the last may be shorter.
func Batches(events iter.Seq[*event.Event], size int) iter.Seq[*event.Batch] {
	return func(yield func(*event.Batch) bool) {
		batch := new(event.Batch)
		for e := range events {
			if err := batch.Add(e); err != nil {
				panic(err)
			}
			if batch.Len() == size {
				if !yield(batch) {
					return
				}
				batch = new(event.Batch)
			}
		}
		if batch.Len() > 0 {
			yield(batch)
		}
	}
}
