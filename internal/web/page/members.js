// Finding a node's supernode, and listing a supernode's members: what uds and ksum share.

import { h } from "./lib/preact.js";
import { count, number, shorten } from "./format.js";
import { card, chips, notice, valueOf } from "./parts.js";
import { source } from "./source.js";
import { Remote, change, perSummary } from "./state.js";

const [listedHits, listedMembers] = [6, 48];

export const choiceOf = perSummary(() => ({
  search: "",
  /** A node that the reader found. The choice follows it from supernode to supernode. */
  node: "",
  supernode: /** @type {number | undefined} */ (undefined),
  hits: /** @type {Remote<TablePage>} */ (new Remote()),
  home: /** @type {Remote<TablePage>} */ (new Remote()),
  members: /** @type {Remote<TablePage>} */ (new Remote()),
}));

/**
 * @param {Outline} outline
 * @param {number} supernode
 */
export function chooseSupernode(outline, supernode) {
  change(choiceOf(outline), { supernode, node: "" });
}

/** Returns the id of the supernode that the reader has chosen, if any. @param {Outline} outline */
export function chosenSupernode(outline) {
  const choice = choiceOf(outline);
  if (choice.node) {
    const filter = { column: "node", equals: choice.node, limit: 1 };
    const row = choice.home.follow(choice.node, outline.seq, () => source.rows(outline, "members", filter)).value?.rows[0];
    if (row?.node === choice.node) choice.supernode = Number(row.supernode);
  }
  return choice.supernode;
}

/**
 * Names a supernode by one member and the count of the others.
 * @param {Outline} outline
 * @param {Supernode} supernode
 * @param {number} [letters]
 */
export function nameOf(outline, { id, size }, letters = 14) {
  return shorten(outline.examples?.[id] ?? `#${id}`, letters) + (size > 1 ? ` +${number(size - 1)}` : "");
}

/** @param {Outline} outline */
export function searchCard(outline) {
  const choice = choiceOf(outline);
  const filter = { column: "node", contains: choice.search, limit: listedHits };
  const remote = choice.search ? choice.hits.follow(choice.search, outline.seq, () => source.rows(outline, "members", filter)) : undefined;
  const hits = remote?.value;
  const choose = (/** @type {Row} */ row) => change(choice, { node: String(row.node), supernode: Number(row.supernode) });
  /** @param {Event} event */
  const submit = async (event) => {
    event.preventDefault();
    const page = remote?.current ? hits : await source.rows(outline, "members", filter).catch(() => undefined);
    if (choice.search && page?.rows[0]) choose(page.rows[0]);
  };
  return h("form", { class: "card", role: "search", onSubmit: submit },
    h("input", { type: "search", id: "find", class: "wide", placeholder: "Find a node by its id", "aria-label": "Find a node by its id", autocomplete: "off",
      value: choice.search, onInput: (/** @type {Event} */ event) => change(choice, { search: valueOf(event) }) }),
    remote?.error && notice("bad", remote.error.message),
    hits && h("ul", { class: "hits" }, hits.rows.map((row) => h("li", { key: String(row.node) },
      h("button", { type: "button", "aria-pressed": row.node === choice.node, onClick: () => choose(row) },
        h("span", { class: "name" }, shorten(String(row.node), 60)), h("span", { class: "muted" }, `supernode ${row.supernode}`))))),
    hits && hits.total === 0 && h("p", { class: "caption" }, "No node's id holds this text."),
    hits && hits.total > listedHits && h("p", { class: "caption" }, `And ${number(hits.total - listedHits)} more; keep typing.`),
    outline.totals.members > (source.heldRows ?? Infinity) && h("p", { class: "left-out" }, `This report holds the first ${number(source.heldRows ?? 0)} members only.`));
}

/**
 * @param {Outline} outline
 * @param {number} id
 * @param {View[]} more
 */
export function membersCard(outline, id, ...more) {
  const choice = choiceOf(outline);
  const filter = { column: "supernode", equals: String(id), limit: listedMembers };
  const { value, current, error } = choice.members.follow(String(id), outline.seq, () => source.rows(outline, "members", filter));
  const page = current ? value : undefined;
  const drawn = outline.tables.supernodes?.find((supernode) => supernode.id === id);
  const size = drawn?.size ?? page?.total;
  const names = page?.rows.map((row) => String(row.node)) ?? [];
  const caption = size === 0 ? "It has been merged away." : size && `${count(size, "member")}.${drawn ? "" : " It is not among those drawn."}`;
  return card(`Supernode ${id}`, caption,
    error && notice("bad", error.message), page && chips(names, size, (name) => (name === choice.node ? "tone1" : "")), ...more);
}
