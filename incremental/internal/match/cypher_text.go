package match

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func either(tests []string) string {
	switch len(tests) {
	case 0:
		return "false"
	case 1:
		return tests[0]
	}
	return "(" + strings.Join(tests, " OR ") + ")"
}

func idOf(variable string) string { return variable + "." + IDProperty }

func labelName(label, standIn string) string {
	if label == "" {
		return standIn
	}
	return name(label)
}

var plainName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// keywords are those of openCypher and of Kùzu.
var keywords = strings.Fields(`acyclic add all alter and any as asc ascending attach begin by call case cast
	checkpoint column comment commit commit_skip_checkpoint constraint contains copy count create cycle database dbtype
	decimal default delete desc descending detach distinct do drop else end ends exists explain export extension false
	for force from glob graph group headers hint if import in increment inf infinity install is join key limit load logical
	macro mandatory map match maxvalue merge minvalue multi_join nan no node none not null of on only optional or order
	password primary profile project read rel remove rename require return role rollback rollback_skip_checkpoint
	scalar sequence set shortest single skip start starts struct table then to trail transaction true type uninstall
	union unique unwind update use user when where with write wshortest xor yield`)

func name(text string) string {
	if plainName.MatchString(text) && !slices.Contains(keywords, strings.ToLower(text)) {
		return text
	}
	return "`" + strings.ReplaceAll(text, "`", "``") + "`"
}

var textEscapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`)

func constant(value any) string {
	switch value := value.(type) {
	case string:
		return "'" + textEscapes.Replace(value) + "'"
	case []string:
		items := make([]string, len(value))
		for i, text := range value {
			items[i] = constant(text)
		}
		return "[" + strings.Join(items, ", ") + "]"
	case float64:
		if -1e15 < value && value < 1e15 {
			return strconv.FormatFloat(value, 'f', -1, 64)
		}
		return strings.Replace(strconv.FormatFloat(value, 'e', -1, 64), "e+", "e", 1)
	default:
		return fmt.Sprint(value)
	}
}
