package kdag

import "slices"

// step says that the pick of some rank is nearer to a node than all picks before it. A node's steps
// are sorted by falling rank, so the first is its nearest pick. The zero step ends the list.
type step struct{ rank, distance int32 }

// stacks holds the steps that do not fit in their nodes, as chains.
type stacks struct {
	spilled []spilledStep // numbered from 1
	free    int32         // the first unused one

}

type spilledStep struct {
	step
	next int32
}

// distanceAfter returns a node's distance from the first so many picks.
func (s *stacks) distanceAfter(n *node, picks int32) int32 {
	found := n.steps[0]
	if found.rank > picks {
		found = n.steps[1]
	}
	for at := n.spill; found.rank > picks; at = s.spilled[at-1].next {
		if at == 0 {
			return far
		}
		found = s.spilled[at-1].step
	}
	if found.rank == 0 {
		return far
	}
	return found.distance
}

// insertStep adds a step in the order of ranks. The lowest of the node's own may spill.
func (s *stacks) insertStep(n *node, carried step) {
	for i := range n.steps {
		if carried.rank > n.steps[i].rank {
			carried, n.steps[i] = n.steps[i], carried
		}
	}
	if carried.rank == 0 {
		return
	}
	if s.free == 0 {
		s.spilled = append(s.spilled, spilledStep{})
		s.free = int32(len(s.spilled))
	}
	at, slot := s.free, &n.spill
	for *slot != 0 && s.spilled[*slot-1].rank > carried.rank {
		slot = &s.spilled[*slot-1].next
	}
	s.free = s.spilled[at-1].next
	s.spilled[at-1] = spilledStep{carried, *slot}
	*slot = at
}

// deleteStep reports whether the node had a step of the rank.
func (s *stacks) deleteStep(n *node, rank int32) bool {
	switch {
	case n.steps[0].rank == rank:
		n.steps[0] = n.steps[1]
	case n.steps[1].rank < rank:
		return false
	case n.steps[1].rank > rank:
		slot := &n.spill
		for *slot != 0 && s.spilled[*slot-1].rank > rank {
			slot = &s.spilled[*slot-1].next
		}
		found := *slot != 0 && s.spilled[*slot-1].rank == rank
		if found {
			s.unlink(slot)
		}
		return found
	}
	n.steps[1] = s.unlink(&n.spill)
	return true
}

// unlink takes the step that a slot leads to out of its chain. An empty slot gives the zero step.
func (s *stacks) unlink(slot *int32) step {
	at := *slot
	if at == 0 {
		return step{}
	}
	taken := &s.spilled[at-1]
	*slot = taken.next
	taken.next = s.free
	s.free = at
	return taken.step
}

// appendSteps appends a node's steps to an empty list, by rising rank.
func (s *stacks) appendSteps(steps []step, n *node) []step {
	for _, own := range n.steps {
		if own.rank > 0 {
			steps = append(steps, own)
		}
	}
	for at := n.spill; at != 0; at = s.spilled[at-1].next {
		steps = append(steps, s.spilled[at-1].step)
	}
	slices.Reverse(steps)
	return steps
}

// setSteps replaces all of a node's steps.
func (s *stacks) setSteps(n *node, steps []step) {
	n.steps = [2]step{}
	for n.spill != 0 {
		s.unlink(&n.spill)
	}
	for _, at := range steps {
		s.insertStep(n, at)
	}
}
