package web

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// listen returns a function that reads the next server-sent event.
func listen(t *testing.T, url string) func() (name string, data []byte) {
	answer, err := http.DefaultClient.Do(must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { answer.Body.Close() })
	if media := answer.Header.Get("Content-Type"); media != "text/event-stream" {
		t.Fatalf("%s, %s", answer.Status, media)
	}
	lines := bufio.NewReader(answer.Body)
	return func() (name string, data []byte) {
		for {
			line := bytes.TrimSuffix(must(lines.ReadBytes('\n')), []byte("\n"))
			if text, ok := bytes.CutPrefix(line, []byte("event: ")); ok {
				name = string(text)
			} else if data, ok = bytes.CutPrefix(line, []byte("data: ")); ok {
				return name, data
			}
		}
	}
}

func TestADocumentAndItsUpdatesFoldToTheLatestDocument(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 3)
	next := listen(t, d.url+"/v1/summaries/uds/updates")
	name, data := next()
	var first summary.Document
	if err := json.Unmarshal(data, &first); err != nil || name != "document" || first.Seq != 3 {
		t.Fatalf("the first event is %s %.100s", name, data)
	}
	snapshot := summary.Update{Header: first.Header, Version: 1, Type: "snapshot", Part: 1, Parts: 1, Tables: map[string]summary.TableChange{}}
	for table, key := range map[string]string{"members": "node", "supernodes": "id", "profiles": "id", "superedges": "a b"} {
		snapshot.Tables[table] = summary.TableChange{Key: strings.Fields(key), Upsert: first.Tables[table]}
	}
	var fold summary.Fold
	header := must(fold.Add(must(json.Marshal(snapshot))))
	for d.apply(15); header == nil || header.Seq < 18; header = must(fold.Add(data)) {
		if name, data = next(); name != "update" {
			t.Fatalf("a client that keeps up got %s", name)
		}
	}
	got, want := must(json.Marshal(fold.Document("default", "uds"))), must(json.Marshal(must(d.Document("", "uds"))))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("folded %.300s; want %.300s", got, want)
	}
}

func TestAClientThatStopsReadingHoldsNothingUpAndStartsAgain(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 1)
	next := listen(t, d.url+"/v1/summaries/kdag/updates")
	next()
	large := fmt.Appendf(nil, "%q", bytes.Repeat([]byte("x"), 1<<20))
	for seq := range int64(500) { // far more than sockets hold
		header := summary.Header{Graph: "default", Summary: "kdag", Seq: 2 + seq}
		d.server.Committed(Batch{Summaries: []SummaryBatch{{Header: header, Messages: [][]byte{large}}}})
	}
	d.server.feeds.mu.Lock()
	held, restarts := d.server.feeds.byKey[summaryKey{"default", "kdag"}][0].bytes, d.server.feeds.restarts
	d.server.feeds.mu.Unlock()
	if held > backlogBytes+len(large) || restarts == 0 {
		t.Errorf("the backlog holds %d bytes after %d restarts", held, restarts)
	}
	for updates := 0; ; updates++ {
		if name, _ := next(); name == "document" {
			break
		} else if updates > 100 {
			t.Fatal("no document took the place of the dropped updates")
		}
	}
}

func TestFeedsAreBounded(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 0)
	var last *feed
	for range mostFeeds {
		last = d.server.feeds.open(summaryKey{})
	}
	get(t, d.url+"/v1/summaries/uds/updates").expect(t, http.StatusServiceUnavailable, "output topic")
	d.server.feeds.close(last)
	if name, _ := listen(t, d.url+"/v1/summaries/uds/updates")(); name != "document" {
		t.Errorf("the first event is %s", name)
	}
}
