// A list of names to tick. As ipywidgets' checkboxes, 200 of them would be 600 widgets.

import { overChannel } from "./channel.js";

/** @param {{model: import("@anywidget/types").AnyModel<{names: string[], value: number[]}>, el: HTMLElement}} props */
function render({ model, el }) {
  el.classList.add("dw-checklist");
  el.role = "group";
  const boxes = () => [...el.querySelectorAll("input")];

  const tick = () => {
    const ticked = new Set(model.get("value"));
    boxes().forEach((box, i) => {
      box.checked = ticked.has(i);
    });
  };
  const list = () => {
    el.replaceChildren();
    for (const name of model.get("names")) {
      const box = Object.assign(document.createElement("input"), { type: "checkbox" });
      el.appendChild(document.createElement("label")).append(box, name);
    }
    tick();
  };

  el.addEventListener("change", () => {
    model.set(
      "value",
      boxes().flatMap((box, i) => (box.checked ? [i] : [])),
    );
    model.save_changes();
  });
  model.on("change:names", list);
  model.on("change:value", tick);
  list();
}

export default overChannel(render);
