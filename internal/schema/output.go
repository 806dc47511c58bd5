package schema

import (
	"maps"
	"reflect"
	"strings"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/declaration"
	"github.com/abridge-graph/abridge/incremental/summary"
)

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
	for _, declared := range incremental.Kinds() {
		tables := object{}
		for _, t := range declared.Tables {
			row := reflect.TypeOf(t.Row)
			definitions[row.Name()] = jsonSchema(row)
			tables[t.Name] = table(object{"items": object{"$ref": "#/$defs/" + row.Name()}})
		}
		properties := object{"tables": object{"properties": tables}, "stats": statsSchema(declared.Stats)}
		kinds = append(kinds, whenKind(declared.Name, object{"properties": properties}))
	}
	s["properties"].(object)["stats"] = jsonSchema(reflect.TypeFor[struct {
		Nodes int `json:"nodes"`
		Edges int `json:"edges"`
	}]())
	maps.Copy(s, object{"$schema": dialect, "title": title, "allOf": kinds, "$defs": definitions})
	return s
}

// statsSchema requires no figure, since a document of an earlier release may lack the newer ones.
func statsSchema(stats []declaration.Stat) object {
	properties := object{}
	for _, stat := range stats {
		var types any = stat.Type
		if stat.Type == "number" {
			types = []string{"number", "null"}
		}
		properties[stat.Name] = object{"type": types, "description": stat.Help}
	}
	return object{"properties": properties}
}

// jsonSchema describes what encoding/json writes for the type.
func jsonSchema(t reflect.Type) object {
	switch t.Kind() {
	case reflect.Interface:
		return object{}
	case reflect.Pointer:
		return object{"anyOf": []object{jsonSchema(t.Elem()), {"type": "null"}}}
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
				properties[name] = jsonSchema(field.Type)
				if options == "" {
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
