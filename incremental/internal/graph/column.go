package graph

import (
	"math"
	"strings"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/codec"
)

// pageSize keeps an attribute that few nodes have from costing a slot for every node.
const pageSize = 128

// column holds one attribute's values by node, or by parallel edge. Most attributes have few distinct values, so the first
// of those are kept once, and cost a node one byte.
type column struct {
	pages  []*page
	common []event.Value
	codes  map[valueKey]code
	guard  codec.Guard // of the pages
}

// code is the type of a value that its page holds, or firstCommon plus a common value's place.
type code uint8

const (
	firstCommon = code(event.TypeBool) + 1
	// longestCommon bounds what stays in memory when no node has the text any more.
	longestCommon = 64
)

// valueKey tells 0 from -0, as a Value does not.
type valueKey struct {
	text string
	bits uint64
	kind event.Type
}

type page struct {
	codes   [pageSize]code
	numbers *[pageSize]float64
	texts   *[pageSize]string
}

func (c *column) get(v int32) event.Value {
	at, i := int(uint32(v)/pageSize), uint32(v)%pageSize
	if at >= len(c.pages) || c.pages[at] == nil {
		return event.Value{}
	}
	switch p, held := c.pages[at], c.pages[at].codes[i]; {
	case held >= firstCommon:
		return c.common[held-firstCommon]
	case held == code(event.TypeMissing):
		return event.Value{}
	case held == code(event.TypeText):
		return event.Text(p.texts[i])
	default:
		return event.Value{Type: event.Type(held), Number: p.numbers[i]}
	}
}

// set stores the value and reports whether it differs from the one before.
func (c *column) set(v int32, value event.Value) bool {
	if c.get(v) == value {
		return false
	}
	at, i := int(v/pageSize), v%pageSize
	c.guard.Keep(v / pageSize)
	if c.pages = Grown(c.pages, at+1); c.pages[at] == nil {
		c.pages[at] = &page{}
	}
	p := c.pages[at]
	if p.texts != nil {
		p.texts[i] = ""
	}
	switch p.codes[i] = c.encode(value); p.codes[i] {
	case code(event.TypeText):
		if p.texts == nil {
			p.texts = new([pageSize]string)
		}
		p.texts[i] = strings.Clone(value.Text)
	case code(event.TypeNumber), code(event.TypeBool):
		if p.numbers == nil {
			p.numbers = new([pageSize]float64)
		}
		p.numbers[i] = value.Number
	}
	return true
}

func (c *column) encode(value event.Value) code {
	if value.Type == event.TypeMissing || len(value.Text) > longestCommon {
		return code(value.Type)
	}
	key := valueKey{value.Text, math.Float64bits(value.Number), value.Type}
	if known, ok := c.codes[key]; ok {
		return known
	}
	if len(c.common) > math.MaxUint8-int(firstCommon) {
		return code(value.Type)
	}
	if c.codes == nil {
		c.codes = map[valueKey]code{}
	}
	value.Text = strings.Clone(value.Text)
	key.text = value.Text
	c.codes[key], c.common = firstCommon+code(len(c.common)), append(c.common, value)
	return c.codes[key]
}
