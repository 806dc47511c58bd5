package profile

import (
	"cmp"
	"math"
	"slices"

	"github.com/abridge-graph/abridge/incremental/event"
	"github.com/abridge-graph/abridge/incremental/internal/caption"
	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/match"
	"github.com/abridge-graph/abridge/incremental/summary"
)

// promisedLag is how far a published share may be from the true one.
const promisedLag = 0.05 + 1e-9

// Verify recomputes what a document's profiles claim, from the view and the document's members alone.
func Verify(view *graph.View, captions *caption.Source, doc *summary.Document, verdict *summary.Verdict) {
	profiles, err := summary.Rows[summary.Profile](doc, "profiles")
	if err != nil {
		verdict.Fault("%v", err)
		return
	}
	rows, _ := summary.Rows[summary.Member](doc, "members") // the kind's own check reports faults in these
	members := map[int][]int32{}
	for _, row := range rows {
		if v := view.FindNode(row.Node); v != graph.None {
			members[row.Supernode] = append(members[row.Supernode], v)
		}
	}
	check := verifier{view: view, captions: captions, verdict: verdict, everyone: slices.Collect(view.Nodes())}
	for _, p := range profiles {
		if len(members[p.ID]) == 0 {
			verdict.Fault("profile %d has no supernode", p.ID)
			continue
		}
		check.top(p, members[p.ID])
		check.traits(p, members[p.ID])
	}
	check.largestAreProfiled(profiles, members)
}

type verifier struct {
	view     *graph.View
	captions *caption.Source
	verdict  *summary.Verdict
	everyone []int32
}

func (c *verifier) top(p summary.Profile, members []int32) {
	degree := func(v int32) int { return len(c.view.In(v)) + len(c.view.Out(v)) }
	highest := degree(slices.MaxFunc(members, func(u, v int32) int { return degree(u) - degree(v) }))
	leads := len(p.Top) == 0
	for _, named := range p.Top {
		v := c.view.FindNode(named.Node)
		if !slices.Contains(members, v) {
			c.verdict.Fault("profile %d names %q, which is no member", p.ID, named.Node)
			return
		}
		if want := c.captions.Of(v); named.Caption != want {
			c.verdict.Fault("profile %d gives %q the caption %q, but the graph gives %q", p.ID, named.Node, named.Caption, want)
		}
		leads = leads || 4*degree(v) >= 3*highest
	}
	if !leads {
		c.verdict.Fault("profile %d names no member with three quarters of the highest degree", p.ID)
	}
}

func (c *verifier) traits(p summary.Profile, members []int32) {
	for _, t := range p.Traits {
		if share := c.share(t, members); math.Abs(share-t.Share) > promisedLag {
			c.verdict.Fault("profile %d gives %q the share %v, but the graph gives %.3f", p.ID, t.Literal(), t.Share, share)
		}
		if overall := c.share(t, c.everyone); math.Abs(overall-t.Overall) > promisedLag {
			c.verdict.Fault("profile %d gives %q the overall share %v, but the graph gives %.3f", p.ID, t.Literal(), t.Overall, overall)
		}
	}
}

func (c *verifier) share(t summary.Trait, nodes []int32) float64 {
	column, op, want := c.view.FindColumn(t.Attr), match.ParseOp(t.Op), event.ValueOf(t.Value)
	list, _ := t.Value.([]any)
	holders := 0
	for _, v := range nodes {
		have := c.view.Attr(v, column)
		if t.Attr == "@label" {
			have = featureOf(c.view, v, featureLabel)
		}
		if t.Op == "in" && slices.Contains(list, have.Any()) || t.Op != "in" && op.Holds(have, want) {
			holders++
		}
	}
	return float64(holders) / float64(len(nodes))
}

func (c *verifier) largestAreProfiled(profiles []summary.Profile, members map[int][]int32) {
	var ids []int
	for id := range members {
		ids = append(ids, id)
	}
	slices.SortFunc(ids, func(a, b int) int { return cmp.Or(len(members[b])-len(members[a]), a-b) })
	for _, id := range ids[:min(len(ids), promisedLargest)] {
		if !slices.ContainsFunc(profiles, func(p summary.Profile) bool { return p.ID == id }) {
			c.verdict.Fault("supernode %d is among the %d largest, and has no profile", id, promisedLargest)
		}
	}
}
