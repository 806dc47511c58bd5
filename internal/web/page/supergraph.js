// A drawing of supernodes and the links between them, for every kind that has such. It starts with the strong
// links, and the reader brings in the rest.

import { h } from "./lib/preact.js";
import { number, shorten } from "./format.js";
import { placeLabels } from "./labels.js";
import { Layout } from "./layout.js";
import { isNarrow, onArrows, valueOf } from "./parts.js";
import { change, perSummary } from "./state.js";

/** @typedef {import("./layout.js").Body} Body */

/** With no more circles than this, the links carry their amounts. */
const fewBodies = 16;

const freshLayout = () => (isNarrow() ? new Layout(400, 520) : new Layout(800, 600));

const viewOf = perSummary(() => {
  const view = {
    layout: freshLayout(),
    /** How many links the reader has asked for. */
    wanted: /** @type {number | undefined} */ (undefined),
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

/**
 * Orders the links between different circles for showing: first each circle's strongest, so that none floats
 * free, and then the rest by strength.
 * @param {Link[]} links
 */
function ranked(links) {
  const strongestFirst = d3.sort(links.filter((link) => link.a !== link.b), (link) => -Math.abs(link.amount));
  const [reached, backbone] = [new Set(), new Set()];
  for (const link of strongestFirst) {
    if (!reached.has(link.a) || !reached.has(link.b)) backbone.add(link);
    reached.add(link.a).add(link.b);
  }
  return d3.sort(strongestFirst, (link) => (backbone.has(link) ? 0 : 1));
}

/**
 * @param {Outline} outline
 * @param {Drawing} drawing
 * @param {number | undefined} chosen
 * @param {(id: number) => void} choose
 */
export function supergraph(outline, drawing, chosen, choose) {
  const view = viewOf(outline);
  const links = ranked(drawing.links);
  const strong = Math.min(links.length, Math.max(12, Math.round(1.5 * drawing.circles.length)));
  if (view.layout.width !== freshLayout().width) view.layout = freshLayout();
  view.layout.update(outline, drawing.circles, links.slice(0, strong));
  view.zoom.translateExtent([[0, 0], [view.layout.width, view.layout.height]]);
  const shown = Math.min(links.length, view.wanted ?? strong);
  const zoomBy = (/** @type {number} */ factor) => view.svg?.call(view.zoom.scaleBy, factor);
  const slide = (/** @type {Event} */ event) => change(view, { wanted: Number(valueOf(event)) });
  return h("div", { class: "canvas" },
    picture(outline, drawing, links, shown, chosen, choose),
    drawing.legend && drawing.legend.length > 0 && h("ul", { class: "key" }, drawing.legend.map(({ text, tone }) => h("li", { class: tone }, shorten(text, 32)))),
    h("div", { class: "controls" },
      links.length > strong && h("label", { class: "slider" },
        h("input", { type: "range", min: 0, max: links.length, value: shown, onInput: slide }),
        h("span", { class: "muted" }, `${number(shown)} of ${number(links.length)} links, the strongest`)),
      h("span", { class: "gap" }),
      h("button", { type: "button", "aria-label": "Zoom in", onClick: () => zoomBy(1.5) }, "+"),
      h("button", { type: "button", "aria-label": "Zoom out", onClick: () => zoomBy(1 / 1.5) }, "−"),
      h("button", { type: "button", onClick: () => change(view, { layout: freshLayout() }) }, "Arrange again")));
}

/**
 * @param {Outline} outline
 * @param {Drawing} drawing
 * @param {Link[]} links
 * @param {number} shown how many of the links, besides those of the chosen circle
 * @param {number | undefined} chosen
 * @param {(id: number) => void} choose
 */
function picture(outline, drawing, links, shown, chosen, choose) {
  const { layout, transform, attach } = viewOf(outline);
  const bodies = d3.sort(layout.bodies.values(), (body) => -body.size);
  const active = chosen !== undefined && layout.bodies.has(chosen);
  const isChosen = (/** @type {Link} */ link) => link.a === chosen || link.b === chosen;
  const near = new Set(links.filter(isChosen).flatMap((link) => [link.a, link.b]));
  const isFar = (/** @type {Body} */ body) => active && body.id !== chosen && !near.has(body.id);
  const few = bodies.length <= fewBodies;
  const strongest = d3.max(links, (link) => Math.abs(link.amount)) || 1;
  const widthOf = (/** @type {Link} */ link) => 0.6 + (few ? 13 : 5) * (Math.abs(link.amount) / strongest) ** 0.7;
  const curves = links.filter((link, i) => i < shown || isChosen(link)).map((link) => curveOf(link, layout, Boolean(drawing.directed), widthOf(link)));

  const linked = d3.rollup(links.flatMap((link) => [[link.a, link.amount], [link.b, link.amount]]), (ends) => d3.sum(ends, (end) => Math.abs(end[1])), (end) => end[0]);
  const mostLinked = d3.max(linked.values()) || 1;
  const prominence = (/** @type {Body} */ { id, size }) => (id === chosen ? Infinity : size / bodies[0].size + (linked.get(id) ?? 0) / mostLinked);
  const named = d3.sort(bodies.filter((body) => !isFar(body)), (body) => -prominence(body));
  const counted = few ? curves.filter(({ link }) => link.text && (!active || isChosen(link))) : [];
  const labels = placeLabels(named, counted.map(({ link, middle }) => ({ text: link.text ?? "", ...middle })), layout, transform.k);

  const step = onArrows((across, down) => {
    const at = bodies.findIndex((body) => body.id === chosen);
    choose(bodies[at < 0 ? 0 : (at + across + down + bodies.length) % bodies.length].id);
  });
  const classOf = (/** @type {Body} */ body) =>
    ["body", body.tone ?? "untoned", body.size === 1 && "single", body.ringed && "looped", body.id === chosen && "chosen", isFar(body) && "far"].filter(Boolean).join(" ");
  return h("svg", { class: "supergraph", ref: attach, viewBox: `0 0 ${layout.width} ${layout.height}`, tabindex: 0, role: "group",
    "aria-label": "The drawing; the arrow keys choose a circle", onKeyDown: step },
  h("g", { transform: `${transform} translate(${layout.width / 2} ${layout.height / 2})` },
    h("g", { class: active ? "links dimmed" : "links" }, curves.map(({ link, path, head }) =>
      h("g", { key: `${link.a} ${link.b}`, class: isChosen(link) ? "chosen" : "" },
        h("path", { d: path, "stroke-width": widthOf(link) }), head && h("path", { class: "head", d: head }), link.text && h("title", null, link.text)))),
    h("g", null, d3.sort(bodies, (body) => body.id).map((body) =>
      h("circle", { key: body.id, class: classOf(body), "data-id": body.id, cx: body.x, cy: body.y, r: Math.max(body.r, body.id === chosen ? 8 : 0), onClick: () => choose(body.id) },
        h("title", null, `${body.lines.join(": ")} (${number(body.size)})`)))),
    h("g", { "font-size": 11.5 / transform.k, "stroke-width": 3 / transform.k }, labels.map(({ x, y, text, style }) => h("text", { class: style, x, y, dy: "0.35em" }, text)))));
}

/**
 * A link's line. A directed one bends to its right, so that the two directions part, and ends in an arrow. Among
 * few circles a line also bends round any in its way, where it would seem to end.
 * @param {Link} link
 * @param {Layout} layout
 * @param {boolean} directed
 * @param {number} width
 */
function curveOf(link, layout, directed, width) {
  const [from, to] = [link.a, link.b].map((id) => /** @type {Body} */ (layout.bodies.get(id)));
  const bends = directed ? [0.14, 0.3, 0.5, 0.7] : [0, 0.2, -0.2, 0.4, -0.4, 0.65, -0.65];
  const pulls = bends.map((bend) => ({ x: (from.x + to.x) / 2 - bend * (to.y - from.y), y: (from.y + to.y) / 2 + bend * (to.x - from.x) }));
  const pull = (layout.bodies.size <= fewBodies && pulls.find((each) => isClear(from, each, to, layout))) || pulls[0];
  /** The point at some distance from a circle's rim, towards the pull, and some way to the side. */
  const beside = (/** @type {Body} */ body, /** @type {number} */ out, side = 0) => {
    const angle = Math.atan2(pull.y - body.y, pull.x - body.x);
    return { x: body.x + (body.r + out) * Math.cos(angle) - side * Math.sin(angle), y: body.y + (body.r + out) * Math.sin(angle) + side * Math.cos(angle) };
  };
  const at = (/** @type {{x: number, y: number}} */ { x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;
  const arrow = directed ? 7 + width : -1;
  const [start, end] = [beside(from, -1), beside(to, arrow)];
  const straight = !directed && pull === pulls[0];
  const control = straight ? { x: (start.x + end.x) / 2, y: (start.y + end.y) / 2 } : pull;
  return {
    link,
    path: `M${at(start)}Q${at(control)} ${at(end)}`,
    head: directed && `M${at(beside(to, 0))}L${at(beside(to, arrow, 0.6 * arrow))}L${at(beside(to, arrow, -0.6 * arrow))}z`,
    middle: { x: (start.x + end.x) / 4 + control.x / 2, y: (start.y + end.y) / 4 + control.y / 2 },
  };
}

/**
 * Reports whether a curve stays in the picture and clear of the other circles.
 * @param {Body} from
 * @param {{x: number, y: number}} pull
 * @param {Body} to
 * @param {Layout} layout
 */
function isClear(from, pull, to, layout) {
  const others = [...layout.bodies.values()].filter((body) => body !== from && body !== to);
  return d3.range(0.05, 1, 0.05).every((t) => {
    const [x, y] = /** @type {const} */ (["x", "y"]).map((axis) => (1 - t) ** 2 * from[axis] + 2 * t * (1 - t) * pull[axis] + t ** 2 * to[axis]);
    return Math.abs(x) < 0.46 * layout.width && Math.abs(y) < 0.46 * layout.height && others.every((body) => Math.hypot(body.x - x, body.y - y) > body.r + 4);
  });
}
