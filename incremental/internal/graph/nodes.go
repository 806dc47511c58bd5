package graph

import "strings"

// nodeSet interns ids to dense integers. Like an edge, a deleted node keeps its number until settle.
type nodeSet struct {
	count  int
	names  []string
	labels []int32
	state  []uint8
	free   []int32

	// Most ids fit in a word, and finding those needs no look at the text.
	short map[uint64]int32
	long  map[string]int32

	born, altered []int32
}

func packShort(name string) (key uint64, fits bool) {
	if len(name) > 7 {
		return 0, false
	}
	key = uint64(len(name))
	for i := range len(name) {
		key = key<<8 | uint64(name[i])
	}
	return key, true
}

// lookup returns the node with the id, even one deleted in this batch.
func (s *nodeSet) lookup(name string) (v int32, ok bool) {
	if key, fits := packShort(name); fits {
		v, ok = s.short[key]
	} else {
		v, ok = s.long[name]
	}
	return v, ok
}

func (s *nodeSet) find(name string) int32 {
	if v, ok := s.lookup(name); ok && s.state[v]&alive != 0 {
		return v
	}
	return None
}

func (s *nodeSet) enter(v int32) {
	if key, fits := packShort(s.names[v]); fits {
		s.short[key] = v
	} else {
		s.long[s.names[v]] = v
	}
}

func (s *nodeSet) insert(name string) int32 {
	v, known := s.lookup(name)
	if !known {
		if last := len(s.free) - 1; last >= 0 {
			v, s.free = s.free[last], s.free[:last]
		} else {
			v = int32(len(s.names))
			s.names, s.labels, s.state = append(s.names, ""), append(s.labels, 0), append(s.state, 0)
		}
		s.names[v], s.state[v] = strings.Clone(name), touched
		s.enter(v)
		s.born = append(s.born, v)
	}
	if s.state[v]&alive == 0 {
		s.state[v] |= alive
		s.count++
	}
	return v
}

func (s *nodeSet) touch(v int32) {
	if s.state[v]&touched == 0 {
		s.state[v] |= touched
		s.altered = append(s.altered, v)
	}
}

func (s *nodeSet) edit(v int32) {
	s.touch(v)
	s.state[v] |= edited
}

func (s *nodeSet) remove(v int32) {
	s.touch(v)
	s.state[v] &^= alive | declared
	s.count--
}

func (s *nodeSet) settle() {
	for _, list := range [2][]int32{s.born, s.altered} {
		for _, v := range list {
			if s.state[v] &^= touched | edited; s.state[v] != 0 {
				continue
			}
			if key, fits := packShort(s.names[v]); fits {
				delete(s.short, key)
			} else {
				delete(s.long, s.names[v])
			}
			s.names[v], s.free = "", append(s.free, v)
		}
	}
	s.born, s.altered = emptied(s.born), emptied(s.altered)
}

// dictionary numbers labels or attribute names in order of first use. Numbers are never reused.
type dictionary struct {
	names []string
	ids   map[string]int32
	last  int32 // the latest answer of intern, since streams repeat a few labels
}

func (d *dictionary) find(name string) int32 {
	if id, ok := d.ids[name]; ok {
		return id
	}
	return None
}

func (d *dictionary) intern(name string) int32 {
	if int(d.last) < len(d.names) && d.names[d.last] == name {
		return d.last
	}
	if d.last = d.find(name); d.last == None {
		if d.ids == nil {
			d.ids = map[string]int32{}
		}
		d.last, name = int32(len(d.names)), strings.Clone(name)
		d.names, d.ids[name] = append(d.names, name), d.last
	}
	return d.last
}
