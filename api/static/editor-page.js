// Editing the draft: checked as it is typed, then previewed and submitted.

import { codeEditor } from "./code-editor.js";
import { fill, h, refill, setTitle } from "./dom.js";
import { currentDraft, keepDraft, upload } from "./draft.js";
import { acceptDrops, filePicker, save } from "./files.js";
import { ANALYSES, plural, sentence } from "./format.js";
import { drawView, purgeFigures } from "./plots.js";
import { patiently } from "./polling.js";
import { fetchJson } from "./server.js";
import { PRIMARY, action, button, loading } from "./widgets.js";

const TYPING_MS = 400;
const PAUSE_MS = 600; // then the files are read, and the model is run at the means

export function editorPage(root, { signal }) {
  let draft = currentDraft();
  if (!draft) {
    location.replace("#/new");
    return;
  }
  // One key for one state of the draft: a second click, or a retry, gives the same job.
  let key = newKey();
  let checking = new AbortController();
  let typing = null;
  const editor = codeEditor(draft.text, (text) => change({ text }), signal);
  const [errors, chips, figures] = [h("div"), h("ul.chips"), h("div")];
  const verdict = h("div.verdict", { role: "status" });
  const stale = h("p.notice", { hidden: true }, "The study has changed since. Preview it again.");
  const preview = h("section.preview", { hidden: true }, h("h2", null, "Preview"), stale, figures);
  const body = () => ({ text: draft.text, files: draft.files });
  const say = (state, ...words) => refill(verdict, h("p", { "data-state": state }, words));

  function change(changes) {
    draft = { ...draft, ...changes, isEdited: true };
    keepDraft(draft);
    key = newKey();
    stale.hidden = false;
    stopChecking();
    say("waiting", "Checking…");
    typing = setTimeout(check, TYPING_MS);
  }

  function stopChecking() {
    clearTimeout(typing);
    checking.abort();
    checking = new AbortController();
  }

  /** Gives the faults. An edit meanwhile aborts it. A quick check solves nothing. */
  async function faultsNow(send = (attempt) => attempt(), isQuick = true) {
    stopChecking();
    const either = AbortSignal.any([signal, checking.signal]);
    const route = `v1/drafts/check${isQuick ? "?quick=true" : ""}`;
    const found = await send(() => fetchJson(route, { json: body(), signal: either }), either);
    showFaults(found.faults);
    if (!found.faults.length) {
      showWarnings(found);
      if (isQuick) typing = setTimeout(() => check(false), PAUSE_MS);
    }
    return found.faults;
  }

  function check(isQuick = true) {
    if (!draft.text.trim()) {
      editor.showFaults([]);
      say("waiting", "The study is checked as you type.");
      return;
    }
    faultsNow(patiently, isQuick).catch((error) => {
      if (error.name !== "AbortError") say("faulty", sentence(error.message));
    });
  }

  function showWarnings({ warnings, n_variables, analysis, method }) {
    const variables = n_variables > 0 && plural(n_variables, "variable");
    const facts = [ANALYSES[analysis], method, variables].filter(Boolean);
    const quiet = h("span.quiet", null, facts.join(" · "));
    editor.showFaults(warnings, "doubtful");
    if (warnings.length) say("doubtful", counter(warnings, "warning"), quiet);
    else say("valid", h("b", null, "No problems"), quiet);
  }

  function showFaults(faults) {
    editor.showFaults(faults);
    if (faults.length) say("faulty", counter(faults, "problem"));
  }

  function counter(found, noun) {
    const keys = { type: "button", onclick: () => editor.goTo(found[0]), "data-key": "faults" };
    return h("button.plain", keys, plural(found.length, noun));
  }

  /** Some faults, such as those in a vehicle's files, escape the quick check. */
  const ifValid = (work) =>
    action(errors, async () => {
      let faults = await faultsNow().catch((error) => {
        if (error.isOutage) check();
        throw error;
      });
      try {
        if (!faults.length) await work();
      } catch (error) {
        if (!error.faults?.length) throw error;
        showFaults((faults = error.faults));
      }
      if (faults.length) editor.goTo(faults[0]);
    });

  const showPreview = ifValid(async () => {
    const previewed = key;
    const view = await fetchJson("v1/preview", { json: body(), signal });
    preview.hidden = false;
    stale.hidden = key === previewed;
    await drawView(figures, view, { signal });
    preview.scrollIntoView();
  });

  const submit = ifValid(async () => {
    const [sent, headers] = [draft, { "Idempotency-Key": key }];
    const job = await fetchJson("v1/drafts/submit", { json: body(), headers });
    if (currentDraft() === sent) keepDraft({ ...sent, isEdited: false });
    if (!signal.aborted) location.hash = `#/jobs/${job.id}`;
  });

  function setFiles(files) {
    change({ files });
    showFiles();
  }

  function showFiles() {
    const names = Object.keys(draft.files);
    const chip = (name) => {
      const { [name]: _, ...others } = draft.files;
      const remove = { type: "button", "aria-label": `Remove ${name}` };
      return h("li", null, name, h("button", { ...remove, onclick: () => setFiles(others) }, "×"));
    };
    const hint = "Add any tables that the study names.";
    fill(chips, names.length ? names.map(chip) : h("li.hint", null, hint));
  }

  const addFiles = (files) =>
    action(errors, async () => {
      chips.append(h("li.hint", null, loading("Uploading…")));
      const uploads = await upload(files, signal).finally(showFiles);
      setFiles({ ...draft.files, ...uploads });
    })();

  function saveText() {
    const ending = draft.text.trimStart().startsWith("{") ? "json" : "toml";
    save(new Blob([draft.text]), `${draft.source.replace(/\.(toml|json)$/i, "")}.${ending}`);
  }

  editor.area.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) submit();
  });
  signal.addEventListener("abort", stopChecking);
  signal.addEventListener("abort", () => purgeFigures(figures));
  acceptDrops(root, addFiles);
  setTitle(draft.source);
  fill(
    root,
    h("a.back", { href: "#/new" }, "New study"),
    h("div.heading", null, h("h1", null, draft.source), button("Save as a file", saveText)),
    h("div.files", null, h("h2", null, "Files"), chips, filePicker("Add files", addFiles)),
    editor.element,
    preview,
    h(
      "div.toolbar",
      null,
      errors,
      verdict,
      h(
        "div.actions",
        null,
        button("Preview", showPreview),
        button("Submit", submit, { ...PRIMARY, title: "Ctrl+Enter" }),
      ),
    ),
  );
  showFiles();
  say("waiting", "Checking…");
  check();
  if (!draft.text) editor.area.focus();
}

function newKey() {
  // randomUUID is missing where a server is reached by plain HTTP.
  return [...crypto.getRandomValues(new Uint32Array(4))].map((n) => n.toString(16)).join("-");
}
