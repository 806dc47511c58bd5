//go:build browser

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"testing"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/sample"
)

// followAll follows each summary's events from now on, until they reach the count that it is then told.
const followAll = `
import json, sys
from abridge_client import follow_events

url, token, *names = sys.argv[1:]
feeds = [follow_events(url, name, token=token) for name in names]
states = [next(feed) for feed in feeds]
print("{}", flush=True)
events = int(input())
for state, feed in zip(states, feeds):
    while state.header["events"] < events:
        state = next(feed)
    assert all(len(state.to_pandas(table)) == len(state.rows(table)) for table in state.tables)
    if "superedges" in state.tables:
        graph = state.to_networkx()
        assert (len(graph), graph.size()) == (len(state.rows("supernodes")), len(state.rows("superedges"))), state.key
    print(json.dumps(state.document()))
`

func TestThePythonClientFollowsServerSentEvents(t *testing.T) {
	d := startDaemon(t)
	d.send(1)
	var names []string
	for _, s := range must(config.Parse([]byte(sample.Settings))).Summaries {
		names = append(names, s.Name)
	}
	command := exec.CommandContext(t.Context(), "python3", append([]string{"-c", followAll, d.url, token}, names...)...)
	command.Dir, command.Stderr = "../../../examples/python", os.Stderr
	input, output := must(command.StdinPipe()), json.NewDecoder(must(command.StdoutPipe()))
	must(0, command.Start())
	next := func() (value any) {
		if err := output.Decode(&value); err != nil {
			t.Fatalf("%v; python3 needs the packages pandas and networkx", err)
		}
		return value
	}
	next()
	d.send(len(d.unsent))
	must(fmt.Fprintln(input, d.events))
	for _, name := range names {
		if got := next(); !reflect.DeepEqual(got, d.get("/v1/summaries/"+name)) {
			t.Errorf("%s differs from the daemon's document: %.500v", name, got)
		}
	}
	must(0, command.Wait())
}
