// Package groupby keeps a graph grouped by labels and attributes, as SQL's GROUP BY would its two tables. With no
// attributes that is the graph's schema.
//
// # A batch
//
// live.Repair takes the edges that went out of their flows, gives new nodes their groups, and puts in the edges that
// came. Then each edited node whose key has changed takes its edges to the flows of its new group, which costs its
// degree. All else is O(1) for an event, and O(log n) with min or max. Only the rows that it touched are written.
//
// Keys (key.go) are held as the JSON text that is published. Each group and flow has a tally (tally.go) of each
// aggregated attribute: an exactSum (sum.go) and, for min and max, a multiset of all its numbers (multiset.go).
//
// # State
//
// Only the groups' ids are saved. All else is counted again from the graph on loading, which gives the same bytes
// because no result depends on the order of the edges.
//
// # Invariants between batches
//
//   - Each node of the view counts in one group, with the numbers in live.numbers, and each single edge in one flow.
//   - No group or flow is empty, and no id is ever given twice.
package groupby
