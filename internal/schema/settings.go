package schema

import (
	"encoding"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"strings"
	"time"

	"github.com/abridge-graph/abridge/config"
)

const variable = `\$\{\w+\}`

// YAML takes an unquoted 42 or true for a number or a boolean, and the settings take those as text.
func textSchema() object { return object{"type": []string{"string", "number", "boolean"}} }

// site is a place in a settings file.
type site struct {
	key  string              // as errors name it
	file func(value any) any // the least file that has the value there
}

func (s site) at(name string, beside object) site {
	return site{strings.TrimPrefix(s.key+"."+name, "."), func(value any) any {
		fields := object{}
		maps.Copy(fields, beside)
		fields[name] = value
		return s.file(fields)
	}}
}

func (s site) item() site {
	return site{s.key + "[0]", func(value any) any { return s.file([]any{value}) }}
}

// choices returns the values that the setting may take, if they are few. It learns them from the
// validator's own refusal, so that no second list can fall behind.
func (s site) choices() []string {
	const unlike = "????????????????????"
	file, _ := json.Marshal(s.file(unlike)) // maps, lists and text
	_, err := config.Parse(file)
	_, rest, found := strings.Cut(fmt.Sprintln(err), fmt.Sprintf("%s: %q is unknown; use one of ", s.key, unlike))
	if list, _, _ := strings.Cut(rest, "\n"); found {
		return strings.Split(list, ", ")
	}
	return nil
}

// settingsWalk describes settings as package config decodes them.
type settingsWalk struct{ definitions object }

func settingsSchema() object {
	w := settingsWalk{object{}}
	s := w.describe(reflect.ValueOf(*config.Default()), site{file: func(value any) any { return value }})
	maps.Copy(s, object{"$schema": dialect, "title": "Abridge's settings: the keys and their types; abridge check tests the rest", "$defs": w.definitions})
	return s
}

// describe takes the value as the setting's default.
func (w settingsWalk) describe(v reflect.Value, s site) object {
	if special := w.special(v, s); special != nil {
		return special
	}
	switch t := v.Type(); t.Kind() {
	case reflect.Pointer:
		return w.describe(reflect.Zero(t.Elem()), s)
	case reflect.Struct:
		return closedObject(w.fields(v, s, nil))
	case reflect.Slice:
		return object{"type": []string{"array", "null"}, "items": w.describe(reflect.Zero(t.Elem()), s.item())}
	case reflect.Map:
		return object{"type": []string{"object", "null"}, "additionalProperties": w.describe(reflect.Zero(t.Elem()), s.at("x", nil))}
	case reflect.Interface:
		return textSchema()
	case reflect.String:
		if choices := s.choices(); choices != nil {
			return withDefault(object{"anyOf": []object{{"enum": choices}, {"type": "string", "pattern": variable}}}, v)
		}
		return withDefault(textSchema(), v)
	default:
		return withDefault(object{"type": []string{scalarType(t), "string"}, "pattern": variable}, v)
	}
}

// special describes the types that decode themselves, and returns nil for others.
func (w settingsWalk) special(v reflect.Value, s site) object {
	switch v.Interface().(type) {
	case config.Summary:
		return w.summary(s)
	case config.Mapping:
		if w.definitions["mapping"] == nil {
			w.definitions["mapping"] = object{} // its rules are mappings too
			w.definitions["mapping"] = closedObject(w.fields(v, s, nil))
		}
		return object{"$ref": "#/$defs/mapping"}
	case config.Secret:
		secret := closedObject(object{"env": textSchema(), "file": textSchema()})
		secret["type"], secret["pattern"] = []string{"object", "string"}, "^"+variable+"$"
		return secret
	case config.TLS:
		return object{"anyOf": []object{w.describe(reflect.ValueOf(false), s), closedObject(w.fields(v, s, nil))}}
	case config.Template:
		return object{"anyOf": []object{{"type": "string"}, closedObject(w.fields(v, s, nil))}}
	case config.AttrPaths:
		return object{"type": []string{"string", "array", "object"}, "items": textSchema(), "additionalProperties": textSchema()}
	case time.Duration, config.Size, config.Every:
		return withDefault(object{"type": []string{"string", "integer"}}, v)
	}
	if reflect.PointerTo(v.Type()).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
		return object{"type": "string"}
	}
	return nil
}

func (w settingsWalk) summary(s site) object {
	kinds := s.at("kind", nil).choices()
	var branches []object
	for _, kind := range kinds {
		defaults, beside := config.NewSummary("", kind), object{"name": "x", "kind": kind}
		properties := w.fields(reflect.ValueOf(defaults), s, beside)
		maps.Copy(properties, w.fields(reflect.ValueOf(defaults.Settings).Elem(), s, beside))
		properties["kind"] = object{"const": kind}
		branches = append(branches, whenKind(kind, closedObject(properties)))
	}
	return object{"type": "object", "required": []string{"name", "kind"}, "properties": object{"kind": object{"enum": kinds}}, "allOf": branches}
}

func (w settingsWalk) fields(v reflect.Value, s site, beside object) object {
	properties := object{}
	for field, value := range v.Fields() {
		if key, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); key != "" && key != "-" {
			properties[key] = w.describe(value, s.at(key, beside))
		}
	}
	return properties
}

func closedObject(properties object) object {
	return object{"type": []string{"object", "null"}, "properties": properties, "additionalProperties": false}
}

func withDefault(s object, v reflect.Value) object {
	if text, ok := v.Interface().(fmt.Stringer); ok && !v.IsZero() {
		s["default"] = text.String()
	} else if !v.IsZero() {
		s["default"] = v.Interface()
	}
	return s
}
