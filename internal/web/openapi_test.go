package web

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
)

type openAPI struct {
	Paths map[string]struct {
		Get struct {
			Security  *[]any
			Responses map[string]struct{ Content map[string]any }
		}
	}
}

func description(t *testing.T) (api openAPI) {
	if err := json.Unmarshal(must(files.ReadFile("openapi.json")), &api); err != nil {
		t.Fatal(err)
	}
	return api
}

func examplePath(path, kind string) string {
	declared, _ := incremental.KindNamed(kind)
	table := declared.Tables[0].Name
	question := questionsOf(kind)[0]
	ask := question.Name + "?" + url.Values{"arg": slices.Repeat([]string{"=1+1"}, len(question.Args))}.Encode()
	return strings.NewReplacer("{name}", kind, "{table}", table+"?limit=1", "{question}", ask, "{file}", "main.js", "{profile}", "goroutine").Replace(path)
}

func TestOpenAPIListsExactlyTheRoutes(t *testing.T) {
	var routes []string
	for _, r := range (&Server{settings: config.HTTP{Pprof: true}}).routes() {
		routes = append(routes, strings.NewReplacer("{$}", "", "...", "").Replace(r.path))
	}
	if slices.Sort(routes); !slices.Equal(routes, slices.Sorted(maps.Keys(description(t).Paths))) {
		t.Errorf("openapi.json does not list these: %q", routes)
	}
}

// strictDescription forbids the fields that openapi.json does not name, so that a new one cannot go undescribed.
func strictDescription(t *testing.T) *jsonschema.Compiler {
	var api map[string]any
	if err := json.Unmarshal(must(files.ReadFile("openapi.json")), &api); err != nil {
		t.Fatal(err)
	}
	for name, schema := range api["components"].(map[string]any)["schemas"].(map[string]any) {
		if name != "Header" {
			schema.(map[string]any)["unevaluatedProperties"] = false
		}
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("api", api); err != nil {
		t.Fatal(err)
	}
	return compiler
}

func TestAnswersFitTheirOpenAPISchemas(t *testing.T) {
	d, compiler := startDaemon(t, config.HTTP{Pprof: true}, 0), strictDescription(t)
	for _, batches := range []int{0, 12} {
		d.apply(batches)
		for path, item := range description(t).Paths {
			for _, s := range d.cfg.Summaries {
				if strings.HasSuffix(path, "/updates") {
					continue
				}
				got := get(t, d.url+examplePath(path, s.Kind))
				media, _, _ := strings.Cut(got.header.Get("Content-Type"), ";")
				schema := "api#/paths/" + url.PathEscape(strings.ReplaceAll(path, "/", "~1")) + "/get/responses/200"
				if content := item.Get.Responses["200"].Content; got.code == http.StatusBadRequest && strings.HasSuffix(path, "{question}") {
					schema = "api#/components/responses/Error"
				} else if got.code != http.StatusOK || content[media] == nil && content["*/*"] == nil {
					t.Fatalf("%s of %s: %d, %s", path, s.Kind, got.code, media)
				}
				if media != "application/json" {
					continue
				}
				if err := must(compiler.Compile(schema + "/content/application~1json/schema")).Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(got.body)))); err != nil {
					t.Errorf("%s of %s: %v", path, s.Kind, err)
				}
			}
		}
		d.pretend(func(s *Status) {
			s.Reason, s.Warnings, s.Rejections = "reason", []string{"warning"}, []Rejection{{At: time.Now()}}
			s.Owners = []Owner{{URL: "http://a.test", Partitions: []int{0}, Summaries: []string{"s"}}}
		})
	}
}

func TestMetricsCountAndAreDocumented(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 3)
	d.pretend(func(s *Status) { s.Rejected, s.Lag, s.Summaries[4].Failure = 7, 11, "stopped" })
	d.server.Delivered(2 * time.Second)
	got := get(t, d.url+"/metrics")
	for _, line := range []string{
		"abridge_rejected_records_total 7", "abridge_lag_records 11", "abridge_batch_duration_seconds_count 3", "abridge_end_to_end_latency_seconds_sum 2",
		`abridge_summary_duration_seconds_count{kind="uds",summary="uds"} 3`, `abridge_summary_failed{kind="kdag",summary="kdag"} 1`,
		`abridge_summary_stat_min{kind="fgs",stat="feasible",summary="fgs"} 1`, `abridge_summary_short{kind="uds",summary="uds"} 0`,
	} {
		got.expect(t, http.StatusOK, "\n"+line+"\n")
	}
	manual := string(must(os.ReadFile("../../docs/http.md")))
	for _, match := range regexp.MustCompile(`# TYPE abridge_(\w+)`).FindAllStringSubmatch(got.body, -1) {
		if !strings.Contains(manual, "`"+match[1]+"`") {
			t.Errorf("docs/http.md lacks the metric %s", match[1])
		}
	}
	for _, name := range regexp.MustCompile(`abridge_\w+`).FindAllString(string(must(os.ReadFile("../../examples/alerts.yaml"))), -1) {
		if !regexp.MustCompile(`\n` + name + `[{ ]`).MatchString(got.body) {
			t.Errorf("examples/alerts.yaml uses %s, which is no metric", name)
		}
	}
}
