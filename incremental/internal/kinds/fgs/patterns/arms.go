package patterns

import (
	"slices"

	"github.com/abridge-graph/abridge/incremental/internal/graph"
	"github.com/abridge-graph/abridge/incremental/internal/kinds/fgs/coverage"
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
