package decode

import (
	"strings"
	"unsafe"
)

// keyPath starts the paths that read the record's key.
const keyPath = "$key"

// UsesKey reports whether the mapping reads records' keys. Other keys may hold anything.
func (d *Decoder) UsesKey() bool { return d.usesKey }

func (d *Decoder) setKey(key []byte) {
	d.keySchema = ""
	d.key = d.parseKey(unsafe.String(unsafe.SliceData(key), len(key)))
}

// parseKey returns a key as JSON, without Kafka Connect's schema around it. Any other text is a string,
// and a binary key is absent.
func (d *Decoder) parseKey(text string) value {
	body := trimStart(unframe(text))
	if body == "" || isBinary(body) {
		return nil
	}
	if fields, ok := strings.CutPrefix(body, "Struct{"); ok && strings.HasSuffix(fields, "}") {
		return structKey(strings.TrimSuffix(fields, "}"))
	}
	key, err := d.keyParser.one(body)
	if err != nil || decodeLogical(key) != nil {
		return textValue(body)
	}
	d.keySchema = key.at("schema.name").text()
	return payload(key)
}

// structKey reads the fields of a key that Kafka Connect's StringConverter wrote, as in Struct{a=1,b=2}.
func structKey(fields string) value {
	key := value{{kind: '{'}}
	for field := range strings.SplitSeq(fields, ",") {
		name, text, named := strings.Cut(field, "=")
		if named {
			key = append(key, node{kind: '"', size: 1, name: name, text: text})
		} else if len(key) > 1 { // the comma was part of a value
			key[len(key)-1].text += "," + field
		}
	}
	key[0].size = int32(len(key))
	return key
}

// primaryKey returns the record's key as an object of the row's key columns, or nil if it is something else.
// The row is nil for a tombstone.
func (d *Decoder) primaryKey(row value) value {
	key := d.key
	switch {
	case key.is('{') && len(key) > 1:
		return d.documentKey(key)
	case key.missing(), key.nested():
		return nil
	case row == nil || row.get("id").text() == key.text(): // what the transform ExtractField leaves of a key
		return object([]string{"id"}, []value{key})
	}
	return nil
}

var keySeparators = strings.NewReplacer(`\`, `\\`, "|", `\|`)

// keyText returns a primary key as an id: its one value, or its values joined with "|".
func keyText(key value) string {
	if len(key) == 2 {
		return key[1].text
	}
	var parts []string
	for _, part := range key.members() {
		parts = append(parts, keySeparators.Replace(strings.Join(part.scalars(), ",")))
	}
	return strings.Join(parts, "|")
}

// keyIn returns the key with the values that a row has for its columns.
func keyIn(row, key value) value {
	var names []string
	var values []value
	for name, part := range key.members() {
		names, values = append(names, name), append(values, row.get(name).or(part))
	}
	return object(names, values)
}

// object builds an object from its members. With none it is absent.
func object(names []string, values []value) value {
	if len(names) == 0 {
		return nil
	}
	built := value{{kind: '{'}}
	for i, member := range values {
		at := len(built)
		built = append(built, member...)
		built[at].name = names[i]
	}
	built[0].size = int32(len(built))
	return built
}

func textValue(text string) value { return value{{kind: '"', size: 1, text: text}} }
