package transcode

import (
	"testing"

	"github.com/twmb/avro"
	"github.com/twmb/franz-go/pkg/sr"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/stream/internal/decode"
)

var benchRecords = []struct {
	name, mapping, json, avro, proto string
}{
	{
		"event", "", `{"src":"12345","dst":"678901","label":"follows"}`,
		`{"type":"record","name":"E","fields":[{"name":"src","type":"string"},{"name":"dst","type":"string"},{"name":"label","type":"string"}]}`,
		`message E { string src = 1; string dst = 2; string label = 3; }`,
	},
	{
		"mapped", "{src: user.id, dst: to, weight: amount, time: at}", `{"user":{"id":12345},"to":678901,"amount":10.5,"at":"2024-03-01T12:00:00Z"}`,
		`{"type":"record","name":"E","fields":[{"name":"user","type":{"type":"record","name":"U","fields":[{"name":"id","type":"long"}]}},
			{"name":"to","type":"long"},{"name":"amount","type":"double"},{"name":"at","type":{"type":"long","logicalType":"timestamp-millis"}}]}`,
		`import "google/protobuf/timestamp.proto";
			message E { U user = 1; int64 to = 2; double amount = 3; google.protobuf.Timestamp at = 4; } message U { int64 id = 1; }`,
	},
	{
		"debezium", "{preset: debezium, src: a, dst: b}",
		`{"before":null,"after":{"id":1,"a":12345,"b":678901},"source":{"version":"3.7.1.Final","connector":"postgresql",` +
			`"ts_ms":1709294400000,"db":"shop","table":"follows","lsn":24023128},"op":"c","ts_ms":1709294400123}`,
		`{"type":"record","name":"E","fields":[{"name":"before","type":["null",{"type":"record","name":"R","fields":[
			{"name":"id","type":"long"},{"name":"a","type":"long"},{"name":"b","type":"long"}]}]},{"name":"after","type":["null","R"]},
			{"name":"source","type":{"type":"record","name":"S","fields":[{"name":"version","type":"string"},{"name":"connector","type":"string"},
			{"name":"ts_ms","type":"long"},{"name":"db","type":"string"},{"name":"table","type":"string"},{"name":"lsn","type":["null","long"]}]}},
			{"name":"op","type":"string"},{"name":"ts_ms","type":["null","long"]}]}`,
		`message E { R before = 1; R after = 2; S source = 3; string op = 4; int64 ts_ms = 5; } message R { int64 id = 1; int64 a = 2; int64 b = 3; }
			message S { string version = 1; string connector = 2; int64 ts_ms = 3; string db = 4; string table = 5; int64 lsn = 6; }`,
	},
}

// BenchmarkRecord takes the same record, in each format, from its bytes to events.
func BenchmarkRecord(b *testing.B) {
	for _, record := range benchRecords {
		fake, protoText := fakeRegistry(b), `syntax = "proto3";`+record.proto
		fake.SeedSchema("avro", 1, 10, sr.Schema{Schema: record.avro})
		fake.SeedSchema("protobuf", 1, 11, sr.Schema{Schema: protoText, Type: sr.TypeProtobuf})
		mapping := must(config.Parse([]byte("mapping: " + record.mapping))).Mapping
		bench := func(format string, r *Reader, data []byte) {
			b.Run(record.name+"/"+format, func(b *testing.B) {
				ctx, decoder, batch := b.Context(), decode.New(mapping), new(event.Batch)
				for b.ReportAllocs(); b.Loop(); batch.Reset() {
					text := data
					if r != nil {
						awaitErr := r.Await(ctx, data, nil)
						var err error
						if text, err = r.Value(data); err != nil || awaitErr != nil {
							b.Fatal(err, awaitErr)
						}
					}
					if err := decoder.Record(batch, text, 0); err != nil || batch.Len() != 1 {
						b.Fatal(err, batch.Len())
					}
				}
			})
		}
		r := readerFor(b, "url: "+fake.URL())
		bench("json", nil, []byte(record.json))
		bench("avro", r, framed(10, string(must(avro.MustParse(record.avro).Encode(parsed(b, []byte(record.json)))))))
		bench("protobuf", r, framed(11, string(protoSchema(protoText).encode(record.json))))
	}
}
