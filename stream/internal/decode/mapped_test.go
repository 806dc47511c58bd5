package decode

import (
	"fmt"
	"testing"
)

func TestMapping(t *testing.T) {
	run(t, "{src: user.id, dst: '$.to[0].id', label: kind, op: action, delete: [unfollow], weight: n, time: at, time_format: ms}", []example{
		{`{"user":{"id":1},"to":[{"id":"b"}],"kind":"k","action":"follow","n":2,"at":5}`, "1>b:k*2@5"},
		{`{"user.id":1,"to":[{"id":"b"}],"kind":"k","action":"unfollow"}`, "-1>b:k"},
		{`{"user":{"id":1},"to":[{"id":"b"}],"action":"x","n":2,"at":5}`, "1>b*2@5 ~ leading ="},
		{`{"usr":{"id":1},"to":[{"id":"b"}],"action":"x"}`, `!did you mean "usr.id"`},
		{`{"src":"a","dst":"b"}`, "a>b"},
		{`a b`, "!not JSON"},
	})
	run(t, "{src: '=user:{by}', dst: mentions, label: =mentions}", []example{
		{`{"by":7,"mentions":["a",8]}`, "user:7>a:mentions; user:7>8:mentions"},
		{`{"by":7,"mentions":[]}`, ""},
		{`{"by":7,"mentions":"a","op":"delete"}`, "-user:7>a:mentions"},
		{`{"by":7,"mentions":["a",{}]}`, "!dst is an object"},
	})
	person := `{"id":7,"type":"person","age":34,"home":{"city":"Oslo"},"tags":["a","b"]}`
	run(t, "{node: id, label: type}", []example{{person, `(7:person age=34 home.city="Oslo" tags="a;b")`}, {`{"x":1}`, "!mapping.node"}})
	run(t, "{node: id, attrs: [age, home.city]}", []example{{person, `(7 age=34 city="Oslo")`}})
	run(t, "{node: id, attrs: {town: home.city}}", []example{{person, `(7 town="Oslo")`}})
	run(t, "{node: id, attrs: home}", []example{{person, `(7 city="Oslo")`}})
	run(t, "{node: id, attrs: []}", []example{{person, `(7)`}})
	run(t, "{rules: [{when: {type: person}, node: id, attrs: [age]}, {when: {type: person}, src: id, dst: home.city}]}", []example{
		{person, "(7 age=34); 7>Oslo"},
		{`{"type":"firm"}`, " ~ are ignored"},
	})
}

func envelope(op, table, before, after string) string {
	return fmt.Sprintf(`{"before":%s,"after":%s,"source":{"table":%q,"ts_ms":5},"op":%q,"ts_ms":9}`, before, after, table, op)
}

const debeziumRules = "{preset: debezium, rules: [{table: follows, src: a, dst: b}, {table: users, node: id, label: =user}]}"

var debeziumExamples = []example{
	{envelope("c", "follows", "null", `{"id":1,"a":1,"b":2}`), "1>2:follows@5"},
	{`{"schema":{},"payload":` + envelope("r", "follows", "null", `{"a":1,"b":2}`) + `}`, "1>2:follows@5"},
	{envelope("u", "follows", `{"a":1,"b":2}`, `{"a":1,"b":3}`), "-1>2:follows@5; 1>3:follows@5"},
	{envelope("u", "follows", "null", `{"a":1,"b":3}`), "1>3:follows@5 ~ REPLICA IDENTITY FULL"},
	{envelope("d", "follows", `{"a":1,"b":2}`, "null"), "-1>2:follows@5"},
	{envelope("d", "follows", `{"id":1}`, "null"), "!REPLICA IDENTITY FULL"},
	{envelope("d", "follows", `{"id":1,"a":null,"b":null}`, "null"), "!REPLICA IDENTITY FULL"},
	{envelope("d", "follows", `{"id":1,"a":0,"b":0}`, "null"), "!REPLICA IDENTITY FULL"},
	{envelope("c", "follows", "null", `{"a":1,"b":null}`), ""},
	{envelope("t", "follows", "null", "null"), "clear edges:follows@5"},
	{envelope("c", "users", "null", `{"id":1,"age":34}`), "(1:user age=34)@5"},
	{envelope("u", "users", `{"id":1,"age":34}`, `{"id":1,"age":null,"bio":"__debezium_unavailable_value"}`), "(1:user age=<nil>)@5"},
	{envelope("u", "users", `{"id":1}`, `{"id":2}`), "-(1:user)@5; (2:user)@5"},
	{envelope("d", "users", `{"id":1}`, "null"), "-(1:user)@5"},
	{envelope("t", "users", "null", "null"), "clear nodes:user@5"},
	{envelope("c", "audit", "null", `{"id":1}`), ` ~ table "audit"`},
	{envelope("x", "users", "null", "null"), `!op is "x"`},
	{`{"op":"m","source":{},"message":{}}`, ""},
	{`{"schema":null,"payload":null}`, ""},
	{`{"id":1,"age":3,"__table":"users","__deleted":"false"}`, "(1:user age=3)"},
	{`{"a":1,"b":2,"__table":"follows","__deleted":"true"}`, "-1>2:follows"},
}

func TestDebezium(t *testing.T) {
	run(t, debeziumRules, debeziumExamples)
	run(t, "{preset: debezium}", []example{
		{envelope("c", "follows", "null", `{"id":1,"follower_id":1,"followee_id":2}`), "1>2:follows@5"},
		{envelope("d", "follows", `{"id":1}`, "null"), "!REPLICA IDENTITY FULL"},
		{envelope("c", "users", "null", `{"id":1}`), "!set mapping.src and mapping.dst, or mapping.node"},
		{`{"src":1,"dst":2,"__deleted":"true"}`, "-1>2"},
	})
	run(t, "{preset: debezium, src: a, dst: b, label: kind}", []example{
		{envelope("d", "links", `{"a":1,"b":2}`, "null"), "!REPLICA IDENTITY FULL"},
		{envelope("t", "links", "null", "null"), "!fixed label"},
	})
}

const (
	neo4jNode = `{"event":{"eventType":"n","operation":"u","elementId":"4:x:1","labels":["Person"],"keys":{"Person":[{"name":"ana"}]},` +
		`"state":{"before":{"properties":{"age":3,"old":1}},"after":{"labels":["Person"],"properties":{"age":4}}}},` +
		`"metadata":{"txCommitTime":"1970-01-01T00:00:01Z"}}`
	neo4jWrapped = `{"eventType":"NODE","operation":"CREATE","elementId":"4:x:1","labels":["Person"],` +
		`"keys":[{"label":"Person","rows":[{"properties":{"id":{"type":"I64","S":null,"I64":7}}}]}],` +
		`"state":{"before":null,"after":{"properties":{"name":{"type":"S","S":"Ana","I64":null},"tags":{"type":"LS","LS":["a","b"]}}}}}`
)

var neo4jExamples = []example{
	{neo4jNode, "(ana:Person age=4 old=<nil>)@1000"},
	{neo4jWrapped, `(7:Person name="Ana" tags="a;b")`},
	{`{"eventType":"n","operation":"d","elementId":"4:x:1","keys":{}}`, "-(4:x:1)"},
	{`{"eventType":"RELATIONSHIP","operation":"CREATE","type":"KNOWS","start":{"elementId":"e1","keys":{"P":{"b":2,"a":1}}},` +
		`"end":{"elementId":"e2","keys":{}},"state":{"after":{"properties":{"weight":{"type":"F64","F64":0.5}}}}}`, "1|2>e2:KNOWS*0.5"},
	{`{"eventType":"r","operation":"d","type":"KNOWS","start":{"elementId":"e1"},"end":{"elementId":"e2"}}`, "-e1>e2:KNOWS"},
	{`{"eventType":"x","operation":"c"}`, "!eventType is"},
	{`{"eventType":"n"}`, "!operation is"},
}

func TestNeo4j(t *testing.T) {
	run(t, "{preset: neo4j}", neo4jExamples)
	run(t, "{preset: neo4j, ids: labelled}", []example{{neo4jWrapped, `(Person:7:Person name="Ana" tags="a;b")`}})
	run(t, "{preset: neo4j, ids: element}", []example{{neo4jWrapped, `(4:x:1:Person name="Ana" tags="a;b")`}})
}

func TestGuess(t *testing.T) {
	for want, records := range map[string][]string{
		"":                {`{"src":"a","dst":"b"}`, `{"id":1}`, "a b"},
		"{preset: neo4j}": {neo4jNode},
		"{src: Source, dst: Target, label: type, time: ts}": {`{"Source":1,"Target":2,"type":"x","ts":1709294400}`},
		"{src: from.id, dst: to.id, node: id}":              {`{"id":1,"age":2}`, `{"from":{"id":1},"to":{"id":2}}`},
		"{preset: debezium, rules: [{node: id, table: users}, {src: user_id, dst: film_id, table: likes}]}": {
			envelope("c", "users", "null", `{"id":1}`), envelope("c", "likes", "null", `{"id":1,"user_id":1,"film_id":2}`)},
	} {
		var sample [][]byte
		for _, record := range records {
			sample = append(sample, []byte(record))
		}
		if got := Guess(sample); got == nil && want != "" || got != nil && got.String() != want {
			t.Errorf("got %v, want %q", got, want)
		}
	}
}
