package decode

import (
	"strconv"
	"strings"
)

// field is a compiled field of a mapping: a path, or a template with text at even places and paths at odd ones.
type field struct {
	path     string
	template []string
	named    bool // the user set it, so its absence is worth a notice
}

var indexSteps = strings.NewReplacer("[", ".", "]", "")

func compileField(setting, fallback string) field {
	if text, ok := strings.CutPrefix(setting, "="); ok {
		return field{template: strings.Split(strings.ReplaceAll(text, "}", "{"), "{"), named: true}
	}
	if setting == "" {
		return field{path: fallback}
	}
	return field{path: indexSteps.Replace(strings.TrimPrefix(setting, "$.")), named: true}
}

func (f *field) constant() bool { return len(f.template) == 1 }

// in returns the field's value, given a way to follow paths. A template is absent if it is empty or any of its paths is absent.
func (f *field) in(at func(path string) value) value {
	if f.template == nil {
		return at(f.path)
	}
	text := f.template[0]
	for i := 1; i+1 < len(f.template); i += 2 {
		part := at(f.template[i]).text()
		if part == "" {
			return nil
		}
		text += part + f.template[i+1]
	}
	if text == "" {
		return nil
	}
	return textValue(text)
}

func (f *field) readsKey() bool {
	isKey := func(path string) bool { return path == keyPath || strings.HasPrefix(path, keyPath+".") }
	for i := 1; i < len(f.template); i += 2 {
		if isKey(f.template[i]) {
			return true
		}
	}
	return isKey(f.path)
}

// reads reports whether the field reads the value at the path.
func (f *field) reads(path string) bool {
	for i := 1; i < len(f.template); i += 2 {
		if f.template[i] == path {
			return true
		}
	}
	return f.path == path
}

// column returns the first path that the field reads.
func (f *field) column() string {
	if len(f.template) > 1 {
		return f.template[1]
	}
	return f.path
}

// at follows a dotted path. A name may itself hold dots, and a number steps into an array.
func (v value) at(path string) value {
	if path == "" {
		return nil
	}
	inArray, index := v.is('['), 0
	for name, member := range v.members() {
		if inArray {
			name, index = strconv.Itoa(index), index+1
		}
		if name == path {
			return member
		}
		if len(path) > len(name) && path[len(name)] == '.' && path[:len(name)] == name {
			if found := member.at(path[len(name)+1:]); found != nil {
				return found
			}
		}
	}
	return nil
}

// first returns an array's first element, or any other value itself.
func (v value) first() value {
	if v.is('[') {
		return v.at("0")
	}
	return v
}

// or returns the value, or the other if it is missing.
func (v value) or(other value) value {
	if v.missing() {
		return other
	}
	return v
}

// leaves lists the first paths to the values that objects hold, at any depth.
func (v value) leaves() []string {
	var paths []string
	for name, member := range v.members() {
		if len(paths) >= maxSearchedNames {
			break
		}
		if len(name) > longestSearchedName {
			continue
		}
		if !member.is('{') {
			paths = append(paths, name)
			continue
		}
		for _, path := range member.leaves() {
			paths = append(paths, name+"."+path)
		}
	}
	return paths
}

// names returns an object's names as they are and folded.
func (v value) names() (names, folded []string) {
	for name := range v.members() {
		if len(names) < maxSearchedNames {
			names, folded = append(names, name), append(folded, Fold(name))
		}
	}
	return names, folded
}

// These bound the searches for a pair of names and for a misspelt one, which are quadratic.
const maxSearchedNames, longestSearchedName = 256, 100
