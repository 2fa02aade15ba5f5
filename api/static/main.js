// Picks the page from the address, once the user has access.

import { comparePage } from "./compare-page.js";
import { fill, h, setTitle } from "./dom.js";
import { forgetDraft } from "./draft.js";
import { editorPage } from "./editor-page.js";
import { sentence } from "./format.js";
import { jobPage } from "./job-page.js";
import { listPage } from "./list-page.js";
import { newPage } from "./new-page.js";
import { patiently, wake } from "./polling.js";
import { connection, fetchJson } from "./server.js";
import { signInPage } from "./sign-in-page.js";
import { forgetToken } from "./token.js";
import { PRIMARY, button, emptyState, link, loading } from "./widgets.js";

const ROUTES = [
  [/^\/?$/, "jobs", listPage],
  [/^\/new$/, "new", newPage],
  [/^\/edit$/, "new", editorPage],
  [/^\/jobs\/(\w+)$/, "jobs", jobPage],
  [/^\/compare\/(\w+)\/(\w+)$/, "jobs", comparePage],
];
const RETRY_SECONDS = 15;
const main = document.querySelector("main");
const outage = document.querySelector("#outage");
const signOut = document.querySelector("#sign-out");
let visit = new AbortController();
let access = null;

async function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [path, query] = location.hash.slice(1).split("?");
  const [pattern, section, page] = ROUTES.find(([each]) => each.test(path)) ?? [];
  for (const item of document.querySelectorAll("nav a[data-section]")) {
    item.setAttribute("aria-current", item.dataset.section === section ? "page" : "false");
  }
  // Each visit has its own root, so a late answer cannot write into the next page.
  const root = h("div", null, loading("Loading…"));
  fill(main, root);
  window.scrollTo(0, 0);
  try {
    access ??= await patiently(() => fetchJson("access", { signal, patience: 20 }), signal);
    signOut.hidden = !(access.needs_token && access.granted);
    document.querySelector(".top nav").hidden = !access.granted;
    if (!access.granted) signInPage(root, startAgain);
    else if (!page) showMissing(root, "Page not found", "This address leads nowhere.");
    else await page(root, { ids: pattern.exec(path).slice(1), query, signal });
  } catch (error) {
    if (signal.aborted) return;
    visit.abort(); // whatever else the page had begun
    visit = new AbortController();
    showError(root, error, visit.signal);
  }
}

function startAgain() {
  access = null;
  show();
}

function showMissing(root, title, text) {
  setTitle(title);
  fill(root, emptyState(title, text, link("See all jobs", "#/", PRIMARY)));
}

function showError(root, error, signal) {
  if (error.status === 404) {
    showMissing(root, "Job not found", `${sentence(error.message)} It may have been deleted.`);
    return;
  }
  if (error.status === undefined) console.error(error); // a fault of the dashboard's own
  const advice = error.status === 403 ? " Open it at 127.0.0.1, or set tokens." : "";
  setTitle("Error");
  const text = sentence(error.message) + advice;
  fill(root, emptyState("This page cannot be shown", text, button("Try again", show, PRIMARY)));
  const timer = setTimeout(() => signal.aborted || document.hidden || show(), RETRY_SECONDS * 1000);
  signal.addEventListener("abort", () => clearTimeout(timer));
}

const answers = () => fetchJson("readyz", { patience: 20 });

connection.addEventListener("gone", ({ detail }) => {
  if (outage.firstChild) return;
  const advice = [" Check that ", h("code", null, "bondline serve"), " is running."];
  const text = [advice, " Finished runs are kept, and this page reconnects by itself."];
  const words = h("p", null, h("strong", null, sentence(detail)), text);
  fill(outage, h("div", null, words, button("Try now", wake)));
  patiently(answers).catch(() => {}); // for the pages that do not poll
});
connection.addEventListener("back", () => fill(outage));
connection.addEventListener("signed-out", startAgain);
signOut.addEventListener("click", () => {
  forgetToken();
  forgetDraft();
  startAgain();
});
document.querySelector("#skip").addEventListener("click", () => main.focus());
window.addEventListener("hashchange", () => {
  main.focus({ preventScroll: true });
  show();
});
show();
