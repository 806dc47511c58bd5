package lossless

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/blocks"
	"github.com/abridge-graph/abridge/incremental/internal/show"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// decoded is a document whose rows all fit together. Nodes are numbered by their place in the table members, and
// supernodes by their first member.
type decoded struct {
	directed bool
	names    []string
	number   map[string]int32
	of       []int32   // by node
	ids      []int     // by supernode: its id in the document
	members  [][]int32 // by supernode

	superedges []blocks.Pair // when undirected, A ≤ B
	added      []pair        // when undirected, src ≤ dst, as in removed
	removed    map[pair]bool
}

func decode(doc *summary.Document) (*decoded, error) {
	members, membersErr := summary.Rows[summary.Member](doc, "members")
	superedges, superedgesErr := summary.Rows[summary.Superedge](doc, "superedges")
	corrections, correctionsErr := summary.Rows[summary.Correction](doc, "corrections")
	if err := errors.Join(membersErr, superedgesErr, correctionsErr); err != nil {
		return nil, err
	}
	d := &decoded{directed: show.Directed(doc), number: make(map[string]int32, len(members)), removed: map[pair]bool{}}
	joined, err := d.readSuperedges(superedges, d.readMembers(members))
	if err == nil {
		err = d.readCorrections(corrections, joined)
	}
	if pairs := d.pairs(); err == nil && (float64(pairs) != doc.Stat("pairs") || float64(len(members)) != doc.Stat("nodes")) {
		err = fmt.Errorf("its tables hold %d nodes and %d pairs, and its stats say %.0f and %.0f; is a table left out?",
			len(members), pairs, doc.Stat("nodes"), doc.Stat("pairs"))
	}
	if err != nil {
		return nil, fmt.Errorf("summary %s cannot be decoded: %w", doc.Summary, err)
	}
	return d, nil
}

// readMembers returns the supernodes' numbers by id.
func (d *decoded) readMembers(members []summary.Member) map[int]int32 {
	supernodes := map[int]int32{}
	for v, m := range members {
		s, known := supernodes[m.Supernode]
		if !known {
			s = int32(len(d.ids))
			supernodes[m.Supernode] = s
			d.ids = append(d.ids, m.Supernode)
			d.members = append(d.members, nil)
		}
		d.number[m.Node] = int32(v)
		d.names = append(d.names, m.Node)
		d.of = append(d.of, s)
		d.members[s] = append(d.members[s], int32(v))
	}
	return supernodes
}

func (d *decoded) ordered(a, b int32) (int32, int32) {
	if d.directed {
		return a, b
	}
	return min(a, b), max(a, b)
}

func (d *decoded) block(a, b int32) blocks.Pair {
	a, b = d.ordered(a, b)
	return blocks.Pair{A: a, B: b}
}

func (d *decoded) pair(src, dst int32) pair {
	src, dst = d.ordered(src, dst)
	return pair{src, dst}
}

func (d *decoded) readSuperedges(rows []summary.Superedge, supernodes map[int]int32) (map[blocks.Pair]bool, error) {
	joined := make(map[blocks.Pair]bool, len(rows))
	for _, e := range rows {
		a, hasA := supernodes[e.A]
		b, hasB := supernodes[e.B]
		if !hasA || !hasB || joined[d.block(a, b)] {
			return nil, fmt.Errorf("the superedge (%d, %d) is repeated, or has an end with no row in members", e.A, e.B)
		}
		joined[d.block(a, b)] = true
		d.superedges = append(d.superedges, d.block(a, b))
	}
	return joined, nil
}

func (d *decoded) readCorrections(rows []summary.Correction, joined map[blocks.Pair]bool) error {
	seen := make(map[pair]bool, len(rows))
	for _, c := range rows {
		src, hasSrc := d.number[c.Src]
		dst, hasDst := d.number[c.Dst]
		key := d.pair(src, dst)
		if !hasSrc || !hasDst || seen[key] {
			return fmt.Errorf("the correction (%q, %q) is repeated, or has an end with no row in members", c.Src, c.Dst)
		}
		seen[key] = true
		covered := src != dst && joined[d.block(d.of[src], d.of[dst])]
		switch {
		case c.Op == "add" && !covered:
			d.added = append(d.added, key)
		case c.Op == "remove" && covered:
			d.removed[key] = true
		default:
			return fmt.Errorf("the correction (%q, %q, %q) changes nothing", c.Src, c.Dst, c.Op)
		}
	}
	return nil
}

// covers returns the number of pairs under a superedge.
func (d *decoded) covers(e blocks.Pair) int64 {
	a, b := int64(len(d.members[e.A])), int64(len(d.members[e.B]))
	switch {
	case e.A != e.B:
		return a * b
	case d.directed:
		return a * (a - 1)
	}
	return a * (a - 1) / 2
}

// pairs counts the edges without listing them.
func (d *decoded) pairs() int64 {
	count := int64(len(d.added) - len(d.removed))
	for _, e := range d.superedges {
		count += d.covers(e)
	}
	return count
}

// edges yields each edge once.
func (d *decoded) edges() iter.Seq[pair] {
	return func(yield func(pair) bool) {
		for _, e := range d.superedges {
			for _, u := range d.members[e.A] {
				for _, v := range d.members[e.B] {
					repeat := u == v || !d.directed && e.A == e.B && u > v
					if !repeat && !d.removed[d.pair(u, v)] && !yield(d.pair(u, v)) {
						return
					}
				}
			}
		}
		for _, e := range d.added {
			if !yield(e) {
				return
			}
		}
	}
}

// neighbours returns the ids of the nodes on one side of v, sorted. When undirected, either side has them all.
func (d *decoded) neighbours(v int32, side int) []string {
	names := []string{}
	// across returns the far end of a pair, if its near end is own.
	across := func(own, src, dst int32) (int32, bool) {
		near, far := oriented(src, dst, side)
		if !d.directed && far == own {
			return near, true
		}
		return far, near == own
	}
	for _, e := range d.superedges {
		other, touches := across(d.of[v], e.A, e.B)
		if !touches {
			continue
		}
		for _, u := range d.members[other] {
			if u != v && !d.removed[d.pair(oriented(v, u, side))] {
				names = append(names, d.names[u])
			}
		}
	}
	for _, e := range d.added {
		if u, touches := across(v, e.src, e.dst); touches {
			names = append(names, d.names[u])
		}
	}
	slices.Sort(names)
	return names
}

// restore lists a document's edges by their ends' ids.
func restore(doc *summary.Document) (iter.Seq2[string, string], error) {
	d, err := decode(doc)
	if err != nil {
		return nil, err
	}
	return func(yield func(src, dst string) bool) {
		for e := range d.edges() {
			if !yield(d.names[e.src], d.names[e.dst]) {
				return
			}
		}
	}, nil
}
