package groupby

import (
	"slices"
	"sort"
)

// mostInRun keeps the copying within a run to a few kilobytes, and the list of runs short.
const mostInRun = 256

// multiset holds numbers in order, so that the least and the greatest are known after any removal. It is a B-tree of
// two levels. The zero multiset is empty.
type multiset struct {
	runs []run // in order; none is empty
}

type run struct {
	first   float64 // at most its least number, and above those of the runs before it
	entries []entry
}

type entry struct {
	number float64
	count  int
}

// add changes how often the set holds a number. It must hold one that is taken out.
func (m *multiset) add(x float64, count int) {
	if len(m.runs) == 0 {
		m.runs = []run{{first: x}}
	}
	place := sort.Search(len(m.runs)-1, func(i int) bool { return m.runs[i+1].first > x })
	r := &m.runs[place]
	at := sort.Search(len(r.entries), func(i int) bool { return r.entries[i].number >= x })
	if at == len(r.entries) || r.entries[at].number != x {
		r.first = min(r.first, x)
		r.entries = slices.Insert(r.entries, at, entry{number: x})
	}
	r.entries[at].count += count
	if r.entries[at].count == 0 {
		r.entries = slices.Delete(r.entries, at, at+1)
	}
	switch size := len(r.entries); {
	case size == 0:
		m.runs = slices.Delete(m.runs, place, place+1)
	case size > mostInRun:
		upper := slices.Clone(r.entries[size/2:])
		r.entries = r.entries[:size/2]
		m.runs = slices.Insert(m.runs, place+1, run{upper[0].number, upper})
	case size < cap(r.entries)/8:
		r.entries = slices.Clone(r.entries)
	}
}

func (m *multiset) least() float64 { return m.runs[0].entries[0].number }

func (m *multiset) greatest() float64 {
	last := m.runs[len(m.runs)-1].entries
	return last[len(last)-1].number
}
