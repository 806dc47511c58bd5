// Package kdag keeps the k nodes that best represent a weighted hierarchy, after Zhu, Huang, Choi and
// Xu, "Top-k Graph Summarization on Hierarchical DAGs" (CIKM 2020).
//
// The score of a set of picks is the sum, over all nodes, of the node's weight times a correlation
// that falls with its distance from the nearest pick at or above it. A node's gain is what picking it would add.
//
// # From the paper to the code
//
//	Section 2.1, the weighted DAG           source reads it; hierarchy holds it
//	Section 3.2, the three correlations     correlation
//	Section 4.1, Algorithm 1 (Greedy+)      selector.run, selector.next
//	Section 4.1, Algorithm 2, a gain        cover.gain
//	Section 5.1, Algorithm 3 (EXT-Greedy)   selector.refine, selector.extractForest, programme
//	Section 6.1, Equation 4, upper bounds   cover.estimate; cover.boundUnderPick is ours
//	Section 6.1, Equation 5, lower bounds   cover.leastGain
//	Section 6.2, Equation 3, compression    cover.compress, cover.fold
//	Section 6.3, Algorithm 4 (k-PCGS)       cover.prune
//
// The paper has no changes to follow, so the algorithm inc is ours: the repairer corrects the bounds and the
// known gains, and selector.run replays greedy from them.
//
// # Layers
//
//	hierarchy   links, weights and walks                         hierarchy.go, walk.go, order.go
//	measure     weights and correlations in whole units          measure.go
//	cover       the picks, and each node's distance from them    cover.go, steps.go, bounds.go, pcgs.go
//	selector    lazy greedy, and the gains that it remembers     selector.go, contenders.go, gains.go, ext.go
//	repairer    what a batch does to bounds and known gains      repair.go, ancestry.go
//	topK        the kind.Summary and its table                   topk.go
//
// # State
//
// Only inc saves anything: the picks with their gains, each node's bound, the floors and the known gains.
// The hierarchy and the distances are read from the view again.
//
// # Between batches
//
//   - The hierarchy has the view's links and weights.
//   - A node's bound is at least its gain as the only pick, and equals it if the node is tight.
//     With a linear measure, a tight bound is the weight at and under the node instead.
//   - A node's steps give its distance from each prefix of the picks.
//   - A known gain is exact after the prefix of the picks that it names.
//   - Every node whose bound reaches its floor is a contender.
//   - While exact is true, the picks are those of plain greedy, with ties to the lower id.
package kdag
