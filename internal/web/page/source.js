// The two sources of data: the server's API, and the data inside an exported report.

/** An answer from the server that is not a success. */
export class Refusal extends Error {
  /**
   * @param {number} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

const tokenKey = "abridge.token";

/** @param {string} token */
export function useToken(token) {
  sessionStorage.setItem(tokenKey, token);
}

export function hasToken() {
  return sessionStorage.getItem(tokenKey) !== null;
}

/**
 * @param {string[]} path
 * @param {[string, unknown][]} query
 */
async function get(path, query) {
  const search = new URLSearchParams(query.map(([name, value]) => [name, String(value)]));
  const response = await fetch(`v1/${path.map(encodeURIComponent).join("/")}?${search}`, {
    headers: hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem(tokenKey)}` } : {},
    signal: AbortSignal.timeout(60_000),
  });
  if (!response.ok) {
    const body = await response.json().catch(() => ({}));
    throw new Refusal(response.status, body.error ?? `the server answered ${response.status}`);
  }
  return response.json();
}

/** @type {Source} */
const server = {
  status: (graph) => get(["status"], [["graph", graph]]),
  outline: (of) => get(["summaries", of.summary, "outline"], [["graph", of.graph]]),
  ask: (of, question, args) =>
    get(["summaries", of.summary, "questions", question], [["graph", of.graph], ...args.map((arg) => /** @type {[string, string]} */ (["arg", arg]))]),
  changes: (of) => get(["summaries", of.summary, "changes"], [["graph", of.graph]]),
  async nodes(of, ids, contains, limit) {
    const named = ids.map((id) => /** @type {[string, string]} */ (["id", id]));
    return (await get(["summaries", of.summary, "nodes"], [["graph", of.graph], ["contains", contains], ["limit", limit], ...named])).nodes;
  },
  async rows(of, table, filter) {
    const [path, query] = [["summaries", of.summary, "tables", table], Object.entries({ graph: of.graph, ...filter })];
    try {
      return await get(path, [...query, ["seq", of.seq]]); // the state that is drawn, which the server has at hand
    } catch (error) {
      if (error instanceof Refusal && error.code === 410) return get(path, query);
      throw error;
    }
  },
};

/**
 * @param {Row[]} rows
 * @param {RowFilter} filter
 */
function filterRows(rows, { column, equals, contains }) {
  if (!column) return rows;
  const wanted = equals ?? contains ?? "";
  const exact = rows.filter((row) => String(row[column]) === wanted);
  if (equals !== undefined) return exact;
  return exact.concat(rows.filter((row) => String(row[column]) !== wanted && String(row[column]).toLowerCase().includes(wanted.toLowerCase())));
}

/**
 * @param {ReportData} data
 * @returns {Source}
 */
function report(data) {
  /** @param {Header} of */
  const find = (of) => data.summaries.filter(({ outline }) => outline.graph === of.graph && outline.summary === of.summary)[0];
  return {
    heldRows: data.held_rows,
    async status(chosen) {
      const graph = chosen || data.status.graph;
      return { ...data.status, graph, summaries: data.status.summaries.filter((s) => s.graph === graph) };
    },
    outline: async (of) => find(of).outline,
    async rows(of, table, filter) {
      const [rows, offset] = [filterRows(find(of).tables[table] ?? [], filter), filter.offset ?? 0];
      return { total: rows.length, rows: rows.slice(offset, offset + filter.limit) };
    },
  };
}

const embedded = document.getElementById("report")?.textContent;

export const source = embedded ? report(JSON.parse(embedded)) : server;
