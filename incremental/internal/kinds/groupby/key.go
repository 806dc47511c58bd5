package groupby

import (
	"math"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
)

// keyMaker writes the keys of nodes, or of edges.
type keyMaker []keyPart

type keyPart struct {
	text   string // as the settings have it
	prefix []byte // the text as a JSON name, and a colon
	attr   string
	column int32
	width  float64 // of a band, or 0
}

func newKeyMaker(groupings []config.Grouping) keyMaker {
	var k keyMaker
	for _, grouping := range groupings {
		attr, width, _ := grouping.Parts()
		k = append(k, keyPart{text: string(grouping), prefix: jsonName(string(grouping)), attr: attr, width: width})
	}
	return k
}

func jsonName(name string) []byte { return append(appendValue(nil, event.Text(name)), ':') }

// findColumns must follow each batch, which may be the first to set an attribute.
func (k keyMaker) findColumns(find func(attr string) int32) {
	for i := range k {
		k[i].column = find(k[i].attr)
	}
}

// append writes a key as a JSON object. Equal keys give equal bytes.
func (k keyMaker) append(dst []byte, valueOf func(*keyPart) event.Value) []byte {
	dst = append(dst, '{')
	for i := range k {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(dst, k[i].prefix...)
		dst = appendValue(dst, valueOf(&k[i]))
	}
	return append(dst, '}')
}

// text returns what append wrote for a key that has been decoded.
func (k keyMaker) text(decoded map[string]any) string {
	return string(k.append(nil, func(part *keyPart) event.Value { return event.ValueOf(decoded[part.text]) }))
}

// banded replaces a number by the lower end of its band, if the part has bands.
func (p *keyPart) banded(value event.Value) event.Value {
	if p.width == 0 || value.Type != event.TypeNumber {
		return value
	}
	// 0.3 / 0.1 falls just short of 3, so a quotient within a few roundings of a whole number counts as that.
	const roundings = 0x1p-51
	quotient := value.Number / p.width
	band := math.Round(quotient)
	if math.Abs(quotient-band) > roundings*math.Abs(band) {
		band = math.Floor(quotient)
	}
	if lower := band * p.width; !math.IsInf(lower, 0) {
		return event.Number(tidy(lower))
	}
	return value
}

func appendValue(dst []byte, value event.Value) []byte {
	switch value.Type {
	case event.TypeText:
		dst, _ = jsontext.AppendQuote(dst, value.Text) // events hold valid UTF-8 only
		return dst
	case event.TypeNumber:
		return appendNumber(dst, value.Number)
	case event.TypeBool:
		return strconv.AppendBool(dst, value.Number != 0)
	}
	return append(dst, "null"...)
}

// appendNumber writes null for a number that is not finite, and 0 for both zeros.
func appendNumber(dst []byte, x float64) []byte {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return append(dst, "null"...)
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.AppendInt(dst, int64(x), 10)
	}
	return jsontext.AppendFloat(dst, x, 64)
}
