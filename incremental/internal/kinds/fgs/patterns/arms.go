package patterns

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/intset"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/coverage"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/shape"
)

const (
	// refitWorth is how much more of the neighborhood new arms must cover to replace working ones. A
	// smaller gain is within the error of the sample, and costs a pass over the neighborhood.
	refitWorth = 0.04
	// Arms are mined again once one in refitShare of the edges has changed.
	refitShare = 8
	// coveredElsewhere is what an edge is worth that another pattern covers. It is not 0, as that one may go.
	coveredElsewhere = 0.5
)

var noBatch = Batch{Change: &graph.Change{}}

// fitArms surveys a pattern, and mines new arms for it if its own no longer fit or leave much uncovered.
// It reports false if even its trait is beyond the budget.
func (d *Describer) fitArms(p *Pattern, b Batch) bool {
	fits := d.survey(p, b)
	if fits && !d.stale(p) {
		return true
	}
	p.fittedAt = d.clock
	sample := d.gen.Sample(p.Members, d.importance(p))
	arms := sample.Fit(p.Trait(), d.gen.Budget)
	if fits && p.tracker != nil && sample.Missed(p.Arms)-sample.Missed(arms) <= refitWorth*sample.Total {
		return true
	}
	p.setArms(arms)
	fits = d.survey(p, b)
	if fits {
		return true
	}
	p.setArms(p.Trait())
	return d.survey(p, b)
}

func (d *Describer) survey(p *Pattern, b Batch) (fits bool) {
	return d.gen.Surveyor.Follow(p.trace, p.Arms, p.Members, b.Change, b.Relabelled, d.gen.Budget)
}

// stale reports whether it is time to look for better arms.
func (d *Describer) stale(p *Pattern) bool {
	if p.tracker == nil {
		return true
	}
	moved := !slices.Equal(p.Members, p.tracker.Members())
	aged := d.clock-p.fittedAt > int64(d.view.EdgeCount()/refitShare)
	return (moved || aged) && float64(p.tracker.Missed()) >= refitWorth*float64(p.tracker.Size())
}

// importance says what it is worth to cover an edge. Without k the aim is the least loss, to which all
// edges count alike. With k it is the fewest corrections, so those that no other pattern covers come first.
func (d *Describer) importance(p *Pattern) func(e int32) float64 {
	if d.settings.K == nil {
		return nil
	}
	return func(e int32) float64 {
		others := d.union.Covers(e)
		if p.tracker != nil && p.tracker.Covers(e) {
			others--
		}
		if others > 0 {
			return coveredElsewhere
		}
		return 1
	}
}

// track brings the coverage up to the patterns, and gives new patterns their ids.
func (d *Describer) track(b Batch) {
	d.closeIdleTrackers()
	for _, p := range d.All() {
		if p.ID == 0 {
			d.lastID++
			p.ID = d.lastID
		}
		d.batch.Set(b.Change, b.Relabelled)
		if p.tracker == nil {
			p.tracker = coverage.NewTracker(d.view, d.union, d.settings.R, p.Arms, p.trace)
			d.trackers = append(d.trackers, p.tracker)
			d.batch.Set(noBatch.Change, nil) // it reads the view as it is now
		}
		p.Changed = p.Changed || !slices.Equal(p.Members, p.tracker.Members())
		p.tracker.Update(&d.batch, p.Members)
	}
	d.union.Publish()
}

// closeIdleTrackers closes the trackers that no pattern has any more.
func (d *Describer) closeIdleTrackers() {
	all := d.All()
	inUse := d.trackers[:0]
	for _, t := range d.trackers {
		if slices.ContainsFunc(all, func(p *Pattern) bool { return p.tracker == t }) {
			inUse = append(inUse, t)
		} else {
			t.Close()
		}
	}
	clear(d.trackers[len(inUse):])
	d.trackers = inUse
}

// inherit gives each new pattern the arms and the tracker of the withdrawn one with which it shares most
// members, which saves most of a pass over their neighborhood.
func (d *Describer) inherit(former []*Pattern) {
	withdrawn := slices.DeleteFunc(former, func(p *Pattern) bool { return p.tracker == nil || slices.Contains(d.patterns, p) })
	for _, p := range d.patterns {
		if p.tracker != nil {
			continue
		}
		best, most := -1, 0
		for i, old := range withdrawn {
			shared := sharedCount(p.Members, old.tracker.Members())
			if shared > most && d.sameShape(p.Trait(), old.Trait()) {
				best, most = i, shared
			}
		}
		if best < 0 {
			continue
		}
		old := withdrawn[best]
		withdrawn = slices.Delete(withdrawn, best, best+1)
		p.Arms = old.Arms
		p.trace = old.trace
		p.tracker = old.tracker
		p.fittedAt = old.fittedAt
	}
}

func (d *Describer) sameShape(a, b []shape.Arm) bool {
	return shape.Key(a, d.view.Directed()) == shape.Key(b, d.view.Directed())
}

// sharedCount returns how many numbers two sorted lists have in common.
func sharedCount(a, b []int32) int {
	differing := 0
	for range intset.Differences(a, b) {
		differing++
	}
	return (len(a) + len(b) - differing) / 2
}
