package kdag_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/internal/synth"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

func TestAHierarchyThatIsUpsideDownGetsAWarning(t *testing.T) {
	batches := slices.Collect(synth.Batches(synth.Hierarchy{Nodes: 200}.Events(), 1000))
	for settings, want := range map[string]string{
		settingsFor("k: 3", "inc"):                                "set reverse to true",
		settingsFor("k: 3, reverse: true", "inc"):                 "[]",
		"graph: {directed: false}\n" + settingsFor("k: 3", "inc"): "no node is above another",
	} {
		if got := fmt.Sprint(enginetest.Run(t, settings, batches, nil).Warnings()); !strings.Contains(got, want) {
			t.Errorf("%s gives the warnings %s, want %q", settings, got, want)
		}
	}
}

func TestReportsPreferNameAttrToTheCaption(t *testing.T) {
	titled := event.Event{Op: event.SetNode, Node: "v4", Attrs: []event.Attr{{Name: "title", Value: event.Text("Cold")}, {Name: "short", Value: event.Text("C")}}}
	for settings, want := range map[string]string{"": "Cold (v4)", ", name_attr: short": "C (v4)"} {
		engine := enginetest.Run(t, settingsFor("k: 2, weight: w"+settings, "inc"), append(runningExample(), enginetest.Batch(titled)), nil)
		report, err := incremental.Report(document(t, engine, "inc"))
		if err != nil || !strings.Contains(report, " "+want) || !strings.Contains(report, "flu (v2)") {
			t.Errorf("with %q the report is\n%s%v", settings, report, err)
		}
	}
}
