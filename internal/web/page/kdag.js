// The picks of a hierarchy, each under its nearest picked ancestor.

import { h } from "./lib/preact.js";
import { number, percent, shorten } from "./format.js";
import { card, empty, isNarrow, leftOut } from "./parts.js";

/** @typedef {{pick: PickRow, depth: number, parentRow: number}} TreeRow */

const rowHeight = 30;

/** @param {Outline} outline */
export function kdagView(outline) {
  const picks = outline.tables.picks ?? [];
  if (picks.length === 0) return empty("Nothing is picked", "No node has any weight yet. Check that the setting weight names an attribute that the nodes have.");
  const rows = treeRows(picks);
  const indent = Math.min(isNarrow() ? 16 : 30, (isNarrow() ? 90 : 240) / (d3.max(rows, (row) => row.depth) || 1));
  const [top, total] = [d3.max(picks, (pick) => pick.gain) || 1, Number(outline.stats.score) || 1];
  const centre = (/** @type {number} */ row) => [12 + indent * rows[row].depth, rowHeight * (row + 0.5)];
  const branches = rows.map((row, i) => (row.parentRow < 0 ? "" : `M${centre(row.parentRow)}V${centre(i)[1] - 6}q0 6 6 6H${centre(i)[0]}`));
  return card("Picks", "Each stands under its nearest picked ancestor. The number is its rank, and the bar is what it adds to the picks ranked before it.",
    h("div", { class: "tree" },
      h("svg", { "aria-hidden": "true" }, h("path", { d: branches.join("") })),
      h("ol", null, rows.map(({ pick, depth }) => h("li", { key: pick.node, "aria-level": depth + 1, style: { height: `${rowHeight}px` } },
        h("span", { class: "term", style: { paddingLeft: `${indent * depth}px` } },
          h("span", { class: "rank" }, pick.rank), h("span", { class: "name", title: pick.node }, shorten(pick.caption || pick.name || pick.node, 120),
            (pick.caption || pick.name) && h("span", { class: "muted" }, " ", shorten(pick.node, 40)))),
        h("span", { class: "gain" }, h("i", { style: { width: `${(100 * Math.max(pick.gain, 0)) / top}%` } })),
        h("b", null, number(pick.gain)), h("span", { class: "muted" }, percent(pick.gain / total)))))),
    leftOut(picks.length, outline.totals.picks, "picks ranked first"));
}

/**
 * Lists the picks depth first. Siblings go by id, so that a change of rank moves nothing.
 * @param {PickRow[]} picks
 */
function treeRows(picks) {
  const [children, ids] = [d3.group(picks, (pick) => pick.parent), new Set(picks.map((pick) => pick.node))];
  /** @type {TreeRow[]} */
  const rows = [];
  const unlisted = new Set(picks);
  /** @type {(pick: PickRow, depth: number, parentRow: number) => void} */
  const visit = (pick, depth, parentRow) => {
    if (!unlisted.delete(pick)) return;
    const row = rows.push({ pick, depth, parentRow }) - 1;
    for (const child of children.get(pick.node) ?? []) visit(child, depth + 1, row);
  };
  // The second pass reaches picks on a cycle, which has no root.
  for (const pick of [...picks.filter((p) => !ids.has(p.parent ?? "")), ...picks]) visit(pick, 0, -1);
  return rows;
}
