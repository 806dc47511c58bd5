package kafka

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// claim is what a member sends when it joins.
type claim struct {
	Member
	Owns  []string
	Since int32 // the generation that gave it those
	Joins int   // makes each claim differ, since an unchanged one starts no rebalance
}

// plan is the leader's decision, which every member reads whole.
type plan struct {
	Epoch  int64
	Shares []share
}

type share struct {
	ID string // the coordinator's name for the member
	Member
	Units []string
}

// newPlan divides the units so that loads differ by one at most, as far as the members' offers allow.
// Within that, a unit stays with its owner, or else goes to a member that holds it.
func newPlan(claims map[string]claim, units []string) *plan {
	p := &plan{Epoch: 1}
	if len(claims) == 0 {
		return p
	}
	ids := slices.Sorted(maps.Keys(claims))
	d := &division{loads: make([][]string, len(ids)), holds: map[holding]bool{}, able: map[holding]bool{}, owner: map[string]int{}}
	var all []string
	for member, id := range ids {
		c := claims[id]
		p.Epoch = max(p.Epoch, c.Epoch+1)
		offers := c.Offers
		if offers == nil {
			offers = units
		}
		for _, unit := range offers {
			d.able[holding{member, unit}] = true
		}
		all = append(all, offers...)
		for _, unit := range slices.Concat(c.Holds, c.Owns) {
			d.holds[holding{member, unit}] = true
		}
		for _, unit := range c.Owns { // a member that was paused still claims what it has lost
			if rival, claimed := d.owner[unit]; !claimed || claims[ids[rival]].Since < c.Since {
				d.owner[unit] = member
			}
		}
	}
	d.place(slices.Compact(slices.Sorted(slices.Values(all))))
	for d.level() {
	}
	for member, id := range ids {
		p.Shares = append(p.Shares, share{id, claims[id].Member, slices.Sorted(slices.Values(d.loads[member]))})
	}
	return p
}

// division is a plan in the making. Members are numbered.
type division struct {
	loads [][]string
	able  map[holding]bool
	holds map[holding]bool
	owner map[string]int // before this rebalance
}

type holding struct {
	member int
	unit   string
}

// lightest returns the least loaded member that fits, or -1.
func (d *division) lightest(fits func(member int) bool) int {
	best := -1
	for member, load := range d.loads {
		if fits(member) && (best < 0 || len(load) < len(d.loads[best])) {
			best = member
		}
	}
	return best
}

func (d *division) place(units []string) {
	most := (len(units) + len(d.loads) - 1) / len(d.loads)
	for _, suits := range []func(member int, unit string) bool{
		func(member int, unit string) bool { owner, owned := d.owner[unit]; return owned && owner == member },
		func(member int, unit string) bool {
			return d.holds[holding{member, unit}] && len(d.loads[member]) < most
		},
		func(int, string) bool { return true },
	} {
		units = slices.DeleteFunc(units, func(unit string) bool {
			member := d.lightest(func(member int) bool { return d.able[holding{member, unit}] && suits(member, unit) })
			if member >= 0 {
				d.loads[member] = append(d.loads[member], unit)
			}
			return member >= 0
		})
	}
}

// level makes the cheapest of the moves that narrow the widest gap in load, and reports whether there was one.
func (d *division) level() bool {
	type move struct{ from, index, to, gap, cost int }
	var best move
	for from, load := range d.loads {
		for index, unit := range load {
			to := d.lightest(func(member int) bool { return d.able[holding{member, unit}] })
			m := move{from: from, index: index, to: to, gap: len(load) - len(d.loads[to])}
			if _, owned := d.owner[unit]; owned {
				m.cost += 2
			}
			if !d.holds[holding{to, unit}] {
				m.cost++
			}
			if m.gap > best.gap || m.gap == best.gap && m.cost < best.cost {
				best = m
			}
		}
	}
	if best.gap <= 1 {
		return false
	}
	d.loads[best.to] = append(d.loads[best.to], d.loads[best.from][best.index])
	d.loads[best.from] = slices.Delete(d.loads[best.from], best.index, best.index+1)
	return true
}

// generation returns the plan as a member sees it, or nil if the member is not in it.
func (p *plan) generation(id int32, memberID string, done <-chan struct{}) *Generation {
	self := slices.IndexFunc(p.Shares, func(s share) bool { return s.ID == memberID })
	if self < 0 {
		return nil
	}
	g := &Generation{ID: id, Epoch: p.Epoch, Mine: p.Shares[self].Units, Owners: map[string]Member{}, Self: self, Done: done}
	for _, s := range p.Shares {
		g.Members = append(g.Members, s.Member)
		for _, unit := range s.Units {
			g.Owners[unit] = s.Member
		}
	}
	return g
}

// The plan travels as the names of topics with no partitions, which Kafka's tools pass over: numbered
// pieces of packed JSON. Members of every release read it so.
const (
	pieceNumber = 4     // digits
	pieceBytes  = 30000 // a name's length must fit 15 bits
)

func (p *plan) encode() (names []string) {
	var packed bytes.Buffer
	writer := zlib.NewWriter(&packed)
	_ = json.NewEncoder(writer).Encode(p) // plain data, into memory
	_ = writer.Close()
	for piece := range slices.Chunk(base64.RawURLEncoding.AppendEncode(nil, packed.Bytes()), pieceBytes) {
		names = append(names, fmt.Sprintf("%0*d%s", pieceNumber, len(names), piece))
	}
	return names
}

func decodePlan(names []string) (*plan, error) {
	var text strings.Builder
	for _, name := range slices.Sorted(slices.Values(names)) {
		text.WriteString(name[min(pieceNumber, len(name)):])
	}
	p := &plan{}
	reader, err := zlib.NewReader(base64.NewDecoder(base64.RawURLEncoding, strings.NewReader(text.String())))
	if err == nil {
		err = json.NewDecoder(reader).Decode(p)
	}
	if err != nil {
		return nil, fmt.Errorf("the leader's plan cannot be read: %w", err)
	}
	return p, nil
}

// assignedTopics lists the topics in a consumer protocol assignment.
func assignedTopics(assignment []byte) (names []string) {
	w := &wire{rest: assignment}
	w.take(2) // version
	w.each(func() {
		names = append(names, string(w.take(w.int(2))))
		w.each(func() { w.take(4) })
	})
	return names
}
