package intset

// Marks is a set that lists its members in order of arrival, and empties in time proportional to
// their number.
type Marks struct {
	list []int32
	bits Bits
}

// Has reports whether i is in the set.
func (m *Marks) Has(i int32) bool { return m.bits.Has(i) }

// Add puts i in, unless it is there already.
func (m *Marks) Add(i int32) {
	if !m.bits.Has(i) {
		m.insert(i)
	}
}

func (m *Marks) insert(i int32) {
	m.bits.Flip(i)
	m.list = append(m.list, i)
}

// AddAll adds the numbers of each list in turn.
func (m *Marks) AddAll(lists ...[]int32) {
	for _, list := range lists {
		for _, i := range list {
			m.Add(i)
		}
	}
}

// Len returns the number of members.
func (m *Marks) Len() int { return len(m.list) }

// List returns the members in order of arrival. The slice is the set's own, and is valid until Reset.
// The caller may reorder it.
func (m *Marks) List() []int32 { return m.list }

// Reset empties the set and keeps its memory.
func (m *Marks) Reset() {
	for _, i := range m.list {
		m.bits[i>>6] = 0
	}
	m.list = m.list[:0]
}
