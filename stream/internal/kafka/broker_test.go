package kafka

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/abridge-graph/abridge/config"
)

func embeddedRig(t *testing.T, dir string) (r *rig, broker *Broker, id string) {
	t.Helper()
	broker, err := StartBroker("127.0.0.1:0", dir)
	must(t, err)
	t.Cleanup(func() { must(t, broker.Close()) })
	r = &rig{t: t, ctx: patiently(t), client: newClient(t, config.Kafka{Embedded: broker.Addr()}), topic: "edges", first: Partition{"edges", 0}}
	must(t, r.client.Create(r.ctx, Topic{Name: r.topic}))
	id, err = r.client.ClusterID(r.ctx)
	must(t, err)
	return r, broker, id
}

// A copy of a running broker's files is what kill -9 would leave.
func TestEmbeddedBrokerKeepsWhatItAcknowledged(t *testing.T) {
	t.Parallel()
	dir, want := t.TempDir(), []string{}
	_, _, other := embeddedRig(t, "")
	ids := map[string]bool{other: true}
	for round := range 4 {
		r, broker, id := embeddedRig(t, dir)
		ids[id] = true
		mustEqual(t, r.readFrom(0), want)
		values := numbered("", 10+round)
		must(t, r.client.Write(r.ctx, r.messages(values...)))
		if want = append(want, values...); round == 1 {
			must(t, broker.Close())
			continue
		}
		killed := filepath.Join(t.TempDir(), "broker")
		must(t, os.CopyFS(killed, os.DirFS(dir)))
		dir = killed
	}
	if len(ids) != 2 {
		t.Fatalf("two brokers had the ids %v", ids)
	}
}

func TestEmbeddedBrokerKnowsARepeatAfterACrash(t *testing.T) {
	t.Parallel()
	dir, killed := t.TempDir(), filepath.Join(t.TempDir(), "broker")
	before, _, _ := embeddedRig(t, dir)
	must(t, before.client.Write(before.ctx, before.messages("acknowledged")))
	unaware := *before.client.writer(before.first).as
	must(t, before.client.Write(before.ctx, before.messages("stored", "not acknowledged")))
	must(t, os.CopyFS(killed, os.DirFS(dir)))

	after, _, _ := embeddedRig(t, killed)
	after.client.writer(after.first).as = &unaware
	must(t, after.client.Write(after.ctx, after.messages("stored", "not acknowledged")))
	must(t, after.client.Write(after.ctx, after.messages("next")))
	mustEqual(t, after.readFrom(0), []string{"acknowledged", "stored", "not acknowledged", "next"})
}

func TestEmbeddedBrokerRefusals(t *testing.T) {
	t.Parallel()
	_, broker, _ := embeddedRig(t, "")
	_, err := StartBroker(broker.Addr(), "")
	mustSay(t, err, "kafka.embedded")
	_, err = StartBroker(":0", "")
	mustSay(t, err, "loopback only")
}
