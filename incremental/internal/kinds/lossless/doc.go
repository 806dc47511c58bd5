// Package lossless keeps an exact description of a graph by supernodes, superedges and corrections, and makes it short.
// The model is that of Navlakha, Rastogi and Shrivastava, "Graph Summarization with Bounded Error" (2008).
//
// A block is a pair of supernodes. One with e edges among p pairs takes min(e, p − e + 1) rows: an addition for each
// edge, or a superedge and a removal for each missing pair. So the partition alone decides the tables, and any
// partition is exact. The search only chooses one whose blocks save many rows.
//
// # Parts
//
//   - pricer (price.go) says exactly how many rows a node or a supernode would save in any other supernode.
//   - nominator (nominate.go) picks the few supernodes worth pricing, by the votes of a node's neighbours.
//   - search (search.go) visits a node: it moves it, pairs it with another, or merges its supernode. It anneals, and
//     favours small supernodes, since a large one holds its members by small savings and hides better partners.
//   - draft (draft.go) holds a batch's moves, and charges each for the published rows that it would change.
//   - encoding (encoding.go) keeps the tables superedges and corrections.
//   - live (live.go) spends a budget of steps for each event: first on the nodes whose edges changed most, then on all
//     in turn. It then takes the draft's moves back, and makes the net ones again through encoding.
//
// # State
//
// Saved are the partition, the random generator, the steps owed, and each node's attention. The tables are written
// again from the partition.
//
// # Invariants between batches
//
//   - A block has a superedge exactly when that saves a row, and a pair has a correction exactly when the view and the
//     superedges disagree about it.
//   - pricer.near has every supernode's size, and no mover's edges.
package lossless
