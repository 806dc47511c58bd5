package pipeline

// Amendment is an operator's change to stored state.
type Amendment struct {
	Position *Position        // nil: as it is
	Clocks   map[string]int64 // new clocks, by graph key
}

// Amend stores the change. The next run begins a new epoch. Call it after Open, in place of Run.
func (p *Pipeline) Amend(change Amendment) error {
	if change.Position != nil {
		p.head.Position = *change.Position
		p.head.Position.Skips++
	}
	for key, clock := range change.Clocks {
		p.engines[key].SetClock(clock)
	}
	p.head.Superseded = true
	return p.write(p.checkpoint(), encode(p.head, 0))
}

// ShippedHead returns the head of a checkpoint that Export returned.
func ShippedHead(parts [][]byte) (*Head, error) {
	index, err := readIndex(parts)
	return &index.Head, err
}
