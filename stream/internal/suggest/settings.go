package suggest

import (
	"bytes"
	_ "embed"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"text/template"
	"time"

	"github.com/abridge-graph/abridge/config"
)

//go:embed settings.yaml.tmpl
var settingsText string

var settingsTemplate = template.Must(template.New("").Funcs(template.FuncMap{"q": scalar, "list": list, "count": count}).Parse(settingsText))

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

// Settings writes a commented settings file for the sample. From base it keeps where the data is and how it is read.
func (p *Profile) Settings(base *config.Config) ([]byte, error) {
	data := struct {
		*config.Config
		Reading, Window string
		Symmetric       bool
		Repeats         bool
		Blocks          int
		Selection       *fairSelection
		Search          *search
		Hierarchy       *hierarchy
	}{Config: base, Symmetric: p.symmetric(), Repeats: p.inserts > len(p.edges) && p.deletes == 0, Blocks: max(1, min(20, len(p.nodes)/4))}
	if reading := base.Files.String(); reading != "{}" {
		data.Reading = reading
	}
	if span := time.Duration(min(p.lastTime-p.firstTime, 1e12)) * time.Millisecond; span >= 10*24*time.Hour {
		data.Window = fmt.Sprint(int(span.Hours()/240), "d")
	} else if p.timed {
		data.Window = "1h"
	}
	if people := p.choosePopulation(); people != nil {
		data.Selection, data.Search = suggestSelection(people), p.suggestSearch(people)
	}
	if base.Graph.Directed && !data.Symmetric {
		data.Hierarchy = p.suggestHierarchy()
	}
	var text bytes.Buffer
	if err := settingsTemplate.Execute(&text, data); err != nil {
		return nil, err
	}
	if _, err := config.Parse(text.Bytes()); err != nil {
		return nil, fmt.Errorf("the suggested settings are not valid: %s", err.Error())
	}
	return text.Bytes(), nil
}
