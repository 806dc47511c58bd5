package decode

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/testing/eventtest"
)

// from returns a keyed envelope that names its connector.
func from(connector, key, op, table, before, after string) string {
	return key + " => " + strings.Replace(envelope(op, table, before, after), `"source":{`, `"source":{"connector":"`+connector+`",`, 1)
}

func postgres(op, table, before, after string) string {
	return from("postgresql", `{"id":7}`, op, table, before, after)
}

func keyOfTable(table string) string {
	return `{"schema":{"type":"struct","name":"db.public.` + table + `.Key"},"payload":{"id":7}}`
}

const transferRules = `{preset: debezium, rules: [
  {table: transfers, src: a, dst: b, weight: amount, label: =paid},
  {table: people, node: id},
  {table: people, src: id, dst: boss, label: =boss}]}`

var keyedExamples = []example{
	{postgres("c", "transfers", "null", `{"id":7,"a":1,"b":2,"amount":3,"by":"card"}`), `7=1>2:paid{amount=3 by="card"}*3@5`},
	{postgres("u", "transfers", "null", `{"id":7,"a":1,"b":3,"amount":4,"by":"__debezium_unavailable_value"}`), `7=1>3:paid{amount=4}*4@5`},
	{postgres("d", "transfers", `{"id":7,"a":0,"b":0,"amount":"AA=="}`, "null"), "-7=>:paid@5"},
	{postgres("d", "transfers", `{"id":7,"a":1,"b":2}`, "null"), "-7=1>2:paid@5"},
	{postgres("u", "transfers", "null", `{"id":7,"a":1,"b":null}`), "-7=>:paid@5"},
	{from("postgresql", `{"x":"p|q","y":2}`, "d", "transfers", `{}`, "null"), `-p\|q|2=>:paid@5`},
	{from("postgresql", `Struct{id=7}`, "d", "transfers", `{"id":7}`, "null"), `-7=>:paid@5`},
	{from("postgresql", `7`, "d", "transfers", `{"id":7}`, "null"), `-7=>:paid@5`},
	{from("postgresql", `tenant`, "d", "transfers", `{"id":7}`, "null"), `!REPLICA IDENTITY FULL`},

	// A foreign key in a node's table.
	{postgres("c", "people", "null", `{"id":7,"boss":2,"age":3}`), "(7:people boss=2 age=3)@5; 7=7>2:boss@5"},
	{postgres("u", "people", "null", `{"id":7,"boss":null}`), "-7=>:boss@5; (7:people boss=<nil>)@5"},
	{postgres("d", "people", `{"id":7,"boss":null}`, "null"), "-(7:people) alone@5; -7=>:boss@5"},
	{from("mysql", `{"id":7}`, "d", "people", `{"id":7,"boss":2}`, "null"), "-(7:people)@5; -7=7>2:boss@5"},
	{postgres("t", "people", "null", "null"), "clear nodes:people alone@5; clear edges:boss@5"},

	// Flattened rows and tombstones.
	{keyOfTable("transfers") + ` => {"id":7,"a":1,"b":2,"amount":1}`, "7=1>2:paid{amount=1}*1"},
	{keyOfTable("transfers") + ` => {"id":7,"a":0,"b":0,"__deleted":"true"}`, "-7=>:paid"},
	{keyOfTable("transfers") + ` => `, "-7=>:paid"},
	{keyOfTable("transfers") + ` => null`, "-7=>:paid"},
	{keyOfTable("people") + ` => {"schema":{"type":"struct"},"payload":null}`, "-(7:people) alone; -7=>:boss"},
	{`{"id":7} => `, ""}, // of either table

	// Decimals with no schema.
	{postgres("c", "transfers", "null", `{"id":7,"a":1,"b":2,"amount":"BBo="}`), "!decimal.handling.mode"},
	{postgres("c", "transfers", "null", `{"id":7,"a":1,"b":2,"amount":{"scale":2,"value":"BBo="},"n":1}`), "7=1>2:paid{amount=10.5 n=1}*10.5@5"},
	{postgres("c", "people", "null", `{"id":7,"boss":null,"pay":"BBo="}`), `(7:people boss=<nil> pay="BBo=")@5 ~ decimal.handling.mode`},
}

func TestRowsAreKnownByTheirKeys(t *testing.T) {
	run(t, transferRules, keyedExamples)
	run(t, "{preset: debezium, node: id, cascade: true}", []example{{postgres("d", "people", `{"id":7}`, "null"), "-(7:people)@5"}})
	run(t, "{preset: debezium, src: a, dst: b, edge: '='}", []example{{postgres("c", "t", "null", `{"id":7,"a":1,"b":2,"channel":1,"x":2}`), "1>2:t{channel=1}@5"}})
	run(t, "{preset: debezium, src: a, dst: b, edge: ref}", []example{
		{envelope("d", "t", `{"ref":"r"}`, "null"), "-r=>:t@5"},
		{envelope("u", "t", `{"ref":"r","a":1,"b":2}`, `{"ref":"s","a":1,"b":2}`), "-r=1>2:t@5; s=1>2:t@5"},
		{envelope("c", "t", "null", `{"a":1,"b":2}`), "!mapping.edge"},
	})
	run(t, "{preset: debezium, src: a, dst: b, label: kind}", []example{
		{postgres("u", "t", `{"id":7,"a":1,"b":2,"kind":"x"}`, `{"id":7,"a":1,"b":2,"kind":"y"}`), "-7=1>2:x@5; 7=1>2:y@5"},
		{postgres("u", "t", "null", `{"id":7,"a":1,"b":2,"kind":"y"}`), "7=1>2:y@5 ~ whose label changed"},
		{postgres("d", "t", `{"id":7,"kind":""}`, "null"), "!which label"},
	})
	run(t, "{preset: debezium, src: id, dst: tags}", []example{{postgres("c", "t", "null", `{"id":7,"tags":[1,2]}`), "7>1:t@5; 7>2:t@5 ~ have no ids"}})
	run(t, "{preset: debezium, src: a, dst: b, time: day, attrs: []}", []example{
		{postgres("c", "t", "null", `{"id":7,"a":1,"b":2,"day":19783}`), "7=1>2:t@1709251200000 ~ 2024-03-01"},
	})
}

func TestARowThatLeavesItsRuleIsRemoved(t *testing.T) {
	run(t, "{preset: debezium, src: a, dst: b, attrs: [], when: {state: open, source.table: t}}", []example{
		{postgres("u", "t", "null", `{"id":7,"a":1,"b":2,"state":"closed"}`), "-7=>:t@5 ~ ignored"},
		{postgres("d", "t", `{"id":7,"state":""}`, "null"), "-7=>:t@5"},
		{postgres("d", "other", `{"id":7,"state":""}`, "null"), ""},
	})
	run(t, "{preset: debezium, node: id, when: {state: open}}", []example{
		{postgres("u", "t", "null", `{"id":7,"state":"closed"}`), "-(7:t) alone@5 ~ ignored"},
		{postgres("d", "t", `{"id":7,"state":""}`, "null"), "-(7:t) alone@5"},
		{postgres("d", "t", `{"id":7,"state":"closed"}`, "null"), ""},
	})
}

func decodeKeyed(t *testing.T, d *Decoder, record string) (events []event.Event) {
	t.Helper()
	var b event.Batch
	key, value, _ := strings.Cut(record, " => ")
	if err := d.Keyed(&b, []byte(key), []byte(value), 0); err != nil {
		t.Fatal(err)
	}
	for e := range b.All() {
		events = append(events, *e)
	}
	return events
}

func TestAChangedRowReplacesTheEdgeThatItHadWithoutAnID(t *testing.T) {
	d := New(mappingOf(t, transferRules))
	for record, want := range map[string]string{
		postgres("c", "transfers", "null", `{"id":7,"a":1,"b":2}`):                 ">",
		postgres("r", "transfers", "null", `{"id":7,"a":1,"b":2}`):                 "1>2",
		postgres("u", "transfers", "null", `{"id":7,"a":1,"b":2}`):                 "1>2",
		postgres("u", "transfers", `{"id":7,"a":1,"b":9}`, `{"id":7,"a":1,"b":2}`): "1>9",
	} {
		if e := decodeKeyed(t, d, record)[0]; e.FormerSrc+">"+e.FormerDst != want {
			t.Errorf("%s: got %+v, want the former ends %s", record, e, want)
		}
	}
}

func TestRulesThatShareALabelKeepTheirKeysApart(t *testing.T) {
	two := mappingOf(t, "{preset: debezium, rules: [{src: id, dst: boss}, {src: id, dst: mentor}]}")
	inputs := []config.Input{{Topic: "staff", Mapping: two}, {Topic: "guests", Mapping: two}}
	var written, deleted []string
	for _, input := range inputs {
		d := New(two)
		d.SetTopic(input.Topic, inputs)
		for _, e := range decodeKeyed(t, d, `{"id":7} => {"id":7,"boss":1,"mentor":2}`) {
			written = append(written, e.Edge)
		}
		for _, e := range decodeKeyed(t, d, `{"id":7} => `) {
			if e.Label == "" {
				deleted = append(deleted, e.Edge)
			}
		}
	}
	// These are stored, so they must stay as they are.
	if want := []string{"7", "d200bc82:7", "guests:7", "guests:d200bc82:7"}; !slices.Equal(written, want) || !slices.Equal(deleted, want) {
		t.Errorf("wrote %q and deleted %q, want %q", written, deleted, want)
	}
}

func TestConnectsLogicalTypes(t *testing.T) {
	const decimal = `"type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"%d"}`
	typed := func(fields, row string) string {
		return `{"schema":{"type":"struct","fields":[` + fields + `]},"payload":` + row + `}`
	}
	id := `{"field":"id",` + fmt.Sprintf(decimal, 0) + `}`
	fields := id + `,{"field":"pay",` + fmt.Sprintf(decimal, 2) + `},{"field":"born","name":"io.debezium.time.Date"},` +
		`{"field":"at","name":"io.debezium.time.MicroTimestamp"},{"field":"n","name":"io.debezium.data.VariableScaleDecimal"},` +
		`{"field":"bells","type":"array","items":{"name":"io.debezium.time.MicroTime"}}`
	row := `{"id":"AQA=","pay":"+DA=","born":19783,"at":1709294400000000,"n":{"scale":1,"value":"Aw=="},"bells":[0,43200000000]}`
	const want = `(256 pay=-20 at="2024-03-01T12:00:00Z" n=0.3 bells="00:00:00;12:00:00")@1709251200000`
	run(t, "{preset: debezium, node: id, time: born}", []example{
		{typed(fields, row), want},
		{typed(`{"field":"after","fields":[`+fields+`]}`, `{"op":"c","after":`+row+`}`), want},
		{typed(id, `{"id":"AQA="}`) + " => ", "-(256) alone"},
		{typed(id, `{"id":"no base64"}`), `!the decimal "id"`},
	})
	const nullable = `{"field":"before","fields":[{"field":"b","optional":true,"default":2}]}`
	run(t, "{preset: debezium, src: a, dst: b}", []example{
		{typed(nullable, `{"op":"c","after":{"a":1,"b":2}}`), "1>2 ~ replace.null.with.default"},
		{typed(nullable, `{"op":"c","after":{"a":1,"b":3}}`), "1>3"},
	})
	run(t, "{node: payload.id, attrs: [payload.born]}", []example{{typed(fields, row), `(256 born="2024-03-01")`}})
}

func mongo(op, after, more string) string {
	return fmt.Sprintf(`{"id":%q} => {"op":%q,"after":%s,"source":{"connector":"mongodb","collection":"users","ts_ms":5}%s}`,
		`{"$oid": "65e1"}`, op, after, more)
}

const mongoRules = "{preset: debezium, rules: [{table: users, node: _id}, {table: users, src: _id, dst: boss, label: =boss}]}"

var mongoExamples = []example{
	{mongo("c", strconv.Quote(`{"_id":{"$oid":"65e1"},"boss":{"$oid":"65e2"},"n":{"$numberLong":"12"},"at":{"$date":1709294400000},"home":{"zip":{"$numberInt":"3"}}}`), ""),
		`(65e1:users boss="65e2" n=12 at="2024-03-01T12:00:00Z" home.zip=3)@5; 65e1=65e1>65e2:boss@5 ~ not a number`},
	{mongo("u", strconv.Quote(`{"_id":{"$oid":"65e1"}}`), `,"updateDescription":{"removedFields":["boss"]}`), "-65e1=>:boss@5; (65e1:users boss=<nil>)@5"},
	{mongo("d", "null", ""), "-(65e1:users) alone@5; -65e1=>:boss@5"},
	{mongo("u", "null", ""), "!capture.mode"},
	{mongo("c", `"{"`, ""), "!the document in"},
}

func TestMongoDB(t *testing.T) { run(t, mongoRules, mongoExamples) }

func maxwell(key, kind, more string) string {
	return key + ` => {"database":"db","table":"t","type":"` + kind + `","ts":1709294400,"data":{"id":7,"a":1,"b":2}` + more + "}"
}

const maxwellKey = `{"database":"db","table":"t","pk.id":7}`

var maxwellExamples = []example{
	{maxwell(maxwellKey, "insert", ""), "7=1>2:t@1709294400000"},
	{maxwell(`["db","t",[{"id":7}]]`, "bootstrap-insert", ""), "7=1>2:t@1709294400000"},
	{maxwell("", "delete", `,"primary_key_columns":["id"]`), "-7=1>2:t@1709294400000"},
	{maxwell(maxwellKey, "update", `,"old":{"b":9}`), "7=1>2:t@1709294400000"},
	{maxwell(maxwellKey, "update", `,"old":{"id":6}`), "-6=1>2:t@1709294400000; 7=1>2:t@1709294400000"},
	{maxwell(`{"database":"db","table":"t","_uuid":"x"}`, "update", `,"old":{"b":9}`), "-1>9:t@1709294400000; 1>2:t@1709294400000"},
	{maxwell(maxwellKey, "bootstrap-start", ""), ""},
	{maxwell(maxwellKey, "upsert", ""), "!Maxwell's are"},
}

func TestMaxwell(t *testing.T) {
	run(t, "{preset: maxwell, src: a, dst: b}", maxwellExamples)
	run(t, "{preset: maxwell, node: id}", []example{{maxwell(maxwellKey, "delete", ""), "-(7:t)@1709294400000"}})
}

func streams(operation, body string) string {
	return `{"meta":{"timestamp":5,"operation":"` + operation + `"},"payload":{"id":"7",` + body + `},"schema":{}}`
}

const knows = `"type":"relationship","label":"KNOWS","start":{"id":"1"},"end":{"id":"2"},"before":{"properties":{"since":1}},"after":`

var streamsExamples = []example{
	{streams("created", `"type":"node","before":null,"after":{"labels":["Person"],"properties":{"age":3}}`), "(7:Person age=3)@5"},
	{streams("deleted", `"type":"node","before":{"labels":["Person"]},"after":null`), "-(7)@5"},
	{streams("updated", knows+`{"properties":{"weight":2,"by":"x"}}`), `7=1>2:KNOWS{by="x" since=<nil>}*2@5`},
	{streams("deleted", knows+"null"), "-7=1>2:KNOWS@5"},
	{streams("merged", knows+"null"), "!meta.operation"},
}

func TestNeo4jRelationshipsHaveIDs(t *testing.T) {
	run(t, "{preset: neo4j-streams}", streamsExamples)
	const change = `{"eventType":"r","operation":"c","elementId":"5:x:1","type":"K","start":{"elementId":"a"},"end":{"elementId":"b"},` +
		`"state":{"after":{"properties":{"ref":{"type":"S","S":"r"}}}}}`
	run(t, "{preset: neo4j}", []example{{change, `5:x:1=a>b:K{ref="r"}`}})
	run(t, "{preset: neo4j, edge: ref}", []example{{change, `r=a>b:K`}})
	run(t, "{preset: neo4j, edge: '='}", []example{{change, `a>b:K`}})
}

func TestAMappingReadsKeys(t *testing.T) {
	run(t, "{edge: $key, src: a, dst: b, label: =paid}", []example{
		{`t1 => {"a":1,"b":2,"n":3}`, "t1=1>2:paid{n=3}"},
		{`t1 => {"op":"delete"}`, "-t1=>:paid"},
		{`t1 => `, "-t1=>:paid"},
		{`{"a":1,"b":2}`, "!has no key"},
		{`k => {"op":"delete","edge":"t9","label":"x"}`, "-t9=>:x"},
	})
	run(t, "{node: '=u:{$key.id}'}", []example{{`{"id":7} => {"age":3}`, "(u:7 age=3)"}, {`{"id":7} => `, "-(u:7)"}})
	run(t, "{src: a, dst: b}", []example{{`k => `, ""}, {`{"a":1,"b":2,"edge":"x","channel":"c","n":3}`, `1>2{channel="c"}`}})
	run(t, "{src: a, dst: b, edge: id, attrs: [n]}", []example{{`{"id":"m","a":1,"b":[2,3],"n":3}`, "m|2=1>2{n=3}; m|3=1>3{n=3}"}})
}

func TestLogPosition(t *testing.T) {
	d := New(mappingOf(t, "{preset: debezium}"))
	for record, want := range map[string]LogPosition{
		`{"source":{"name":"pg","sequence":"[\"20\",\"15\"]","lsn":15}}`:         {"pg", [2]uint64{20, 15}},
		`{"schema":{},"payload":{"source":{"sequence":"[null,\"15\"]"}}}`:        {"debezium", [2]uint64{0, 15}},
		`{"source":{"name":"my","sequence":null,"file":"b.02","pos":9,"row":1}}`: {"my", [2]uint64{2<<32 + 9, 1}},
		`{"id":1,"__lsn":15}`: {"debezium", [2]uint64{15, 0}},
		`{"id":1}`:            {},
		``:                    {},
	} {
		if got, ok := d.LogPosition([]byte(record)); got != want || ok != (want.Source != "") {
			t.Errorf("%s: got %v, %v; want %v", record, got, ok, want)
		}
	}
}

func TestTablesAreGuessedTogether(t *testing.T) {
	var records []Recorded
	add := func(table, key, row string) {
		records = append(records, Recorded{Topic: table, Key: []byte(key), Value: []byte(envelope("r", table, "null", row))})
	}
	for i := 1; i <= 4; i++ {
		key := fmt.Sprintf(`{"id":%d}`, i)
		add("people", key, fmt.Sprintf(`{"id":%d,"name":"x","city_id":%d,"stripe_id":"cus_%d"}`, i, 10+i, i))
		add("cities", fmt.Sprintf(`{"code":%d}`, 10+i), fmt.Sprintf(`{"code":%d}`, 10+i))
		add("transfers", key, fmt.Sprintf(`{"id":%d,"sender_id":%d,"receiver_id":1,"amount":2.5}`, i, i))
		add("visits", `{"person_id":1,"city_id":11}`, `{"person_id":1,"day":3,"city_id":11}`)
		add("log", "", `{"text":"x"}`)
	}
	records = append(records, Recorded{Topic: "plain", Key: []byte("a"), Value: []byte(`{"src":"a","dst":"b"}`)})
	mappings, doubts := GuessTables(records)
	for topic, want := range map[string]string{
		"people": `{preset: debezium, rules: [{node: '=people:{id}', label: =people, table: people},
			{src: '=people:{id}', dst: '=cities:{city_id}', label: =city, table: people}]}`,
		"cities":    `{preset: debezium, node: '=cities:{code}', label: =cities, table: cities}`,
		"transfers": `{preset: debezium, src: '=people:{sender_id}', dst: '=people:{receiver_id}', label: =transfers, weight: amount, table: transfers}`,
		"visits":    `{preset: debezium, src: '=people:{person_id}', dst: '=cities:{city_id}', label: =visits, table: visits}`,
	} {
		if want = strings.ReplaceAll(want, "\n\t\t\t", " "); mappings[topic] == nil || mappings[topic].String() != want {
			t.Errorf("%s:\n got %v\nwant %s", topic, mappings[topic], want)
		}
	}
	if len(mappings) != 4 || len(doubts) != 3 {
		t.Errorf("%d mappings, and the doubts %q", len(mappings), doubts)
	}
}

func TestChangeFeedsAreRecognised(t *testing.T) {
	for _, x := range []example{
		streamsExamples[3],
		{`{"type":"relationship","start":1,"end":2,"label":"X","properties":{}}`, "1>2:X"},
		{maxwell("", "delete", "")[4:], "-(7:t)@1709294400000"},
	} {
		var b event.Batch
		if err := New(Guess([][]byte{[]byte(x.record)})).Record(&b, []byte(x.record), 0); err != nil || eventtest.Brief(&b) != x.want {
			t.Errorf("%s: got %s (%v), want %s", x.record, eventtest.Brief(&b), err, x.want)
		}
	}
}

func TestATombstoneDoesNotMoveTheClock(t *testing.T) {
	var b event.Batch
	err := New(mappingOf(t, "{preset: debezium, src: a, dst: b, label: =x}")).Keyed(&b, []byte(`{"id":7}`), nil, 1000)
	if got := eventtest.Brief(&b); err != nil || got != "-7=>:x" {
		t.Errorf("got %s (%v)", got, err)
	}
}
