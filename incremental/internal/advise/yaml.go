package advise

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"text/template"
)

// Writable reports whether a name or a value can stand in a literal, and reads back as itself.
func Writable(text string) bool {
	return !strings.ContainsAny(text, "<>=$\n") && !strings.HasPrefix(text, "@") && !strings.HasSuffix(text, "!") &&
		text == strings.TrimSpace(text) && len(text) <= 200
}

// Write fills in a template for part of a settings file. In it `q` quotes users' text, `list` quotes a list of
// texts, and `count` is Count. The template is a constant of ours, so a fault in it panics.
func Write(text string, data any) string {
	functions := template.FuncMap{"q": scalar, "list": list, "count": Count}
	var out strings.Builder
	err := template.Must(template.New("").Funcs(functions).Parse(text)).Execute(&out, data)
	if err != nil {
		panic(err)
	}
	return out.String()
}

var plainScalar = regexp.MustCompile(`^[A-Za-z][\w.-]*$`)

// scalar writes users' text so that YAML reads it back unchanged.
func scalar(value any) string {
	text := fmt.Sprint(value)
	if plainScalar.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}

func list(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = scalar(item)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
