package decode

import (
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/eventtest"
)

func TestWrappedRecordsAreNotCutIntoIDs(t *testing.T) {
	for record, want := range map[string]string{
		"Struct{src=a,dst=b}":                "JsonConverter",
		`"{\"src\":\"a\",\"dst\":\"b\"}"`:    "encoded twice",
		`b'{"src":"a","dst":"b"}'`:           "encoded twice",
		"k1\t" + `{"src":"a","dst":"b"}`:     "after a key",
		"Edge(src=a, dst=b)":                 "an object or a tuple",
		"com.example.Edge[src=a,dst=b]":      "an object or a tuple",
		"(a,b)":                              "an object or a tuple",
		"src=a dst=b":                        "an object or a tuple",
		`<edge src="a"/>`:                    "XML",
		"1 -> 2":                             "an arrow",
		"Mercury_(planet),Venus_(planet)":    "Mercury_(planet)>Venus_(planet)",
		`"Paris_(Texas,_US)",Rome_(Georgia)`: "Paris_(Texas,_US)>Rome_(Georgia)",
		"(0, 0)\t(0, 1)":                     "(0, 0)>(0, 1)",
		"cn=a,dc=x\tcn=b,dc=x":               "cn=a,dc=x>cn=b,dc=x",
		"YQ==,Yg==":                          "YQ==>Yg==",
		"x.org/?p=1 x.org/?p=2":              "x.org/?p=1>x.org/?p=2",
		"<a> <b>":                            "<a>><b>",
	} {
		var b event.Batch
		err := New(nil).Record(&b, []byte(record), 0)
		if got := eventtest.Brief(&b); err == nil && got != want || err != nil && (strings.Contains(want, ">") || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %q (%v), want %s", record, got, err, want)
		}
	}
}
