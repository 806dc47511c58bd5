package web

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/sample"
)

func TestDocumentsAreFreshAndFetchedOnce(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 0)
	for range 2 {
		d.apply(1)
		for _, doc := range d.documents() {
			want, before := string(must(doc.AppendJSON(nil)))+"\n", d.fetches
			var readers sync.WaitGroup
			for range 8 {
				readers.Go(func() {
					if got := get(t, d.url+"/v1/summaries/"+doc.Summary).body; got != want {
						t.Errorf("%s: got %.200s; want %.200s", doc.Summary, got, want)
					}
				})
			}
			if readers.Wait(); d.fetches != before+1 {
				t.Errorf("%s: 8 readers held the pipeline up %d times", doc.Summary, d.fetches-before)
			}
		}
	}
}

func TestPagesComeFromOneStateWhileTheGraphChanges(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 2)
	want, address := must(d.Document("", "uds")).Tables["members"], d.url+"/v1/summaries/uds/tables/members"
	var got []json.RawMessage
	for next := "?limit=70"; next != ""; d.apply(1) {
		page := getJSON[tablePage](t, address+next)
		got, next = append(got, page.Rows...), page.Next
		get(t, d.url+"/v1/summaries/uds") // another reader moves the latest state on
	}
	if string(must(json.Marshal(got))) != string(must(json.Marshal(want))) {
		t.Errorf("the pages hold %d rows that are not the first state's %d", len(got), len(want))
	}
	d.server.documents.expire(time.Now().Add(2 * keptFor))
	get(t, address+"?seq=2").expect(t, http.StatusGone, "start again")
}

func TestTableFilters(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 12)
	members := must(summary.Rows[summary.Member](must(d.Document("", "uds")), "members"))
	check := func(query string, keep func(summary.Member) bool) {
		t.Helper()
		got := getJSON[struct{ Rows []summary.Member }](t, d.url+"/v1/summaries/uds/tables/members?"+query).Rows
		want := slices.DeleteFunc(slices.Clone(members), func(m summary.Member) bool { return !keep(m) })
		if len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: got %v; want %v", query, got, want)
		}
	}
	for _, id := range sample.AwkwardIDs {
		check("column=node&equals="+url.QueryEscape(id), func(m summary.Member) bool { return m.Node == id })
	}
	check("column=node&contains=AN3-1", func(m summary.Member) bool { return strings.Contains(m.Node, "an3-1") })
	check(fmt.Sprint("column=supernode&equals=", members[20].Supernode), func(m summary.Member) bool { return m.Supernode == members[20].Supernode })

	rows := []json.RawMessage{[]byte(`{"node":"01"}`), []byte(`{"node":"1"}`)}
	if got := must(filterRows(rows, url.Values{"column": {"node"}, "contains": {"1"}})); !reflect.DeepEqual(got, []json.RawMessage{rows[1], rows[0]}) {
		t.Errorf("the exact match is not first: %s", got)
	}
}

func TestBadRequestsSayWhy(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 1)
	d.pretend(func(s *Status) { s.Summaries[0].Failure = "out of luck" })
	for _, c := range []struct {
		path string
		code int
		text string
	}{
		{"/v2", 404, "openapi.json"},
		{"/assets/missing.js", 404, "no file"},
		{"/debug/pprof/heap", 404, "no route"},
		{"/v1/summaries/missing", 404, "no summary"},
		{"/v1/summaries/uds?graph=missing", 404, "of the graph"},
		{"/v1/summaries/fgs", 503, "out of luck"},
		{"/v1/summaries/uds/tables/missing", 404, "members, profiles, superedges"},
		{"/v1/summaries/uds/tables/members?limit=0", 400, "from 1 to 10000"},
		{"/v1/summaries/uds/tables/members?offset=x", 400, "whole number"},
		{"/v1/summaries/uds/tables/members?offset=99999", 200, `"rows":[]`},
		{"/v1/summaries/uds/tables/members?seq=99", 410, "not held"},
		{"/v1/summaries/uds/tables/members?equals=x", 400, "give column"},
		{"/v1/summaries/uds/tables/members?column=missing&equals=x", 400, "no column"},
		{"/v1/summaries/uds/questions/missing", 404, "no question"},
	} {
		t.Run(c.path, func(t *testing.T) { get(t, d.url+c.path).expect(t, c.code, c.text) })
	}
}

func TestEveryQuestionIsAnsweredAsTheEngineAnswersIt(t *testing.T) {
	d, answered := startDaemon(t, config.HTTP{}, 10), 0
	for _, doc := range d.documents() {
		address := d.url + "/v1/summaries/" + doc.Summary + "/questions"
		for _, q := range getJSON[struct{ Questions []summary.Question }](t, address).Questions {
			var args []string
			for i, arg := range q.Args {
				if !strings.HasPrefix(arg, "[") {
					args = append(args, sample.AwkwardIDs[i])
				}
			}
			got := get(t, address+"/"+q.Name+"?"+url.Values{"arg": args}.Encode())
			if want, err := d.Ask("", doc.Summary, q.Name, args); err != nil {
				got.expect(t, http.StatusBadRequest, string(must(json.Marshal(err.Error()))))
			} else {
				got.expect(t, http.StatusOK, `{"answer":`+string(must(json.Marshal(want))))
				answered++
			}
		}
	}
	if answered < 5 {
		t.Errorf("only %d questions had an answer", answered)
	}
}

func TestManyGraphs(t *testing.T) {
	var docs []*summary.Document
	for i := range 1000 {
		docs = append(docs, ladder(fmt.Sprint("tenant/", i), "uds", 1+i%3))
	}
	address := serveBackend(t, Saved("test", docs, nil))
	get(t, address+"/v1/summaries/ladder").expect(t, http.StatusBadRequest, "?graph=")
	get(t, address+"/v1/summaries/ladder?graph=tenant%2F7").expect(t, http.StatusOK, `"graph":"tenant/7"`)
	for query, want := range map[string]int{"": 1000, "?graph=tenant/7": 1} {
		if got := getJSON[struct{ Summaries []summary.Header }](t, address+"/v1/summaries"+query).Summaries; len(got) != want {
			t.Errorf("/v1/summaries%s lists %d; want %d", query, len(got), want)
		}
	}
	metrics := get(t, address+"/metrics").
		expect(t, http.StatusOK, `abridge_summary_stat_min{kind="uds",stat="nodes",summary="ladder"} 1`+"\n").
		expect(t, http.StatusOK, `abridge_summary_stat_max{kind="uds",stat="nodes",summary="ladder"} 6`+"\n")
	if strings.Contains(metrics.body, "tenant") {
		t.Error("a graph's name is in a metric's label")
	}
}

func TestRequestsAreLedToTheOwner(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 1)
	d.pretend(func(s *Status) {
		s.Owners = []Owner{{Instance: "a", Self: true, Summaries: []string{"uds"}}, {Instance: "b", URL: "http://b.test/", Summaries: []string{"far"}}, {Instance: "c", Summaries: []string{"shy"}}}
	})
	get(t, d.url+"/v1/summaries/uds").expect(t, http.StatusOK, "")
	get(t, d.url+"/v1/summaries/shy").expect(t, http.StatusNotFound, "cluster.advertise")
	const path = "/v1/summaries/far/tables/members?limit=3"
	if got := get(t, d.url+path).expect(t, http.StatusTemporaryRedirect, `"instance":"b"`).header.Get("Location"); got != "http://b.test"+path {
		t.Errorf("led to %q", got)
	}

	// Java's murmur2 of "21" is -973932308 and of "abc" 479470107, so of four partitions they fall to 0 and 3.
	d.pretend(func(s *Status) {
		s.Owners = []Owner{{Instance: "a", Self: true, Partitions: []int{0, 2}}, {Instance: "b", URL: "http://b.test", Partitions: []int{1, 3}}}
	})
	get(t, d.url+"/v1/summaries/uds?graph=21").expect(t, http.StatusNotFound, `"owners"`)
	get(t, d.url+"/v1/summaries/uds?graph=abc").expect(t, http.StatusTemporaryRedirect, "")
	get(t, d.url+"/v1/status?graph=abc").expect(t, http.StatusOK, `"graph_owner":{"instance":"b"`)
}

func TestOutlineKeepsTheLargestAndTheBestConnected(t *testing.T) {
	const drawnLargest, drawnHubs = 90, 50
	o := must(outlineOf(ladder("g", "uds", 300)))
	drawn := map[int]bool{}
	for _, s := range o.Tables["supernodes"].([]summary.Supernode) {
		drawn[s.ID] = true
	}
	for id := 300; id > 300-drawnLargest; id-- {
		if !drawn[id] {
			t.Errorf("the large supernode %d is left out", id)
		}
	}
	if len(drawn) != drawnLargest+drawnHubs || !drawn[1] || o.Totals["supernodes"] != 300 || o.Examples["299"] != "m0299-0000" {
		t.Errorf("drew %d, the hub: %v; totals %v, example %q", len(drawn), drawn[1], o.Totals, o.Examples["299"])
	}
	edges := o.Tables["superedges"].([]summary.Superedge)
	if len(edges) < len(drawn) || slices.ContainsFunc(edges, func(e summary.Superedge) bool { return !drawn[e.A] || !drawn[e.B] }) {
		t.Errorf("the superedges are not those among the drawn: %v", edges)
	}
}

func TestHistoryIsShortAndFollowsTheSummaries(t *testing.T) {
	var past history
	held := SummaryStatus{Header: summary.Header{Summary: "s", Kind: "qgen", Stats: map[string]any{"epsilon": 0.25}}}
	for i := range int64(500) {
		if i == 499 {
			held.Stats["epsilon"] = nil
		}
		past.sample(time.Unix(2*i, 0), Status{Events: 100 * i, Lag: i, Summaries: []SummaryStatus{held}})
	}
	rate, lag := past.ofProcess()
	if len(rate) != historyLength || rate[0] != 50 || lag[historyLength-1] != 499 {
		t.Errorf("rate %v, lag %v", rate, lag)
	}
	if got := string(must(json.Marshal(past.ofSummary(&held)))); !strings.HasSuffix(got, ",0.25,null]") {
		t.Errorf("epsilon's history is %s", got)
	}
	if past.sample(time.Unix(1000, 0), Status{}); len(past.figures) > 0 {
		t.Error("a summary that has gone still has a history")
	}
}

func TestShortfalls(t *testing.T) {
	for _, c := range []struct {
		kind, stat string
		good, bad  any
	}{{"fgs", "feasible", true, false}, {"qgen", "epsilon", 0.0, nil}, {"uds", "utility", 0.9, 0.89}, {"qgen", "epsilon", 0.01, 0.02}, {"ksum", "supernodes", 0.0, 1.0}} {
		settings := config.NewSummary("s", c.kind)
		shortfall := func(value any) string {
			return guaranteeOf(&SummaryStatus{Header: summary.Header{Kind: c.kind, Stats: map[string]any{"nodes": 1.0, c.stat: value}}, Settings: &settings}).Shortfall
		}
		if shortfall(c.good) != "" || shortfall(c.bad) == "" {
			t.Errorf("%s: %v gives %q, and %v gives %q", c.kind, c.good, shortfall(c.good), c.bad, shortfall(c.bad))
		}
	}
}

func BenchmarkOutline(b *testing.B) {
	doc := ladder("g", "uds", 1414) // a million members
	for b.Loop() {
		must(outlineOf(doc))
	}
}
