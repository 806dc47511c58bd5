package graph

import (
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
)

// pageSize keeps an attribute that few nodes have from costing a slot for every node.
const pageSize = 128

// column holds one attribute's values by node.
type column struct{ pages []*page }

type page struct {
	types   [pageSize]event.Type
	numbers *[pageSize]float64
	texts   *[pageSize]string
}

func (c *column) get(v int32) event.Value {
	at, i := int(uint32(v)/pageSize), uint32(v)%pageSize
	if at >= len(c.pages) || c.pages[at] == nil {
		return event.Value{}
	}
	switch p := c.pages[at]; p.types[i] {
	case event.TypeMissing:
		return event.Value{}
	case event.TypeText:
		return event.Text(p.texts[i])
	default:
		return event.Value{Type: p.types[i], Number: p.numbers[i]}
	}
}

// set stores the value and reports whether it differs from the one before.
func (c *column) set(v int32, value event.Value) bool {
	if c.get(v) == value {
		return false
	}
	at, i := int(v/pageSize), v%pageSize
	if c.pages = Grown(c.pages, at+1); c.pages[at] == nil {
		c.pages[at] = &page{}
	}
	p := c.pages[at]
	p.types[i] = value.Type
	if p.texts == nil && value.Type == event.TypeText {
		p.texts = new([pageSize]string)
	}
	if p.texts != nil {
		p.texts[i] = strings.Clone(value.Text)
	}
	if value.Type == event.TypeNumber || value.Type == event.TypeBool {
		if p.numbers == nil {
			p.numbers = new([pageSize]float64)
		}
		p.numbers[i] = value.Number
	}
	return true
}
