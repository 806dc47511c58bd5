// The first view: the stream's health, and each summary's guarantee beside its present value.

import { h } from "./lib/preact.js";
import { bytes, count, figure, number, statName } from "./format.js";
import { card, empty, notice, sparkline, table } from "./parts.js";
import { linkTo } from "./state.js";
import { standing, titleOf } from "./summary.js";

const listedGraphs = 12;

/** @param {Status} status */
export function overview(status) {
  return [
    h("h1", { class: "unseen" }, "Dashboard"),
    h("div", { class: "stack" }, status.warnings.map((warning) => notice("warn", warning))),
    !status.saved && tiles(status),
    status.summaries.length > 0 ? h("div", { class: "summaries" }, status.summaries.map((s) => summaryCard(s, status))) : noSummaries(status),
    status.owners.length > 0 && cluster(status),
    status.graphs.length > 1 && graphs(status),
    !status.saved && rejections(status),
    h("footer", null, `Abridge ${status.version}`, !status.saved && [" · ", h("a", { href: "v1/openapi.json" }, "API"), " · ", h("a", { href: "metrics" }, "Metrics")]),
  ];
}

/** @param {Status} status */
function tiles(status) {
  const graph = status.graphs.find((g) => g.name === status.graph);
  /** @type {(name: string, value: string, detail: string, history?: View) => View} */
  const tile = (name, value, detail, history) =>
    h("section", { class: "card tile" }, h("h2", null, name), h("div", { class: "big" }, value), h("p", { class: "caption" }, detail), history);
  return h("div", { class: "tiles" },
    tile("Events a second", number(Math.round(d3.mean(status.rate_history.slice(-3)) ?? 0)), `${number(status.events)} since the start`,
      sparkline(status.rate_history, "Events a second", undefined, 0)),
    tile("Lag", number(status.lag), "records not yet applied", sparkline(status.lag_history, "Lag", undefined, 0)),
    tile("Graph", count(graph?.edges ?? 0, "edge"), count(graph?.nodes ?? 0, "node"),
      h("p", { class: "foot" }, `Store: ${bytes(status.store_bytes)}`, h("br", null), `Outbox: ${count(status.outbox_depth, "message")}`)),
    tile("Rejected", number(status.rejected), status.rejected === 1 ? "bad record" : "bad records", h("p", { class: "foot" }, `Ignored: ${count(status.ignored, "empty record")}`)));
}

/**
 * @param {Listing} listing
 * @param {Status} status
 */
function summaryCard(listing, status) {
  const { guarantee, stats } = listing;
  return h("a", { class: "card summary", key: listing.summary, href: linkTo(listing.graph, listing.summary) },
    h("div", { class: "line" }, h("h2", null, listing.summary), h("span", { class: "kind" }, listing.kind), h("span", { class: "gap" }), standing(listing)),
    h("p", { class: "caption" }, titleOf(listing)),
    h("div", { class: "present" },
      h("div", null, h("div", { class: "big" }, figure(stats[guarantee.figure])), h("div", { class: "muted" }, statName(guarantee.figure))),
      !status.saved && sparkline(listing.history ?? [], guarantee.figure, guarantee.bound)),
    h("p", { class: "promise" }, listing.failure ?? guarantee.shortfall ?? guarantee.caution ?? guarantee.text),
    status.saved && h("p", { class: "foot" }, `${figure(stats.nodes)} nodes and ${figure(stats.edges)} edges, after ${count(listing.events, "event")}`));
}

/** @param {Status} status */
function noSummaries(status) {
  const owner = status.graph_owner;
  if (owner && !owner.self) return empty(`Another instance owns “${status.graph}”`, "See it at ", ownerLink(owner, status.graph), ".");
  if (status.graphs.some((g) => g.name === status.graph)) {
    return empty("No summaries here", status.owners.length > 0 ? "Other instances own them; see below." : "Add some under summaries in the settings.");
  }
  if (status.graph) return empty(`There is no graph “${status.graph}” here`, "It appears with its first event.");
  return empty("No graph yet", "Send events to the input topic, for example with ", h("code", null, "abridge produce FILE"), ".");
}

/**
 * @param {Owner} owner
 * @param {string} graph
 * @param {string} [summary]
 * @param {string} [label]
 */
export function ownerLink(owner, graph, summary, label = owner.instance) {
  if (owner.self) return h("a", { href: linkTo(graph, summary) }, label);
  if (!owner.url || !/^https?:\/\//i.test(owner.url)) return label;
  return h("a", { href: owner.url.replace(/\/?$/, "/") + linkTo(graph, summary) }, label);
}

/** @param {Status} status */
function cluster(status) {
  return card("Cluster", "The figures above are this instance's own.", table(["Instance", "Owns"], status.owners.map((owner) => ({
    key: owner.instance,
    cells: [
      [ownerLink(owner, ""), owner.self && h("span", { class: "muted" }, " (this one)")],
      owner.partitions ? `partitions ${owner.partitions.join(", ")}`
        : owner.summaries?.map((name, i) => [i > 0 && ", ", ownerLink(owner, status.graph, name, name)]) ?? "nothing at present",
    ],
  }))));
}

/** @param {Status} status */
function graphs(status) {
  const largest = d3.sort(status.graphs, (g) => -g.edges).slice(0, listedGraphs);
  const caption = largest.length < status.graphs.length && `The ${largest.length} largest of ${number(status.graphs.length)}. Find any other in the box at the top.`;
  return card("Graphs", caption, table(["Graph", "Nodes#", "Edges#", "Events#"], d3.sort(largest, (g) => g.name).map((g) => ({
    key: g.name,
    chosen: g.name === status.graph,
    cells: [h("a", { href: linkTo(g.name) }, g.name), number(g.nodes), number(g.edges), number(g.events)],
  }))));
}

/** @param {Status} status */
function rejections(status) {
  if (status.rejections.length === 0) return null;
  return card("Rejected records", status.rejected > status.rejections.length && `The latest ${number(status.rejections.length)} of ${number(status.rejected)}.`,
    table(["Time", "Place", "Reason", "Record"], [...status.rejections].reverse().map((r) => ({
      cells: [h("time", { dateTime: r.at }, new Date(r.at).toLocaleTimeString("en-GB")), r.place, r.reason, h("code", null, r.sample)],
    }))));
}
