// Draws a small graph pattern in columns, by distance from its focus.

import { h } from "./lib/preact.js";
import { shorten } from "./format.js";

const [width, rowHeight, radius] = [340, 62, 14];

/** The name that a pattern's Cypher gives its nth node. @param {number} n */
export const variable = (n) => `n${n}`;

/**
 * @param {Pattern} pattern
 * @param {boolean} directed
 */
export function patternDrawing(pattern, directed) {
  // Context nodes select nothing, and would hide those that do.
  const drawn = d3.range(pattern.nodes.length).filter((i) => !pattern.nodes[i].context);
  const edges = (pattern.edges ?? []).filter((edge) => drawn.includes(edge.src) && drawn.includes(edge.dst));
  const columns = columnsOf(drawn, edges);
  const height = rowHeight * Math.max(1.6, ...columns.map((column) => column.length));
  /** @type {[number, number][]} */
  const at = [];
  columns.forEach((column, i) => column.forEach((node, j) => {
    at[node] = [(width * (i + 0.4)) / (columns.length - 0.2), (height * (j + 0.5)) / column.length - 5];
  }));
  const bundles = d3.groups(edges, (e) => `${Math.min(e.src, e.dst)} ${Math.max(e.src, e.dst)}`);
  return h("svg", { class: "pattern-drawing", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": pattern.cypher },
    bundles.flatMap(([, bundle]) => bundle.map((edge, i) => {
      const bend = 44 * (i - (bundle.length - 1) / 2) * (edge.src < edge.dst ? 1 : -1);
      return edge.src === edge.dst ? loop(at[edge.src], edge.label, i) : link(at[edge.src], at[edge.dst], bend, edge.label, directed);
    })),
    drawn.map((i) => h("g", { class: i === 0 ? "node focus" : "node", transform: `translate(${at[i]})` },
      h("circle", { r: radius }), h("text", { class: "variable", dy: "0.35em" }, variable(i)), h("text", { y: radius + 14 }, shorten(pattern.nodes[i].label, 16)))));
}

/**
 * @param {number[]} nodes the focus first
 * @param {{src: number, dst: number}[]} edges
 */
function columnsOf(nodes, edges) {
  const [columns, unplaced] = [[[0]], new Set(nodes.slice(1))];
  while (unplaced.size > 0) {
    const neighbours = columns[columns.length - 1].flatMap((node) => edges.flatMap((e) => (e.src === node ? [e.dst] : e.dst === node ? [e.src] : [])));
    const next = neighbours.filter((node) => unplaced.delete(node));
    if (next.length === 0) return [...columns, [...unplaced]];
    columns.push(next);
  }
  return columns;
}

/**
 * @param {[number, number]} from
 * @param {[number, number]} to
 * @param {number} bend how far to the side the curve is pulled
 * @param {string} label
 * @param {boolean} directed
 */
function link(from, to, bend, label, directed) {
  const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
  const pull = [(from[0] + to[0]) / 2 - bend * Math.sin(angle), (from[1] + to[1]) / 2 + bend * Math.cos(angle)];
  const [start, end] = [from, to].map(([x, y]) => {
    const out = Math.atan2(pull[1] - y, pull[0] - x);
    return { x: x + (radius + 2) * Math.cos(out), y: y + (radius + 2) * Math.sin(out), degrees: (180 * out) / Math.PI };
  });
  return h("g", { class: "link" },
    h("path", { d: `M${start.x} ${start.y}Q${pull} ${end.x} ${end.y}` }),
    directed && h("path", { class: "head", d: "M0 0 8-3.5v7z", transform: `translate(${end.x} ${end.y}) rotate(${end.degrees})` }),
    h("text", { x: (start.x + end.x) / 4 + pull[0] / 2, y: (start.y + end.y) / 4 + pull[1] / 2, dy: "0.3em" }, shorten(label, 12)));
}

/**
 * @param {[number, number]} at
 * @param {string} label
 * @param {number} nth
 */
function loop([x, y], label, nth) {
  const reach = 30 + 14 * nth;
  return h("g", { class: "link" },
    h("path", { d: `M${x - 8} ${y - 12}c-14 ${-reach} 30 ${-reach} 16 0` }), h("text", { x, y: y - 12 - 0.75 * reach }, shorten(label, 12)));
}
