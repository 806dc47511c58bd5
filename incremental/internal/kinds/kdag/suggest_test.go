package kdag

import (
	"fmt"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/advise"
)

func suggestionFor(t *testing.T, events []event.Event) string {
	var batch event.Batch
	for i := range events {
		if err := batch.Add(&events[i]); err != nil {
			t.Fatal(err)
		}
	}
	return suggest(advise.New(&batch, true))
}

func TestSuggestsOnlyPicksThatStandForOthers(t *testing.T) {
	// Once the three continents are picked, a country or a town adds next to nothing.
	var places []event.Event
	for town := range 900 {
		continent := fmt.Sprint("continent ", town%3)
		places = append(places,
			event.Event{Src: continent, Dst: fmt.Sprint(town), Label: "contains"},
			event.Event{Src: fmt.Sprint("country ", town%30), Dst: fmt.Sprint(town), Label: "contains"},
			event.Event{Op: event.SetNode, Node: continent, Attrs: []event.Attr{{Name: "desc", Value: event.Text("The " + continent)}}})
	}
	if got := suggestionFor(t, places); !strings.Contains(got, "k: 3\n") || !strings.Contains(got, "name_attr: desc") {
		t.Errorf("for continents the suggestion is %s", got)
	}

	// Many small, separate trees have no few nodes that stand for them.
	var threads []event.Event
	for post := range 200 {
		for _, pair := range [][2]string{{"a", "b"}, {"b", "c"}, {"b", "d"}, {"a", "e"}} {
			threads = append(threads, event.Event{Src: fmt.Sprint(pair[0], post), Dst: fmt.Sprint(pair[1], post), Label: "reply"})
		}
	}
	if got := suggestionFor(t, threads); got != noHierarchy {
		t.Errorf("for threads the suggestion is %s", got)
	}
}
