// A lossless summary: how much shorter it is than the list of edges, and its supergraph.

import { h } from "./lib/preact.js";
import { number, percent } from "./format.js";
import { card, tone } from "./parts.js";
import { partitionView } from "./partition.js";

/** @param {Outline} outline */
export function losslessView(outline) {
  const pairs = Number(outline.stats.pairs) || 1;
  const parts = [["superedges", "superedges"], ["additions", "pairs added"], ["removals", "pairs removed"]]
    .map(([stat, words], i) => ({ rows: Number(outline.stats[stat]) || 0, words, tone: tone(i) }));
  return [
    card("Rows against the graph's pairs", `${number(d3.sum(parts, (part) => part.rows))} rows restore all ${number(Number(outline.stats.pairs) || 0)} pairs exactly.`,
      h("div", { class: "stacked", "aria-hidden": "true" }, parts.map((part) => h("i", { class: part.tone, style: { width: percent(part.rows / pairs) } }))),
      h("ul", { class: "key" }, parts.map((part) => h("li", { class: part.tone }, `${number(part.rows)} ${part.words}`)))),
    partitionView(outline, {
      title: "Supergraph",
      caption: "A line stands for every pair between its two circles, and a ring for every pair inside one. Corrections are not drawn.",
      noun: ["supernode", "supernodes"],
      amount: (_, between) => between,
      unit: "pairs",
    }),
  ];
}
