// Naming a supernode, finding a node's, and showing one's profile and members: what all partitions share.

import { h } from "./lib/preact.js";
import { count, literalText, number, percent, shorten } from "./format.js";
import { card, chips, notice, valueOf } from "./parts.js";
import { source } from "./source.js";
import { Remote, change, perSummary } from "./state.js";

/** @typedef {NamedNode & {supernode: number}} Hit */
/** @typedef {{total: number, hits: Hit[]}} Hits */

const [listedHits, listedMembers] = [6, 36];

export const choiceOf = perSummary(() => ({
  search: "",
  /** A node that the reader found. The choice follows it from supernode to supernode. */
  node: /** @type {NamedNode | undefined} */ (undefined),
  supernode: /** @type {number | undefined} */ (undefined),
  hits: /** @type {Remote<Hits>} */ (new Remote()),
  home: /** @type {Remote<number | undefined>} */ (new Remote()),
  members: /** @type {Remote<{total: number, nodes: NamedNode[]}>} */ (new Remote()),
}));

/**
 * @param {Outline} outline
 * @param {number | undefined} supernode
 */
export function chooseSupernode(outline, supernode) {
  change(choiceOf(outline), { supernode, node: undefined });
}

/**
 * @param {Outline} outline
 * @param {string} node
 */
async function supernodeOf(outline, node) {
  const { rows } = await source.rows(outline, "members", { column: "node", equals: node, limit: 1 });
  return rows.length > 0 ? Number(rows[0].supernode) : undefined;
}

/** Returns the id of the supernode that the reader has chosen, if any. @param {Outline} outline */
export function chosenSupernode(outline) {
  const choice = choiceOf(outline);
  const node = choice.node?.node;
  if (node !== undefined) {
    const home = choice.home.follow(node, outline.seq, () => supernodeOf(outline, node));
    if (home.current) choice.supernode = home.value ?? choice.supernode;
  }
  return choice.supernode;
}

/**
 * @param {Outline} outline
 * @param {number} id
 */
export const profileOf = (outline, id) => outline.tables.profiles?.find((profile) => profile.id === id);

/**
 * Names a supernode by its profile, or failing that by a member.
 * @param {Outline} outline
 * @param {number} id
 */
export const nameOf = (outline, id) => profileOf(outline, id)?.name ?? outline.examples?.[id] ?? `#${id}`;

/**
 * Finds nodes by caption or by id, whole matches first. Without the graph, only the profiles have captions.
 * @param {Outline} outline
 * @param {string} text
 * @returns {Promise<Hits>}
 */
async function search(outline, text) {
  const folded = text.toLowerCase();
  const page = await source.rows(outline, "members", { column: "node", contains: text, limit: listedHits });
  const byID = page.rows.map((row) => ({ node: String(row.node), supernode: Number(row.supernode) }));
  const named = await source.nodes?.(outline, byID.map((hit) => hit.node), text, 2 * listedHits) ?? [];
  const leaders = (outline.tables.profiles ?? []).flatMap((profile) => profile.top.map((node) => ({ ...node, supernode: profile.id })));
  const byCaption = [...leaders, ...named].filter((node) => node.caption?.toLowerCase().includes(folded));
  /** @type {Map<string, NamedNode & {supernode?: number}>} */
  const found = new Map();
  for (const node of [...byCaption, ...byID, ...named]) found.set(node.node, { ...found.get(node.node), ...node });
  const first = d3.sort(found.values(), (node) => (node.node === text ? 0 : node.caption?.toLowerCase() === folded ? 1 : 2)).slice(0, listedHits);
  const hits = await Promise.all(first.map(async (node) => ({ ...node, supernode: node.supernode ?? await supernodeOf(outline, node.node) ?? -1 })));
  return { total: Math.max(found.size, page.total), hits: hits.filter((hit) => hit.supernode >= 0) };
}

/**
 * @param {Outline} outline
 * @param {string} noun
 */
export function searchCard(outline, noun) {
  const choice = choiceOf(outline);
  const remote = choice.search ? choice.hits.follow(choice.search, outline.seq, () => search(outline, choice.search)) : undefined;
  const found = remote?.value;
  const choose = (/** @type {Hit} */ hit) => change(choice, { node: hit, supernode: hit.supernode });
  /** @param {Event} event */
  const submit = async (event) => {
    event.preventDefault();
    const latest = remote?.current ? found : await search(outline, choice.search).catch(() => undefined);
    if (choice.search && latest?.hits[0]) choose(latest.hits[0]);
  };
  return h("form", { class: "card", role: "search", onSubmit: submit },
    h("input", { type: "search", id: "find", class: "wide", placeholder: "Find a node by its name or id", "aria-label": "Find a node by its name or id", autocomplete: "off",
      value: choice.search, onInput: (/** @type {Event} */ event) => change(choice, { search: valueOf(event) }) }),
    remote?.error && notice("bad", remote.error.message),
    found && h("ul", { class: "hits" }, found.hits.map((hit) => h("li", { key: hit.node },
      h("button", { type: "button", title: hit.node, "aria-pressed": hit.node === choice.node?.node, onClick: () => choose(hit) },
        h("span", { class: "name" }, shorten(hit.caption ?? hit.node, 60)), h("span", { class: "muted" }, `${noun} ${hit.supernode}`))))),
    found && found.total === 0 && h("p", { class: "caption" }, "No id, and no name that is known here, holds this text."),
    found && found.total > listedHits && h("p", { class: "caption" }, "There are more; keep typing."),
    outline.totals.members > (source.heldRows ?? Infinity) && h("p", { class: "left-out" }, `This report holds the first ${number(source.heldRows ?? 0)} members only.`));
}

/**
 * @param {Outline} outline
 * @param {number} id
 */
async function someMembers(outline, id) {
  const page = await source.rows(outline, "members", { column: "supernode", equals: String(id), limit: listedMembers });
  const ids = page.rows.map((row) => String(row.node));
  const named = await source.nodes?.(outline, ids, "", listedMembers).catch(() => []) ?? []; // the ids will do
  return { total: page.total, nodes: ids.map((node) => named.find((each) => each.node === node) ?? { node }) };
}

/** @param {Trait[]} traits */
function traitBars(traits) {
  return h("ul", { class: "traits" }, traits.map((trait) => h("li", { key: trait.attr },
    h("div", { class: "line" }, h("span", { class: "name", title: literalText(trait) }, literalText(trait)), h("span", { class: "gap" }), h("b", null, percent(trait.share))),
    h("div", { class: "track", "aria-hidden": "true" }, h("i", { class: "bar", style: { width: percent(trait.share) } })),
    h("div", { class: "plain" }, h("i", { style: { width: percent(trait.overall) } }), `${percent(trait.overall)} of all nodes`))));
}

/**
 * @param {Outline} outline
 * @param {number} id
 * @param {string} noun
 * @param {View[]} more
 */
export function membersCard(outline, id, noun, ...more) {
  const choice = choiceOf(outline);
  const { value, current, error } = choice.members.follow(String(id), outline.seq, () => someMembers(outline, id));
  const page = current ? value : undefined;
  const profile = profileOf(outline, id);
  const drawn = outline.tables.supernodes?.find((supernode) => supernode.id === id);
  const size = drawn?.size ?? page?.total;
  // The node that was searched for comes first, and then the leaders.
  const nodes = d3.rollup([choice.node ?? [], profile?.top ?? [], page?.nodes ?? []].flat(), ([first]) => first, (node) => node.node);
  const title = `${noun[0].toUpperCase()}${noun.slice(1)} ${id}`;
  const caption = size === 0 ? "It has been merged away." : size && `${profile ? `${title}, with ` : ""}${count(size, "member")}.${drawn ? "" : " It is not among those drawn."}`;
  return card(profile?.name ?? title, caption,
    error && notice("bad", error.message),
    profile && (profile.traits.length > 0 ? traitBars(profile.traits) : size !== 1 && h("p", { class: "caption" }, "No attribute sets its members apart.")),
    page && chips([...nodes.values()], size, (node) => (node === choice.node?.node ? "tone1" : "")), ...more);
}
