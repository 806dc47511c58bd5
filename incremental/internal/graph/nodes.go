package graph

import (
	"strings"

	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// nodeSet interns ids to dense integers. Like an edge, a deleted node keeps its number until settle.
type nodeSet struct {
	count  int
	names  []string
	labels []int32
	state  []uint8
	free   []int32

	index      nameIndex
	namesGuard codec.Guard

	born, altered []int32
}

func (s *nodeSet) find(name string) int32 {
	if v := s.index.find(nameKey(name), name, s.names); v != None && s.state[v]&alive != 0 {
		return v
	}
	return None
}

// insert returns the node with the name, which is v unless that is None.
func (s *nodeSet) insert(name string, key uint64, v int32) int32 {
	if v == None {
		v = s.index.find(key, name, s.names)
	}
	if v == None {
		if last := len(s.free) - 1; last >= 0 {
			v, s.free = s.free[last], s.free[:last]
		} else {
			v = int32(len(s.names))
			s.names, s.labels, s.state = append(s.names, ""), append(s.labels, 0), append(s.state, 0)
		}
		s.namesGuard.Keep(v)
		s.names[v], s.state[v] = strings.Clone(name), touched
		s.index.add(key, v)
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
			s.index.remove(nameKey(s.names[v]), v)
			s.namesGuard.Keep(v)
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

// recent is find, and quicker for the name that was interned last.
func (d *dictionary) recent(name string) int32 {
	if int(d.last) < len(d.names) && d.names[d.last] == name {
		return d.last
	}
	return d.find(name)
}

func (d *dictionary) intern(name string) int32 {
	if d.last = d.recent(name); d.last == None {
		if d.ids == nil {
			d.ids = map[string]int32{}
		}
		d.last, name = int32(len(d.names)), strings.Clone(name)
		d.names, d.ids[name] = append(d.names, name), d.last
	}
	return d.last
}
