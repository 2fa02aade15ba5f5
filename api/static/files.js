// Files to and from the user's disk.

import { h } from "./dom.js";
import { request, whole } from "./server.js";
import { button } from "./widgets.js";

/** A button that opens the file chooser. */
export function filePicker(label, onFiles, attributes) {
  const input = h("input", { type: "file", multiple: true, hidden: true });
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = ""; // so that the same file can be chosen again, once it is mended
    if (files.length) onFiles(files);
  });
  return [button(label, () => input.click(), attributes), input];
}

export function acceptDrops(element, onFiles) {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  element.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    element.classList.add("dropping");
  });
  element.addEventListener("dragleave", () => element.classList.remove("dropping"));
  element.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    element.classList.remove("dropping");
    onFiles([...event.dataTransfer.files]);
  });
}

export function save(blob, name) {
  // As plain bytes, so that a browser never opens a report as a page of this site.
  const href = URL.createObjectURL(new Blob([blob], { type: "application/octet-stream" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 120_000);
}

/** A plain link could not send the token, which must stay out of addresses. */
export async function download(path, name, onProgress) {
  const response = await request(path);
  let size = 0;
  const counter = new TransformStream({
    transform(piece, stream) {
      onProgress((size += piece.byteLength));
      stream.enqueue(piece);
    },
  });
  save(await whole(new Response(response.body.pipeThrough(counter)).blob()), name);
}
