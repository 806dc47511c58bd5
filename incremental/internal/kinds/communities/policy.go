package communities

// usualBudget returns a batch's steps, each about one arc read. Work that does not fit waits for the next batch.
// Where the nodes' arrays fit the processor's cache a step is quicker, and an event pays for more.
func usualBudget(events, nodes int) int {
	const (
		batchSteps             = 200_000 // about a millisecond, which lets a small graph settle within its batch
		fewestSteps, mostSteps = 100, 500
		cachedNodes            = 16_000
	)
	return batchSteps + events*max(fewestSteps, min(mostSteps, mostSteps*cachedNodes/max(1, nodes)))
}

// stakeAt returns the share of the mean degree that a node must gain by leaving its community. Without a stake, nodes
// on a border change sides with every batch; twice fullStake costs a co-author graph over 1% of its modularity.
// Where the structure is weak most nodes lie near a border, and there is less to lose from, so the stake is lower.
func stakeAt(modularity float64) float64 {
	const fullStake, strong, weakest = 0.0125, 0.6, 0.2
	strength := max(weakest, min(strong, modularity)) / strong
	return fullStake * strength * strength
}

// mostStake is the share of its own degree that a node's stake never passes, so that leaves can follow their neighbours.
const mostStake = 0.25

// discountFor returns the share by which a batch lowers the resolution. A graph that is gaining nodes fast is a thin
// sample of what it will be, and modularity sees many small communities in it that soon merge. Merging them early moves
// fewer nodes. The optimum is so flat that even mostDiscount costs about 0.1%.
func discountFor(newNodes, nodes int) float64 {
	const rate, mostDiscount = 5, 0.2
	return min(mostDiscount, rate*float64(newNodes)/float64(max(1, nodes)))
}
