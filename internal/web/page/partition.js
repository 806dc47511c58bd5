// The view of a kind that divides the nodes into supernodes: the drawing, the search, and the chosen one's profile.

import { h } from "./lib/preact.js";
import { literalText, number } from "./format.js";
import { chooseSupernode, chosenSupernode, membersCard, nameOf, profileOf, searchCard } from "./members.js";
import { card, rankedList, tone, tones } from "./parts.js";
import { supergraph } from "./supergraph.js";

/**
 * @typedef {object} Wording
 * @property {string} title of the drawing
 * @property {string} caption
 * @property {[string, string]} noun what one supernode is called, and several
 * @property {(edge: Superedge, pairs: number) => number} amount how strong a superedge is
 * @property {string} unit of that amount
 * @property {boolean} [apart] each supernode has a colour of its own, and the tiny ones are not drawn
 */

const listed = 12;

/**
 * @param {Outline} outline
 * @param {Wording} wording
 */
export function partitionView(outline, wording) {
  const drawing = drawingOf(outline, wording);
  const chosen = chosenSupernode(outline);
  const choose = (/** @type {number} */ id) => chooseSupernode(outline, id);
  const circles = new Map(drawing.circles.map((circle) => [circle.id, circle]));
  /** @type {(id: number, amount: number) => RankedItem} */
  const item = (id, amount) => ({ id, amount, name: nameOf(outline, id), tone: circles.get(id)?.tone });
  const neighbours = d3.rollups(drawing.links.filter((link) => link.a !== link.b && (link.a === chosen || link.b === chosen)),
    (links) => d3.sum(links, (link) => link.amount), (link) => (link.a === chosen ? link.b : link.a));
  const inside = drawing.links.find((link) => link.a === chosen && link.b === chosen);
  const [noun, nouns] = wording.noun;
  return h("div", { class: "split narrow-last" },
    card(wording.title, wording.caption, supergraph(outline, drawing, chosen, choose), leftOut(outline, drawing, nouns)),
    h("div", { class: "stack" }, searchCard(outline, noun), chosen === undefined
      ? card(`Largest ${nouns}`, "Choose one here or in the drawing, to see what sets it apart.",
        rankedList(drawing.circles.map((circle) => item(circle.id, circle.size)), listed, choose))
      : membersCard(outline, chosen, noun, (neighbours.length > 0 || inside) && [
        h("h3", null, `Its ${wording.unit}`),
        inside && h("p", { class: "caption" }, `${number(inside.amount)} inside it.`),
        rankedList(neighbours.map(([id, amount]) => item(id, amount)), listed / 2, choose)],
      h("button", { type: "button", class: "link back", onClick: () => chooseSupernode(outline, undefined) }, "Show all"))));
}

/**
 * @param {Outline} outline
 * @param {Drawing} drawing
 * @param {string} nouns
 */
function leftOut(outline, drawing, nouns) {
  const { supernodes = 0, superedges = 0 } = outline.totals;
  const nodes = d3.sum(drawing.circles, (circle) => circle.size);
  return (drawing.circles.length < supernodes || drawing.links.length < superedges) && h("p", { class: "left-out" },
    `Showing ${number(drawing.circles.length)} of ${number(supernodes)} ${nouns}, with ${number(nodes)} of ${number(Number(outline.stats.nodes))} nodes `,
    `and ${number(drawing.links.length)} of ${number(superedges)} superedges. The rest are under Tables.`);
}

/**
 * @param {Outline} outline
 * @param {Wording} wording
 * @returns {Drawing}
 */
function drawingOf(outline, wording) {
  const { supernodes: all = [], superedges = [] } = outline.tables;
  const supernodes = wording.apart ? notable(all, Number(outline.stats.nodes)) : joined(all, superedges);
  const places = d3.sort(supernodes.map((s) => s.id));
  const sizes = new Map(supernodes.map((s) => [s.id, s.size]));
  const links = superedges.filter((edge) => sizes.has(edge.a) && sizes.has(edge.b)).map((edge) => {
    const [a = 0, b = 0] = [sizes.get(edge.a), sizes.get(edge.b)];
    const pairs = edge.a === edge.b ? (a * (a - 1)) / (outline.directed ? 1 : 2) : a * b;
    const amount = wording.amount(edge, pairs);
    return { a: edge.a, b: edge.b, amount, text: number(amount) };
  });
  const looped = new Set(links.filter((link) => link.a === link.b).map((link) => link.a));
  const colours = wording.apart ? undefined : coloursByTrait(outline, supernodes);
  const circles = supernodes.map(({ id, size }) => ({
    id, size, lines: linesOf(outline, id), ringed: looped.has(id) && !wording.apart, tone: colours ? colours.toneOf(id) : tone(places.indexOf(id)),
  }));
  return { circles, links, directed: outline.directed, legend: colours?.legend };
}

/**
 * Leaves out the nodes that stand alone, and past the first dozen the supernodes too small to see.
 * @param {Supernode[]} supernodes
 * @param {number} nodes of the whole view
 */
function notable(supernodes, nodes) {
  const leastPart = 0.005;
  const kept = d3.sort(supernodes, (s) => -s.size).filter((s, rank) => s.size > 1 && (rank < listed || s.size >= leastPart * nodes));
  return kept.length > 0 ? kept : supernodes;
}

/**
 * Past the dozen largest, leaves out the supernodes that no superedge joins to another of those at hand.
 * @param {Supernode[]} supernodes
 * @param {Superedge[]} superedges
 */
function joined(supernodes, superedges) {
  const ends = new Set(superedges.flatMap((edge) => (edge.a === edge.b ? [] : [edge.a, edge.b])));
  return ends.size === 0 ? supernodes : d3.sort(supernodes, (s) => -s.size).filter((s, rank) => rank < listed || ends.has(s.id));
}

/**
 * A profile's name is a trait, a colon and the leading members; the drawing gives each a line.
 * @param {Outline} outline
 * @param {number} id
 */
function linesOf(outline, id) {
  const name = nameOf(outline, id);
  const leader = profileOf(outline, id)?.top?.[0];
  const cut = leader ? name.indexOf(`: ${(leader.caption ?? leader.node).slice(0, 20)}`) : -1;
  return cut > 0 ? [name.slice(0, cut), name.slice(cut + 2)] : [name];
}

/**
 * Colours supernodes by the attribute whose values tell most of them apart, such as a continent or a class.
 * @param {Outline} outline
 * @param {Supernode[]} supernodes
 */
function coloursByTrait(outline, supernodes) {
  const held = supernodes.flatMap(({ id, size }) =>
    (profileOf(outline, id)?.traits ?? []).filter((trait) => trait.op === "=" && trait.share >= 0.5 && !["@in", "@out"].includes(trait.attr)).map((trait) => ({ id, size, trait })));
  const [, telling = []] = d3.greatest(d3.groups(held, ({ trait }) => trait.attr), ([, some]) => some.length) ?? [];
  const values = d3.groupSort(telling, (some) => -d3.sum(some, ({ size }) => size), ({ trait }) => literalText(trait)).slice(0, tones).sort();
  const places = new Map(telling.map(({ id, trait }) => [id, values.indexOf(literalText(trait))]));
  return {
    legend: values.map((text, i) => ({ text, tone: tone(i) })),
    /** @param {number} id */
    toneOf(id) {
      const place = places.get(id) ?? -1;
      return place >= 0 || values.length === 0 ? tone(place) : undefined;
    },
  };
}
