// Small pieces that several views use.

import { h } from "./lib/preact.js";
import { number, shorten } from "./format.js";

export const isNarrow = () => innerWidth < 640;

export const tones = 10;

/** The class that gives the nth group its colour. @param {number} n */
export const tone = (n) => `tone${Math.max(n, 0) % tones}`;

/**
 * @param {string} title
 * @param {View} caption
 * @param {View[]} content
 */
export function card(title, caption, ...content) {
  return h("section", { class: "card" }, h("h2", null, title), caption && h("p", { class: "caption" }, caption), ...content);
}

/**
 * @param {string} title
 * @param {View[]} advice
 */
export function empty(title, ...advice) {
  return h("div", { class: "empty" }, h("h2", null, title), h("p", null, ...advice));
}

/**
 * @param {"bad" | "warn" | "info"} level
 * @param {View[]} content
 */
export function notice(level, ...content) {
  return h("div", { class: `notice ${level}`, role: level === "bad" ? "alert" : "status" }, ...content);
}

/**
 * Says what a view leaves out, if anything.
 * @param {number} shown
 * @param {number} total
 * @param {string} which such as "largest patterns"
 */
export function leftOut(shown, total, which) {
  return shown < total && h("p", { class: "left-out" }, `Showing the ${number(shown)} ${which} of ${number(total)}. The rest are under Tables.`);
}

/**
 * @param {NamedNode[]} nodes
 * @param {number} [total]
 * @param {(id: string) => string} [classOf]
 */
export function chips(nodes, total = nodes.length, classOf = () => "") {
  return h("ul", { class: "chips" },
    nodes.map(({ node, caption }) => h("li", { key: node, class: `chip ${classOf(node)}`, title: node }, shorten(caption ?? node, 40))),
    total > nodes.length && h("li", { class: "more" }, `and ${number(total - nodes.length)} more`));
}

/**
 * Buttons for the greatest few of some things, each with its amount.
 * @param {RankedItem[]} items
 * @param {number} most
 * @param {(id: number) => void} choose
 */
export function rankedList(items, most, choose) {
  return h("ul", { class: "ranked" }, d3.sort(items, (item) => -item.amount).slice(0, most).map((item) => h("li", { key: item.id, class: item.tone ?? "untoned" },
    h("button", { type: "button", title: item.name, onClick: () => choose(item.id) }, h("span", { class: "name" }, item.name), h("b", null, number(item.amount))))),
  items.length > most && h("li", { class: "more" }, `and ${number(items.length - most)} more`));
}

/** @param {string} text */
export function code(text) {
  /** @param {Event} event */
  const copy = (event) => {
    const button = /** @type {HTMLElement} */ (event.currentTarget);
    // The clipboard is closed to pages that are neither local nor HTTPS.
    getSelection()?.selectAllChildren(button.previousElementSibling ?? button);
    void navigator.clipboard?.writeText(text).catch(() => {});
  };
  return h("div", { class: "code" }, h("pre", { tabindex: 0 }, text), h("button", { type: "button", onClick: copy }, "Copy"));
}

/**
 * @param {string[]} columns a name that ends in # holds numbers
 * @param {{key?: string | number, chosen?: boolean, cells: View[]}[]} rows
 */
export function table(columns, rows) {
  const align = columns.map((name) => (name.endsWith("#") ? "num" : ""));
  return h("div", { class: "scroll", tabindex: 0 }, h("table", null,
    h("thead", null, h("tr", null, columns.map((name, i) => h("th", { class: align[i], scope: "col" }, name.replace(/#$/, ""))))),
    h("tbody", null, rows.map((row) =>
      h("tr", { key: row.key, class: row.chosen ? "chosen" : "" }, row.cells.map((cell, i) => h("td", { class: align[i] }, cell)))))));
}

/**
 * @param {[string, View, string?][]} entries each a name, a value, and perhaps what it means
 */
export function facts(entries) {
  return h("dl", { class: "facts" }, entries.map(([name, value, help]) => h("div", { key: name, title: help }, h("dt", null, name), h("dd", null, value))));
}

/**
 * A group's count as a bar, over the band that its bounds allow.
 * @param {{name: string, count: number, bounds?: GroupBounds, plain?: number}[]} groups
 */
export function groupBars(groups) {
  const top = 1.08 * Math.max(1, ...groups.flatMap((g) => [g.count, g.plain ?? 0, g.bounds?.min ?? 0, g.bounds?.max ?? 0]));
  /** @param {number} n */
  const share = (n) => `${(100 * n) / top}%`;
  return h("ul", { class: "groups" }, groups.map(({ name, count, bounds, plain }, i) => {
    const asked = bounds && (bounds.max === undefined ? `at least ${number(bounds.min)}` : `${number(bounds.min)} to ${number(bounds.max)}`);
    return h("li", { key: name, class: tone(i) },
      h("div", { class: "line" }, h("span", { class: "name" }, name), h("b", null, number(count)),
        bounds && h("span", { class: count < bounds.min ? "short" : "muted" }, count < bounds.min ? `short of ${number(bounds.min)}` : `asked: ${asked}`)),
      h("div", { class: "track", "aria-hidden": "true" },
        bounds && h("i", { class: bounds.max === undefined ? "band open" : "band", style: { left: share(bounds.min), width: share((bounds.max ?? top) - bounds.min) } }),
        h("i", { class: "bar", style: { width: share(count) } })),
      plain !== undefined && h("div", { class: "plain" }, h("i", { style: { width: share(plain) } }), `${number(plain)} in a plain top n`));
  }));
}

/**
 * A short history, the newest sample at the right.
 * @param {Series} samples
 * @param {string} label
 * @param {number} [bound] drawn as a dashed line
 * @param {number} [floor] a value that the scale includes
 */
export function sparkline(samples, label, bound, floor) {
  const [low = 0, high = 0] = d3.extent([...samples, bound, floor], (x) => x ?? undefined);
  const x = d3.scaleLinear([0, Math.max(samples.length - 1, 1)], [0, 200]);
  const y = low < high ? d3.scaleLinear([low, high], [floor === undefined ? 32 : 39, 3]) : () => (floor === undefined ? 20 : 39);
  const points = samples.map((value, i) => /** @type {[number, number]} */ ([x(i), value === null ? NaN : y(value)]));
  const known = (/** @type {[number, number]} */ point) => !Number.isNaN(point[1]);
  return h("svg", { class: "spark", viewBox: "0 0 200 40", preserveAspectRatio: "none", role: "img", "aria-label": `${label} over the last ${samples.length} seconds` },
    h("path", { class: "area", d: d3.area().defined(known).y0(40).y1((p) => p[1])(points) }),
    h("path", { class: "trace", d: d3.line().defined(known)(points) }),
    bound !== undefined && h("path", { class: "bound", d: `M0 ${y(bound)}H200` }));
}

/**
 * Returns a key handler that turns the arrow keys into steps.
 * @param {(across: number, down: number) => void} step
 */
export function onArrows(step) {
  /** @type {Record<string, [number, number]>} */
  const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  return (/** @type {KeyboardEvent} */ event) => {
    if (event.key in steps && !event.altKey && !event.metaKey) {
      event.preventDefault();
      step(...steps[event.key]);
    }
  };
}

/** What the reader has typed or chosen. @param {Event} event */
export const valueOf = (event) => /** @type {HTMLInputElement} */ (event.currentTarget).value;
