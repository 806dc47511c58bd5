// Communities, and the traffic between them.

import { partitionView } from "./partition.js";

/** @param {Outline} outline */
export const communitiesView = (outline) => partitionView(outline, {
  title: "Communities",
  caption: `A circle's area is its count of nodes, and a line's width the ${outline.stats.weighted ? "weight of the " : ""}edges between two communities.`,
  noun: ["community", "communities"],
  amount: (edge) => edge.weight ?? 0,
  unit: outline.stats.weighted ? "weight" : "edges",
  apart: true,
});
