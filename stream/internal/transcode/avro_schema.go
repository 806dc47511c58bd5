package transcode

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/twmb/avro"

	"github.com/abridge-graph/abridge/stream/internal/logical"
)

// avroKind is how a value is stored.
type avroKind uint8

const (
	avroNull avroKind = iota
	avroBoolean
	avroInteger
	avroFloat
	avroDouble
	avroString
	avroBytes
	avroFixed
	avroEnum
	avroRecord
	avroArray
	avroMap
	avroUnion
)

var avroKinds = map[string]avroKind{
	"null": avroNull, "boolean": avroBoolean, "int": avroInteger, "long": avroInteger, "float": avroFloat, "double": avroDouble,
	"string": avroString, "bytes": avroBytes, "fixed": avroFixed, "enum": avroEnum, "record": avroRecord, "error": avroRecord,
	"array": avroArray, "map": avroMap, "union": avroUnion,
}

// avroType is a schema, made ready for reading. Named types may form cycles.
type avroType struct {
	kind    avroKind
	logical logical.Type
	uuid    bool
	scale   int         // of a decimal
	size    int         // of a fixed
	symbols []string    // of an enum, as JSON
	fields  []avroField // of a record
	members []*avroType // a union's branches, or the one type of an array's or a map's items
}

type avroField struct {
	name   string
	prefix string // "name":
	of     *avroType
}

func compileAvro(d *definition) (*avroType, error) {
	var parser avro.SchemaCache
	named := avroNames{}
	var root *avroType
	for _, s := range append(d.references, source{text: d.text}) {
		// Producers in other languages do not keep to Avro's rule for names.
		parsed, err := parser.Parse(s.text, avro.WithLaxNames(nil))
		if err != nil {
			return nil, err
		}
		if root, err = named.compile(parsed.Root(), ""); err != nil {
			return nil, err
		}
	}
	return root, nil
}

// avroNames has the records, enums and fixeds so far, by their full names.
type avroNames map[string]*avroType

func fullName(namespace, name string) string {
	if namespace == "" || strings.Contains(name, ".") {
		return strings.TrimPrefix(name, ".")
	}
	return namespace + "." + name
}

func (named avroNames) compile(node *avro.SchemaNode, namespace string) (*avroType, error) {
	kind, builtin := avroKinds[node.Type]
	if !builtin {
		if t := cmp.Or(named[fullName(namespace, node.Type)], named[node.Type]); t != nil {
			return t, nil
		}
		return nil, fmt.Errorf("the type %q is not defined", node.Type)
	}
	t := &avroType{kind: kind, size: node.Size}
	if kind == avroRecord || kind == avroEnum || kind == avroFixed {
		name := fullName(node.Namespace, node.Name)
		named[name] = t
		namespace = name[:max(0, strings.LastIndexByte(name, '.'))]
	}
	for _, symbol := range node.Symbols {
		t.symbols = append(t.symbols, quote(symbol))
	}
	for _, member := range avroMembers(kind, node) {
		of, err := named.compile(member, namespace)
		if err != nil {
			return nil, err
		}
		t.members = append(t.members, of)
	}
	for i := range node.Fields {
		field := &node.Fields[i]
		of, err := named.compile(&field.Type, namespace)
		if err != nil {
			return nil, err
		}
		t.fields = append(t.fields, avroField{name: field.Name, prefix: quote(field.Name) + ":", of: of})
	}
	t.setLogical(node)
	return t, nil
}

func avroMembers(kind avroKind, node *avro.SchemaNode) (members []*avro.SchemaNode) {
	switch kind {
	case avroArray:
		return append(members, node.Items)
	case avroMap:
		return append(members, node.Values)
	default:
		for i := range node.Branches {
			members = append(members, &node.Branches[i])
		}
		return members
	}
}

// setLogical takes Avro's logical type or else Connect's, which converters leave in properties. One that does not
// suit how the value is stored is ignored, as Avro's specification asks.
func (t *avroType) setLogical(node *avro.SchemaNode) {
	if node.OkLogicalType() {
		t.logical, t.scale, t.uuid = logical.Avro(node.LogicalType), node.Scale, node.LogicalType == "uuid"
		return
	}
	name, _ := node.Props["connect.name"].(string)
	connect := logical.Connect(cmp.Or(name, fullName(node.Namespace, node.Name)))
	switch {
	case connect.Temporal() && t.kind == avroInteger, connect == logical.VariableDecimal && t.isScaleAndValue():
		t.logical = connect
	case connect == logical.Decimal && t.kind == avroBytes:
		if scale, known := connectScale(node.Props); known {
			t.logical, t.scale = connect, scale
		}
	}
}

func (t *avroType) isScaleAndValue() bool {
	return len(t.fields) == 2 && t.fields[0].of.kind == avroInteger && t.fields[1].of.kind == avroBytes
}

// connectScale finds a decimal's scale among the properties that Connect's converters add to a schema.
func connectScale(properties map[string]any) (scale int, known bool) {
	parameters, _ := properties["connect.parameters"].(map[string]any)
	scale, err := strconv.Atoi(fmt.Sprint(parameters["scale"]))
	return scale, err == nil
}
