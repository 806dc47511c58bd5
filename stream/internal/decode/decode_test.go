package decode

import (
	"fmt"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/eventtest"
)

// example is a record and its events or, after "!", a part of its error. A part of a notice may follow " ~ ".
// The record may start with its key and " => ".
type example struct{ record, want string }

func mappingOf(t testing.TB, text string) *config.Mapping {
	t.Helper()
	c, err := config.Parse([]byte("mapping: " + text))
	if err != nil {
		t.Fatal(err)
	}
	return c.Mapping
}

func run(t *testing.T, mapping string, examples []example) {
	t.Helper()
	for _, x := range examples {
		var b event.Batch
		var notices string
		d := New(mappingOf(t, mapping))
		d.Notice = func(text string) { notices += text }
		d.EdgeAttrs = []string{"channel"}
		key, record, keyed := strings.Cut(x.record, " => ")
		if !keyed {
			key, record = "", x.record
		}
		err := d.Keyed(&b, []byte(key), []byte(record), 0)
		want, notice, _ := strings.Cut(x.want, " ~ ")
		if cause, fails := strings.CutPrefix(want, "!"); fails {
			if err == nil || !strings.Contains(err.Error(), cause) || b.Len() > 0 {
				t.Errorf("%.200q: got %q and %v, want only the error %q", x.record, eventtest.Brief(&b), err, cause)
			}
		} else if got := eventtest.Brief(&b); err != nil || got != want {
			t.Errorf("%.200q:\n got %s (%v)\nwant %s", x.record, got, err, want)
		}
		if !strings.Contains(notices, notice) || notice == "" && notices != "" && err == nil {
			t.Errorf("%.200q: got the notices %q, want %q", x.record, notices, notice)
		}
	}
}

var canonicalExamples = []example{
	{`{"src":"ana","dst":"bo","label":"knows"}`, "ana>bo:knows"},
	{` { "dst" : "bo", "op": "DELETE", "src": "a\u006ea" } `, "-ana>bo"},
	{`{"node":"ana","label":"person","attrs":{"g":"F","age":34,"x":null,"y":true}}`, `(ana:person g="F" age=34 x=<nil> y=true)`},
	{`{"op":"delete","node":"ana"}`, "-(ana)"},
	{`{"op":"clear_edges","label":"knows"}`, "clear edges:knows"},
	{`{"src":8,"dst":9,"weight":0.5}` + "\n" + `{"src":"8","dst":"9"}`, "8>9*0.5; 8>9"},
	{`{"src":9007199254740993,"dst":9007199254740992}`, "9007199254740993>9007199254740992"},
	{`[{"src":"a","dst":"b"},{"node":"c"}]`, "a>b; (c)"},
	{`{"src":"a","dst":"b","label":null,"weight":"2e1","time":1.5}`, "a>b*20@1500"},
	{"\ufeff" + `{"src":"a","dst":"b"}` + "\r\n", "a>b"},
	{"\x00\x00\x00\x00\x07" + `{"src":"a","dst":"b"}`, "a>b"},
	{"\x010123456789abcdef" + `{"src":"a","dst":"b"}`, "a>b"},
	{`{"edge":"t1","src":"a","dst":"b","label":"paid","weight":10.5,"attrs":{"by":"card"}}`, `t1=a>b:paid{by="card"}*10.5`},
	{`{"edge":7,"src":"a","dst":"b"}`, "7=a>b"},
	{`{"op":"delete","edge":"t1","label":"paid"}`, "-t1=>:paid"},
	{`{"op":"delete","node":"a","keep_edges":true}`, "-(a) alone"},
	{`{"id":"t1","src":"a","dst":"b"}`, `a>b ~ "id" is not read`},
	{`{"edge":{},"src":"a","dst":"b"}`, `a>b ~ "edge" is not read`},
	{`{"edge":"x","node":"a"}`, `(a) ~ "edge" is not read`},
	{`{"src":"a","dst":"b","attrs":{"tags":[]}}`, `a>b ~ attrs are not read`},
	{`{"edge":1,"src":"a","dst":"b","attrs":{"tags":[]}}`, `!attribute "tags" is an array`},
	{`{"edge":"t1"}`, "!src is missing"},
	{"", ""}, {" \n", ""}, {"[]", ""},
	{`{"node":"a","gender":"F"}`, `(a) ~ "gender" is not read`},
	{`{"node":"a","attrs":{"age":"34"}}`, `(a age="34") ~ not a number`},

	{`{"x":`, "!ends in the middle"},
	{`{"src":"a","dst":"b"} x`, "!invalid JSON at byte 23"},
	{`[{"src":"a","dst":"b"},{"src":"a"}]`, "!event 2 of the record: dst is missing"},
	{`[{"src":"a","dst":"b"}`, "!ends in the middle"},
	{`{"src":"a","dst":"b","src":"c"}`, `!"src" is given twice`},
	{`{"src":"a","dst":""}`, "!dst is missing"},
	{`{"src":042,"dst":1}`, "!invalid JSON"},
	{`{"src":true,"dst":"b"}`, "!src is true"},
	{`{"src":"a","dst":"b","node":"c"}`, "!both node and src"},
	{`{"from":"a","to":"b"}`, "!reads records of another shape"},
	{`{"op":"destroy","src":"a","dst":"b"}`, `!op is "destroy"`},
	{`{"op":"clear_nodes","node":"a"}`, "!take a label only"},
	{`{"src":"a","dst":"b","weight":1e999}`, "!finite number"},
	{`{"src":"a","dst":"b","time":"01/02/2024"}`, "!ambiguous"},
	{`{"node":"a","attrs":{"tags":["x"]}}`, `!attribute "tags" is an array`},
	{"{\"src\":\"\xe9\",\"dst\":\"b\"}", "!UTF-8"},
	{`{"src":"\ud800","dst":"b"}`, "!surrogate"},
	{`[1]`, "!an event is a JSON object"},
}

var plainExamples = []example{
	{"a,b", "a>b"}, {"a b\n", "a>b"}, {"New York\tLos Angeles", "New York>Los Angeles"},
	{"042 42\r\n# note\n0042 42", "042>42; 0042>42"},
	{`"m,1","n"` + "\n" + `n,"m,1"`, "m,1>n; n>m,1"},
	{"1 2 1082040961", "1>2@1082040961000 ~ as the edge's time"},
	{"1,2,0.5", "1>2*0.5 ~ as the edge's weight"},
	{"p,q\nr,", "!dst is missing"},
	{"a b knows", "!mapping.columns"},
	{"garbage", "!neither JSON nor two ids"},
	{"Source,Target", "!header"},
	{"\x00\x00\x00\x00\x07\x06ana\x04bo", "!is Avro"},
	{"\x00\x00\x00\x00\x07{\x06ana", "!is Avro"},
	{"\x00\x00\x00\x00\x07\x00\x0a\x03ana\x12\x02bo", "!is Protobuf"},
	{"\x0a\x03ana\x12\x02bo", "!is Protobuf"},
	{"Obj\x01\x04", "!is Avro"},
}

func TestCanonicalEvents(t *testing.T) { run(t, "", canonicalExamples) }

func TestPlainRecords(t *testing.T) {
	run(t, "", plainExamples)
	run(t, "{columns: [op, src, dst, label, '-']}", []example{{"delete,a,b,knows,x", "-a>b:knows"}, {"a,b", "!mapping.columns names 5"}})
}

func TestLimits(t *testing.T) {
	node := func(attrs int) string {
		members := make([]string, attrs)
		for i := range members {
			members[i] = fmt.Sprintf(`"a%d":1`, i)
		}
		return `{"node":"n","attrs":{` + strings.Join(members, ",") + `}}`
	}
	run(t, "", []example{
		{node(event.MaxAttrs + 1), "!the limit is 4096"},
		{`{"src":"` + strings.Repeat("x", event.MaxIDBytes+1) + `","dst":"b"}`, "!the limit is 16384"},
		{`{"node":"n","attrs":{"a":"` + strings.Repeat("x", event.MaxTextBytes+1) + `"}}`, "!the limit is 1048576"},
		{strings.Repeat(`{"a":`, 100_000), "!nested more than 64 deep"},
		{`{"a":[` + strings.Repeat("0,", maxValues) + `0]}`, "!more than 1048576 values"},
		{strings.Repeat("a,", maxFields+1), "!more than 16384 fields"},
	})
	if err := New(nil).Record(new(event.Batch), []byte(node(event.MaxAttrs)), 0); err != nil {
		t.Error(err)
	}
}

func TestRecordTimestampIsTheFallback(t *testing.T) {
	var b event.Batch
	if err := New(nil).Record(&b, []byte(`[{"src":"a","dst":"b"},{"src":"a","dst":"b","time":0}]`), 77); err != nil {
		t.Fatal(err)
	}
	if got, want := eventtest.Brief(&b), "a>b@77; a>b@0"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTimeSpellings(t *testing.T) {
	const noon = 1709294400000
	for format, spellings := range map[string][]string{
		"": {"1709294400", "1709294400.0", "1.7092944e9", "1709294400000", "1709294400000000", "1709294400000000999",
			"2024-03-01T12:00:00Z", "2024-03-01 12:00:00", "2024-03-01T12:00", "2024-03-01T17:30:00+05:30", "2024-03-01T13:00:00.000+0100",
			"2024-03-01 07:00:00-05", "2024-03-01 12:00:00 UTC", "2024-03-01 12:00:00 +0000 UTC", "2024-03-01T13:00:00+01:00[Europe/Oslo]",
			"2024/03/01 12:00", "Fri, 01 Mar 2024 12:00:00 GMT", "Fri Mar 01 12:00:00 +0000 2024", "Mar 1, 2024 12:00 PM", "20240301T120000Z"},
		"DD/MM/YYYY hh:mm": {"01/03/2024 12:00", "1/3/2024 12:00", "2024-03-01T12:00:00Z"},
		"spreadsheet":      {"45352.5"},
		"ms":               {"1709294400000"},
	} {
		for _, text := range spellings {
			if got, err := ParseTime(text, format); err != nil || got != noon {
				t.Errorf("%q as %q: got %d (%v)", text, format, got, err)
			}
		}
	}
	for _, text := range []string{"", "01/03/2024", "2024-03-01 12:00:00 EST", "2024-13-01", "1e300", "NaN", "soon"} {
		if got, err := ParseTime(text, ""); err == nil {
			t.Errorf("%q was read as %d", text, got)
		}
	}
}

var usualRecords = []struct{ name, record string }{
	{"edge", `{"src":"12345","dst":"678901","label":"knows"}`},
	{"timed", `{"op":"delete","src":12345,"dst":678901,"time":1709294400000}`},
	{"node", `{"node":"ana","label":"person","attrs":{"gender":"F","age":34}}`},
	{"plain", "12345,678901"},
}

func TestUsualRecordsAllocateNothing(t *testing.T) {
	d, b := New(nil), new(event.Batch)
	for _, usual := range usualRecords {
		record := []byte(usual.record)
		allocations := testing.AllocsPerRun(10, func() {
			if b.Reset(); d.Record(b, record, 1) != nil {
				t.Error("it is refused")
			}
		})
		if allocations > 0 {
			t.Errorf("%s: %v allocations", usual.name, allocations)
		}
	}
}

func BenchmarkRecord(b *testing.B) {
	bench := func(name, mapping, text string) {
		b.Run(name, func(b *testing.B) {
			d, record, batch := New(mappingOf(b, mapping)), []byte(text), new(event.Batch)
			for b.ReportAllocs(); b.Loop(); batch.Reset() {
				if err := d.Record(batch, record, 1); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	for _, usual := range usualRecords {
		bench(usual.name, "", usual.record)
	}
	bench("mapped", "{src: user.id, dst: to, label: =follows}", `{"user":{"id":12345},"to":678901}`)
	bench("debezium", "{preset: debezium, src: a, dst: b}", envelope("c", "follows", "null", `{"id":1,"a":12345,"b":678901}`))
}
