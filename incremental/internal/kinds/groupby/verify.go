package groupby

import (
	"encoding/json"
	"reflect"

	"github.com/abridge-graph/abridge/incremental/internal/kind"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// verify groups the graph afresh under the document's ids, and compares the rows.
func verify(env kind.Env, doc *summary.Document, verdict *summary.Verdict) {
	groups, err := summary.Rows[summary.NodeGroup](doc, "supernodes")
	if err != nil {
		verdict.Fault("%v", err)
		return
	}
	fresh := newLive(env)
	for _, g := range groups {
		if g.ID < fresh.nextID {
			verdict.Fault("group %d is listed twice, or out of order", g.ID)
			return
		}
		fresh.addGroup(g.ID, g.Label, fresh.nodeKeys.text(g.Key))
		fresh.nextID = g.ID + 1
	}
	fresh.Build()
	for _, want := range env.Tables.Snapshot() {
		verdict.Stat(doc, want.Name, float64(want.Upsert.Len()))
		got := doc.Tables[want.Name]
		if len(got) != want.Upsert.Len() {
			verdict.Fault("table %s has %d rows, but the graph gives %d", want.Name, len(got), want.Upsert.Len())
		}
		for i := range min(len(got), want.Upsert.Len()) {
			if !sameJSON(got[i], want.Upsert.At(i)) {
				verdict.Fault("table %s has the row %s where the graph gives %s", want.Name, got[i], want.Upsert.At(i))
				break
			}
		}
	}
}

func sameJSON(a, b []byte) bool {
	var x, y any
	return json.Unmarshal(a, &x) == nil && json.Unmarshal(b, &y) == nil && reflect.DeepEqual(x, y)
}
