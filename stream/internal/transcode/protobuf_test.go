package transcode

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/abridge-graph/abridge/config"
)

func protoSchema(text string) *protoFile { return must(compileProtobuf(&definition{text: text})) }

// encodeProto writes a message that is given in Protobuf's own JSON.
func encodeProto(descriptor protoreflect.MessageDescriptor, text string) []byte {
	message := dynamicpb.NewMessage(descriptor)
	return must(proto.Marshal(must(message, protojson.Unmarshal([]byte(text), message))))
}

func (f *protoFile) encode(text string) []byte {
	return append([]byte{0}, encodeProto(f.file.Messages().Get(0), text)...)
}

const protoTree = `syntax = "proto3";
	message Tree {
		int32 a = 1; int64 b = 2; uint32 c = 3; uint64 d = 4; sint32 e = 5; sint64 f = 6; fixed32 g = 7; sfixed64 h = 1000;
		float i = 9; double j = 10; bool k = 11; string l = 12; bytes m = 13; Colour n = 14; Tree o = 15;
		repeated sint32 p = 16; repeated double q = 17 [packed = false]; repeated string r = 18; repeated Tree s = 19;
		oneof either { string t = 20; Tree u = 21; } optional int32 v = 22;
		enum Colour { RED = 0; GREEN = 1; }
	}`

func randomValue(r *rand.Rand, field protoreflect.FieldDescriptor, depth int) protoreflect.Value {
	n := int64(r.Uint64()) >> r.IntN(64)
	if field.Message() != nil {
		return protoreflect.ValueOf(randomMessage(r, field.Message(), depth-1))
	}
	return protoreflect.ValueOf(map[string]any{
		"int32": int32(n), "sint32": int32(n), "int64": n, "sint64": n, "sfixed64": n, "uint32": uint32(n), "fixed32": uint32(n), "uint64": uint64(n),
		"float": r.Float32() + 1, "double": r.Float64() + 1, "bool": n < 0, "string": randomText(r), "bytes": []byte(randomText(r)),
		"enum": protoreflect.EnumNumber(r.IntN(3)),
	}[field.Kind().String()])
}

func randomMessage(r *rand.Rand, descriptor protoreflect.MessageDescriptor, depth int) *dynamicpb.Message {
	message := dynamicpb.NewMessage(descriptor)
	for range r.IntN(depth*6 + 1) {
		field := descriptor.Fields().Get(r.IntN(descriptor.Fields().Len()))
		if field.IsList() {
			message.Mutable(field).List().Append(randomValue(r, field, depth))
		} else {
			message.Set(field, randomValue(r, field, depth))
		}
	}
	return message
}

// plain drops nulls and the quotes that Protobuf's own JSON puts around 64-bit numbers.
func plain(value any) any {
	switch v := value.(type) {
	case map[string]any:
		for name, member := range v {
			if v[name] = plain(member); member == nil {
				delete(v, name)
			}
		}
	case []any:
		for i := range v {
			v[i] = plain(v[i])
		}
	case json.Number:
		return v.String()
	}
	return value
}

// Two messages in a row are one, merged, which tries fields that come twice and out of order.
func TestProtobufAgreesWithGooglesDecoder(t *testing.T) {
	r, ours := rand.New(rand.NewPCG(2, 0)), protoSchema(protoTree)
	descriptor := ours.file.Messages().Get(0)
	for range 300 {
		body := append(must(proto.Marshal(randomMessage(r, descriptor, 3))), must(proto.Marshal(randomMessage(r, descriptor, 2)))...)
		theirs := dynamicpb.NewMessage(descriptor)
		want := must(protojson.MarshalOptions{EmitUnpopulated: true}.Marshal(must(theirs, proto.Unmarshal(body, theirs))))
		got := must(asJSON(ours, append([]byte{0}, body...)))
		if fmt.Sprintf("%#v", plain(parsed(t, []byte(got)))) != fmt.Sprintf("%#v", plain(parsed(t, want))) {
			t.Fatalf("got  %s\nwant %s", got, want)
		}
	}
}

func TestProtobufsTypesForSingleValues(t *testing.T) {
	const imports = `syntax = "proto3"; import "google/protobuf/timestamp.proto"; import "google/protobuf/duration.proto";
		import "google/protobuf/wrappers.proto"; import "google/protobuf/struct.proto"; import "google/type/date.proto";
		import "google/type/timeofday.proto"; import "confluent/type/decimal.proto"; import "confluent/meta.proto";`
	for _, test := range [][3]string{
		{"google.protobuf.Timestamp", `"2024-03-01T12:00:00.500Z"`, `"2024-03-01T12:00:00.5Z"`},
		{"google.protobuf.Duration", `"-1.5s"`, `-1.5`},
		{"google.protobuf.Int64Value", `"0"`, `0`},
		{"google.protobuf.StringValue", `null`, `null`},
		{"google.protobuf.Struct", `{"a":[1,null,"b",{"c":true}]}`, `{"a":[1,null,"b",{"c":true}]}`},
		{"google.type.Date", `{"year":2024,"month":3,"day":1}`, `"2024-03-01"`},
		{"google.type.TimeOfDay", `{"hours":9,"nanos":500000000}`, `"09:00:00.5"`},
		{"confluent.type.Decimal", `{"value":"BBo=","scale":2}`, `10.50`},
		{"map<int32, string>", `{"0":""}`, `{"0":""}`},
		{"map<bool, M>", `{"true":{}}`, `{"true":{"x":{}}}`},
	} {
		s := protoSchema(imports + "message M {" + test[0] + ` x = 1 [(confluent.field_meta) = {params: [{key: "a", value: "b"}]}]; }`)
		requireJSON(t, s, s.encode(`{"x":`+test[1]+`}`), `{"x":`+test[2]+`}`)
	}
}

func TestProtobufByHand(t *testing.T) {
	s := protoSchema(`syntax = "proto2";
		message A { optional int32 x = 1 [default = 7]; optional group G = 2 { optional bool y = 1; } }
		message B { map<string, int32> m = 1; message C { optional string z = 1; } }`)
	for body, want := range map[string]string{
		"\x00":                     `{"x":7,"g":null}`,
		"\x00\x13\x08\x01\x14":     `{"x":7,"g":{"y":true}}`,
		"\x00\x48\x01\x08\x00":     `{"x":0,"g":null}`, // field 9 is of a later schema
		"\x02\x02\x0a\x00":         `{"m":{"":0}}`,
		"\x04\x02\x00\x0a\x01a":    `{"z":"a"}`,
		"\x02\x04":                 "!names the message at [2]",
		"":                         "!does not say which",
		"\x00\x0a\x01a":            "!field x: it is stored as another type",
		"\x00\x08":                 "!unexpected EOF",
		"\x04\x02\x00\x0a\x01\xff": "!field z: the text is not UTF-8",
	} {
		requireJSON(t, s, []byte(body), want)
	}
}

func TestMapsThatAreSpelledOut(t *testing.T) {
	s := protoSchema(`syntax = "proto3"; package a; message M { repeated .a.M.AttrsEntry attrs = 1;
		message AttrsEntry { option map_entry = true; string key = 1; int32 value = 2; } message N { bool x = 1; } }`)
	requireJSON(t, s, []byte("\x00\x0a\x05\x0a\x01k\x10\x07"), `{"attrs":{"k":7}}`)
	requireJSON(t, s, []byte("\x04\x00\x02\x08\x01"), `{"x":true}`)
	requireJSON(t, protoSchema(`syntax = "proto3"; message M { option map_entry = true; }`), []byte{0}, "{}")
}

func TestSchemasThatAreDescriptors(t *testing.T) {
	encode := func(file protoreflect.FileDescriptor) string {
		descriptor := protodesc.ToFileDescriptorProto(file)
		for _, field := range descriptor.GetMessageType()[0].GetField() {
			field.JsonName = nil // as in Python's generated code
		}
		return base64.StdEncoding.EncodeToString(must(proto.Marshal(descriptor)))
	}
	file := protoSchema(`syntax = "proto3"; import "google/protobuf/timestamp.proto";
		message M { map<string, google.protobuf.Timestamp> m = 1; message N { bool x = 1; } }`).file
	imported := file.Imports().Get(0)
	s := must(compileProtobuf(&definition{text: encode(file), references: []source{{imported.Path(), encode(imported)}}}))
	requireJSON(t, s, s.encode(`{"m":{"k":"2024-03-01T12:00:00Z"}}`), `{"m":{"k":"2024-03-01T12:00:00Z"}}`)
	requireJSON(t, s, []byte("\x04\x00\x02\x08\x01"), `{"x":true}`)
}

func FuzzProtobuf(f *testing.F) {
	s := protoSchema(protoTree)
	f.Add(s.encode(`{"a":1,"p":[1,2],"s":[{"t":"x"}]}`))
	fuzzSchema(f, s)
}

func TestProtobufFromFiles(t *testing.T) {
	dir := t.TempDir()
	write := func(name string, data []byte) string {
		path := filepath.Join(dir, name)
		return must(path, os.WriteFile(path, data, 0o600))
	}
	write("id.proto", []byte(`syntax = "proto3"; package acme; message Id { int64 n = 1; }`))
	text := write("edge.proto", []byte(`syntax = "proto3"; package acme; import "id.proto"; message Edge { Id src = 1; } message Key { string id = 1; }`))
	file := must(readProtoFiles(&config.Protobuf{File: text}))[0]
	set := &descriptorpb.FileDescriptorSet{File: []*descriptorpb.FileDescriptorProto{protodesc.ToFileDescriptorProto(file)}}
	partial := write("partial.binpb", must(proto.Marshal(set)))
	set.File = append(set.File, protodesc.ToFileDescriptorProto(file.Imports().Get(0)))
	open := func(settings config.Protobuf) (*Reader, error) {
		return New(config.Default(), config.Input{Topic: "t", Protobuf: &settings}, nil)
	}

	for _, path := range []string{text, write("edge.binpb", must(proto.Marshal(set)))} {
		r := must(open(config.Protobuf{File: path, Message: "Edge", KeyMessage: "acme.Key"}))
		for _, frame := range []string{"", "\x00\x00\x00\x00\x09\x00"} {
			key, value := must(r.Key([]byte(frame+"\x0a\x01k"))), must(r.Value([]byte(frame+"\x0a\x00")))
			if got := string(key) + string(value); got != `{"id":"k"}{"src":{"n":0}}` {
				t.Errorf("%s: got %s", path, got)
			}
		}
		if must(r.Value(nil)) != nil {
			t.Error("a tombstone became a message")
		}
	}
	for words, settings := range map[string]config.Protobuf{
		"use one of acme.Edge, acme.Key": {File: text},
		"--include_imports":              {File: partial},
		"not a descriptor set":           {File: write("edge.txt", []byte("message"))},
		"bad.proto:1:9":                  {File: write("bad.proto", []byte("message {"))},
	} {
		if _, err := open(settings); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %s", err, words)
		}
	}
}
