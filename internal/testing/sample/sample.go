// Package sample gives tests of the page, the exports and the schemas one small generated stream that
// fills every kind of summary, with ids that careless escaping would turn into markup or code.
package sample

import (
	"slices"
	"strconv"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental"
	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/synth"
)

// AwkwardIDs are the best-connected people, so that every summary names them.
var AwkwardIDs = []string{`<img src=x onerror=alert(1)>`, `a"b`, `=1+1`, `</script><b>x</b>`, `it's \N&amp;`, "two\nlines", `end\`}

// AwkwardGroup is the name of a group.
const AwkwardGroup = `<i>women</i>`

// Settings has one summary of each kind, named after it.
const Settings = `
limits: {message: 4KiB}
summaries:
  - name: fgs
    kind: fgs
    focus: person
    n: 16
    groups:
      - {name: "<i>women</i>", where: ["gender = F"], min: 4, max: 9}
      - {name: men, where: ["gender = M"], min: 4, max: 9}
  - name: qgen
    kind: qgen
    template:
      nodes:
        - {name: p, label: person, where: ["years >= $years", "@in >= $fans"]}
    values: {years: [2, 4, 8, 12], fans: [1, 2, 4]}
    groups:
      - {name: "<i>women</i>", where: ["gender = F"], min: 20}
      - {name: men, where: ["gender = M"], min: 30}
    diversity: [industry]
  - {name: uds, kind: uds, importance: uniform, threshold: 0.8, keep: 12}
  - {name: ksum, kind: ksum, k: 16}
  - {name: kdag, kind: kdag, k: 12, reverse: true}
  - {name: communities, kind: communities}
  - {name: groupby, kind: groupby, by: [gender, years/20], edge_by: [weight], aggregate: {nodes: [avg(salary)], edges: [max(weight)]}}
  - {name: lossless, kind: lossless, effort: 0.3}
`

const people = 150

// Batches returns the stream in 20 batches or so. The first holds all the people and the awkward ids.
func Batches() []*event.Batch {
	var first, rest []*event.Event
	for e := range (synth.Network{Nodes: people, Edges: 500, Deletions: 0.2, Seed: 1}).Events() {
		kept := *e
		if kept.Attrs = slices.Clone(e.Attrs); e.Op == event.SetNode {
			first = append(first, &kept)
		} else {
			rest = append(rest, &kept)
		}
	}
	for i, id := range AwkwardIDs {
		gender := event.Attr{Name: "gender", Value: event.Text([]string{"F", "M"}[i%2])}
		first = append(first, &event.Event{Op: event.SetNode, Node: id, Label: "person", Attrs: []event.Attr{gender}})
		for fan := range 40 {
			name := "fan" + strconv.Itoa(i) + "-" + strconv.Itoa(fan)
			first = append(first, &event.Event{Op: event.InsertEdge, Src: name, Dst: id, Label: "recommends"})
		}
	}
	return slices.Concat(cut(first, len(first)), cut(rest, 30))
}

func cut(events []*event.Event, size int) (batches []*event.Batch) {
	for batch := range synth.Batches(slices.Values(events), size) {
		kept := &event.Batch{}
		kept.Append(batch)
		batches = append(batches, kept)
	}
	return batches
}

// Run applies the whole stream, and returns the last documents and every update message.
func Run() (docs []*summary.Document, messages [][]byte, err error) {
	cfg, err := config.Parse([]byte(Settings))
	if err != nil {
		return nil, nil, err
	}
	engine, err := incremental.New(cfg)
	if err != nil {
		return nil, nil, err
	}
	for _, batch := range Batches() {
		for _, out := range engine.Apply(batch) {
			messages = append(messages, out.Messages...)
		}
	}
	for _, s := range cfg.Summaries {
		doc, err := engine.Document(s.Name)
		if err != nil {
			return nil, nil, err
		}
		docs = append(docs, doc)
	}
	return docs, messages, nil
}
