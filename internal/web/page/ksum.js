// A k-summary as a heat map of the densities between its supernodes.

import { h } from "./lib/preact.js";
import { number, shorten } from "./format.js";
import { chooseSupernode, chosenSupernode, membersCard, nameOf, searchCard } from "./members.js";
import { card, facts, isNarrow, leftOut, onArrows } from "./parts.js";
import { perSummary } from "./state.js";

/** @typedef {{row: Supernode, column: Supernode, weight: number, density: number}} Block */

const brief = (/** @type {number} */ x) => number(Number(x.toPrecision(2)));

const viewOf = perSummary(() => ({ order: /** @type {number[]} */ ([]), column: /** @type {number | undefined} */ (undefined) }));

/** @param {Outline} outline */
export function ksumView(outline) {
  const view = viewOf(outline);
  const blockOf = blocks(outline);
  const supernodes = arrange(outline.tables.supernodes ?? [], view.order, blockOf);
  view.order = supernodes.map((s) => s.id);
  const chosen = chosenSupernode(outline) ?? supernodes[0]?.id;
  const row = supernodes.find((s) => s.id === chosen);
  const block = row && blockOf(row, supernodes.find((s) => s.id === view.column) ?? row);
  /** @param {Block} next */
  const choose = (next) => {
    view.column = next.column.id;
    chooseSupernode(outline, next.row.id);
  };
  return h("div", { class: "split narrow-last" },
    card("Density between blocks", `A cell is the weight of the edges ${outline.directed ? "from its row to" : "between its row and"} its column, for each pair of members.`,
      heatMap(outline, supernodes, blockOf, block, choose), leftOut(supernodes.length, outline.totals.supernodes, "largest blocks")),
    h("div", { class: "stack" }, searchCard(outline, "block"),
      block && card("Cell", `“${nameOf(outline, block.row.id)}” ${outline.directed ? "to" : "and"} “${nameOf(outline, block.column.id)}”`,
        facts([["density", number(block.density)], ["weight", number(block.weight)], ["pairs", number(block.row.size * block.column.size)]])),
      chosen !== undefined && membersCard(outline, chosen, "block")));
}

/**
 * @param {Outline} outline
 * @returns {(row: Supernode, column: Supernode) => Block}
 */
function blocks(outline) {
  const weights = new Map((outline.tables.superedges ?? []).map((edge) => [`${edge.a} ${edge.b}`, edge.weight ?? 0]));
  return (row, column) => {
    const weight = weights.get(outline.directed || row.id <= column.id ? `${row.id} ${column.id}` : `${column.id} ${row.id}`) ?? 0;
    return { row, column, weight, density: weight / (row.size * column.size) };
  };
}

/**
 * Keeps the order already shown, and follows each further supernode with the one most densely tied to the
 * last few, which brings communities to the diagonal.
 * @param {Supernode[]} supernodes
 * @param {number[]} shown
 * @param {(row: Supernode, column: Supernode) => Block} blockOf
 */
function arrange(supernodes, shown, blockOf) {
  const order = shown.flatMap((id) => supernodes.filter((s) => s.id === id));
  const rest = new Set(supernodes.filter((s) => !order.includes(s)));
  /** @type {(s: Supernode, others: Supernode[]) => number} */
  const tie = (s, others) => d3.sum(others, (other) => Math.abs(blockOf(s, other).density) + Math.abs(blockOf(other, s).density));
  for (let next; (next = d3.greatest(rest, (s) => tie(s, order.length > 0 ? order.slice(-3) : supernodes))); rest.delete(next)) order.push(next);
  return order;
}

/**
 * @param {Outline} outline
 * @param {Supernode[]} supernodes
 * @param {(row: Supernode, column: Supernode) => Block} blockOf
 * @param {Block | undefined} chosen
 * @param {(block: Block) => void} choose
 */
function heatMap(outline, supernodes, blockOf, chosen, choose) {
  const [side, left] = isNarrow() ? [250, 110] : [540, 250];
  const cell = side / Math.max(1, supernodes.length);
  const all = d3.cross(supernodes, supernodes, blockOf);
  const top = d3.max(all, (block) => Math.abs(block.density)) || 1;
  const position = (/** @type {Supernode} */ s) => cell * supernodes.indexOf(s);
  const nth = (/** @type {number} */ i) => supernodes[Math.max(0, Math.min(supernodes.length - 1, i))];
  const step = onArrows((across, down) =>
    choose(chosen ? blockOf(nth(supernodes.indexOf(chosen.row) + down), nth(supernodes.indexOf(chosen.column) + across)) : all[0]));
  /** @param {MouseEvent} event */
  const click = (event) => {
    const [x, y] = d3.pointer(event);
    choose(blockOf(nth(Math.floor(y / cell)), nth(Math.floor(x / cell))));
  };
  return [
    h("svg", { class: "heat", viewBox: `${-left} -2 ${left + side + 2} ${side + 4}`, tabindex: 0, role: "group", "aria-label": "The heat map; the arrow keys choose a cell", onKeyDown: step, onClick: click },
      h("rect", { class: "ground", width: side, height: side }),
      h("g", null, all.filter((block) => block.weight !== 0).map((block) =>
        h("rect", { key: `${block.row.id} ${block.column.id}`, class: block.weight < 0 ? "cell negative" : "cell", x: position(block.column), y: position(block.row),
          width: 0.96 * cell, height: 0.96 * cell, "fill-opacity": 0.05 + 0.95 * Math.sqrt(Math.abs(block.density) / top) }))),
      h("g", { class: "values" }, cell > 40 && all.filter((block) => block.weight !== 0).map((block) =>
        h("text", { class: Math.abs(block.density) > 0.45 * top ? "strong" : "", x: position(block.column) + 0.48 * cell, y: position(block.row) + 0.48 * cell, dy: "0.35em" },
          brief(block.density)))),
      h("g", { class: "names" }, supernodes.map((s, i) => i % Math.ceil(11 / cell) === 0 &&
        h("text", { class: s === chosen?.row ? "chosen" : "", x: -8, y: position(s) + cell / 2, dy: "0.35em" }, `${shorten(nameOf(outline, s.id), isNarrow() ? 11 : 36)} (${number(s.size)})`))),
      chosen && h("rect", { class: "cursor", x: position(chosen.column), y: position(chosen.row), width: 0.96 * cell, height: 0.96 * cell })),
    h("div", { class: "legend" }, h("i", null), h("div", null, [0, top / 4, top].map((density) => h("span", null, brief(density))))),
  ];
}
