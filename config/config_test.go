package config

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestAnEmptyFileGivesTheDefaults(t *testing.T) {
	if got, err := Parse(nil); err != nil || !reflect.DeepEqual(got, Default()) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestValuesExpandAndKeepOtherDefaults(t *testing.T) {
	t.Setenv("SIZE", "7")
	t.Setenv("DIR", "a: [b")
	got, err := Parse([]byte("batch:\n  size: ${SIZE}\nstate: ${DIR}/$x\ngraph: {ttl: 2d}\nlimits: {memory: 1GiB}\nsummaries: []"))
	if err != nil {
		t.Fatal(err)
	}
	want := Default()
	want.Batch.Size, want.State, want.Graph.TTL, want.Limits.Memory, want.Summaries = 7, "a: [b/$x", 48*time.Hour, 1<<30, []Summary{}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAFaultNamesItsLineItsKeyAndTheRemedy(t *testing.T) {
	for text, want := range map[string]string{
		"seed: 1\nbacth: {}":                                `line 2: bacth: unknown key; did you mean "batch"?`,
		"batch:\n  wait: 50":                                `line 2: batch.wait: "50" is not a duration`,
		"batch:\n  size: 1.5":                               `line 2: batch.size: "1.5" is not a whole number`,
		"batch: {size: 0}":                                  `line 1: batch.size: is 0; set it to 1 or more`,
		"seed: 1\nseed: 2":                                  `line 2: seed: is set twice`,
		"state: ${ABRIDGE_UNSET}":                           `line 1: state: ${ABRIDGE_UNSET} is not set`,
		"kafka: {brokers: a:1}":                             `kafka.brokers: must be a list`,
		"kafka: {output: edges}":                            `kafka.output: topic "edges" is used twice`,
		"graph: {directed: maybe}":                          `"maybe" is neither true nor false`,
		"cluster: {group: g}":                               `cluster.group: needs kafka.brokers`,
		"summaries:\n- {name: a, kind: usd}":                `line 2: summaries[0].kind: "usd" is unknown; did you mean "uds"?`,
		"summaries:\n- name: a\n  kind: kdag":               `line 2: summaries[0].k: is required`,
		"summaries: [{name: a/b, kind: uds}]":               `summaries[0].name: "a/b" is not a name`,
		"summaries: [{name: a, kind: uds, n: 3}]":           `summaries[0].n: unknown key`,
		"summaries:\n- &a {name: a, kind: uds}\n- {<<: *a}": `summaries[1].name: "a" is used twice`,
		"seed: 1\n---\nseed: 2":                             `a second YAML document`,
		"seed: [":                                           `line 1`,
	} {
		_, err := Parse([]byte(text))
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", text, err, want)
		}
	}
}

func TestLiterals(t *testing.T) {
	for text, want := range map[string]Literal{
		"age >= 34":       {"age", ">=", 34.0},
		`zip = "042"`:     {"zip", "=", "042"},
		`zip="42"`:        {"zip", "=", "42"},
		"city = New York": {"city", "=", "New York"},
		"mature = true":   {"mature", "=", true},
		"@in<3":           {"@in", "<", 3.0},
	} {
		var got, again Literal
		if err := errors.Join(got.UnmarshalText([]byte(text)), again.UnmarshalText([]byte(want.String()))); err != nil || got != want || again != want {
			t.Errorf("%q reads as %#v, and back as %#v: %v", text, got, again, err)
		}
	}
	for _, text := range []string{"age", "age != 3", "age == 3", "age >=", "flag < true", "x = null", "@degree > 1"} {
		if got := new(Literal); got.UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q reads as %#v", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("summaries:\n- &a {name: a, kind: fgs, groups: [{name: g, where: [x = 1]}]}\n- {<<: *a, name: b}")
	f.Add("kafka: &k {<<: *k, inputs: [{topic: a, mapping: {preset: debezium}}]}")
	f.Fuzz(func(t *testing.T, text string) {
		cfg, err := Parse([]byte(text))
		if _, ok := errors.AsType[*Error](err); err != nil && !ok {
			t.Errorf("the error is a %T: %v", err, err)
		} else if err == nil && cfg.Validate() != nil {
			t.Errorf("parsed settings are invalid: %v", cfg.Validate())
		}
	})
}
