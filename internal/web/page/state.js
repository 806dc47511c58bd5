// What the page knows, and what the reader has chosen. Views are functions of it.

export const state = {
  /** @type {Status | undefined} */
  status: undefined,
  /** Why the last request for the status failed. @type {Error | undefined} */
  trouble: undefined,
  paused: false,
};

let draw = () => {};

/** @param {() => void} drawPage */
export function onChange(drawPage) {
  draw = drawPage;
}

/**
 * Changes some fields of an object that a view reads, and draws the page again.
 * @template {object} T
 * @param {T} target
 * @param {Partial<T>} fields
 */
export function change(target, fields) {
  Object.assign(target, fields);
  draw();
}

/** The graph and the summary that the address names. */
export function place() {
  const chosen = new URLSearchParams(location.hash.slice(1));
  return {
    graph: chosen.get("graph") ?? new URLSearchParams(location.search).get("graph") ?? "",
    summary: chosen.get("summary") ?? "",
  };
}

/**
 * @param {string} graph
 * @param {string} [summary]
 */
export function linkTo(graph, summary) {
  return "#" + new URLSearchParams({ ...(graph && { graph }), ...(summary && { summary }) });
}

/**
 * Returns a function that keeps one value for each summary, so that choices outlive updates and visits.
 * @template T
 * @param {() => T} initial
 * @returns {(of: Header) => T}
 */
export function perSummary(initial) {
  /** @type {Map<string, T>} */
  const values = new Map();
  return (of) => {
    const key = JSON.stringify([of.graph, of.summary]);
    const value = values.get(key) ?? initial();
    values.set(key, value);
    return value;
  };
}

/**
 * Something fetched that follows a summary. The old value stays on the page until the new one arrives,
 * and a slow answer is asked for less often.
 * @template T
 */
export class Remote {
  /** @type {T | undefined} */
  value;
  /** @type {Error | undefined} */
  error;
  /** False while the value is still that of an earlier subject. */
  current = false;
  #subject = "";
  #seq = -1;
  #notBefore = 0;
  #request = 0;

  /**
   * @param {string} subject what is asked for; a new one is fetched at once
   * @param {number} seq
   * @param {() => Promise<T>} load
   */
  follow(subject, seq, load) {
    const stale = seq !== this.#seq || this.error;
    if (subject !== this.#subject || (stale && performance.now() >= this.#notBefore)) {
      this.current &&= subject === this.#subject;
      [this.#subject, this.#seq, this.#notBefore] = [subject, seq, Infinity];
      void this.#fetch(load);
    }
    return this;
  }

  /** @param {() => Promise<T>} load */
  async #fetch(load) {
    const [request, started] = [++this.#request, performance.now()];
    const result = await load().then((value) => ({ value, current: true, error: undefined }), (error) => ({ error }));
    if (request === this.#request) {
      this.#notBefore = performance.now() + Math.max(result.error ? 1000 : 0, 4 * (performance.now() - started));
      change(/** @type {Remote<T>} */ (this), result);
    }
  }
}
