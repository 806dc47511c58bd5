//go:build postgres && linux

package tools

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/internal/testing/daemontest"
)

var fencedBlock = regexp.MustCompile("(?s)```(sh|text)\n(.*?)```")

// TestPostgresGuide runs the guide's commands in one shell, on free ports, and expects the output that it shows.
func TestPostgresGuide(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	var script, want string
	for _, block := range fencedBlock.FindAllStringSubmatch(read(t, "docs/postgres.md"), -1) {
		if block[1] == "sh" {
			script += block[2]
		} else {
			want += block[2]
		}
	}
	page := "127.0.0.1:" + freePort(t)
	script = strings.NewReplacer("9092", freePort(t), "5433", freePort(t), "8083", freePort(t), "127.0.0.1:8080", page,
		"abridge run", `echo "http: {listen: '`+page+`'}" >>bank.yaml; abridge run`).Replace(script)
	shell := r.start("bash", "-ec", script)
	if got := shell.wait(); got != want {
		t.Errorf("the commands print\n%s\nand the guide shows\n%s", got, want)
	}
}

const tables = `
create table people (id int primary key, name text not null, born date, balance numeric, boss_id int references people on delete set null on update cascade);
create table transfers (
  id numeric(9, 0) primary key,
  sender_id int not null default 1 references people on delete cascade on update cascade,
  receiver_id int references people on delete cascade on update cascade,
  amount numeric(12, 2) not null, channel text);`

// Few ids are in use, so that they are often reused, and transfers are often parallel.
const personIDs, transferIDs = 40, 900

// statements returns seeded SQL in which every statement succeeds, though some change nothing.
func statements(random *rand.Rand, count int) string {
	person := func() int { return 1 + min(random.IntN(personIDs), random.IntN(personIDs)) }
	exists := func(id int) string { return fmt.Sprintf("exists (select from people where id = %d)", id) }
	var sql strings.Builder
	for range count {
		a, b, transfer := person(), person(), random.IntN(transferIDs)
		amount, channel := float64(random.IntN(200_000)-20_000)/100, []string{"'card'", "'cash'", "null"}[random.IntN(3)]
		insertPerson := fmt.Sprintf("insert into people values (%d, 'p%d', date '1960-01-01' + %d, %v) on conflict do nothing;",
			a, random.Uint64(), random.IntN(20_000), amount)
		insertTransfer := fmt.Sprintf("insert into transfers select %d, %d, %d, %v, %s where %s and %s on conflict do nothing;",
			transfer, a, b, amount, channel, exists(a), exists(b))
		switch roll := random.IntN(200); {
		case roll < 20:
			sql.WriteString(insertPerson)
		case roll < 22: // the id is reused at once
			fmt.Fprintf(&sql, "begin; delete from people where id = %d; %s %s commit;", a, insertPerson, insertTransfer)
		case roll < 23:
			fmt.Fprintf(&sql, "delete from people where id = %d;", a)
		case roll < 26:
			fmt.Fprintf(&sql, "update people set id = %d where id = %d and not %s;", a, b, exists(a))
		case roll < 38:
			fmt.Fprintf(&sql, "update people set boss_id = (select id from people where id = %d and id %% 5 > 0), balance = %v where id = %d;", b, amount, a)
		case roll < 50:
			fmt.Fprintf(&sql, "delete from transfers where id = %d;", transfer)
		case roll < 65:
			fmt.Fprintf(&sql, "update transfers set amount = %v, channel = %s where id = %d;", amount, channel, transfer)
		case roll < 80:
			fmt.Fprintf(&sql, "update transfers set receiver_id = (select id from people where id = %d) where id = %d;", a, transfer)
		case roll < 82:
			fmt.Fprintf(&sql, "begin; %s rollback;", insertTransfer)
		default:
			sql.WriteString(insertTransfer)
		}
		sql.WriteByte('\n')
	}
	return sql.String()
}

// Names differ from person to person, so the groups are the graph itself.
const wholeGraph = `
graph: {weights: sum}
on_error: stop
summaries:
  - {name: all, kind: groupby, by: [name, born, balance], edge_by: [channel]}
`

const graphBySQL = `
select concat_ws(' ', 'person', name, born, balance::numeric(12, 2)) from people
union all
select concat_ws(' ', 'boss', p.name, b.name, 1, '1.00') from people p join people b on b.id = p.boss_id
union all
select concat_ws(' ', 'paid', s.name, r.name, channel, count(*), sum(amount))
from transfers join people s on s.id = sender_id join people r on r.id = receiver_id group by s.name, r.name, channel;`

// graphAt returns a daemon's graph in the lines of graphBySQL.
func graphAt(url string) (lines []string, err error) {
	body, err := daemontest.Get(url + "/v1/summaries/all")
	if err != nil {
		return nil, err
	}
	var doc struct {
		Tables struct {
			Supernodes []struct {
				ID    int
				Label string
				Key   struct {
					Name, Born string
					Balance    float64
				}
			}
			Superedges []struct {
				A, B, Count int
				Label       string
				Key         struct{ Channel string }
				Weight      float64
			}
		}
	}
	if err := json.Unmarshal([]byte(body), &doc); err != nil {
		return nil, err
	}
	names := map[int]string{}
	for _, v := range doc.Tables.Supernodes {
		names[v.ID] = v.Key.Name
		lines = append(lines, fmt.Sprintf("%s %s %s %.2f", v.Label, v.Key.Name, v.Key.Born, v.Key.Balance))
	}
	for _, e := range doc.Tables.Superedges {
		line := fmt.Sprintf("%s %s %s %s %d %.2f", e.Label, names[e.A], names[e.B], e.Key.Channel, e.Count, e.Weight)
		lines = append(lines, strings.ReplaceAll(line, "  ", " "))
	}
	return lines, nil
}

// bank is a database, and the servers that carry its changes.
type bank struct {
	*rig
	broker, database, connect, registry string
}

func startBank(t *testing.T) *bank {
	brokerPort, connectPort, registryPort := freePort(t), freePort(t), freePort(t)
	b := &bank{
		rig: newRig(t), broker: "127.0.0.1:" + brokerPort, database: freePort(t),
		connect: "http://127.0.0.1:" + connectPort, registry: "http://127.0.0.1:" + registryPort,
	}
	b.start("tools/kafka.sh", "start", brokerPort)
	b.start("tools/debezium.sh", "postgres", b.database)
	b.start("tools/debezium.sh", "connect", b.broker, connectPort)
	b.start("tools/registry.sh", "start", registryPort)
	b.awaitText(b.connect+"/health", "healthy")
	b.awaitText(b.registry+"/apis/ccompat/v6/subjects", "[")
	b.start("bash", "-c", `until pg_isready -q -U postgres -h 127.0.0.1 -p "$0"; do sleep 0.2; done`, b.database).wait()
	return b
}

func (b *bank) sql(text string) string {
	path := filepath.Join(b.dir, "statements.sql")
	daemontest.Must(b.t, os.WriteFile(path, []byte(text), 0o600))
	return b.start("psql", "-h", "127.0.0.1", "-p", b.database, "-U", "postgres", "-qAt", "-v", "ON_ERROR_STOP=1", "-f", path).wait()
}

// addConnector returns once the connector's snapshot is in its topics.
func (b *bank) addConnector(name string, own map[string]string) {
	settings := map[string]string{
		"connector.class": "io.debezium.connector.postgresql.PostgresConnector", "plugin.name": "pgoutput",
		"database.hostname": "127.0.0.1", "database.port": b.database, "database.user": "postgres", "database.dbname": "postgres",
		"topic.prefix": name, "slot.name": name, "publication.name": name, "skipped.operations": "none",
	}
	maps.Copy(settings, own)
	body, err := json.Marshal(map[string]any{"name": name, "config": settings})
	daemontest.Must(b.t, err)
	response, err := http.Post(b.connect+"/connectors", "application/json", bytes.NewReader(body))
	daemontest.Must(b.t, err)
	if response.Body.Close() != nil || response.StatusCode != http.StatusCreated {
		b.t.Fatalf("adding the connector %s: %s", name, response.Status)
	}
	for _, table := range []string{"people", "transfers"} {
		b.awaitText(b.connect+"/connectors/"+name+"/topics", name+".public."+table)
	}
}

func (b *bank) avro() map[string]string {
	settings := map[string]string{}
	for _, converter := range []string{"key.converter", "value.converter"} {
		settings[converter] = "io.apicurio.registry.utils.converter.AvroConverter"
		for name, value := range map[string]string{
			"url": b.registry + "/apis/registry/v2", "auto-register": "true", "headers.enabled": "false", "as-confluent": "true", "use-id": "contentId",
		} {
			settings[converter+".apicurio.registry."+name] = value
		}
	}
	return settings
}

// follower is a daemon on one connector's topics.
type follower struct {
	*process
	name, feed, url string
}

// follow starts a daemon. One of the same name goes on from the same state.
func (b *bank) follow(name, feed string) *follower {
	listen := "127.0.0.1:" + freePort(b.t)
	settings := fmt.Sprintf(`
state: %[1]s-state
http: {listen: "%[3]s"}
kafka:
  brokers: ["%[4]s"]
  registry: {url: "%[5]s/apis/ccompat/v6"}
  group: %[1]s
  output: %[1]s-summaries
  inputs:
    - topic: %[2]s.public.people
      mapping: {preset: debezium, rules: [{node: id, label: =person}, {src: id, dst: boss_id, label: =boss}]}
    - topic: %[2]s.public.transfers
      mapping: {preset: debezium, src: sender_id, dst: receiver_id, label: =paid, weight: amount}
`, name, feed, listen, b.broker, b.registry)
	daemontest.Must(b.t, os.WriteFile(filepath.Join(b.dir, name+".yaml"), []byte(settings+wholeGraph), 0o600))
	return &follower{b.start(filepath.Join(b.dir, "abridge"), "run", "-c", name+".yaml"), name, feed, "http://" + listen}
}

// requireEqualToSQL waits until each daemon's graph is the database's.
func (b *bank) requireEqualToSQL(followers ...*follower) {
	want := strings.Split(strings.TrimSpace(b.sql(graphBySQL)), "\n")
	if len(want) < 100 {
		b.t.Fatalf("the database's graph has only %d lines", len(want))
	}
	slices.Sort(want)
	for _, f := range followers {
		b.eventually(func() error {
			got, err := graphAt(f.url)
			slices.Sort(got)
			if err != nil || slices.Equal(got, want) {
				return err
			}
			return fmt.Errorf("%s has %d lines for %d; it lacks %q and should not have %q", f.name, len(got), len(want), without(want, got), without(got, want))
		})
		b.t.Logf("%s equals the database, in %d lines", f.name, len(want))
	}
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

// TestPostgresGraphEqualsSQL has the tables' default replica identity, and one topic for each table.
func TestPostgresGraphEqualsSQL(t *testing.T) {
	t.Parallel()
	b, random := startBank(t), rand.New(rand.NewPCG(18, 1))
	b.sql(tables + statements(random, 500))
	b.addConnector("json", nil)
	b.addConnector("avro", b.avro())
	live := []*follower{b.follow("json", "json"), b.follow("avro", "avro")}
	b.sql(statements(random, 500))
	b.requireEqualToSQL(live...)

	// Flattening drops truncates, so that feed begins after the last one. Its deletions are tombstones alone.
	b.sql("truncate people cascade;\n" + statements(random, 700))
	b.addConnector("flat", map[string]string{"transforms": "unwrap", "transforms.unwrap.type": "io.debezium.transforms.ExtractNewRecordState"})
	live = append(live, b.follow("flat", "flat"))
	b.requireEqualToSQL(live...)

	b.sql(statements(random, 1000))
	for _, f := range live {
		f.kill()
	}
	b.sql("alter table transfers add column note text;\n" + statements(random, 1300))
	for i, f := range live {
		live[i] = b.follow(f.name, f.feed)
	}
	b.requireEqualToSQL(live...)

	for _, f := range live {
		b.requireEqualToSQL(b.follow(f.name+"-from-the-start", f.feed))
	}
}
