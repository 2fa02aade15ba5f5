// The figures, which the report shares. Plotly is megabytes, so only a page that draws loads it.

import { h } from "./dom.js";
import { patiently } from "./polling.js";
import { fetchJson, jobPath, request } from "./server.js";

const scripts = new Map();

function script(src) {
  const load = () =>
    new Promise((onload, onerror) => {
      document.head.append(h("script", { src, onload, onerror }));
    }).catch(async () => {
      scripts.delete(src);
      await request("healthz"); // throws, and shows the outage, if that is the reason
      throw Object.assign(new Error("The figures could not be loaded"), { isOutage: true });
    });
  if (!scripts.has(src)) scripts.set(src, load());
  return scripts.get(src);
}

export async function figureLibrary(signal) {
  await patiently(() => script("static/plotly.min.js"), signal);
  await patiently(() => script("static/figures.js"), signal);
  signal.throwIfAborted();
  return window.BondlineView;
}

/** A browser has few WebGL contexts, and a plot keeps its own until it is purged. */
export function purgeFigures(container) {
  for (const plot of container.querySelectorAll(".js-plotly-plot")) window.Plotly.purge(plot);
}

export async function drawView(container, view, { jobId, compact = false, signal }) {
  const library = await figureLibrary(signal);
  const ofJob = (path) => patiently(() => fetchJson(jobPath(jobId, path), { signal }), signal);
  await library.render(container, view, { fetchJson: ofJob, compact });
}
