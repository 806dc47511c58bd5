// Package ksum maintains k-summaries: at most k supernodes whose edge densities stand in for the adjacency
// matrix with a small error. See Riondato, García-Soriano and Bonchi, "Graph Summarization with Quality
// Guarantees" (Data Mining and Knowledge Discovery, 2017).
//
// # From the paper to the code
//
//	Section 2, the lifted matrix           residual, newResidual
//	Section 2.1, the l1 and l2 errors      residual.norms; kept current by objective
//	Section 2.2, the cut-norm error        residual.cutNorm, an estimate from below
//	Section 3.2, rows as points            matrix.points
//	Section 3.3, Algorithm 1               sketchRows, sketch.cluster, onlineMedian
//	Section 3.5, directed graphs           newMatrix, for the symmetric and skew parts
//	Section 4.2, Algorithm 2               sketchSquare
//	Sections 5.2 and 6.3, sizes in bits    sizeInBits
//	Section 5.3, queries                   questions, and package blockmodel
//	Section 6, S2L and S2A                 lloyd and swapSearch
//	Section 6.2, Table 5                   checker.answerErrors
//
// The paper's algorithms share the type clustered, which clusters the rows afresh after each change.
//
// # The algorithm search
//
// The paper has no streams, so search is ours. It lowers the l2 error itself, in three layers:
//
//	objective   the sums that price a move or a merge exactly     objective.go, price.go
//	search      moves, merges and splits, and where to try them   search.go, nearest.go, merges.go, splits.go,
//	                                                              minsize.go; build.go, repair.go and yield.go drive them
//	live        the kind.Summary: weights, errors and tables      live.go
//
// # State
//
// All algorithms save the partition and the fixed point of the weights. Search also saves its row sums, the
// queue of merges, its schedule and its random generator, so that it goes on exactly as it would have.
//
// # Between batches
//
//   - Every node is in one of at most k supernodes, and each has min_size members unless there is only one.
//   - Block weights are integers, and exact.
//   - The row sums match the blocks up to rounding, and no inverse lags. They are computed afresh before the
//     rounding can show in the error.
//   - A price in the queue of merges may be old. No merge is made before it is priced again.
package ksum
