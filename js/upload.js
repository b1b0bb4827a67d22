// A button that sends a file to the kernel in pieces.
// Jupyter drops the whole connection at a message of 10 MiB, which ipywidgets' FileUpload can send.

import { overChannel } from "./channel.js";

const PIECE = 2 ** 21;

/** @param {{model: import("@anywidget/types").AnyModel<{limit: number}>, el: HTMLElement}} props */
function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const label = "Upload a file…";
  const button = Object.assign(document.createElement("button"), {
    className: "jupyter-button",
    textContent: label,
    title: "CSV, TSV, text, Excel or Parquet",
    onclick: () => input.click(),
  });
  el.append(button, input);

  /** @type {File | undefined} */
  let file;
  /** @param {number} start */
  const send = async (start) => {
    if (!file) return;
    const { name, size } = file;
    // A file past the limit is only announced, so that the kernel can say why it is refused.
    const end = size > model.get("limit") ? 0 : start + PIECE;
    button.textContent = `Uploading, ${Math.floor((100 * start) / Math.max(size, 1))}%`;
    model.send({ name, size, start }, undefined, [await file.slice(start, end).arrayBuffer()]);
  };

  input.addEventListener("change", () => {
    file = input.files?.[0];
    send(0);
  });
  // The kernel asks for each piece in turn, and then for none.
  model.on("msg:custom", (/** @type {{next: number | null}} */ { next }) => {
    if (next !== null) {
      send(next);
      return;
    }
    file = undefined;
    input.value = "";
    button.textContent = label;
  });
}

export default overChannel(render);
