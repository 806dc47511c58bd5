// A fair group summary: each group's count against its bounds, and the patterns that describe the selection.

import { h } from "./lib/preact.js";
import { count, exactly, number, shorten } from "./format.js";
import { card, chips, code, empty, groupBars, leftOut, tone } from "./parts.js";
import { patternDrawing, variable } from "./pattern.js";

const [listedSelected, listedMatches] = [60, 12];

/** @param {Outline} outline */
export function fgsView(outline) {
  const { selected = [], patterns = [] } = outline.tables;
  const groups = /** @type {GroupShare[]} */ (outline.stats.groups ?? []);
  const tones = new Map(groups.map((group, i) => [group.name, tone(i)]));
  const toneOfNode = new Map(selected.map((row) => [row.node, tones.get(row.group)]));
  const classOf = (/** @type {string} */ id) => toneOfNode.get(id) ?? "";
  const members = d3.group(selected, (row) => row.group);
  /** @param {GroupShare} group */
  const selection = ({ name, count, population }) => h("div", { key: name },
    h("p", { class: "caption" }, `${name}: ${number(count)} of ${number(population)}`),
    chips((members.get(name) ?? []).slice(0, listedSelected).map((row) => row.node), count, classOf));
  return [
    h("div", { class: "split even" },
      card("Groups", `The count selected, within the bracket that the settings allow. A plain top n ranks by ${outline.stats.top_by === "@in" ? "in-degree" : outline.stats.top_by} alone.`,
        groupBars(groups.map((group) => ({ name: group.name, count: group.count, bounds: group, plain: group.top })))),
      card("Selected", `${count(outline.totals.selected ?? 0, "node")} in all.`, groups.map(selection))),
    patterns.length === 0
      ? empty("Nothing is selected", "No node with the focus label is in any group.")
      : h("div", null, h("h2", null, "Patterns"), h("p", { class: "caption" }, "Together they match exactly the selected nodes, at the filled circle."),
        leftOut(patterns.length, outline.totals.patterns, "patterns with the most matches")),
    h("div", { class: "patterns" }, patterns.map((pattern) => patternCard(pattern, outline.directed, classOf))),
  ];
}

/**
 * @param {Pattern} pattern
 * @param {boolean} directed
 * @param {(id: string) => string} classOf
 */
function patternCard(pattern, directed, classOf) {
  const conditions = pattern.nodes.flatMap((node, i) => (node.where ?? []).map((literal) => condition(i, literal)));
  return h("section", { class: "card pattern", key: pattern.id },
    h("div", { class: "line" }, h("h3", null, `Pattern ${shorten(String(pattern.id), 20)}`), h("span", { class: "gap" }),
      h("span", { class: "muted" }, count(pattern.matches.length, "match", "matches"))),
    patternDrawing(pattern, directed),
    h("ul", { class: "conditions" }, conditions.map((text) => h("li", null, text))),
    chips(pattern.matches.slice(0, listedMatches), pattern.matches.length, classOf),
    pattern.matches.length > listedMatches && h("details", null, h("summary", null, "Other matches"),
      chips(pattern.matches.slice(listedMatches, 500), pattern.matches.length - listedMatches, classOf)),
    h("details", null, h("summary", null, "Cypher"), code(pattern.cypher)));
}

/**
 * @param {number} node
 * @param {Literal} literal
 */
function condition(node, { attr, op, value }) {
  if (op === "in" && Array.isArray(value)) return `${variable(node)} is one of ${count(value.length, "node")} listed by id`;
  return `${variable(node)}.${attr} ${op.replace(">=", "≥").replace("<=", "≤")} ${shorten(exactly(value), 60)}`;
}
