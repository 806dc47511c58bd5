// Places the names in a drawing so that none covers another.

import { shorten } from "./format.js";

/** @typedef {import("./layout.js").Body} Body */
/** @typedef {{x: number, y: number, text: string, style: string}} Label */
/** @typedef {{x: number, y: number, halfWidth: number, halfHeight: number}} Box */

// At the drawing's font size.
const [letterWidth, lineHeight] = [6.2, 14];

/**
 * Names as many circles as fit, in the order given, and then as many links. A circle's name stands inside it if it is
 * large, or else below, above or beside it; if two lines do not fit, the first may.
 * @param {Body[]} bodies
 * @param {{x: number, y: number, text: string}[]} amounts at the middles of links
 * @param {import("./layout.js").Layout} layout
 * @param {number} scale the zoom
 */
export function placeLabels(bodies, amounts, layout, scale) {
  /** @type {Box[]} */
  const taken = [];
  /** @type {Label[]} */
  const labels = [];
  /** @type {(box: Box, own?: Body) => boolean} */
  const isFree = (box, own) =>
    Math.abs(box.x) + box.halfWidth < layout.width / 2 && Math.abs(box.y) + box.halfHeight < layout.height / 2
    && !taken.some((other) => Math.abs(other.x - box.x) < other.halfWidth + box.halfWidth && Math.abs(other.y - box.y) < other.halfHeight + box.halfHeight)
    && !bodies.some((body) => body !== own && distance(box, body) < body.r);
  /** @type {(lines: string[]) => Box} */
  const boxOf = (lines) => ({
    x: 0, y: 0,
    halfWidth: (letterWidth * Math.max(...lines.map((line) => [...line].length)) + 4) / 2 / scale,
    halfHeight: (lineHeight * lines.length) / 2 / scale,
  });

  for (const body of bodies) {
    const whole = body.lines.map((line) => shorten(line, 32));
    for (const lines of [whole, [shorten(whole[whole.length - 1], 18)]]) {
      const box = placesFor(body, boxOf(lines), scale).find((candidate) => isFree(candidate, body));
      if (box) {
        taken.push(box);
        labels.push(...lines.map((text, i) => ({
          x: box.x, y: box.y + (lineHeight * (i - (lines.length - 1) / 2)) / scale, text, style: i === 0 && lines.length > 1 ? "lead" : "",
        })));
        break;
      }
    }
  }
  for (const { x, y, text } of amounts) {
    const box = { ...boxOf([shorten(text, 24)]), x, y };
    if (isFree(box)) {
      taken.push(box);
      labels.push({ x, y, text: shorten(text, 24), style: "amount" });
    }
  }
  return labels;
}

/**
 * @param {Body} body
 * @param {Box} box
 * @param {number} scale
 * @returns {Box[]}
 */
function placesFor(body, box, scale) {
  const gap = 2 / scale;
  const [down, across] = [body.r + gap + box.halfHeight, body.r + gap + box.halfWidth];
  const offsets = [[0, down], [0, -down], [across, 0], [-across, 0]];
  if (body.r > 0.6 * box.halfWidth && body.r > 1.5 * box.halfHeight) offsets.unshift([0, 0]);
  return offsets.map(([x, y]) => ({ ...box, x: body.x + x, y: body.y + y }));
}

/**
 * @param {Box} box
 * @param {Body} body
 */
function distance(box, body) {
  return Math.hypot(Math.max(0, Math.abs(body.x - box.x) - box.halfWidth), Math.max(0, Math.abs(body.y - box.y) - box.halfHeight));
}
