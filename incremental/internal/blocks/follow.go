package blocks

import "github.com/abridge-graph/abridge/incremental/internal/intset"

// TakeMoves adds to the set each node whose row in members was written since the last call. It is for one
// follower, the partition's profiles; nothing is kept before the first call.
func (p *Partition) TakeMoves(into *intset.Marks) {
	if p.published == nil {
		p.published = new(intset.Marks)
	}
	into.AddAll(p.published.List())
	p.published.Reset()
}

func (p *Partition) notePublished(moved []int32) {
	if p.published != nil {
		p.published.AddAll(moved)
	}
}
