// A fair group summary: each group's count against its bounds, and the patterns that describe the selection.

import { h } from "./lib/preact.js";
import { count, literalText, number, percent, shorten } from "./format.js";
import { card, chips, code, empty, groupBars, leftOut, tone } from "./parts.js";
import { patternDrawing, variable } from "./pattern.js";

const [listedSelected, listedMatches] = [60, 12];

/** @param {Outline} outline */
export function fgsView(outline) {
  const { selected = [], patterns = [], rules = [] } = outline.tables;
  const groups = /** @type {GroupShare[]} */ (outline.stats.groups ?? []);
  const tones = new Map(groups.map((group, i) => [group.name, tone(i)]));
  const toneOfNode = new Map(selected.map((row) => [row.node, tones.get(row.group)]));
  const classOf = (/** @type {string} */ id) => toneOfNode.get(id) ?? "";
  const members = d3.group(selected, (row) => row.group);
  const captions = new Map(selected.map((row) => [row.node, row.caption]));
  /** @type {(ids: string[], total: number) => View} */
  const named = (ids, total) => chips(ids.map((node) => ({ node, caption: captions.get(node) })), total, classOf);
  /** @param {GroupShare} group */
  const selection = ({ name, count, population }) => h("div", { key: name, class: `selection ${tones.get(name)}` },
    h("div", { class: "line" }, h("h3", { class: "name" }, name), h("span", { class: "muted" }, `${number(count)} of ${number(population)}`)),
    count > 0 && headline(rules.find((rule) => rule.group === name), count),
    named((members.get(name) ?? []).slice(0, listedSelected).map((row) => row.node), count));
  return [
    h("div", { class: "split" },
      card("Selected", `${count(outline.totals.selected ?? 0, "node")} in all, and each group's selection in one line.`, groups.map(selection)),
      card("Groups", `The count selected, within the bracket that the settings allow. A plain top n ranks by ${outline.stats.top_by === "@in" ? "in-degree" : outline.stats.top_by} alone.`,
        groupBars(groups.map((group) => ({ name: group.name, count: group.count, bounds: group, plain: group.top }))))),
    patterns.length === 0
      ? empty("Nothing is selected", "No node with the focus label is in any group.")
      : h("div", null, h("h2", null, "Patterns"), h("p", { class: "caption" }, "Together they match exactly the selected nodes, at the filled circle. They fit any selection, and so explain less than the rules above."),
        leftOut(patterns.length, outline.totals.patterns, "patterns with the most matches")),
    h("div", { class: "patterns" }, patterns.map((pattern) => patternCard(pattern, outline.directed, named))),
  ];
}

/**
 * A group's rule, with how well it fits.
 * @param {Rule | undefined} rule
 * @param {number} selected the group's count
 */
function headline(rule, selected) {
  if (!rule) return null;
  if (rule.where.length === 0) return h("p", { class: "caption" }, rule.matches === selected ? "The whole group is selected." : "No short rule sets them apart from the rest of the group.");
  return h("p", { class: "rule" }, h("code", null, rule.where.map(literalText).join(" and ")), " ",
    h("span", { class: "muted" }, `holds for ${number(rule.selected)} of the ${number(selected)} (${percent(rule.selected / selected)}), and for ${count(rule.matches - rule.selected, "other")}.`));
}

/**
 * @param {Pattern} pattern
 * @param {boolean} directed
 * @param {(ids: string[], total: number) => View} named
 */
function patternCard(pattern, directed, named) {
  const conditions = pattern.nodes.flatMap((node, i) => (node.context ? [] : node.where ?? []).map((literal) => condition(i, literal)));
  const context = pattern.nodes.filter((node) => node.context).length;
  return h("section", { class: "card pattern", key: pattern.id },
    h("div", { class: "line" }, h("h3", null, `Pattern ${shorten(String(pattern.id), 20)}`), h("span", { class: "gap" }),
      h("span", { class: "muted" }, count(pattern.matches.length, "match", "matches"))),
    patternDrawing(pattern, directed),
    h("ul", { class: "conditions" }, conditions.map((text) => h("li", null, text))),
    context > 0 && h("p", { class: "caption" }, `And ${count(context, "node")}, not drawn, that only cover edges.`),
    named(pattern.matches.slice(0, listedMatches), pattern.matches.length),
    pattern.matches.length > listedMatches && h("details", null, h("summary", null, "Other matches"),
      named(pattern.matches.slice(listedMatches, 500), pattern.matches.length - listedMatches)),
    h("details", null, h("summary", null, "Cypher"), code(pattern.cypher)));
}

/**
 * @param {number} node
 * @param {Literal} literal
 */
function condition(node, literal) {
  const { op, value } = literal;
  if (op === "in" && Array.isArray(value)) return `${variable(node)} is one of ${count(value.length, "node")} listed by id`;
  return `${variable(node)}.${shorten(literalText(literal), 90)}`;
}
