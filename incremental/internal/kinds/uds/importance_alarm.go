package uds

import "math"

// An alarm says that many shortest paths are rerouted, so that the scores may be far off. A small graph is then scored
// again at once. In a large one that would stall the stream, so the next rounds go faster instead.
const (
	// hurriedRounds include the one that was under way. The others draw about as many sources as an alarm does at once.
	hurriedRounds = 4
	// A hurried batch does hurriedPace times its share of a round. If that is less than so many steps it does those:
	// busySteps take some tens of milliseconds, and idleSteps are for a batch with no changes.
	hurriedPace, busySteps, idleSteps = 4, 4_000_000, 32_000_000
	// hurriedWindow is the number of audits that count meanwhile. Older ones are about other paths.
	hurriedWindow = 2
)

// spreadsAlarms reports whether answering an alarm at once would be out of proportion to this batch.
func (s *importance) spreadsAlarms() bool {
	return s.measure == byBetweenness && s.size() > smallGraph && s.view.EdgeCount() > 0 && s.earned < 1
}

// alarmed reports whether the scores must be taken again at once.
func (s *importance) alarmed() bool { return (s.watch.farOff() || s.hurried()) && !s.spreadsAlarms() }

// hurried reports whether an alarm is still being answered.
func (s *importance) hurried() bool { return s.sampled.hurriedRounds > 0 }

// hurry answers an alarm over the next batches.
func (s *importance) hurry() {
	s.fadeRerouted()
	s.sampled.hurriedRounds = hurriedRounds
}

// fadeRerouted lowers the weight of the scores in use by the paths that have gone elsewhere.
func (s *importance) fadeRerouted() {
	s.sampled.sources *= math.Exp(-s.watch.rerouted / pathMemory)
	s.watch.rerouted = 0
}

// setPace decides how much of a round a batch of so many changed edges does.
func (s *importance) setPace(edges int) {
	s.pace, s.leastSteps = s.earned, 0
	if !s.hurried() {
		return
	}
	s.leastSteps = busySteps
	if edges == 0 {
		s.leastSteps = idleSteps
	}
	roundSteps := s.roundSources() * sourceWork(s.view) / drawingShare
	s.pace = min(1, max(hurriedPace*s.earned, float64(s.leastSteps)/roundSteps))
}
