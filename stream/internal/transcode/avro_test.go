package transcode

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/twmb/avro"
	"github.com/twmb/avro/ocf"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func asJSON(s schema, body []byte) (string, error) {
	out := &output{limit: 1 << 20}
	err := s.write(out, body)
	return string(out.text), err
}

func requireJSON(t *testing.T, s schema, body []byte, want string) {
	t.Helper()
	got, err := asJSON(s, body)
	words, fails := strings.CutPrefix(want, "!")
	if fails && (err == nil || !strings.Contains(err.Error(), words)) || !fails && (err != nil || got != want) {
		t.Errorf("got %.200s, %v\nwant %s", got, err, want)
	}
}

func avroSchema(text string) *avroType { return must(compileAvro(&definition{text: text})) }

func TestAvroLogicalTypes(t *testing.T) {
	noon := time.Date(2024, 3, 1, 12, 0, 0, 5e8, time.UTC)
	for _, test := range []struct {
		schema string
		value  any
		want   string
	}{
		{`{"type":"bytes","logicalType":"decimal","precision":9,"scale":2}`, big.NewRat(21, 2), "10.50"},
		{`{"type":"fixed","name":"d","size":12,"logicalType":"decimal","precision":20,"scale":1}`, big.NewRat(-3, 2), "-1.5"},
		{`{"type":"int","logicalType":"date"}`, noon, `"2024-03-01"`},
		{`{"type":"long","logicalType":"time-micros"}`, 90 * time.Minute, `"01:30:00"`},
		{`["null",{"type":"long","logicalType":"timestamp-millis"}]`, noon, `"2024-03-01T12:00:00.5Z"`},
		{`{"type":"long","logicalType":"local-timestamp-nanos"}`, noon, `"2024-03-01T12:00:00.5Z"`},
		{`{"type":"fixed","name":"u","size":16,"logicalType":"uuid"}`, [16]byte{0: 1, 15: 255}, `"01000000-0000-0000-0000-0000000000ff"`},
		{`{"type":"string","logicalType":"date"}`, "misplaced", `"misplaced"`},
		{`{"type":"int","connect.name":"io.debezium.time.Date"}`, 19783, `"2024-03-01"`},
		{`{"type":"long","connect.name":"io.debezium.time.MicroTimestamp"}`, noon.UnixMicro(), `"2024-03-01T12:00:00.5Z"`},
		{`{"type":"bytes","connect.name":"org.apache.kafka.connect.data.Decimal","connect.parameters":{"scale":"2"}}`, []byte{4, 0x1a}, "10.50"},
		{`{"type":"record","name":"VariableScaleDecimal","namespace":"io.debezium.data","fields":[{"name":"scale","type":"int"},{"name":"value","type":"bytes"}]}`,
			map[string]any{"scale": 1, "value": []byte{15}}, "1.5"},
		{`"float"`, float32(0.1), "0.1"},
		{`"double"`, math.NaN(), `"NaN"`},
	} {
		requireJSON(t, avroSchema(test.schema), must(avro.MustParse(test.schema).Encode(test.value)), test.want)
	}
}

const avroTree = `{"type":"record","name":"Tree","namespace":"a.b","fields":[
	{"name":"id","type":"long"}, {"name":"name","type":["null","string"]}, {"name":"ok","type":"boolean"},
	{"name":"colour","type":{"type":"enum","name":"Colour","symbols":["RED","GREEN"]}}, {"name":"again","type":"Colour"},
	{"name":"sizes","type":{"type":"map","values":"double"}}, {"name":"raw","type":"bytes"},
	{"name":"children","type":{"type":"array","items":["null","int","a.b.Tree"]}}]}`

func randomText(r *rand.Rand) string {
	letters := []rune("ab \"\\\n\x00é😀{")
	text := make([]rune, r.IntN(6))
	for i := range text {
		text[i] = letters[r.IntN(len(letters))]
	}
	return string(text)
}

func randomTree(r *rand.Rand, depth int) map[string]any {
	sizes, children := map[string]any{}, []any{}
	for range r.IntN(3) {
		sizes[randomText(r)] = r.NormFloat64() * math.Pow(10, float64(r.IntN(60)-30))
	}
	for range r.IntN(depth + 1) {
		children = append(children, []any{nil, r.Int32(), randomTree(r, depth-1)}[r.IntN(3)])
	}
	return map[string]any{
		"id": int64(r.Uint64()) >> r.IntN(64), "name": []any{nil, randomText(r)}[r.IntN(2)], "ok": r.IntN(2) == 0, "colour": "GREEN",
		"again": "RED", "sizes": sizes, "raw": []byte(randomText(r)), "children": children,
	}
}

func parsed(t testing.TB, text []byte) (value any) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	return value
}

func TestAvroAgreesWithAnotherEncoder(t *testing.T) {
	r, theirs, ours := rand.New(rand.NewPCG(1, 0)), avro.MustParse(avroTree), avroSchema(avroTree)
	for range 300 {
		tree := randomTree(r, 3)
		body := must(theirs.Encode(tree))
		got := must(asJSON(ours, body))
		if want := must(json.Marshal(tree)); !reflect.DeepEqual(parsed(t, []byte(got)), parsed(t, want)) {
			t.Fatalf("got  %s\nwant %s", got, want)
		}
		if _, err := asJSON(ours, body[:r.IntN(len(body))]); err == nil {
			t.Fatalf("a part of %x was taken for a whole", body)
		}
	}
}

func TestDamagedAvro(t *testing.T) {
	const nested = `{"type":"record","name":"R","fields":[{"name":"in","type":["string","R"]}]}`
	for _, test := range [][3]string{
		{`"int"`, "\x02\x02", "!1 bytes are left"},
		{`"boolean"`, "\x02", "!not a boolean"},
		{`"string"`, "\x01", "!ends in the middle"},
		{nested, "\x02\x00\x02\xff", "!field in.in: the text is not UTF-8"},
		{nested, "\x04", "!choice 3, and the schema has 2"},
		{nested, strings.Repeat("\x02", 100), "!nested more than 64"},
		{`{"type":"array","items":"null"}`, "\xfe\xff\xff\xff\xff\x7f", "!over limits.record"},
		{`{"type":"array","items":"int"}`, "\x03\x04\x02\x04\x02\x06\x00", "[1,2,3]"}, // a block with a size is no damage
	} {
		requireJSON(t, avroSchema(test[0]), []byte(test[1]), test[2])
	}
}

func FuzzAvro(f *testing.F) {
	f.Add(must(avro.MustParse(avroTree).Encode(randomTree(rand.New(rand.NewPCG(1, 0)), 3))))
	fuzzSchema(f, avroSchema(avroTree))
}

func fuzzSchema(f *testing.F, s schema) {
	f.Fuzz(func(t *testing.T, body []byte) {
		if text, err := asJSON(s, body); err == nil && !jsontext.Value(text).IsValid(jsontext.AllowDuplicateNames(true)) {
			t.Fatalf("got %s", text)
		}
	})
}

func readContainer(file []byte) (records []string, err error) {
	c, err := OpenContainer(bufio.NewReader(bytes.NewReader(file)), 1<<20)
	for err == nil {
		var record []byte
		if record, err = c.Next(); err == nil {
			records = append(records, string(record))
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return records, err
}

func TestContainers(t *testing.T) {
	for _, options := range [][]ocf.WriterOpt{nil, {ocf.WithCodec(ocf.DeflateCodec(1))}, {ocf.WithCodec(ocf.SnappyCodec())}, {ocf.WithCodec(ocf.MustZstdCodec(nil, nil))}} {
		var file bytes.Buffer
		writer := must(ocf.NewWriter(&file, avro.MustParse(`"long"`), append(options, ocf.WithBlockCount(2))...))
		if err := errors.Join(writer.Encode(1), writer.Encode(-2), writer.Encode(3), writer.Close()); err != nil {
			t.Fatal(err)
		}
		whole := file.Bytes()
		if got, err := readContainer(whole); err != nil || fmt.Sprint(got) != "[1 -2 3]" {
			t.Fatalf("got %v, %v", got, err)
		}
		// Only a file that is cut after a block's marker can pass for a whole one.
		for end := range whole {
			if _, err := readContainer(whole[:end]); err == nil && !bytes.HasSuffix(whole[:end], whole[len(whole)-16:]) {
				t.Fatalf("%d of %d bytes were taken for a whole file", end, len(whole))
			}
		}
		whole[len(whole)-1]++
		if _, err := readContainer(whole); err == nil {
			t.Fatal("a wrong marker was taken")
		}
	}
}

func TestJSONSchemaDecodesConnectsTypes(t *testing.T) {
	s := must(compileJSONSchema(&definition{
		references: []source{{"money.json", `{"title":"org.apache.kafka.connect.data.Decimal","connect.parameters":{"scale":"2"}}`}},
		text: `{"properties":{"after":{"oneOf":[{"type":"null"},{"$ref":"#/definitions/row"}]}},"definitions":{"row":{"properties":{
			"day":{"oneOf":[{"type":"null"},{"type":"integer","title":"io.debezium.time.Date"}]}, "next":{"$ref":"#/definitions/row"},
			"any":{"title":"io.debezium.data.VariableScaleDecimal"}, "amounts":{"items":{"$ref":"money.json"}}}}}}`,
	}))
	for text, want := range map[string]string{
		`{"after":null,"day":1}`: `{"after":null,"day":1}`,
		`{"after": {"day":19783, "amounts":["BBo=", 1.5], "any":{"scale":1,"value":"Dw=="}, "next":{"day":0,"x":[1]}}}`: `{"after":{"day":"2024-03-01","amounts":[10.50,1.5],"any":1.5,"next":{"day":"1970-01-01","x":[1]}}}`,
		`{"after":{"amounts":["?"]}}`: "!is no decimal",
		`{"after":{`:                  "!EOF",
		`{} {}`:                       "!more follows",
	} {
		requireJSON(t, s, []byte(text), want)
	}
}
