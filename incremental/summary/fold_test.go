package summary

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// message writes an update of one table, whose rows are given as "+id" or "-id".
func message(epoch int, kind string, seq, part, parts int, rows ...string) []byte {
	var upserts, deletes []string
	for _, row := range rows {
		if encoded := `{"id":` + row[1:] + `}`; row[0] == '+' {
			upserts = append(upserts, encoded)
		} else {
			deletes = append(deletes, encoded)
		}
	}
	return fmt.Appendf(nil, `{"v":1,"epoch":%d,"type":%q,"prev":%d,"part":%d,"parts":%d,"graph":"g","summary":"s","seq":%d,"stats":{},"tables":{"t":{"key":["id"],"upsert":[%s],"delete":[%s]}}}`,
		epoch, kind, seq-1, part, parts, seq, strings.Join(upserts, ","), strings.Join(deletes, ","))
}

func state(f *Fold) string {
	doc := f.Document("g", "s")
	if doc == nil {
		return "none"
	}
	return strings.NewReplacer(`{"id":`, "", "}", "").Replace(fmt.Sprintf("%d%s", doc.Seq, doc.Tables["t"]))
}

func TestFoldFollowsTheDeliveryRules(t *testing.T) {
	var f Fold
	for _, step := range []struct {
		why     string
		message []byte
		want    string
		err     error
	}{
		{"a late subscriber waits for a snapshot", message(1, "delta", 3, 1, 1, "+1"), "none", nil},
		{"and for its first part", message(1, "snapshot", 4, 2, 2, "+1"), "none", nil},
		{"a part alone has no effect", message(1, "snapshot", 5, 1, 2, "+10"), "none", nil},
		{"a repeated part is dropped", message(1, "snapshot", 5, 1, 2, "+10"), "none", nil},
		{"the last part completes it, sorted by value", message(1, "snapshot", 5, 2, 2, "+9"), "5[9 10]", nil},
		{"a delta applies", message(1, "delta", 6, 1, 1, "+2", "-10"), "6[2 9]", nil},
		{"an older snapshot is a repeat", message(1, "snapshot", 5, 1, 1, "+10"), "6[2 9]", nil},
		{"a gap is reported", message(1, "delta", 8, 1, 1, "+3"), "6[2 9]", ErrGap},
		{"a snapshot mends it", message(1, "snapshot", 9, 1, 1, "+4"), "9[4]", nil},
		{"a writer stops inside an update", message(1, "delta", 10, 1, 2, "+5"), "9[4]", nil},
		{"a new epoch may go back", message(2, "snapshot", 3, 1, 1, "+6"), "3[6]", nil},
		{"the former writer is ignored", message(1, "snapshot", 11, 1, 1, "+7"), "3[6]", nil},
		{"the new one goes on", message(2, "delta", 4, 1, 1, "-6"), "4[]", nil},
	} {
		before := state(&f)
		header, err := f.Add(step.message)
		if got := state(&f); got != step.want || !errors.Is(err, step.err) || (header != nil) != (got != before) {
			t.Fatalf("%s: the state is %s, the header %v and the error %v; want %s", step.why, got, header, err, step.want)
		}
	}
	if f.Remove("g/s"); len(f.Documents()) > 0 {
		t.Error("a removed summary is still there")
	}
}

func TestFoldSortsRowsByEachKeyColumn(t *testing.T) {
	sorted := []string{
		`{"n":-10,"s":"z"}`, `{"n":-2.5,"s":"z"}`, `{"s":"","n":0}`, `{"n":0,"other":[{"n":1}],"s":"a"}`,
		`{"n":0,"s":"a\u0000"}`, `{"n":0,"s":"a\"b"}`, `{"n":0,"s":"é"}`, `{"n":9,"s":"a"}`, `{"n":10,"s":"a"}`,
	}
	sent := slices.Clone(sorted)
	slices.Reverse(sent)
	var f Fold
	_, err := f.Add(fmt.Appendf(nil, `{"v":1,"type":"snapshot","part":1,"parts":1,"graph":"g","summary":"s","tables":{"t":{"key":["n","s"],"upsert":[%s]}}}`, strings.Join(sent, ",")))
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprintf("%s", f.Document("g", "s").Tables["t"]); got != fmt.Sprint(sorted) {
		t.Errorf("the rows are %s; want %s", got, sorted)
	}
}

func TestFoldKnowsAKeyHoweverItsRowIsWritten(t *testing.T) {
	for _, again := range []string{`{"n":7,"s":"a","x":2}`, `{"x":2,"s":"a","n":7}`, `{"n": 7 ,"s":"a"}`, `{"n":7,"s":"\u0061"}`} {
		var f Fold
		_, err := f.Add(fmt.Appendf(nil, `{"v":1,"type":"snapshot","part":1,"parts":1,"graph":"g","summary":"s",
			"tables":{"t":{"upsert":[ {"n":7,"s":"a"} , %s ],"delete":null,"key":["n","s"]}}}`, again))
		if err != nil {
			t.Fatal(err)
		}
		if rows := f.Document("g", "s").Tables["t"]; len(rows) != 1 || string(rows[0]) != again {
			t.Errorf("the rows are %s; want only %s", rows, again)
		}
	}
}

// The rows come in order and out of it, and the deltas grow to many times the snapshots.
func TestFoldHoldsWhatAPlainSetWould(t *testing.T) {
	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 0))
		var f Fold
		want := map[int]bool{}
		for seq := 1; seq <= 120; seq++ {
			kind, parts := "delta", 1+random.IntN(3)
			if seq == 1 || seq == 100 {
				kind = "snapshot"
				clear(want)
			}
			for part := 1; part <= parts; part++ {
				var rows []string
				if kind == "delta" {
					for range random.IntN(200) {
						id := random.IntN(20_000)
						rows = append(rows, fmt.Sprint("-", id))
						delete(want, id)
					}
				}
				id := 5000 * (part - 1)
				for range random.IntN(100) {
					if id += 1 + random.IntN(40); seed%2 == 1 {
						id = random.IntN(20_000)
					}
					rows = append(rows, fmt.Sprint("+", id))
					want[id] = true
				}
				if _, err := f.Add(message(1, kind, seq, part, parts, rows...)); err != nil {
					t.Fatal(err)
				}
			}
			if got := state(&f); got != fmt.Sprint(seq, "", slices.Sorted(maps.Keys(want))) {
				t.Fatalf("seed %d: the state is %s; want %v", seed, got, slices.Sorted(maps.Keys(want)))
			}
		}
	}
}

func BenchmarkFold(b *testing.B) {
	rows := make([]string, 50_000)
	for i := range rows {
		rows[i] = fmt.Sprint("+", i)
	}
	snapshot := message(1, "snapshot", 1, 1, 1, rows...)
	for b.Loop() {
		if _, err := new(Fold).Add(snapshot); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(rows)), "ns/row")
}

func FuzzFold(f *testing.F) {
	f.Add(message(1, "delta", 2, 1, 1, "+2", `-"a"`), message(2, "snapshot", 1, 1, 2, "+1e999"))
	f.Add([]byte(`{"v":1,"type":"snapshot","part":1,"parts":1,"tables":{"t":{"key":["a","a"],"upsert":[null]}}}`), []byte("{}"))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		var fold Fold
		for _, next := range [][]byte{message(1, "snapshot", 1, 1, 1, "+1"), first, second} {
			before := state(&fold)
			if header, err := fold.Add(next); header == nil && state(&fold) != before {
				t.Errorf("the state went from %s to %s with no header, and the error %v", before, state(&fold), err)
			}
		}
		for _, doc := range fold.Documents() {
			if line, err := doc.AppendJSON(nil); err != nil || !json.Valid(line) {
				t.Errorf("the document is %s: %v", line, err)
			}
		}
	})
}
