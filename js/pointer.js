// A clear sheet over a chart, which tells the kernel where it is clicked and dragged.

import { overChannel } from "./channel.js";

/** @typedef {[number, number]} Place Fractions of the sheet, from its bottom left. */
/** @typedef {{start: Place, end: Place, dragged: boolean}} Gesture */

/** A press that moves fewer pixels than this is a click. */
const CLICK_SLOP = 4;

/**
 * @param {HTMLElement} sheet
 * @param {PointerEvent} event
 * @returns {Place}
 */
function placeOf(sheet, event) {
  const box = sheet.getBoundingClientRect();
  /** @param {number} fraction */
  const clamp = (fraction) => Math.min(Math.max(fraction, 0), 1);
  return [
    clamp((event.clientX - box.left) / box.width),
    clamp((box.bottom - event.clientY) / box.height),
  ];
}

/** @param {{model: import("@anywidget/types").AnyModel<{hint: string}>, el: HTMLElement}} props */
function render({ model, el }) {
  el.classList.add("dw-pointer");
  el.title = model.get("hint");

  // One gesture is in flight at a time, so a slow redraw builds no backlog.
  let awaited = false;
  /** @type {Gesture | undefined} */
  let latest;
  const flush = () => {
    awaited = latest !== undefined;
    if (latest) model.send(latest);
    latest = undefined;
  };
  model.on("msg:custom", flush);

  el.addEventListener("pointerdown", (down) => {
    if (down.button !== 0) return;
    const start = placeOf(el, down);
    const press = new AbortController();
    let dragged = false;
    awaited = false;
    /** @param {PointerEvent} event */
    const report = (event) => {
      const distance = Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY);
      dragged ||= distance >= CLICK_SLOP;
      if (!dragged && event.type !== "pointerup") return;
      latest = { start, end: placeOf(el, event), dragged };
      if (!awaited) flush();
    };
    el.setPointerCapture(down.pointerId);
    el.addEventListener("pointermove", report, { signal: press.signal });
    el.addEventListener("pointerup", report, { signal: press.signal });
    el.addEventListener("lostpointercapture", () => press.abort(), { signal: press.signal });
  });
}

export default overChannel(render);
