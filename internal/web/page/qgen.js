// Suggested queries on a plot of diversity against coverage, and the details of the one chosen.

import { h } from "./lib/preact.js";
import { count, exactly, number } from "./format.js";
import { card, code, empty, facts, groupBars, isNarrow, leftOut, onArrows, table } from "./parts.js";
import { change, perSummary } from "./state.js";

const choiceOf = perSummary(() => ({ query: /** @type {Query | undefined} */ (undefined) }));

/**
 * @param {Outline} outline
 * @param {Listing} listing
 */
export function qgenView(outline, listing) {
  const queries = d3.sort(outline.tables.queries ?? [], (q) => -q.coverage, (q) => -q.diversity);
  if (queries.length === 0) return empty("No query is feasible", "No binding of the template returns the least count of every group. Lower a group's min, or loosen the template.");
  const choice = choiceOf(outline);
  const current = choice.query ? queries.find((q) => q.id === choice.query?.id) : queries[0];
  if (choice.query && current) choice.query = current;
  const chosen = current ?? choice.query ?? queries[0];
  const choose = (/** @type {Query} */ query) => change(choice, { query });
  const variables = Object.keys(chosen.bindings);
  /** @param {Query} query */
  const details = (query) => [
    facts(variables.map((name) => [`$${name}`, binding(query.bindings[name])])),
    groupBars(listing.guarantee.groups?.map((bounds) => ({ name: bounds.name, count: query.groups[bounds.name] ?? 0, bounds }))
      ?? Object.entries(query.groups).map(([name, count]) => ({ name, count }))),
    code(query.cypher),
  ];
  const nearest = outline.tables.nearest?.find((row) => !queries.some((q) => q.id === row.id));
  return [
    h("div", { class: "split" },
      card("Diversity against coverage", "Up is a closer fit to the groups' counts; right is more varied. No query beats another on both.", plot(queries, current, choose)),
      card(current ? `Query ${queries.indexOf(current) + 1}` : "The query that you chose",
        current ? `${count(chosen.matches, "match", "matches")}.` : "It is no longer suggested; these are its last figures.",
        details(chosen))),
    nearest && card("Nearest to the groups' counts", `${count(nearest.excess, "match", "matches")} above their min, the fewest of any query. Another is more varied and covers as well.`, details(nearest)),
    card("Queries", null,
      table(["Query", ...variables.map((name) => `$${name}#`), "Matches#", "Coverage#", "Diversity#"], queries.map((q, i) => ({
        key: q.id,
        chosen: q === current,
        cells: [h("button", { type: "button", class: "link", "aria-pressed": q === current, onClick: () => choose(q) }, `Query ${i + 1}`),
          ...variables.map((name) => binding(q.bindings[name])), number(q.matches), number(q.coverage), number(q.diversity)],
      }))),
      leftOut(queries.length, outline.totals.queries, "queries with the best coverage")),
  ];
}

/** @param {unknown} value */
const binding = (value) => (value === null ? "any" : exactly(value));

/**
 * @param {number[]} values
 * @param {[number, number]} range
 */
function roomyScale(values, range) {
  const [low = 0, high = 0] = d3.extent(values);
  const room = 0.1 * (high - low || Math.abs(high) || 10);
  return d3.scaleLinear([Math.max(Math.min(low, 0), low - room), high + room], range).nice(5);
}

/**
 * @param {Query[]} queries
 * @param {Query | undefined} chosen
 * @param {(query: Query) => void} choose
 */
function plot(queries, chosen, choose) {
  const [width, height, left, bottom] = isNarrow() ? [340, 280, 54, 236] : [620, 390, 62, 344];
  const diversities = queries.map((q) => q.diversity);
  // The loosest query often has far more matches than the rest, and would crowd them against the axis.
  const lopsided = Math.min(...diversities) > 0 && Math.max(...diversities) > 10 * Math.min(...diversities);
  const across = /** @type {[number, number]} */ ([left + 8, width - 20]);
  const x = lopsided ? d3.scaleLog([0.7 * Math.min(...diversities), 1.4 * Math.max(...diversities)], across) : roomyScale(diversities, across);
  const xTicks = x.ticks(isNarrow() ? 4 : 6).filter((tick) => !lopsided || /^[13]e/.test(tick.toExponential()));
  const y = roomyScale(queries.map((q) => q.coverage), [bottom - 12, 16]);
  const step = onArrows((right, down) => choose(queries[((chosen ? queries.indexOf(chosen) : 0) + right + down + queries.length) % queries.length]));
  return h("svg", { class: "plot", viewBox: `0 0 ${width} ${height}`, tabindex: 0, role: "group", "aria-label": "The queries; the arrow keys choose one", onKeyDown: step },
    xTicks.map((tick) => [h("path", { class: "grid", d: `M${x(tick)} 16V${bottom}` }), h("text", { x: x(tick), y: bottom + 17 }, number(tick))]),
    y.ticks(5).map((tick) => [h("path", { class: "grid", d: `M${left} ${y(tick)}H${width - 20}` }), h("text", { class: "end", x: left - 8, y: y(tick), dy: "0.35em" }, number(tick))]),
    h("text", { class: "axis", x: (left + width - 20) / 2, y: height - 6 }, lopsided ? "diversity (log scale)" : "diversity"),
    h("text", { class: "axis", transform: `translate(12 ${bottom / 2 + 8}) rotate(-90)` }, "coverage"),
    h("path", { class: "front", d: d3.line().curve(d3.curveStepBefore)(queries.map((q) => [x(q.diversity), y(q.coverage)])) }),
    h("g", null, d3.sort(queries.entries(), ([, q]) => Number(q === chosen)).map(([i, q]) =>
      h("g", { key: q.id, class: q === chosen ? "point chosen" : "point", transform: `translate(${x(q.diversity)} ${y(q.coverage)})`, onClick: () => choose(q) },
        h("title", null, `Query ${i + 1}: diversity ${number(q.diversity)}, coverage ${number(q.coverage)}`),
        h("circle", { r: queries.length > 30 && q !== chosen ? 5 : 11 }), (queries.length <= 30 || q === chosen) && h("text", { dy: "0.35em" }, i + 1)))));
}
