// Groups of nodes and the flows between them, as a map and as tables.

import { h } from "./lib/preact.js";
import { count, exactly, figure, number, shorten } from "./format.js";
import { card, facts, leftOut, rankedList, table, tone } from "./parts.js";
import { change, perSummary } from "./state.js";
import { supergraph } from "./supergraph.js";

/** @typedef {Supernode & {label: string, key?: Row, values?: Row}} Group */
/** @typedef {Superedge & {label: string, key?: Row, count: number, values?: Row}} Flow */

const [listedGroups, listedFlows] = [12, 50];

const choiceOf = perSummary(() => ({ group: /** @type {number | undefined} */ (undefined) }));

/** @param {Row | undefined} key */
const keyText = (key) => Object.entries(key ?? {}).flatMap(([attr, value]) => (value === null ? [] : [`${attr} = ${exactly(value)}`])).join(", ");

/** @param {Flow} flow */
const edgesOf = (flow) => [flow.label, keyText(flow.key)].filter(Boolean).join(" ");

/** @param {Outline} outline */
export function groupbyView(outline) {
  const groups = /** @type {Group[]} */ (outline.tables.supernodes ?? []);
  const byID = new Map(groups.map((group) => [group.id, group]));
  const flows = d3.sort(/** @type {Flow[]} */ (outline.tables.superedges ?? []).filter((flow) => byID.has(flow.a) && byID.has(flow.b)), (flow) => -flow.count);
  const labels = d3.sort(new Set(groups.map((group) => group.label)));
  const circles = groups.map((group) => ({
    id: group.id, size: group.size, lines: [outline.examples?.[group.id] ?? `#${group.id}`],
    tone: tone(labels.length > 1 ? labels.indexOf(group.label) : group.id), ringed: flows.some((flow) => flow.a === group.id && flow.b === group.id),
  }));
  const names = new Map(circles.map((circle) => [circle.id, circle.lines[0]]));
  const links = d3.groups(flows, (flow) => `${flow.a} ${flow.b}`).map(([, some]) => {
    const amount = d3.sum(some, (flow) => flow.count);
    const [only, ...others] = new Set(some.map((flow) => flow.label));
    return { a: some[0].a, b: some[0].b, amount, text: `${others.length === 0 ? shorten(only, 14) : ""} ${number(amount)}`.trim() };
  });
  const choice = choiceOf(outline);
  const chosen = byID.get(choice.group ?? -1);
  const choose = (/** @type {number} */ id) => change(choice, { group: id === choice.group ? undefined : id });
  return [
    h("div", { class: "split narrow-last" },
      card("Groups", "A circle's area is its count of nodes, and a line's width the count of edges between two groups. A ring means edges inside one.",
        supergraph(outline, { circles, links, directed: outline.directed }, chosen?.id, choose), leftOut(groups.length, outline.totals.supernodes, "largest groups")),
      h("div", { class: "stack" },
        chosen && card(names.get(chosen.id) ?? "", `${count(chosen.size, "node")}.`, facts(Object.entries(chosen.values ?? {}).map(([name, value]) => [name, figure(value)]))),
        card("Largest groups", "Choose one here or in the drawing, to see its flows.",
          rankedList(circles.map(({ id, size, tone }) => ({ id, amount: size, tone, name: names.get(id) ?? "" })), listedGroups, choose)))),
    flowsCard(outline, flows.filter((flow) => !chosen || flow.a === chosen.id || flow.b === chosen.id), names),
  ];
}

/**
 * @param {Outline} outline
 * @param {Flow[]} flows
 * @param {Map<number, string>} names
 */
function flowsCard(outline, flows, names) {
  const aggregates = Object.keys(flows[0]?.values ?? {});
  const weighted = flows.some((flow) => flow.weight !== flow.count);
  const columns = [...(outline.directed ? ["From", "To"] : ["Between", "And"]), "Edges", "Count#", ...(weighted ? ["Weight#"] : []), ...aggregates.map((name) => `${name}#`)];
  return flows.length > 0 && card("Flows", null,
    table(columns, flows.slice(0, listedFlows).map((flow) => ({
      cells: [names.get(flow.a), names.get(flow.b), edgesOf(flow), number(flow.count),
        ...(weighted ? [figure(flow.weight)] : []), ...aggregates.map((name) => figure(flow.values?.[name]))],
    }))),
    leftOut(Math.min(flows.length, listedFlows), flows.length, "largest flows"));
}
