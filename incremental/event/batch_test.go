package event

import (
	"math"
	"reflect"
	"strings"
	"testing"
)

var samples = []Event{
	{Src: "042", Dst: "42", Label: "knows", HasWeight: true, Weight: -0.5, HasTime: true, Time: -1500},
	{Op: DeleteEdge, Src: "a", Dst: strings.Repeat("é", 200)},
	{Op: SetNode, Node: "ana", Attrs: []Attr{{"age", Number(34)}, {"city", Text("")}, {"flag", Bool(true)}, {"gone", Value{}}}},
	{Edge: "t1", Src: "a", Dst: "b", FormerSrc: "a", FormerDst: "c", Attrs: []Attr{{"channel", Text("card")}}},
	{Src: "a", Dst: "b", Attrs: []Attr{{"km", Number(3)}}},
	{Op: DeleteEdge, Edge: "t1"},
	{Op: DeleteNode, Node: "ana"},
	{Op: DeleteNode, Node: "bo", KeepEdges: true},
	{Op: ClearNodes, KeepEdges: true},
	{Op: ClearEdges, Label: "knows"},
}

func TestABatchGivesBackWhatItWasGiven(t *testing.T) {
	var batch Batch
	for i := range samples {
		if err := batch.Add(&samples[i]); err != nil {
			t.Fatal(err)
		}
		mark := batch.Mark()
		if err := batch.Add(&samples[0]); err != nil {
			t.Fatal(err)
		}
		batch.Rewind(mark)
	}
	unpacked, err := Unpack(batch.Bytes())
	if err != nil || unpacked.Len() != len(samples) {
		t.Fatalf("unpacking gives %+v, %v", unpacked, err)
	}
	i := 0
	for e := range unpacked.All() {
		got := *e
		if len(got.Attrs) == 0 {
			got.Attrs = nil
		}
		if !reflect.DeepEqual(got, samples[i]) {
			t.Errorf("got %+v, want %+v", got, samples[i])
		}
		i++
	}
	if _, err := Unpack(batch.Bytes()[:len(batch.Bytes())-1]); err == nil {
		t.Error("a cut batch unpacks")
	}
}

func TestInvalidEventsAreRefused(t *testing.T) {
	for want, e := range map[string]Event{
		"dst is missing":     {Src: "a"},
		"the limit is 16384": {Src: strings.Repeat("a", MaxIDBytes+1), Dst: "b"},
		"label is not valid": {Src: "a", Dst: "b", Label: "\xff"},
		"src is missing":     {Edge: "t1", Dst: "b"},
		"edge is not valid":  {Op: DeleteEdge, Edge: "\xff"},
		"not valid UTF-8":    {Op: SetNode, Node: "\xff"},
		"weight":             {Src: "a", Dst: "b", HasWeight: true, Weight: math.NaN()},
		`"x" is not a fin`:   {Op: SetNode, Node: "a", Attrs: []Attr{{"x", Number(math.Inf(1))}}},
		"the limit is 4096":  {Op: SetNode, Node: "a", Attrs: make([]Attr, MaxAttrs+1)},
	} {
		var batch Batch
		if err := batch.Add(&e); err == nil || !strings.Contains(err.Error(), want) || batch.Len() > 0 {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}
