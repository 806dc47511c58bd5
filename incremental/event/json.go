package event

import (
	"strconv"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// AppendJSON appends the event as one line of an event log, without the line end.
func (e *Event) AppendJSON(dst []byte) []byte {
	dst = append(dst, '{')
	switch e.Op {
	case DeleteEdge, DeleteNode:
		dst = append(dst, `"op":"delete",`...)
	case ClearEdges:
		dst = append(dst, `"op":"clear_edges",`...)
	case ClearNodes:
		dst = append(dst, `"op":"clear_nodes",`...)
	case InsertEdge, SetNode:
	}
	for _, field := range [...]Attr{{"edge", Text(e.Edge)}, {"src", Text(e.Src)}, {"dst", Text(e.Dst)}, {"node", Text(e.Node)}, {"label", Text(e.Label)}} {
		if field.Value.Text != "" {
			dst = appendMember(dst, field)
		}
	}
	if e.keepsEdges() {
		dst = append(dst, `"keep_edges":true,`...)
	}
	if e.HasWeight {
		dst = appendMember(dst, Attr{"weight", Number(e.Weight)})
	}
	if e.HasTime {
		// A bare number would leave its unit to be guessed.
		dst = time.UnixMilli(e.Time).UTC().AppendFormat(append(dst, `"time":"`...), time.RFC3339Nano)
		dst = append(dst, `",`...)
	}
	if len(e.Attrs) > 0 {
		dst = append(dst, `"attrs":{`...)
		for _, a := range e.Attrs {
			dst = appendMember(dst, a)
		}
		dst = append(dst[:len(dst)-1], `},`...)
	}
	return append(dst[:len(dst)-1], '}')
}

// appendMember appends a name, its value and a comma.
func appendMember(dst []byte, a Attr) []byte {
	dst, _ = jsontext.AppendQuote(dst, a.Name) // it replaces invalid UTF-8, which Validate refuses
	dst = append(dst, ':')
	switch a.Value.Type {
	case TypeText:
		dst, _ = jsontext.AppendQuote(dst, a.Value.Text)
	case TypeNumber:
		dst = jsontext.AppendFloat(dst, a.Value.Number, 64)
	case TypeBool:
		dst = strconv.AppendBool(dst, a.Value.Number != 0)
	case TypeMissing:
		dst = append(dst, "null"...)
	}
	return append(dst, ',')
}
