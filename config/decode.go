package config

import (
	"encoding"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// nodeDecoder is a setting that has more than one form in a file.
type nodeDecoder interface {
	decodeNode(s scope, node *yaml.Node)
}

// maxKeyBytes stops an alias that contains itself.
const maxKeyBytes = 1000

// decode fills target from the node. Unlike the YAML library's decoder it keeps each key's line,
// leaves defaults in place, and says how to mend a fault.
func (s scope) decode(node *yaml.Node, target reflect.Value) {
	if !s.given() {
		s.found.lines[s.key] = node.Line
	}
	if node = resolve(node); isNull(node) || !s.require(len(s.key) < maxKeyBytes, "is nested too deeply") {
		return
	}
	if target.Kind() == reflect.Pointer {
		if target.IsNil() {
			target.Set(reflect.New(target.Type().Elem()))
		}
		target = target.Elem()
	}
	switch custom := target.Addr().Interface().(type) {
	case nodeDecoder:
		custom.decodeNode(s, node)
		return
	case encoding.TextUnmarshaler:
		if text, ok := s.scalar(node); ok {
			if err := custom.UnmarshalText([]byte(text)); err != nil {
				s.fail("%v", err)
			}
		}
		return
	}
	switch target.Kind() {
	case reflect.Struct:
		s.decodeFields(node, target)
	case reflect.Slice:
		s.decodeList(node, target)
	case reflect.Map:
		s.decodeMap(node, target)
	default:
		s.decodeScalar(node, target)
	}
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

func sameType(a, b any) bool { return reflect.TypeOf(a) == reflect.TypeOf(b) }

// entries calls visit with each key of a mapping, those merged in with << first.
func (s scope) entries(node *yaml.Node, visit func(key string, value *yaml.Node)) {
	if !s.require(node.Kind == yaml.MappingNode, "must hold keys and values, as in {key: value}") {
		return
	}
	for pair := range slices.Chunk(node.Content, 2) {
		if pair[0].ShortTag() == "!!merge" && s.require(resolve(pair[1]).Line < node.Line, "<< must name an earlier mapping") {
			s.entries(resolve(pair[1]), visit)
		}
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		if key := pair[0].Value; pair[0].ShortTag() != "!!merge" {
			s.found.lines[s.at(key).key] = pair[0].Line
			if s.at(key).require(!seen[key], "is set twice; remove one") {
				visit(key, pair[1])
			}
			seen[key] = true
		}
	}
}

// decodeFields fills the structs from one mapping, whose every key must belong to one of them.
func (s scope) decodeFields(node *yaml.Node, structs ...reflect.Value) {
	fields := map[string]reflect.Value{}
	for _, target := range structs {
		for field, value := range target.Fields() {
			if key, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); key != "" && key != "-" {
				fields[key] = value
			}
		}
	}
	s.entries(node, func(key string, value *yaml.Node) {
		if field, ok := fields[key]; ok {
			s.at(key).decode(value, field)
		} else {
			s.at(key).fail("unknown key; %s", remedy(key, slices.Sorted(maps.Keys(fields))))
		}
	})
}

func (s scope) decodeList(node *yaml.Node, target reflect.Value) {
	if !s.require(node.Kind == yaml.SequenceNode, "must be a list, as in [a, b]") {
		return
	}
	target.Set(reflect.MakeSlice(target.Type(), len(node.Content), len(node.Content)))
	for i, item := range node.Content {
		s.index(i).decode(item, target.Index(i))
		s.index(i).require(!isNull(item), "is empty; remove it")
	}
}

func (s scope) decodeMap(node *yaml.Node, target reflect.Value) {
	target.Set(reflect.MakeMap(target.Type()))
	s.entries(node, func(key string, value *yaml.Node) {
		item := reflect.New(target.Type().Elem()).Elem()
		s.at(key).decode(value, item)
		target.SetMapIndex(reflect.ValueOf(key), item)
	})
}

var variable = regexp.MustCompile(`\$\{(\w+)\}`)

// scalar returns a single value's text with environment variables expanded. Expanding after
// parsing keeps a variable's content from being read as YAML.
func (s scope) scalar(node *yaml.Node) (string, bool) {
	ok := s.require(node.Kind == yaml.ScalarNode, "must be a single value; quote it if it holds ':' or brackets")
	text := variable.ReplaceAllStringFunc(node.Value, func(use string) string {
		value, set := os.LookupEnv(use[2 : len(use)-1])
		ok = s.require(set, "%s is not set in the environment; export it", use) && ok
		return value
	})
	return text, ok
}

func (s scope) decodeScalar(node *yaml.Node, target reflect.Value) {
	text, ok := s.scalar(node)
	if !ok {
		return
	}
	typed := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	switch value := target.Addr().Interface().(type) {
	case *string:
		*value = text
	case *time.Duration:
		*value, ok = parseDuration(text)
		s.require(ok, "%q is not a duration; write it as 50ms, 30s, 3h or 7d", text)
	case *any:
		*value = anyValue(typed, node.Style != 0)
	case *bool:
		s.require(typed.Decode(value) == nil, "%q is neither true nor false", text)
	case *float64:
		s.require(typed.Decode(value) == nil, "%q is not a number; write it as 0.5", text)
	case *Grouping, *Aggregate:
		target.SetString(text)
	default:
		s.require(typed.ShortTag() == "!!int" && typed.Decode(value) == nil, "%q is not a whole number in range", text)
	}
}

// anyValue gives a value the types that events have: text, a float64 or a boolean.
func anyValue(node *yaml.Node, quoted bool) any {
	var value any
	if !quoted && node.Decode(&value) == nil {
		switch x := value.(type) {
		case int:
			return float64(x)
		case uint64:
			return float64(x)
		case float64, bool:
			return x
		}
	}
	return node.Value
}

func parseDuration(text string) (time.Duration, bool) {
	if count, ok := strings.CutSuffix(text, "d"); ok {
		days, err := strconv.ParseFloat(count, 64)
		return time.Duration(days * float64(24*time.Hour)), err == nil && days >= 0 && days < 100_000
	}
	d, err := time.ParseDuration(text)
	return d, err == nil
}

func (m *Summary) decodeNode(s scope, node *yaml.Node) {
	before, kind := len(s.found.faults), ""
	s.entries(node, func(key string, value *yaml.Node) {
		if key == "kind" {
			s.at(key).decode(value, reflect.ValueOf(&kind).Elem())
		}
	})
	if len(s.found.faults) == before && s.at("kind").oneOf(kind, slices.Sorted(maps.Keys(kinds))...) {
		*m = NewSummary("", kind)
		s.decodeFields(node, reflect.ValueOf(m).Elem(), reflect.ValueOf(m.Settings).Elem())
	}
}
