// A text area with line numbers, colours, and faults beside their lines.
//
// The text area is transparent, and lies over a copy of its text that has an element a line.

import { fill, h } from "./dom.js";

const PARTS = /("(?:\\.|[^"\\])*"|'[^']*')|(#.*)/g;
const NOTE_GAP_PX = 6;

export function codeEditor(text, onInput, signal) {
  const area = h("textarea", {
    "aria-label": "Study",
    "aria-describedby": "faults",
    placeholder: "Type or paste a study, as TOML or JSON.",
    spellcheck: "false",
    autocapitalize: "off",
    autocomplete: "off",
    autocorrect: "off",
  });
  const copy = h("div.lines", { "aria-hidden": "true" });
  const notes = h("ul.faults", { id: "faults" });
  const element = h("div.editor", null, h("div.code", null, copy, area), notes);
  let [lines, faults] = [[], []];

  /** Only the lines that changed are made again, so a long table does not slow typing. */
  function mirror() {
    const fresh = area.value.split("\n");
    const shorter = Math.min(lines.length, fresh.length);
    let [head, tail] = [0, 0];
    while (head < shorter && lines[head] === fresh[head]) head += 1;
    while (head + tail < shorter && lines.at(-1 - tail) === fresh.at(-1 - tail)) tail += 1;
    for (const old of [...copy.children].slice(head, lines.length - tail)) old.remove();
    const added = document.createDocumentFragment();
    for (const line of fresh.slice(head, fresh.length - tail)) added.append(coloured(line));
    copy.insertBefore(added, copy.children[head] ?? null);
    lines = fresh;
  }

  const rowOf = (fault) => fault.line && copy.children[Math.min(fault.line, lines.length) - 1];

  function placeNotes() {
    let free = 0;
    faults.forEach((fault, index) => {
      const note = notes.children[index];
      const top = Math.max(free, rowOf(fault)?.offsetTop ?? 0);
      note.style.setProperty("--top", `${top}px`);
      free = top + note.offsetHeight + NOTE_GAP_PX;
    });
    notes.style.setProperty("--height", `${free}px`);
  }

  function goTo(fault) {
    const before = lines.slice(0, (fault.line ?? 1) - 1);
    const start = before.reduce((sum, line) => sum + line.length + 1, 0);
    area.setSelectionRange(start, start + (fault.line ? (lines[before.length]?.length ?? 0) : 0));
    area.focus({ preventScroll: true });
    (rowOf(fault) || copy.firstChild).scrollIntoView({ block: "center" });
  }

  function note(fault) {
    const place = [fault.line && `Line ${fault.line}`, fault.field].filter(Boolean).join(" · ");
    const parts = [place && h("b", null, place), h("span", null, fault.msg)];
    return h("li", null, h("button", { type: "button", onclick: () => goTo(fault) }, parts));
  }

  /** `severity` is "faulty", or "doubtful" for warnings. */
  function showFaults(found, severity = "faulty") {
    faults = found;
    element.dataset.severity = severity;
    for (const row of copy.querySelectorAll(".faulty")) row.classList.remove("faulty");
    for (const row of faults.map(rowOf)) row?.classList.add("faulty");
    area.setAttribute("aria-invalid", faults.length > 0 && severity === "faulty");
    fill(notes, faults.map(note));
    placeNotes();
  }

  area.value = text;
  area.addEventListener("input", () => {
    mirror();
    onInput(area.value);
  });
  area.addEventListener("scroll", () => area.scrollTo(0, 0)); // it grows with its copy instead
  const resizes = new ResizeObserver(placeNotes);
  resizes.observe(copy);
  signal.addEventListener("abort", () => resizes.disconnect());
  mirror();
  return { element, area, showFaults, goTo };
}

function coloured(line) {
  const row = h(/^\s*\[+[A-Za-z_]/.test(line) ? "div.header" : "div");
  let done = 0;
  for (const { 0: part, 1: string, index } of line.matchAll(PARTS)) {
    row.append(line.slice(done, index), h(string ? "span.string" : "span.comment", null, part));
    done = index + part.length;
  }
  row.append(line.slice(done));
  return row;
}
