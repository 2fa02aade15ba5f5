// The study in the editor. It outlives a reload of its tab.

import { h } from "./dom.js";
import { fetchJson } from "./server.js";
import { ask } from "./widgets.js";

const KEY = "bondline.draft";
const MAX_STUDY_BYTES = 9e6;
let held = null;

/** `{source, text, files, isEdited}` or null. `files` gives each name's upload. */
export function currentDraft() {
  try {
    held ??= JSON.parse(sessionStorage.getItem(KEY));
  } catch {
    // There is no storage, so there is no earlier draft.
  }
  return held;
}

export function keepDraft(draft) {
  forgetDraft(); // or an older text would come back, if this one is too large to store
  held = draft;
  try {
    sessionStorage.setItem(KEY, JSON.stringify(draft));
  } catch {
    // It lasts until the page is reloaded.
  }
}

export function forgetDraft() {
  held = null;
  try {
    sessionStorage.removeItem(KEY);
  } catch {
    // Nothing was stored.
  }
}

export async function mayReplaceDraft() {
  if (!currentDraft()?.isEdited) return true;
  return ask({
    title: "Replace your draft?",
    body: h("p", null, `Your changes to “${held.source}” have not been submitted.`),
    agree: "Replace it",
    isDanger: true,
  });
}

export function openEditor(source, { text, files }) {
  keepDraft({ source, text, files, isEdited: false });
  location.hash = "#/edit";
}

/** Sends each file's own bytes, and gives the uploads by name. */
export async function upload(files, signal) {
  const uploads = [];
  for (const file of files) {
    // Else a folder, or a file that has since been moved, would look like an outage.
    const start = await file.slice(0, 1).arrayBuffer().catch(() => null);
    if (!start?.byteLength) throw new Error(`The file ${file.name} is empty, or cannot be read`);
    const options = { method: "POST", body: file, signal };
    uploads.push([file.name, (await fetchJson("v1/uploads", options)).upload]);
  }
  return Object.fromEntries(uploads);
}

/** The study among these files, with its text. Other TOML or JSON files may be materials. */
export async function findStudy(files) {
  const documents = files.filter((file) => /\.(toml|json)$/i.test(file.name));
  const read = await Promise.all(documents.map(async (file) => [file, await textOf(file)]));
  const isStudy = ([, text]) => /\b(limit_states|analysis|variables|model|vehicle)\b/.test(text);
  const isNamed = ([file]) =>
    read.some(([other, text]) => other !== file && text.includes(`${file.name}"`));
  const found = read.length > 1 ? read.filter((each) => isStudy(each) && !isNamed(each)) : read;
  if (found.length === 1) return found[0];
  throw new Error(
    found.length
      ? `Choose one study at a time; these all look like one: ${found.map(([f]) => f.name).join(", ")}`
      : "None of these is a study. Choose its .toml or .json file, with the tables that it names",
  );
}

async function textOf(file) {
  if (file.size > MAX_STUDY_BYTES) throw new Error(`The file ${file.name} is too large for a study`);
  const raw = new Uint8Array(await file.arrayBuffer());
  let encoding = "utf-8";
  if ((raw[0] === 0xff && raw[1] === 0xfe) || (raw[0] && raw[1] === 0)) encoding = "utf-16le";
  else if ((raw[0] === 0xfe && raw[1] === 0xff) || raw[0] === 0) encoding = "utf-16be";
  let text;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(raw);
  } catch {
    text = new TextDecoder("windows-1252").decode(raw);
  }
  return text.replace(/\r\n?/g, "\n");
}
