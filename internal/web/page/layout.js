// A force layout that stays put: once placed, a supernode moves only if it outgrows its room.

/** @typedef {Circle & {r: number, x: number, y: number, fx?: number, fy?: number, placedR?: number}} Body */

const [filledShare, leastRadius, spacing, margin, ticks] = [0.13, 4.5, 7, 32, 240];

const [fewBodies, starts] = [20, 20];

export class Layout {
  /** @type {Map<number, Body>} */
  bodies = new Map();
  /** @type {Outline | undefined} */
  #drawn;

  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.width = width;
    this.height = height;
  }

  /**
   * @param {Outline} outline the state that the circles and links are of
   * @param {Circle[]} supernodes
   * @param {Link[]} links those that shape the picture
   */
  update(outline, supernodes, links) {
    if (outline === this.#drawn) return;
    this.#drawn = outline;
    const share = filledShare * Math.min(1.3, 0.4 + supernodes.length / 8, 0.7 + 12 / supernodes.length);
    const unit = Math.sqrt((share * this.width * this.height) / Math.PI / d3.sum(supernodes, (s) => s.size));
    // With most of the supernodes new, there is no picture left to keep.
    const kept = 2 * d3.sum(supernodes, (s) => Number(this.bodies.has(s.id))) >= supernodes.length ? this.bodies : new Map();
    const bodies = supernodes.map((supernode) => {
      const [r, old] = [Math.max(leastRadius, unit * Math.sqrt(supernode.size)), kept.get(supernode.id)];
      const body = { ...supernode, r, x: old?.x ?? NaN, y: old?.y ?? NaN, placedR: r };
      return old && r <= old.placedR + spacing ? { ...body, fx: old.x, fy: old.y, placedR: old.placedR } : body;
    });
    this.bodies = new Map(bodies.map((body) => [body.id, body]));
    if (kept.size === 0) this.#arrange(bodies, links);
    else if (bodies.some((body) => !("fx" in body))) this.#settle(bodies, links);
  }

  /**
   * Lays the bodies out afresh. A small picture is tried from many starts, and the clearest is kept.
   * @param {Body[]} bodies
   * @param {Link[]} links
   */
  #arrange(bodies, links) {
    const random = d3.randomLcg(0.5);
    let best = { clutter: Infinity, places: bodies.map(({ x, y }) => ({ x, y })) };
    for (let start = 0; start < (bodies.length <= fewBodies ? starts : 1); start++) {
      if (start > 0) for (const body of bodies) [body.x, body.y] = [(random() - 0.5) * this.width, (random() - 0.5) * this.height];
      this.#settle(bodies, links);
      if (bodies.length > 2) {
        spread(bodies, "x", this.width / 2 - margin);
        spread(bodies, "y", this.height / 2 - margin);
      }
      const clutter = d3.sum(links, (link) => this.#clutter(link));
      if (clutter < best.clutter) best = { clutter, places: bodies.map(({ x, y }) => ({ x, y })) };
    }
    bodies.forEach((body, i) => Object.assign(body, best.places[i]));
  }

  /**
   * How much a link hinders reading: a little by its length, and much for each circle that it passes behind, where it
   * seems to end.
   * @param {Link} link
   */
  #clutter(link) {
    const [from, to] = [link.a, link.b].map((id) => /** @type {Body} */ (this.bodies.get(id)));
    const [across, down] = [to.x - from.x, to.y - from.y];
    const length = Math.hypot(across, down) || 1;
    const hiding = [...this.bodies.values()].filter((body) => {
      const along = Math.max(0, Math.min(1, ((body.x - from.x) * across + (body.y - from.y) * down) / length ** 2));
      return body !== from && body !== to && Math.hypot(from.x + along * across - body.x, from.y + along * down - body.y) < body.r + spacing;
    });
    return Math.sqrt(Math.abs(link.amount)) * (3 * hiding.length + length / this.width);
  }

  /**
   * @param {Body[]} bodies
   * @param {Link[]} edges
   */
  #settle(bodies, edges) {
    const room = Math.sqrt((this.width * this.height) / bodies.length);
    const strongest = d3.max(edges, (edge) => Math.abs(edge.amount)) || 1;
    const links = edges.map((edge) => /** @type {{source: Body, target: Body, part: number}} */ (
      { source: this.bodies.get(edge.a), target: this.bodies.get(edge.b), part: Math.abs(edge.amount) / strongest }));
    const pulls = d3.forceLink(links).distance(({ source, target }) => source.r + target.r + Math.min(room, 130));
    const usual = pulls.strength();
    pulls.strength((link, i) => usual(link, i, links) * (0.3 + 1.2 * Math.sqrt(link.part))); // strong links end up short
    const clearance = Math.max(spacing, Math.min(0.16 * room, 34)); // for the names, where there are few
    const simulation = d3.forceSimulation(bodies).stop().alphaDecay(1 - 0.005 ** (1 / ticks))
      .force("link", pulls)
      .force("charge", d3.forceManyBody().strength(-0.055 * room * room))
      .force("collide", d3.forceCollide((/** @type {Body} */ body) => body.r + clearance).iterations(2))
      .force("x", d3.forceX().strength((0.11 * this.height) / this.width))
      .force("y", d3.forceY().strength((0.11 * this.width) / this.height));
    const within = (/** @type {number} */ at, /** @type {number} */ reach) => Math.max(-reach, Math.min(reach, at));
    for (let i = 0; i < ticks; i++) {
      simulation.tick();
      for (const body of bodies.filter((b) => b.fx === undefined)) {
        [body.x, body.y] = [within(body.x, this.width / 2 - body.r - margin), within(body.y, this.height / 2 - body.r - margin)];
      }
    }
  }
}

/**
 * Centres the bodies on one axis, and stretches them to fill it, to at most twice their extent.
 * @param {Body[]} bodies
 * @param {"x" | "y"} axis
 * @param {number} reach from the centre to the edge
 */
function spread(bodies, axis, reach) {
  const centre = (Math.min(...bodies.map((b) => b[axis] - b.r)) + Math.max(...bodies.map((b) => b[axis] + b.r))) / 2;
  const stretch = Math.max(1, Math.min(2, ...bodies.map((b) => (reach - b.r) / Math.abs(b[axis] - centre))));
  for (const body of bodies) body[axis] = (body[axis] - centre) * stretch;
}
