package decode

import (
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
)

func TestCanonicalEventsReadBack(t *testing.T) {
	for _, line := range []string{
		`{"src":"a","dst":"b","label":"knows","weight":0.5,"time":"2024-03-01T12:00:00.25Z"}`,
		`{"op":"delete","src":"a\"","dst":"b"}`,
		`{"node":"a","label":"person","attrs":{"gender":"F","age":34,"x":null,"y":true}}`,
		`{"node":"a\n","attrs":{"gender":"F","age":34,"x":null,"y":true}}`,
		`{"op":"clear_nodes","label":"person"}`,
	} {
		var b event.Batch
		if err := New(nil).Record(&b, []byte(line), 0); err != nil || b.Len() != 1 {
			t.Fatalf("%s: %d events, %v", line, b.Len(), err)
		}
		for e := range b.All() {
			if got := string(e.AppendJSON(nil)); got != line {
				t.Errorf("got %s, want %s", got, line)
			}
		}
	}
}
