// Package fgs maintains fair group summaries (Ma, Guan, Wang, Song and Wu, "Fair Group Summarization
// with Graph Patterns"): the n most useful nodes within each group's bounds, patterns that match
// exactly those, and the edges around them that the patterns miss. docs/fgs.md says where it departs
// from the paper, and why.
//
// # Stages
//
// A batch passes through the stages in this order (fairSummary.Repair), each in its own package:
//
//	groups      who is in which group, and the bounds
//	selection   who is selected, by a function from package utility
//	rules       a headline for each group, which may err
//	patterns    literals that match just those nodes, with arms from package shape
//	coverage    the edges that each pattern covers or misses
//
// Rules and patterns take their attributes and their numbers from package literals.
//
// # From the paper to the code
//
//	II     groups and their constraints [l, u]   groups.Census, groups.Bounds
//	II     pattern P(u_o), its matches P_V       patterns.Pattern, shape.Arm
//	II     E^r, P_E and the corrections C        coverage.Tracker, shape.Trace, coverage.Union
//	III-A  the utility F                         utility.Function
//	III-A  the loss C_P, and its sum C_l         coverage.Tracker.Missed; the stat loss
//	III-B  rverify                               verify
//	IV     APXFGS (Figure 3)                     fairSummary.Build
//	IV     FairSelect, ExtendableM               selection.Selection.FairSelect, extendable
//	IV     SumGen                                shape.SumGen, patterns.miner
//	IV     Extendable (Figure 4)                 always holds, as patterns match selected nodes only
//	IV     the greedy choice of patterns         patterns.cover.fill
//	V      the variant with k patterns           patterns.cover.search, shape.Sample.Fit
//	VI     Online-APXFGS, UpdateVp (Figure 5)    selection.Selection.Stream, updateVp
//	VI     UpdateP (Figure 6)                    patterns.cover.swap, on patterns that are new or broken
//	VI     PostSelect                            FairSelect, called by Stream
//	VII    Inc-FGS (Figure 7)                    fairSummary.Repair, patterns.Describer.Repair
//	VII    IncFairSel                            selection.Selection.IncFairSel
//
// # State
//
// Saved are the choices: the selected nodes, the rules, the patterns, and what steers later searches (a
// random generator, clocks, credits, intruders, the vocabulary, each pattern's trace, and how many samples
// and runs a cascade has). The groups, the rankings, the utility, the rules' counts and the trackers follow
// from those and the view, and are worked out again on loading. No result may depend on how those came to
// be laid out in memory.
//
// # Invariants between batches
//
//   - At most n nodes are selected, and of each group between Bounds.Least and Bounds.Max.
//   - No place is free that a node could take. Under inc and online no swap gains enough.
//   - Each group with a selected node has a rule, whose counts are exact.
//   - Every pattern matches at least one group node, and only selected ones. Every selected node is
//     matched by a pattern, if only by the one that lists ids. There are at most k.
//   - All arms of a pattern fit, at once, around each of its members.
//   - Each pattern has one tracker, which holds exactly the edges that it covers and misses.
package fgs
