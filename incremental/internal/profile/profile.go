// Package profile keeps the table profiles of a partition: for each of its largest supernodes, and for each
// well-connected node that stands alone, a name, its leading members, and the traits that set its members apart.
//
// A batch costs O(1) for each node that it moves, edits or links, and the rest is amortised over those:
//   - Each member records which of its supernode's traits hold for it, so a trait's share is always exact. A row is
//     written again only when a published share has fallen behind.
//   - Traits are chosen from a sample of the members (traits.go), and chosen again once an eighth of them have changed.
//   - What is usual in the whole view comes from a fixed-size sample of its nodes (baseline.go).
//   - The supernodes to profile (ranking.go) and their leading members (leaders.go) are looked for again only when a
//     bound says that the present ones may no longer do.
package profile

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/caption"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/table"
)

// Partition is a division of a view's nodes into supernodes, whose ids are small integers.
type Partition interface {
	Of(v int32) int32 // negative for a node that is in no supernode
	Members(s int32) []int32
	Supernodes() []int32
	Limit() int // above every supernode's id
	// TakeMoves adds to the set each node whose supernode may have changed since the last call.
	TakeMoves(into *intset.Marks)
}

// Keeper keeps the profiles of one partition.
type Keeper struct {
	view      *graph.View // as the settings define it: degrees count every label and direction
	captions  *caption.Source
	partition Partition
	anonymous bool // no member may be named
	rows      *table.Table[int32, table.Fields]

	baseline      baseline
	largest, hubs ranking
	nodeChanges   int64 // nodes of the view added, removed or edited, ever
	edgeChanges   int64 // edges of the view added or removed, ever

	slots  []*profile // nil where free; slot 0 is never used
	slotOf []uint8    // by supernode
	counts []counted  // by node

	touched intset.Marks
	chooser chooser
}

// counted says how a node counts in a profile.
type counted struct {
	slot  uint8 // 0: in none
	holds uint8 // bit i: the profile's trait i holds for it
}

// profile is one supernode's row, and what keeps it true.
type profile struct {
	supernode int32
	leaders   leaders
	traits    []trait

	churn                    int   // members that came, left or were edited since the traits were chosen
	nodeChanges, edgeChanges int64 // the Keeper's, when the traits were chosen
	touched                  bool  // a member changed in this batch
	unwritten                bool  // the row must be written again
}

// New adds the table profiles to the set. Call Build or a loading State next.
func New(view *graph.View, captions *caption.Source, tables *table.Set, partition Partition, anonymous bool) *Keeper {
	k := &Keeper{view: view, captions: captions, partition: partition, anonymous: anonymous, slots: []*profile{nil}}
	k.baseline.view = view
	k.largest = ranking{promised: promisedLargest, weigh: func(s int32) int { return len(k.partition.Members(s)) }}
	k.hubs = ranking{promised: promisedHubs, weigh: k.degreeIfAlone}
	k.rows = table.New(tables, table.Schema[int32, table.Fields]{
		Name: "profiles", Key: []string{"id"},
		Compare:    cmp.Compare[int32],
		WriteKey:   func(row *table.Row, s int32) { row.Int("id", int64(s)) },
		WriteValue: (*table.Row).Fields,
	})
	return k
}

// These many of the largest supernodes have a profile, and of the nodes of highest degree that stand alone.
// With the slack that a ranking adds, both together fit a slot's eight bits.
const promisedLargest, promisedHubs = 50, 30

func (k *Keeper) degree(v int32) int {
	if k.view.Directed() {
		return len(k.view.Out(v)) + len(k.view.In(v))
	}
	return len(k.view.Out(v))
}

func (k *Keeper) degreeIfAlone(s int32) int {
	members := k.partition.Members(s)
	if len(members) != 1 || k.anonymous {
		return 0
	}
	return k.degree(members[0])
}

// Build profiles the partition as it is.
func (k *Keeper) Build() {
	k.forgetMoves()
	k.grow()
	k.baseline.build()
	k.largest.choose(k.partition.Supernodes())
	k.hubs.choose(k.partition.Supernodes())
	k.followRankings()
	k.refresh(true)
}

func (k *Keeper) forgetMoves() {
	k.partition.TakeMoves(&k.touched)
	k.touched = intset.Marks{}
}

func (k *Keeper) grow() {
	k.counts = graph.Grown(k.counts, k.view.NodeLimit())
	k.slotOf = graph.Grown(k.slotOf, k.partition.Limit())
}

// Repair follows one batch's change to the view, after the partition has.
func (k *Keeper) Repair(change *graph.Change) {
	k.grow()
	k.nodeChanges += int64(len(change.AddedNodes) + len(change.RemovedNodes) + len(change.EditedNodes))
	k.edgeChanges += int64(len(change.Added) + len(change.Removed))
	for _, edges := range [][]graph.Edge{change.Added, change.Removed} {
		for _, e := range edges {
			k.touched.Add(e.Src)
			k.touched.Add(e.Dst)
		}
	}
	baselineMoved := k.baseline.follow(change, k.touched.List())

	k.touched.AddAll(change.AddedNodes, change.RemovedNodes, change.EditedNodes)
	k.partition.TakeMoves(&k.touched)
	for _, v := range k.touched.List() {
		k.recount(v)
	}
	for _, v := range change.EditedNodes {
		if p := k.slots[k.counts[v].slot]; p != nil {
			p.churn++
			p.unwritten = p.unwritten || slices.Contains(p.leaders.top, v) // its caption may differ
		}
	}
	if k.touched.Len() == 0 {
		return
	}
	k.touched.Reset()

	largestChosen := k.largest.repair(k.partition)
	hubsChosen := k.hubs.repair(k.partition)
	if largestChosen || hubsChosen {
		k.followRankings()
	}
	k.refresh(baselineMoved)
}

// recount takes a node out of the profile that it counted in, and counts it in that of its supernode.
func (k *Keeper) recount(v int32) {
	before, slot := k.counts[v], uint8(0)
	if s := k.partition.Of(v); s >= 0 && k.view.HasNode(v) {
		slot = k.slotOf[s]
		k.largest.consider(s)
		k.hubs.consider(s)
	}
	if left := k.slots[before.slot]; left != nil {
		left.touched = true
		for i := range left.traits {
			left.traits[i].holders -= int(before.holds >> i & 1)
		}
		if slot != before.slot {
			left.churn++
			left.leaders.lose(v)
		}
	}
	k.counts[v] = counted{}
	if joined := k.slots[slot]; joined != nil {
		joined.touched = true
		k.count(v, slot)
		joined.leaders.see(v, k.degree(v))
		if slot != before.slot {
			joined.churn++
		}
	}
}

// count adds a member to the holders of its profile's traits.
func (k *Keeper) count(v int32, slot uint8) {
	c := counted{slot: slot}
	traits := k.slots[slot].traits
	for i := range traits {
		if traits[i].holdsFor(k.view, v) {
			traits[i].holders++
			c.holds |= 1 << i
		}
	}
	k.counts[v] = c
}

func (k *Keeper) countAll(p *profile) {
	for i := range p.traits {
		p.traits[i].holders = 0
	}
	for _, v := range k.partition.Members(p.supernode) {
		k.count(v, k.slotOf[p.supernode])
	}
}

// followRankings gives a profile to each supernode that a ranking holds, and to no other.
func (k *Keeper) followRankings() {
	for _, p := range k.slots {
		if p != nil && !k.largest.has(p.supernode) && !k.hubs.has(p.supernode) {
			k.drop(p)
		}
	}
	for _, s := range slices.Concat(k.largest.chosen, k.hubs.chosen) {
		if k.slotOf[s] == 0 {
			p := &profile{supernode: s, churn: math.MaxInt32, touched: true, unwritten: true}
			p.leaders.stale = true
			k.place(p)
		}
	}
}

func (k *Keeper) place(p *profile) {
	slot := 1 + slices.Index(k.slots[1:], nil)
	if slot == 0 {
		slot = len(k.slots)
		k.slots = append(k.slots, nil)
	}
	k.slots[slot], k.slotOf[p.supernode] = p, uint8(slot)
	k.countAll(p)
}

func (k *Keeper) drop(p *profile) {
	for _, v := range k.partition.Members(p.supernode) {
		k.counts[v] = counted{}
	}
	k.slots[k.slotOf[p.supernode]], k.slotOf[p.supernode] = nil, 0
	k.rows.Delete(p.supernode)
}

// refresh makes every row true again.
func (k *Keeper) refresh(baselineMoved bool) {
	for _, p := range k.slots {
		if p == nil || !p.touched && !baselineMoved {
			continue
		}
		members := k.partition.Members(p.supernode)
		if p.touched && !k.anonymous && p.leaders.repair(members, k.degree) {
			p.unwritten = true
		}
		if k.traitsAreOld(p, len(members)) {
			k.chooseTraits(p, members)
		}
		k.refreshShares(p, len(members))
		if p.unwritten {
			k.write(p)
		}
		p.touched = false
	}
}

// traitsAreOld reports whether enough has changed that a striking trait could be missing: an eighth of the members
// or of the view's nodes, which moves no share by more than that, or half of the edges.
func (k *Keeper) traitsAreOld(p *profile, size int) bool {
	return p.churn > size/8 ||
		k.nodeChanges-p.nodeChanges > int64(k.view.NodeCount()/8) ||
		k.edgeChanges-p.edgeChanges > int64(k.view.EdgeCount()/2)
}

func (k *Keeper) chooseTraits(p *profile, members []int32) {
	p.churn, p.nodeChanges, p.edgeChanges = 0, k.nodeChanges, k.edgeChanges
	chosen := k.chooser.choose(&k.baseline, members, p.traits)
	if !slices.EqualFunc(chosen, p.traits, func(a, b trait) bool { return a.literal == b.literal }) {
		p.traits, p.unwritten = chosen, true
		k.countAll(p)
	}
}

// A published share may lag by 0.05. Of that, the baseline's sampling can take half.
const shareLag, overallLag = 0.049, 0.025

// refreshShares drops the traits that no longer tell, and brings the published shares up to date if one lags or
// the row is to be written anyway.
func (k *Keeper) refreshShares(p *profile, size int) {
	share := func(t *trait) float64 { return float64(t.holders) / float64(size) }
	count := len(p.traits)
	p.traits = slices.DeleteFunc(p.traits, func(t trait) bool { return !stillTells(share(&t), k.baseline.share(t.literal)) })
	if len(p.traits) < count {
		p.churn, p.unwritten = max(p.churn, size/8), true // the next change looks for another
		k.countAll(p)
	}
	for i := range p.traits {
		t := &p.traits[i]
		if math.Abs(share(t)-t.share) > shareLag || math.Abs(k.baseline.share(t.literal)-t.overall) > overallLag {
			p.unwritten = true
		}
	}
	if p.unwritten {
		for i := range p.traits {
			t := &p.traits[i]
			t.share, t.overall = hundredths(share(t)), hundredths(k.baseline.share(t.literal))
		}
	}
}

func hundredths(x float64) float64 { return math.Round(100*x) / 100 }
