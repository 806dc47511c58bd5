package fgs

import "slices"

// complete gives every pattern arms, keeps within k, and lists the nodes that no pattern describes.
func (d *describer) complete() {
	d.prune()
	d.patterns = slices.DeleteFunc(d.patterns, func(p *pattern) bool { return !d.shape(p) })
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

// inherit gives each pattern the id, arms and tracker of the former one with which it shares most
// members, so that a change of wording costs neither rows nor a new pass over the neighborhood.
func (d *describer) inherit(former []pattern) {
	type kinship struct{ heir, forebear, shared int }
	var kin []kinship
	directed := d.view.Directed()
	for i, p := range d.patterns {
		for j := range former {
			f, differing := &former[j], 0
			for range differences(p.members, f.members) {
				differing++
			}
			if shared := (len(p.members) + len(f.members) - differing) / 2; shared > 0 &&
				shapeKey(p.arms[:p.traits], directed) == shapeKey(f.arms[:f.traits], directed) {
				kin = append(kin, kinship{i, j, shared})
			}
		}
	}
	slices.SortStableFunc(kin, func(a, b kinship) int { return b.shared - a.shared })
	settled, claimed := make([]bool, len(d.patterns)), make([]bool, len(former))
	for _, k := range kin {
		if p, f := d.patterns[k.heir], &former[k.forebear]; !settled[k.heir] && !claimed[k.forebear] {
			settled[k.heir], claimed[k.forebear] = true, true
			p.rewritten = p.rewritten || p.id != f.id
			p.id, p.arms, p.tracker, p.fittedAt = f.id, f.arms, f.tracker, f.fittedAt
		}
	}
	for i, p := range d.patterns {
		if !settled[i] {
			p.id = 0
			p.setArms(slices.Clip(p.arms[:p.traits]))
		}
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
	arms := sample.fit(p.arms[:p.traits], p.members, d.gen.budget)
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
