// The view of one summary: its guarantee, its stats, and its kind's drawing.

import { h } from "./lib/preact.js";
import { communitiesView } from "./communities.js";
import { questionsPanel, tablesPanel } from "./explore.js";
import { fgsView } from "./fgs.js";
import { count, figure, number, statName } from "./format.js";
import { groupbyView } from "./groupby.js";
import { kdagView } from "./kdag.js";
import { ksumView } from "./ksum.js";
import { losslessView } from "./lossless.js";
import { newsCard } from "./news.js";
import { empty, facts, notice } from "./parts.js";
import { qgenView } from "./qgen.js";
import { source } from "./source.js";
import { Remote, perSummary } from "./state.js";
import { udsView } from "./uds.js";

/** @type {Map<string, (outline: Outline, listing: Listing) => View>} */
const views = new Map(/** @type {[string, (outline: Outline, listing: Listing) => View][]} */ ([
  ["communities", communitiesView],
  ["uds", udsView],
  ["ksum", ksumView],
  ["fgs", fgsView],
  ["qgen", qgenView],
  ["kdag", kdagView],
  ["groupby", groupbyView],
  ["lossless", losslessView],
]));

// Stats that the drawings make plain.
const unlisted = ["directed", "weighted", "selected", "queries"];

const outlineOf = perSummary(() => /** @type {Remote<Outline>} */ (new Remote()));

/** @param {Listing} listing */
export const titleOf = (listing) => listing.title ?? `A summary of the kind ${listing.kind}`;

/** @param {Listing} listing */
export function standing({ failure, guarantee, stats }) {
  if (failure) return h("span", { class: "pill bad" }, "Stopped");
  if (!stats.nodes) return h("span", { class: "pill" }, "Empty");
  if (guarantee.shortfall) return h("span", { class: "pill warn" }, "Short");
  if (guarantee.caution) return h("span", { class: "pill warn" }, "Caution");
  return guarantee.checked && h("span", { class: "pill good" }, "Holds");
}

/**
 * @param {Listing} listing
 * @param {Status} status
 */
export function summaryView(listing, status) {
  const remote = outlineOf(listing);
  if (!listing.failure) remote.follow("outline", listing.seq, () => source.outline(listing));
  const [outline, shown] = [remote.value, remote.value ?? listing];
  return [
    h("div", { class: "heading" },
      h("div", { class: "line" }, h("h1", null, listing.summary), h("span", { class: "kind" }, [listing.kind, listing.algorithm].filter(Boolean).join(" · ")),
        standing(listing), h("span", { class: "gap" }),
        h("span", { class: "muted", id: "as-of" }, `batch ${number(shown.seq)} · ${count(shown.events, "event")}`)),
      h("p", { class: "caption" }, `${titleOf(listing)}. ${listing.guarantee.text}`)),
    listing.failure && notice("bad", h("b", null, "This summary has stopped: "), listing.failure),
    !listing.failure && remote.error && notice("bad", h("b", null, "Cannot read this summary: "), remote.error.message),
    listing.guarantee.shortfall && notice("warn", listing.guarantee.shortfall),
    listing.guarantee.caution && notice("warn", listing.guarantee.caution),
    !listing.failure && h("div", { class: "card" }, stats(shown, listing.guarantee.figure, outline?.help ?? {})),
    outline ? drawing(outline, listing, status) : !listing.failure && !remote.error && empty("Loading…"),
  ];
}

/**
 * @param {Header} header
 * @param {string} leading
 * @param {Record<string, string>} help
 */
function stats(header, leading, help) {
  const names = Object.keys(header.stats).filter((name) => !unlisted.includes(name) && ["number", "boolean"].includes(typeof (header.stats[name] ?? 0)));
  const order = (/** @type {string} */ name) => (name === leading ? -1 : ["nodes", "edges"].indexOf(name) + 1);
  return facts(d3.sort(names, order).map((name) => [statName(name), figure(header.stats[name]), help[name]]));
}

/**
 * @param {Outline} outline
 * @param {Listing} listing
 * @param {Status} status
 */
function drawing(outline, listing, status) {
  if (!outline.stats.nodes) {
    return outline.events === 0
      ? empty("No events yet", !status.saved && "This view fills in as they reach the input topic.")
      : empty("This summary sees no nodes", "The graph is empty, or none of its nodes has a label in node_labels.");
  }
  let view;
  try {
    view = views.get(outline.kind)?.(outline, listing);
  } catch (error) { // a saved document may hold anything
    view = notice("bad", h("b", null, "Cannot draw this summary: "), String(error));
  }
  return [h("div", { class: "stack" }, view), !status.saved && newsCard(outline), questionsPanel(outline), tablesPanel(outline)];
}
