// Package uds keeps utility-driven summaries (Kumar and Efstathopoulos, PVLDB 12(4), 2018): as few supernodes
// as it can find whose superedges keep a given share of the graph's utility.
//
// A superedge stands for all pairs of its two supernodes' members. The utility is 1, less the importance of the
// edges under no superedge (the lost edges), less the share of all pairs without an edge that lie under one
// (the spurious pairs).
//
// # From the paper to the code
//
// The files follow four stages: importance*.go scores the edges, memo*.go sums them by pair of supernodes,
// order*.go has the paper's algorithms, and search*.go has ours. budget.go holds the limits, and core.go
// joins it, the scores and the memo for the algorithms.
//
//	Algorithm 1, the utility             budget.shortfall; utilityOf, from nothing, for verify
//	Table 1, the centralities            importance.score
//	Algorithm 2, the order of merges     mergeOrder, ordered.solve
//	Algorithm 3 and section 4.1          penaltyFilter.connect, penaltyFilter.run
//	Section 4.2, the memo                memo, prices.cost
//	Equations 9 to 14, merging its sums  quotient.try, merger.cost
//	Equation 18, top-k queries           topKUtility
//	Equation 19, link prediction         linkPredictionUtility
//
// The paper has no streams, deletions, limits but the utility, kept nodes, moves of single
// nodes, clusters or splits.
//
// # State
//
// The scores, with the round that is under way, its audits and the watch on paths; the partition, with each
// edge's value and each block's sums; the prices and the limits' weights; the ranking of the kept nodes; the
// generator; and the work that the stream has earned. The superedges, the damage and the memo's indexes follow
// from those, and are derived on loading.
//
// # Invariants between batches
//
//   - A traversal may still be at work on the other core. Whatever uses its results calls sampled.await first.
//   - Each node of the view is in one supernode, and a kept node is alone in its own.
//   - Each edge has a value of 1 or more, in fixed point, so sums are exact and no loss is free.
//   - A block (a pair of supernodes) has a superedge exactly when prices.joins says so, at memo.pricesOf.
//   - The memo's sizes are the partition's, and its damage is that of a recount.
//   - The damage is within the limits. core.finish panics rather than publish a state that is not.
package uds
