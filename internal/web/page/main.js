// Starts the page, and keeps its status fresh.

import { render } from "./lib/preact.js";
import { shell } from "./shell.js";
import { source } from "./source.js";
import { change, onChange, place, state } from "./state.js";

const root = document.getElementById("app") ?? document.body;
let [timer, latest] = [0, 0];

function draw() {
  document.title = [place().summary, "Abridge"].filter(Boolean).join(" · ");
  render(shell(refresh), root);
}

async function refresh() {
  clearTimeout(timer);
  const request = ++latest;
  const result = await source.status(place().graph || (state.status?.graph ?? "")).then((status) => ({ status, trouble: undefined }), (trouble) => ({ trouble }));
  if (request !== latest) return;
  if (!("status" in result && result.status.saved)) timer = setTimeout(tick, 1000);
  change(state, result);
}

function tick() {
  if (state.paused || document.hidden) timer = setTimeout(tick, 250);
  else void refresh();
}

onChange(draw);
addEventListener("resize", draw);
addEventListener("hashchange", () => (place().graph === state.status?.graph ? draw() : refresh()));
draw();
void refresh();
