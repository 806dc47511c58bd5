// Package qgen suggests queries whose matches are varied and hold enough of each group, after Ma, Guan,
// Wang, Chang and Wu, "Subgraph Query Generation with Fairness and Diversity Constraints" (ICDE 2022).
//
// # From the paper to the code
//
//	Section III, templates and instances       package lattice; domains gives the variables their values
//	Section IV-A, diversity δ                  package diversity
//	Section IV-A, coverage f, feasibility      problem.excess, problem.coverage
//	Section IV-B, ε-Pareto sets                package pareto; problem.conclude chooses one
//	Section V, refinement (Lemma 4)            lattice.Parents, lattice.Children
//	Section V-A, RfQGen (Figure 3)             search.refine
//	Section V-A, incVerify                     search.verify
//	Section V-A, template refinement           extent
//	Section V-A, Update (Figure 5)             pareto.Archive.Add, pareto.Online
//	Section V-B, BiQGen (Figure 6), SPrune     search.meet, bidirectional.open
//	Section VI, OnlineQGen (Figure 8)          pareto.Online, sampler
//	Section VII, EnumQGen and Kung's front     runSearch, pareto.Front
//	Section VII, the indicators I_ε and I_R    problem.epsilonIndicator, problem.rIndicator
//
// The paper matches each instance on its own, in a fixed graph. Here package frontier keeps, for each node,
// the set of instances that match there, and repairs it after a batch. All five algorithms read those
// matchSets, and differ in which instances they score: online keeps a scoreboard current, and the others
// search the lattice afresh.
//
// # State
//
// Saved are the variables' values, the sample, the published outcome, and how far a reading of the domains or a
// successor has come. Match sets and scoreboards follow from those and the view, so loading computes them again.
//
// # Between batches
//
//   - The match sets are exact for every tracked instance: all of them, or the sample of a large space.
//   - A successor, which prepares new values or the next sample, is exact for the nodes that it has admitted.
//   - The scoreboard has exact counts for each tracked instance, and the values of each contender's matches.
//   - The published queries are feasible, and ε-dominate every feasible instance that was verified.
//   - No feasible instance that is tracked has less excess than the nearest.
package qgen
