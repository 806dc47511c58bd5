package config_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/abridge-graph/abridge/config"
)

func TestSettingsAsPeopleSaveThem(t *testing.T) {
	const clean = "graph:\n  name: José\n"
	utf16, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(clean)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{"\ufeff" + clean, utf16, strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, "\n", "\r")} {
		if c, err := config.Parse([]byte(text)); err != nil || c.Graph.Name != "José" {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestFaultsInTextMappingsAndFilesNameTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		"graph:\n  name: Jos\xe9\n":                         "line 2: the text is not UTF-8",
		"graph:\n  name:\u00a0x\n":                          "line 2: has a no-break space",
		"graph:\n\tname: x\n":                               "line 2 is indented with a tab",
		"```yaml\nseed: 1\n```\n":                           "line 1 is a Markdown code fence",
		"mapping: {src: a}":                                 "mapping.dst: is required with src",
		"mapping: {preset: debezum}":                        `did you mean "debezium"`,
		"mapping: {node: '=a{b'}":                           "stray brace",
		"mapping: {preset: neo4j, node: x}":                 "finds ids, labels and attributes itself",
		"mapping: {table: t}":                               "needs preset: debezium",
		"mapping: {label: x, rules: [{node: id}]}":          "move the other keys into a rule",
		"mapping: {rules: [{label: x}]}":                    "needs src and dst, or node",
		"mapping: {columns: [src, label]}":                  "must have src and dst",
		"files: {encoding: klingon}":                        "files.encoding",
		"files: {separator: '::'}":                          "is no separator",
		"files: {third: wieght}":                            `did you mean "weight"`,
		"files: {time_format: '%d/%m'}":                     "DD/MM/YYYY",
		"kafka: {inputs: [{topic: t, mapping: {dst: to}}]}": "kafka.inputs[0].mapping.src",
	} {
		if _, err := config.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestMappingPrintsAsItIsWritten(t *testing.T) {
	for _, text := range []string{
		"{node: id, label: =person, attrs: [age, home.city]}",
		"{preset: debezium, rules: [{node: '=user:{id}', attrs: {years: age}, table: users}]}",
	} {
		c, err := config.Parse([]byte("mapping: " + text))
		if err != nil {
			t.Fatal(err)
		}
		if got := c.Mapping.String(); got != text {
			t.Errorf("got %s, want %s", got, text)
		}
	}
}
