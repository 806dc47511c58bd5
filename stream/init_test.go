package stream_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/stream"
)

func rows(n int, header string, row func(i int) string) string {
	lines := []string{header}
	for i := range n {
		lines = append(lines, row(i))
	}
	return strings.Join(lines, "\n")
}

func TestInitWritesSettingsThatRun(t *testing.T) {
	ring := rows(120, "source,target", func(i int) string { return fmt.Sprintf("%d,%d", i%60, (i*i/7+i+1)%60) })
	people := func(header string, a, b string) string {
		return rows(60, header, func(i int) string { return fmt.Sprintf("%d,person,%s,%d", i, []string{a, a, b}[i%3], 20+i) })
	}
	for _, c := range []struct {
		name, kinds, has string
		texts            []string
	}{
		{"one edge", "communities uds ksum", "k: 1", []string{"a b"}},
		{"no attributes", "communities uds ksum", "directed: true", []string{ring}},
		{"both directions", "communities uds ksum", "directed: false", []string{"a b\nb a\nb c\nc b"}},
		{"people", "communities uds ksum fgs qgen groupby", `"gender = F"`, []string{people("id,label,gender,age", "F", "M"), ring}},
		{"a quantity", "communities uds ksum fgs qgen", `"age >= 50"`, []string{people("id,label,all,age", "x", "x"), ring}},
		{"awkward text", "communities uds ksum fgs qgen groupby", "a: #b", []string{people("id,label,a: #b,${HOME}", `"null"`, `"x"", y"`), ring}},
		{"a tree", "communities uds ksum kdag", "reverse: true", []string{rows(40, "src dst", func(i int) string { return fmt.Sprint(i+1, i/3) })}},
		{"other JSON", "communities uds ksum", "mapping: {src: from, dst: to}", []string{`{"from":1,"to":2}`}},
	} {
		text, err := stream.Init(t.Context(), parsedSettings(t, ""), stream.InitOptions{Files: textFiles(t, c.texts...), Log: silentLog})
		must(t, err)
		engine := replayTexts(t, string(text), c.texts...)
		var kinds []string
		for _, s := range engine.Status().Summaries {
			kinds = append(kinds, s.Kind)
			if s.Failure != nil || s.Stats["feasible"] == false || s.Stat("edges") == 0 {
				t.Errorf("%s: %s has %v (%v)", c.name, s.Summary, s.Stats, s.Failure)
			}
		}
		if got := strings.Join(kinds, " "); got != c.kinds || !strings.Contains(string(text), c.has) || engine.Warnings() != nil {
			t.Errorf("%s: got %s and the warnings %q, want %s and %s in:\n%s", c.name, got, engine.Warnings(), c.kinds, c.has, text)
		}
	}
}

func TestInitRefusesDataThatWouldNotRun(t *testing.T) {
	for text, want := range map[string]string{"": "no events", "p,q\nr,\n": "could not be read"} {
		_, err := stream.Init(t.Context(), parsedSettings(t, ""), stream.InitOptions{Files: textFiles(t, text), Log: silentLog})
		requireContains(t, err, want)
	}
}

func TestInitFindsATopicsMappingAndCheckAcceptsIt(t *testing.T) {
	broker, cfg := outside(t, 3)
	broker.Produce(cfg.Kafka.Input, 0, `{"source":"a","target":"b","time":1}`, `{"source":"a","target":"c","time":2}`)
	broker.Produce(cfg.Kafka.Input, 2, `{"source":"b","target":"c","time":3}`)
	var out, report strings.Builder
	opts := stream.CheckOptions{Events: -1, Sample: 3, Out: &out, Report: &report, Log: silentLog}
	requireContains(t, stream.Check(t.Context(), cfg, opts), "2 of the records could not be read")
	requireText(t, report.String(), "in the first 2 records", "partition 2, offset 0", "`mapping: {src: source, dst: target}` may read them")

	text, err := stream.Init(t.Context(), cfg, stream.InitOptions{Log: silentLog})
	must(t, err)
	opts.Sample = 0
	must(t, stream.Check(t.Context(), parsedSettings(t, string(text)), opts))
	requireText(t, out.String(), `{"src":"a","dst":"c","time":"1970-01-01T00:00:02Z"}`+"\n"+`{"src":"b","dst":"c"`)

	cfg.Kafka.Input += "-mistyped"
	requireContains(t, stream.Check(t.Context(), cfg, opts), "does not exist")
}

func TestCheckShowsEventsFaultsAndUnknownNames(t *testing.T) {
	cfg := parsedSettings(t, "summaries: [{name: fair, kind: fgs, focus: persn, groups: [{name: women, where: [gendre = F]}]}]")
	var out, report strings.Builder
	files := textFiles(t, "id,label,gender\na,person,F\nb,person,M\n", "a,b\nc,\n")
	err := stream.Check(t.Context(), cfg, stream.CheckOptions{Files: files, Events: 1, Out: &out, Report: &report, Log: silentLog})
	requireContains(t, err, "1 of the records")
	requireText(t, report.String(), "a table of nodes", "line 2: dst is missing", `did you mean "person"`, `did you mean "gender"`)
	if want := `{"node":"a","label":"person","attrs":{"gender":"F"}}` + "\n" + `{"src":"a","dst":"b"}` + "\n"; out.String() != want {
		t.Errorf("got %s, want %s", &out, want)
	}
}

func requireText(t *testing.T, text string, parts ...string) {
	t.Helper()
	requireContains(t, fmt.Errorf("%s", text), parts...)
}
