package decode

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/eventtest"
)

func addExamples(f *testing.F) {
	for _, x := range slices.Concat(canonicalExamples, plainExamples, debeziumExamples, neo4jExamples, keyedExamples, mongoExamples, maxwellExamples, streamsExamples) {
		f.Add([]byte(x.record))
	}
}

// FuzzRecord checks under each mapping that a record is taken whole or not at all, and that its events survive an event log.
func FuzzRecord(f *testing.F) {
	addExamples(f)
	var decoders []*Decoder
	for _, mapping := range []string{"", "{src: '=u:{a.0}', dst: b, node: id, label: l}", debeziumRules, "{preset: debezium}", "{preset: neo4j}", "{preset: apoc}",
		"{preset: maxwell, src: a, dst: b}", "{preset: neo4j-streams}", transferRules, mongoRules, "{edge: $key.id, src: a, dst: b}"} {
		decoders = append(decoders, New(mappingOf(f, mapping)))
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		original := bytes.Clone(record)
		key, value, keyed := bytes.Cut(record, []byte(" => "))
		if !keyed {
			key, value = nil, record
		}
		GuessTables([]Recorded{{Key: key, Value: value}})
		for _, d := range append(decoders[:len(decoders):len(decoders)], New(Guess([][]byte{record}))) {
			var b, again event.Batch
			if err := d.Keyed(&b, key, value, 0); err != nil && b.Len() > 0 {
				t.Fatalf("%d events are left after %v", b.Len(), err)
			}
			for e := range b.All() {
				if err := decoders[0].Record(&again, e.AppendJSON(nil), 0); err != nil {
					t.Fatalf("%s: %v", e.AppendJSON(nil), err)
				}
			}
			if got, want := eventtest.Brief(&again), eventtest.Brief(&b); got != want {
				t.Fatalf("the log gives %s, the record %s", got, want)
			}
		}
		if !bytes.Equal(record, original) {
			t.Fatal("the record was changed")
		}
	})
}

// FuzzScanEvent checks the fast path against the general parser.
func FuzzScanEvent(f *testing.F) {
	addExamples(f)
	f.Fuzz(func(t *testing.T, record []byte) {
		var e event.Event
		var fast, slow event.Batch
		if !New(nil).scanEvent(string(record), &e) {
			return
		}
		d := New(nil)
		d.batch = &slow
		fastErr, slowErr := fast.Add(&e), d.parser.each(string(record), d.canonical)
		if (fastErr == nil) != (slowErr == nil) || !bytes.Equal(fast.Bytes(), slow.Bytes()) {
			t.Fatalf("fast: %s (%v); slow: %s (%v)", eventtest.Brief(&fast), fastErr, eventtest.Brief(&slow), slowErr)
		}
	})
}

// FuzzSplit checks that fields come back from the row that encoding/csv writes for them.
func FuzzSplit(f *testing.F) {
	f.Add("m,1", `say "hi"`)
	f.Add(`C:\dir\`, " a\nb")
	f.Fuzz(func(t *testing.T, a, b string) {
		var s Splitter
		_, _ = s.Split(a, ' ') // any text may be refused, but none may panic
		want := []string{strings.TrimRight(a, " \t"), strings.TrimRight(b, " \t")}
		var row strings.Builder
		if err := csv.NewWriter(&row).WriteAll([][]string{want}); err != nil {
			t.Fatal(err)
		}
		if got, err := s.Split(strings.TrimSuffix(row.String(), "\n"), ','); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%q: got %q (%v), want %q", row.String(), got, err, want)
		}
	})
}
