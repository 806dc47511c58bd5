// What every kind of summary has under its drawing: its questions and its tables.

import { h } from "./lib/preact.js";
import { exactly, number, shorten } from "./format.js";
import { code, notice, table, valueOf } from "./parts.js";
import { source } from "./source.js";
import { Remote, change, perSummary } from "./state.js";

const pageRows = 25;

const browsingOf = perSummary(() => ({ open: false, table: "", offset: 0, page: /** @type {Remote<TablePage>} */ (new Remote()) }));
const askingOf = perSummary(() => ({ question: "", answer: "", error: "", busy: false }));

/** @param {Outline} outline */
export function tablesPanel(outline) {
  const browsing = browsingOf(outline);
  const names = Object.keys(outline.totals);
  const name = browsing.table || names[0];
  const total = Math.min(outline.totals[name], source.heldRows ?? Infinity);
  const offset = Math.min(browsing.offset, pageRows * Math.max(0, Math.ceil(total / pageRows) - 1));
  if (browsing.open && name) browsing.page.follow(`${name} ${offset}`, outline.seq, () => source.rows(outline, name, { offset, limit: pageRows }));
  const rows = browsing.page.value?.rows ?? [];
  const columns = [...new Set(rows.flatMap(Object.keys))];
  /** @param {Event} event */
  const toggle = (event) => change(browsing, { open: /** @type {HTMLDetailsElement} */ (event.currentTarget).open });
  return h("details", { class: "card", id: "tables", open: browsing.open, onToggle: toggle }, h("summary", null, "Tables"),
    h("div", { class: "controls" },
      names.map((each) => h("button", { type: "button", "aria-pressed": each === name, onClick: () => change(browsing, { table: each, offset: 0 }) },
        each, " ", h("span", { class: "muted" }, number(outline.totals[each])))),
      h("span", { class: "gap" }),
      h("span", { class: "muted" }, total > 0 ? `${number(offset + 1)} to ${number(Math.min(offset + pageRows, total))}` : "No rows"),
      h("button", { type: "button", disabled: offset === 0, onClick: () => change(browsing, { offset: offset - pageRows }) }, "Previous"),
      h("button", { type: "button", disabled: offset + pageRows >= total, onClick: () => change(browsing, { offset: offset + pageRows }) }, "Next")),
    browsing.page.error && notice("bad", browsing.page.error.message),
    rows.length > 0 && table(columns, rows.map((row) => ({ cells: columns.map((column) => shorten(exactly(row[column]), 300)) }))),
    total < outline.totals[name] && h("p", { class: "left-out" }, `This report holds the first ${number(total)} rows. An export to CSV holds all.`));
}

/** @param {Outline} outline */
export function questionsPanel(outline) {
  const { ask } = source;
  if (!ask || outline.questions.length === 0) return null;
  const asking = askingOf(outline);
  const question = outline.questions.find((q) => q.name === asking.question) ?? outline.questions[0];
  /** @param {Event} event */
  const submit = async (event) => {
    event.preventDefault();
    if (asking.busy) return;
    const args = new FormData(/** @type {HTMLFormElement} */ (event.currentTarget)).getAll("arg").map(String).filter(Boolean);
    change(asking, { busy: true });
    const result = await ask(outline, question.name, args).then(
      (reply) => ({ answer: reply.text ?? JSON.stringify(reply.answer, null, 2), error: "" }),
      (error) => ({ answer: "", error: error.message }));
    change(asking, { ...result, busy: false });
  };
  return h("details", { class: "card", id: "questions" }, h("summary", null, "Ask a question"),
    h("form", { class: "controls", onSubmit: submit },
      h("select", { "aria-label": "Question", value: question.name, onChange: (/** @type {Event} */ e) => change(asking, { question: valueOf(e), answer: "", error: "" }) },
        outline.questions.map((q) => h("option", { value: q.name }, q.name))),
      question.args.map((arg) => h("input", { key: `${question.name} ${arg}`, name: "arg", placeholder: arg, "aria-label": arg, required: !arg.startsWith("[") })),
      h("button", { class: "primary" }, asking.busy ? "Asking…" : "Ask")),
    h("p", { class: "caption" }, question.help),
    h("div", { "aria-live": "polite" }, asking.error && notice("bad", asking.error), asking.answer && code(asking.answer)));
}
