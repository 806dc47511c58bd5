// The supergraph of a utility-driven summary.

import { h } from "./lib/preact.js";
import { count, number } from "./format.js";
import { Layout } from "./layout.js";
import { chooseSupernode, chosenSupernode, membersCard, nameOf, searchCard } from "./members.js";
import { card, isNarrow, onArrows } from "./parts.js";
import { change, perSummary } from "./state.js";

/** @typedef {import("./layout.js").Body} Body */

const listedNeighbours = 18;

const freshLayout = () => (isNarrow() ? new Layout(400, 520) : new Layout(800, 600));

const viewOf = perSummary(() => {
  const view = {
    layout: freshLayout(),
    transform: d3.zoomIdentity,
    zoom: /** @type {d3.ZoomBehavior<Element, unknown>} */ (d3.zoom()),
    svg: /** @type {d3.Selection<Element, unknown, null, undefined> | undefined} */ (undefined),
    /** @param {Element | null} element */
    attach(element) {
      view.svg = element ? d3.select(element).call(view.zoom).property("__zoom", view.transform) : undefined;
    },
  };
  // The wheel and one finger go on scrolling the page.
  view.zoom.scaleExtent([1, 12])
    .filter((event) => (event.type === "wheel" ? event.ctrlKey : event.type === "touchstart" ? event.touches.length > 1 || view.transform.k > 1 : !event.button))
    .on("zoom", (event) => change(view, { transform: event.transform }));
  return view;
});

/** @param {Outline} outline */
export function udsView(outline) {
  const view = viewOf(outline);
  if (view.layout.width !== freshLayout().width) view.layout = freshLayout();
  view.layout.update(outline);
  const { bodies, width, height } = view.layout;
  view.zoom.translateExtent([[0, 0], [width, height]]);
  const chosen = chosenSupernode(outline);
  const edges = outline.tables.superedges ?? [];
  const near = new Set(edges.flatMap((edge) => (edge.a === chosen ? [edge.b] : edge.b === chosen ? [edge.a] : [])));
  const zoomBy = (/** @type {number} */ factor) => view.svg?.call(view.zoom.scaleBy, factor);
  const partial = bodies.size < outline.totals.supernodes || edges.length < outline.totals.superedges;
  return h("div", { class: "split narrow-last" },
    card("Supergraph", "Each circle is named after one member, and its area is their count. A ring means that they are joined to each other.",
      h("div", { class: "canvas" }, supergraph(outline, chosen, near),
        h("div", { class: "controls" },
          h("button", { type: "button", "aria-label": "Zoom in", onClick: () => zoomBy(1.5) }, "+"),
          h("button", { type: "button", "aria-label": "Zoom out", onClick: () => zoomBy(1 / 1.5) }, "−"),
          h("button", { type: "button", onClick: () => change(view, { layout: freshLayout() }) }, "Arrange again"))),
      partial && h("p", { class: "left-out" },
        `Showing ${number(bodies.size)} of ${number(outline.totals.supernodes)} supernodes, the largest and their hubs, `,
        `with ${number(d3.sum(bodies.values(), (b) => b.size))} of ${number(outline.totals.members ?? 0)} nodes `,
        `and ${number(edges.length)} of ${number(outline.totals.superedges ?? 0)} superedges. The rest are under Tables.`)),
    h("div", { class: "stack" }, searchCard(outline), chosen === undefined
      ? card("Largest supernodes", "Choose one here or in the drawing, to see its members.", supernodeButtons(outline, [...bodies.values()]))
      : membersCard(outline, chosen, near.size > 0 && [
        h("h3", null, `Joined to ${count(near.size, "supernode")}${partial ? " in the drawing" : ""}`),
        supernodeButtons(outline, [...bodies.values()].filter((body) => near.has(body.id)))])));
}

/**
 * @param {Outline} outline
 * @param {Supernode[]} supernodes
 */
function supernodeButtons(outline, supernodes) {
  return h("div", { class: "chips" }, d3.sort(supernodes, (s) => -s.size).slice(0, listedNeighbours).map((s) =>
    h("button", { type: "button", key: s.id, class: "chip", onClick: () => chooseSupernode(outline, s.id) }, nameOf(outline, s))),
  supernodes.length > listedNeighbours && h("span", { class: "more" }, `and ${number(supernodes.length - listedNeighbours)} more`));
}

/**
 * @param {Outline} outline
 * @param {number | undefined} chosen
 * @param {Set<number>} near
 */
function supergraph(outline, chosen, near) {
  const { layout, transform, attach } = viewOf(outline);
  const edges = outline.tables.superedges ?? [];
  const bodies = d3.sort(layout.bodies.values(), (body) => -body.size);
  const looped = new Set(edges.filter((edge) => edge.a === edge.b).map((edge) => edge.a));
  const active = chosen !== undefined && layout.bodies.has(chosen);
  const point = (/** @type {number} */ id) => `${layout.bodies.get(id)?.x.toFixed(1)} ${layout.bodies.get(id)?.y.toFixed(1)}`;
  const path = (/** @type {Superedge[]} */ some) => some.map((edge) => `M${point(edge.a)}L${point(edge.b)}`).join("");
  const step = onArrows((across, down) => {
    const at = bodies.findIndex((body) => body.id === chosen);
    chooseSupernode(outline, bodies[at < 0 ? 0 : (at + across + down + bodies.length) % bodies.length].id);
  });
  const classOf = (/** @type {Body} */ { id, size }) =>
    ["body", size === 1 && "single", looped.has(id) && "looped", id === chosen && "chosen", active && id !== chosen && !near.has(id) && "far"].filter(Boolean).join(" ");
  const degrees = d3.rollup(edges.flatMap((edge) => [edge.a, edge.b]), (ends) => ends.length, (id) => id);
  const prominence = (/** @type {Body} */ { id, size }) => (id === chosen ? Infinity : size / bodies[0].size + (degrees.get(id) ?? 0) / bodies.length);
  const named = d3.sort(bodies.filter((body) => !active || body.id === chosen || near.has(body.id)), (body) => -prominence(body));
  return h("svg", { class: "supergraph", ref: attach, viewBox: `0 0 ${layout.width} ${layout.height}`, tabindex: 0, role: "group",
    "aria-label": "The supergraph; the arrow keys choose a supernode", onKeyDown: step },
  h("g", { transform: `${transform} translate(${layout.width / 2} ${layout.height / 2})` },
    h("path", { class: "edges", d: path(edges), "stroke-opacity": Math.min(0.6, (active ? 3 : 6) / Math.sqrt(edges.length + 1)) }),
    h("path", { class: "edges chosen", d: path(edges.filter((edge) => edge.a === chosen || edge.b === chosen)) }),
    h("g", null, d3.sort(bodies, (body) => body.id).map((body) =>
      h("circle", { key: body.id, class: classOf(body), "data-id": body.id, cx: body.x, cy: body.y, r: Math.max(body.r, body.id === chosen ? 8 : 0), onClick: () => chooseSupernode(outline, body.id) },
        h("title", null, `Supernode ${body.id}: ${nameOf(outline, body, 80)}`)))),
    h("g", { "font-size": 11.5 / transform.k, "stroke-width": 3 / transform.k }, labels(outline, named, chosen, transform.k))));
}

/**
 * Names as many supernodes as fit, in the order given. A name covers no other name and no other of the circles.
 * @param {Outline} outline
 * @param {Body[]} bodies
 * @param {number | undefined} chosen
 * @param {number} scale
 */
function labels(outline, bodies, chosen, scale) {
  /** @type {{x: number, y: number, half: number, text: string, id: number}[]} */
  const placed = [];
  for (const body of bodies) {
    const text = nameOf(outline, body, 12);
    const label = { id: body.id, text, half: (3.4 * text.length + 6) / scale, x: body.x, y: body.y + (body.r * scale > 22 ? 0 : body.r + 8 / scale) };
    const overlaps = placed.some((other) => Math.abs(other.x - label.x) < other.half + label.half && Math.abs(other.y - label.y) < 20 / scale);
    const covers = bodies.some((other) =>
      other !== body && Math.hypot(Math.max(0, Math.abs(other.x - label.x) - label.half + 6 / scale), other.y - label.y) < other.r + 4 / scale);
    if (body.id === chosen || !(overlaps || covers)) placed.push(label);
  }
  return placed.map(({ id, x, y, text }) => h("text", { key: id, x, y, dy: "0.35em" }, text));
}
