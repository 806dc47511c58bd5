package fgs

import "slices"

// complete gives every pattern arms, keeps within k, and lists the nodes that no pattern describes.
func (d *describer) complete() {
	d.patterns = slices.DeleteFunc(d.patterns, func(p *pattern) bool { return !d.shape(p) })
	d.prune()
	orphans := d.undescribed()
	if len(orphans) == 0 {
		d.listed = nil
		return
	}
	if d.listed == nil {
		d.listed = &pattern{}
	}
	d.listed.members = orphans
	d.shape(d.listed)
}

// prune drops the patterns that describe no node of their own, and then the weakest if the ids need its place.
func (d *describer) prune() {
	times := make(map[int32]int, len(d.nodes))
	for _, p := range d.patterns {
		for _, v := range p.members {
			times[v]++
		}
	}
	for len(d.patterns) > 0 {
		weakest, fewest := 0, len(d.nodes)+1
		for i, p := range d.patterns {
			own := 0
			for _, v := range p.members {
				if times[v] == 1 {
					own++
				}
			}
			if own <= fewest {
				weakest, fewest = i, own
			}
		}
		if fewest > 0 && (len(d.patterns) < d.places() || len(times) == len(d.nodes)) {
			return
		}
		for _, v := range d.patterns[weakest].members {
			if times[v]--; times[v] == 0 {
				delete(times, v)
			}
		}
		d.patterns = slices.Delete(d.patterns, weakest, weakest+1)
	}
}

// shape surveys a pattern, and mines new arms for it if its own no longer fit or leave much uncovered.
// It reports false if even its trait is beyond the budget.
func (d *describer) shape(p *pattern) bool {
	var fits bool
	if p.survey, fits = d.gen.survey(p.arms, p.members, d.gen.budget); fits && !d.stale(p) {
		return true
	}
	p.fittedAt = d.clock
	sample := d.gen.sample(p.members, d.importance(p))
	arms := sample.fit(p.arms[:p.traits], p.members)
	if fits && p.tracker != nil && sample.missed(p.arms)-sample.missed(arms) <= refitWorth*sample.total {
		return true
	}
	p.setArms(arms)
	if p.survey, fits = d.gen.survey(p.arms, p.members, d.gen.budget); !fits {
		p.setArms(arms[:p.traits])
		p.survey, fits = d.gen.survey(p.arms, p.members, d.gen.budget)
	}
	return fits
}

// stale reports whether it is time to look for better arms.
func (d *describer) stale(p *pattern) bool {
	const ageShare = 8
	if p.tracker == nil {
		return true
	}
	moved := !slices.Equal(p.members, p.tracker.ball.centres)
	aged := d.clock-p.fittedAt > int64(d.view.EdgeCount()/ageShare)
	return (moved || aged) && float64(p.tracker.missed) >= refitWorth*float64(p.tracker.size)
}

// importance says what it is worth to cover an edge. Without k the aim is the least loss, to which all
// edges count alike. With k it is the fewest corrections, so those that no other pattern covers come first.
func (d *describer) importance(p *pattern) func(e int32) float64 {
	const coveredElsewhere = 0.5
	if d.settings.K == nil {
		return nil
	}
	return func(e int32) float64 {
		covers := d.ledger.entries[e].covers
		if covers > 1 || covers == 1 && (p.tracker == nil || !p.tracker.covered.has(e)) {
			return coveredElsewhere
		}
		return 1
	}
}
