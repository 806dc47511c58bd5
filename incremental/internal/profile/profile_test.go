package profile_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/enginetest"
)

// town is a stream about people in districts, who know their neighbours. Their district and age follow where they
// live; their blood group and lottery number are chance. People move, leave and return, and edges come and go.
type town struct {
	districts, people int
	random            *rand.Rand
	home              []int
}

func newTown(seed uint64, districts, people int) *town {
	return &town{districts: districts, people: people, random: rand.New(rand.NewPCG(seed, 0)), home: make([]int, people)}
}

func (w *town) settle(person int) *event.Event {
	home := w.random.IntN(w.districts)
	w.home[person] = home
	return &event.Event{Op: event.SetNode, Node: fmt.Sprint(person), Label: "person", Attrs: []event.Attr{
		{Name: "Name", Value: event.Text(fmt.Sprint("P", person, "v", w.random.IntN(9)))},
		{Name: "district", Value: event.Text(fmt.Sprint("d", home))},
		{Name: "age", Value: event.Number(float64(20*home) + 10*w.random.Float64())},
		{Name: "blood", Value: event.Text(string("ABO"[w.random.IntN(3)]))},
		{Name: "lottery", Value: event.Number(float64(w.random.IntN(1000)))},
	}}
}

func (w *town) link(op event.Op) *event.Event {
	a, b := w.random.IntN(w.people), w.random.IntN(w.people)
	for w.home[a] != w.home[b] {
		b = w.random.IntN(w.people)
	}
	return &event.Event{Op: op, Src: fmt.Sprint(a), Dst: fmt.Sprint(b)}
}

func (w *town) batches(t *testing.T, edges, later, size int) (batches []*event.Batch) {
	first := &event.Batch{}
	for person := range w.people {
		enginetest.Must(t, first.Add(w.settle(person)))
	}
	for range edges {
		enginetest.Must(t, first.Add(w.link(event.InsertEdge)))
	}
	batches = append(batches, first)
	for range later {
		batch := &event.Batch{}
		for range size {
			e := w.link(event.InsertEdge)
			switch draw := w.random.IntN(20); {
			case draw == 0:
				e = &event.Event{Op: event.DeleteNode, Node: fmt.Sprint(w.random.IntN(w.people))}
			case draw < 4:
				e = w.settle(w.random.IntN(w.people))
			case draw < 9:
				e = w.link(event.DeleteEdge)
			}
			enginetest.Must(t, batch.Add(e))
		}
		batches = append(batches, batch)
	}
	return batches
}

// Run has Verify hold each state's shares, leaders, captions and set of rows against the graph.
func TestProfilesStayTrue(t *testing.T) {
	for seed := range uint64(4) {
		settings := fmt.Sprintf("graph: {directed: %v}\nsummaries: [{name: s, kind: ksum, k: %d}]", seed%2 == 0, []int{4, 4, 70, 110}[seed])
		traits := 0
		enginetest.Run(t, settings, newTown(seed, 4, 160).batches(t, 1500, 40, 25), func(doc *summary.Document, view *enginetest.View) {
			members := map[int][]string{}
			for _, m := range enginetest.Rows[summary.Member](t, doc, "members") {
				members[m.Supernode] = append(members[m.Supernode], m.Node)
			}
			for _, p := range enginetest.Rows[summary.Profile](t, doc, "profiles") {
				if len(p.Top) != min(3, len(members[p.ID])) {
					t.Fatalf("seed %d, seq %d: %+v has %d members", seed, doc.Seq, p, len(members[p.ID]))
				}
				for _, trait := range p.Traits {
					if trait.Attr != "district" || trait.Op != "=" {
						continue
					}
					traits++
					holders := slices.DeleteFunc(slices.Clone(members[p.ID]), func(id string) bool { return view.Nodes[id].Attrs["district"].Any() != trait.Value })
					if share := float64(len(holders)) / float64(len(members[p.ID])); math.Abs(share-trait.Share) > 0.05 {
						t.Fatalf("seed %d, seq %d: %v, but the reference gives %v", seed, doc.Seq, trait, share)
					}
				}
			}
		})
		if seed < 2 && traits == 0 {
			t.Errorf("seed %d: no profile tells a district", seed)
		}
	}
}

func profilesOf(t *testing.T, settings string, batches []*event.Batch) (*incremental.Engine, []summary.Profile) {
	engine := enginetest.Run(t, settings, batches, nil)
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	return engine, enginetest.Rows[summary.Profile](t, doc, "profiles")
}

func TestPlantedTraitsAreFoundAndChanceGetsNone(t *testing.T) {
	_, profiles := profilesOf(t, "summaries: [{name: s, kind: ksum, k: 4}]", newTown(1, 4, 200).batches(t, 8000, 0, 0))
	for _, p := range profiles {
		if !strings.HasPrefix(p.Name, "district = d") || !strings.Contains(p.Name, ": "+p.Top[0].Caption+", P") {
			t.Errorf("the name is %q", p.Name)
		}
		for _, trait := range p.Traits {
			if trait.Attr == "blood" || trait.Attr == "lottery" || trait.Attr == "Name" {
				t.Errorf("%s: chance gave the trait %v", p.Name, trait)
			}
		}
	}
}

func TestALargeViewIsSampled(t *testing.T) {
	w := newTown(2, 2, 13000)
	batches := w.batches(t, 0, 1, 300)
	for a := range 60 { // a club in one district
		for b := range 60 {
			if w.home[a]+w.home[b] == 0 {
				enginetest.Must(t, batches[0].Add(&event.Event{Op: event.InsertEdge, Src: fmt.Sprint(a), Dst: fmt.Sprint(b)}))
			}
		}
	}
	_, profiles := profilesOf(t, "summaries: [{name: s, kind: ksum, k: 2}]", batches)
	if !slices.ContainsFunc(profiles, func(p summary.Profile) bool { return len(p.Traits) > 0 }) {
		t.Errorf("no trait, so no overall share was checked: %+v", profiles)
	}
}

func TestMinSizeNamesNoMember(t *testing.T) {
	_, profiles := profilesOf(t, "summaries: [{name: s, kind: ksum, k: 4, min_size: 5}]", newTown(3, 4, 120).batches(t, 2000, 5, 20))
	for _, p := range profiles {
		if len(p.Top) > 0 || strings.Contains(p.Name, "P") || p.Name == "" {
			t.Errorf("%+v names a member, or has no name", p)
		}
	}
}

func TestVerifyRejectsFalseProfiles(t *testing.T) {
	engine, cfg := enginetest.NewEngine(t, "summaries: [{name: s, kind: ksum, k: 4}]")
	engine.Apply(newTown(1, 4, 200).batches(t, 8000, 0, 0)[0])
	for old, forged := range map[string]string{`"share":`: `"share":0.1,"was":`, `"overall":`: `"overall":0.9,"was":`, `"caption":"P`: `"caption":"Q`, `"node":"`: `"node":"x`, `"id":`: `"id":9`} {
		doc, err := engine.Document("s")
		enginetest.Must(t, err)
		doc.Tables["profiles"][1] = []byte(strings.Replace(string(doc.Tables["profiles"][1]), old, forged, 1))
		verdict, err := engine.Verify(cfg, doc)
		if err != nil || len(verdict.Faults) == 0 {
			t.Errorf("%s passes: %v", doc.Tables["profiles"][1], err)
		}
	}
}

func TestQuestionsTakeCaptions(t *testing.T) {
	const settings = "graph: {caption: [nothing, Name]}\nsummaries: [{name: s, kind: ksum, k: 4}]"
	engine, profiles := profilesOf(t, settings, newTown(1, 4, 60).batches(t, 500, 0, 0))
	_, cfg := enginetest.NewEngine(t, settings)
	doc, err := engine.Document("s")
	enginetest.Must(t, err)
	leader := profiles[0].Top[0]
	want, err := incremental.Ask(doc, "degree", []string{leader.Node})
	enginetest.Must(t, err)
	fromDocument, err := incremental.Ask(doc, "degree", []string{strings.ToLower(leader.Caption)})
	enginetest.Must(t, err)
	fromGraph, err := engine.Ask(cfg, doc, "degree", []string{leader.Caption})
	enginetest.Must(t, err)
	if fmt.Sprint(fromDocument) != fmt.Sprint(want) || fmt.Sprint(fromGraph) != fmt.Sprint(want) {
		t.Errorf("by id %v; by caption %v and %v", want, fromDocument, fromGraph)
	}
}
