// The supergraph of a utility-driven summary.

import { partitionView } from "./partition.js";

/** @param {Outline} outline */
export const udsView = (outline) => partitionView(outline, {
  title: "Supergraph",
  caption: "A circle's area is its count of nodes, and a line's width the true count of edges under it. A ring means that the members are joined to each other.",
  noun: ["supernode", "supernodes"],
  amount: (edge, pairs) => edge.edges ?? pairs,
  unit: "edges",
});
