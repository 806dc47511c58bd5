// A live summary's recent changes.

import { h } from "./lib/preact.js";
import { source } from "./source.js";
import { Remote, perSummary } from "./state.js";

const [openNews, askEveryMilliseconds] = [2, 2000];

const newsOf = perSummary(() => /** @type {Remote<RecentChanges>} */ (new Remote()));

/** @param {string} time */
const clock = (time) => h("time", { dateTime: time }, new Date(time).toLocaleTimeString("en-GB"));

/** @param {Header} summary */
export function newsCard(summary) {
  const { changes } = source;
  if (!changes) return null;
  // The server looks at its own pace, so news may come after the last batch.
  const recent = newsOf(summary).follow("changes", Math.floor(Date.now() / askEveryMilliseconds), () => changes(summary)).value;
  /** @param {RecentChanges["news"]} some */
  const list = (some) => h("ol", { class: "news" }, some.map((news) =>
    h("li", { key: news.at }, clock(news.at), h("div", null, news.changes.map((change) => h("p", null, change.text))))));
  return recent && h("section", { class: "card", id: "news" }, h("h2", null, "Recent changes"),
    recent.news.length === 0 ? h("p", { class: "caption" }, "Nothing of note since ", clock(recent.since), ".") : list(recent.news.slice(0, openNews)),
    recent.news.length > openNews && h("details", null, h("summary", null, "Earlier"), list(recent.news.slice(openNews))));
}
