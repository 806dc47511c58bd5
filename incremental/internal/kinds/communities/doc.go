// Package communities keeps a graph's communities live: connected groups of nodes of high modularity, whose ids last.
// See Traag, Waltman and van Eck, "From Louvain to Leiden: guaranteeing well-connected communities" (2019).
//
// Gains are in modularity times m. Joining two sets of nodes gains the edges between them, and costs
// modularity.penalty times the product of their volumes, which are their summed degrees.
//
// # From nothing
//
// findCommunities (build.go) iterates leiden (leiden.go) on a copy of the view. The paper's three phases are
// leiden.move, leiden.refine and leiden.aggregate. A small graph gets several runs, crossed with each other.
//
// # A batch
//
//  1. live.follow updates the blocks, puts each new node alone, and notes which nodes and communities it unsettled.
//  2. live.moveNodes (moves.go) visits the nodes on the watchlist, and follows their moves outwards.
//  3. live.revise (revise.go) runs one iteration of leiden on each community that the agenda finds due. It is the
//     step that splits and merges.
//  4. forest.mend (forest.go) splits what is no longer connected.
//  5. live.keepIDs (ids.go) gives each id to the larger part.
//
// Steps 2 and 3 share a budget (policy.go) that grows with the batch and not with the graph. They stop when it is spent, even
// inside an iteration, and go on in the next batch. Outside the budget are a few passes over the member list of the
// community under revision, the edges of the last node read and of those that do move, and live.rescale.
//
// # State
//
// Saved are the partition with its blocks, the scale of the weights, the forest, the watchlist, the agenda and the
// revision under way. The sums behind modularity follow from the blocks.
//
// # Invariants between batches
//
//   - Every node is in one community, and the forest has one tree for each, so each is connected.
//   - Blocks and volumes are exact integers.
//   - No move was made that lowered modularity, at its batch's resolution, on the graph as it then was.
package communities
