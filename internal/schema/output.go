package schema

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/abridge-graph/abridge/incremental/summary"
)

var partitionRows = object{"members": summary.Member{}, "supernodes": summary.Supernode{}, "superedges": summary.Superedge{}}

// rowTypes gives each kind's tables.
var rowTypes = map[string]object{
	"fgs":  {"selected": summary.Selected{}, "patterns": summary.Pattern{}, "corrections": summary.NeighborhoodEdge{}, "covered": summary.NeighborhoodEdge{}},
	"qgen": {"queries": summary.Query{}},
	"uds":  partitionRows,
	"ksum": partitionRows,
	"kdag": {"picks": summary.Pick{}},
}

func documentSchema() object {
	return outputSchema[summary.Document]("An Abridge document: one whole state of one summary", func(rows object) object { return rows })
}

func updateSchema() object {
	s := outputSchema[summary.Update]("An Abridge update: one message on the output topic", func(rows object) object {
		return object{"properties": object{"upsert": rows}}
	})
	properties := s["properties"].(object)
	properties["v"], properties["type"] = object{"const": 1}, object{"enum": []string{"snapshot", "delta"}}
	return s
}

// outputSchema leaves every object open, since later releases may add fields, tables and kinds.
func outputSchema[T any](title string, table func(rows object) object) object {
	s, definitions := jsonSchema(reflect.TypeFor[T]()), object{}
	var kinds []object
	for _, kind := range slices.Sorted(maps.Keys(rowTypes)) {
		tables := object{}
		for name, row := range rowTypes[kind] {
			t := reflect.TypeOf(row)
			definitions[t.Name()] = jsonSchema(t)
			tables[name] = table(object{"items": object{"$ref": "#/$defs/" + t.Name()}})
		}
		kinds = append(kinds, whenKind(kind, object{"properties": object{"tables": object{"properties": tables}}}))
	}
	s["properties"].(object)["stats"] = jsonSchema(reflect.TypeFor[struct {
		Nodes int `json:"nodes"`
		Edges int `json:"edges"`
	}]())
	maps.Copy(s, object{"$schema": dialect, "title": title, "allOf": kinds, "$defs": definitions})
	return s
}

// jsonSchema describes what encoding/json writes for the type.
func jsonSchema(t reflect.Type) object {
	switch t.Kind() {
	case reflect.Interface:
		return object{}
	case reflect.Map:
		return object{"type": "object", "additionalProperties": jsonSchema(t.Elem())}
	case reflect.Slice:
		if t.Elem().Kind() == reflect.Uint8 { // a raw row
			return object{"type": "object"}
		}
		return object{"type": "array", "items": jsonSchema(t.Elem())}
	case reflect.Struct:
		properties, required := object{}, []string{}
		for _, field := range reflect.VisibleFields(t) {
			if name, options, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
				if properties[name] = jsonSchema(field.Type); options == "" {
					required = append(required, name)
				}
			}
		}
		return object{"type": "object", "properties": properties, "required": required}
	}
	return object{"type": scalarType(t)}
}

func scalarType(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "string"
	case reflect.Bool:
		return "boolean"
	case reflect.Float64:
		return "number"
	case reflect.Int, reflect.Int64, reflect.Uint64:
		return "integer"
	}
	panic("schema: no JSON type for " + t.String())
}
