// The frame around every view: the header, the tabs, and the states in which there is nothing to show.

import { h } from "./lib/preact.js";
import { percent } from "./format.js";
import { overview, ownerLink } from "./overview.js";
import { empty, notice, valueOf } from "./parts.js";
import { Refusal, hasToken, useToken } from "./source.js";
import { change, linkTo, place, state } from "./state.js";
import { summaryView } from "./summary.js";

/** @param {() => void} refresh */
export function shell(refresh) {
  const { status, trouble } = state;
  const locked = trouble instanceof Refusal && trouble.code === 401;
  return [
    h("header", null,
      h("div", { class: "top" }, brand(), status && !locked && graphChooser(status), h("span", { class: "gap" }), !locked && condition(), themeButton()),
      status && !locked && tabs(status)),
    h("main", null, locked ? tokenForm(refresh) : content()),
  ];
}

function brand() {
  return h("a", { class: "brand", href: linkTo(place().graph) },
    h("svg", { viewBox: "0 0 32 32", "aria-hidden": "true" },
      h("path", { d: "M11 20 22 7l4 16z" }), h("circle", { cx: 10, cy: 20, r: 8 }), h("circle", { cx: 22, cy: 7, r: 5 }), h("circle", { cx: 26, cy: 23, r: 4 })),
    "Abridge");
}

/** @param {Status} status */
function graphChooser(status) {
  const names = status.graphs.map((graph) => graph.name);
  if (names.length < 2 && !status.owners.some((owner) => owner.partitions)) return h("span", { class: "graph-name" }, status.graph);
  /** @param {Event} event */
  const choose = (event) => (location.hash = linkTo(valueOf(event), place().summary));
  return h("span", { class: "graph-chooser" },
    h("input", { list: "graphs", type: "search", placeholder: status.graph || "graph", "aria-label": "Graph", key: status.graph, onChange: choose }),
    h("datalist", { id: "graphs" }, names.map((name) => h("option", { key: name, value: name }))));
}

function condition() {
  const { status, trouble, paused } = state;
  if (trouble) return h("span", { class: "pill bad" }, "Offline");
  if (!status) return null;
  if (status.saved) return h("span", { class: "pill" }, "Saved");
  const [level, text] = paused ? ["", "Paused"] : status.ready ? ["good", "Live"] : ["warn", "Not ready"];
  return [
    h("span", { class: `pill ${level}` }, text),
    h("button", { type: "button", id: "pause", title: "Holds this page still; the daemon goes on", onClick: () => change(state, { paused: !paused }) }, paused ? "Resume" : "Pause"),
  ];
}

function themeButton() {
  const flip = () => {
    const { dataset } = document.documentElement;
    const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    dataset.theme = dark ? "light" : "dark";
  };
  return h("button", { type: "button", class: "icon", "aria-label": "Switch between light and dark", title: "Light or dark", onClick: flip },
    h("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, h("circle", { cx: 8, cy: 8, r: 6.5 }), h("path", { d: "M8 1.5a6.5 6.5 0 0 1 0 13z" })));
}

/** Scrolls a narrow row of tabs to the one that has just become current. @param {HTMLElement | null} tab */
function reveal(tab) {
  if (tab) requestAnimationFrame(() => tab.parentElement?.scrollTo(tab.offsetLeft + (tab.offsetWidth - innerWidth) / 2, 0));
}

/** @param {Status} status */
function tabs(status) {
  /** @type {(name: string, ...label: View[]) => View} */
  const tab = (name, ...label) =>
    h("a", { key: name, href: linkTo(status.graph, name), ...(name === place().summary && { "aria-current": "page", ref: reveal }) }, ...label);
  return h("nav", { "aria-label": "Summaries" }, tab("", "Dashboard"), status.summaries.map((s) => tab(s.summary, s.summary, h("span", { class: "kind" }, s.kind))));
}

function content() {
  const { status, trouble } = state;
  const why = trouble instanceof Refusal ? trouble.message : "it does not answer";
  if (!status) return trouble ? empty("Cannot reach Abridge", `The cause: ${why}. Trying again each second.`) : empty("Loading…");
  return [
    trouble && notice("bad", h("b", null, "Cannot reach Abridge: "), `${why}. This is the last state seen; trying again each second.`),
    !status.ready && notice("warn", h("b", null, "Not ready: "), status.reason,
      status.recovery > 0 && status.recovery < 1 && h("progress", { value: status.recovery, "aria-label": "Recovery" }, percent(status.recovery))),
    h("div", { class: "stack", key: linkTo(status.graph, place().summary) }, chosenView(status)),
  ];
}

/** @param {Status} status */
function chosenView(status) {
  const name = place().summary;
  if (!name) return overview(status);
  const listing = status.summaries.find((s) => s.summary === name);
  if (listing) return summaryView(listing, status);
  const owner = status.owners.find((o) => o.summaries?.includes(name)) ?? status.graph_owner;
  if (owner && !owner.self) return empty(`Another instance owns “${name}”`, "See it at ", ownerLink(owner, status.graph, name), ".");
  return empty(`There is no summary “${name}” here`, h("a", { href: linkTo(status.graph) }, "See the summaries that there are"), ".");
}

/** @param {() => void} refresh */
function tokenForm(refresh) {
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    useToken(String(new FormData(/** @type {HTMLFormElement} */ (event.currentTarget)).get("token")).trim());
    refresh();
  };
  return h("form", { class: "empty", onSubmit: submit },
    h("h2", null, "This server asks for a token"),
    h("p", null, "It is the value of http.token in the daemon's settings. This tab keeps it until it closes."),
    h("div", { class: "controls" },
      h("input", { type: "password", name: "token", "aria-label": "Token", required: true, pattern: "\\s*[!-~]+\\s*", autofocus: true }),
      h("button", { class: "primary" }, "Open")),
    hasToken() && h("p", { class: "short", role: "alert" }, "That token was refused."));
}
