package files

import (
	"strings"
	"testing"

	"github.com/twmb/avro"
	"github.com/twmb/avro/ocf"
)

func TestAvroContainers(t *testing.T) {
	container := func(ends ...string) string {
		var file strings.Builder
		schema := avro.MustParse(`{"type":"record","name":"E","fields":[{"name":"from","type":"string"},{"name":"to","type":"string"}]}`)
		writer, err := ocf.NewWriter(&file, schema, ocf.WithBlockCount(1), ocf.WithCodec(ocf.SnappyCodec()))
		for i := 0; i < len(ends) && err == nil; i += 2 {
			err = writer.Encode(map[string]any{"from": ends[i], "to": ends[i+1]})
		}
		if err != nil || writer.Close() != nil {
			t.Fatal(err)
		}
		return file.String()
	}
	two := container("a", "b", "b", "c")
	for _, x := range []struct{ text, events, fault string }{
		{two, "a>b; b>c", ""},
		{gzipped(two), "a>b; b>c", ""},
		{container("a", "b", "", "c", "c", "d"), "a>b; c>d", "line 2"},
		{two[:len(two)-3], "a>b", "record 2: the file is cut short"},
	} {
		got := drain(writeFiles(t, x.text), Options{RecordLimit: 1 << 10})
		if got.events != x.events || !strings.Contains(got.faults, x.fault) || (got.faults == "") != (x.fault == "") {
			t.Errorf("got %+v, want %s and the fault %q", got, x.events, x.fault)
		}
	}
}
