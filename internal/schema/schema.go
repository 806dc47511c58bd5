// Package schema derives the JSON Schemas in docs/schemas from the Go types that they describe.
package schema

//go:generate go test -run TestTheFilesAreCurrent -update

const dialect = "https://json-schema.org/draft/2020-12/schema"

type object = map[string]any

// Files returns each generated schema by the name of its file.
func Files() map[string]any {
	return map[string]any{"config.schema.json": settingsSchema(), "document.schema.json": documentSchema(), "update.schema.json": updateSchema()}
}

// whenKind applies a schema to the objects of one kind of summary.
func whenKind(kind string, then object) object {
	return object{"if": object{"properties": object{"kind": object{"const": kind}}, "required": []string{"kind"}}, "then": then}
}
