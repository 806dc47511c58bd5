package ksum

const (
	// worthwhileSteps is the most that it is worth to undo one edge's share of the squared error. At that rate, the
	// whole budget for splits lowers l2 by about 2%. Graphs with communities repay more, and random ones less.
	worthwhileSteps = 30_000
	// rememberedSteps is about how far back the yield is measured. That is some thousands of splits, since few
	// succeed and they come in bursts.
	rememberedSteps = 1e8
	// trustedSteps count as worthwhile on top of those, so that a young summary gets its whole budget.
	trustedSteps = 1e7
	// leastEffort is the share of their budget that splits keep when they gain nothing, to notice when they would.
	leastEffort = 0.15
)

// yield is what splits have gained lately, in edges' shares of the squared error, and the steps that they took.
type yield struct{ gained, spent float64 }

func (y *yield) add(gained float64, spent int64) {
	kept := rememberedSteps / (rememberedSteps + float64(spent))
	y.gained = float64(y.gained*kept) + gained
	y.spent = float64(y.spent*kept) + float64(spent)
}

// effort returns the share of their budget that splits have earned. It falls faster than the yield, since steps
// that are not worthwhile are better not taken at all.
func (y *yield) effort() float64 {
	earned := (float64(y.gained*worthwhileSteps) + trustedSteps) / (y.spent + trustedSteps)
	return max(leastEffort, square(min(1, earned)))
}
