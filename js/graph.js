// The graph view: turns pointer and keys into requests to the kernel, which owns the state.

import { overChannel } from "./channel.js";
import { Drawing } from "./graph-drawing.js";

/** @typedef {{graph: import("./graph-drawing.js").Graph}} Traits */
/** @typedef {{select: number[]} | {move: number, x: number, y: number}} Request */

/** A press that moves fewer pixels than this is a click. */
const CLICK_SLOP = 4;
const KEY_STEP = 0.03;
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/**
 * @param {Event} event
 * @returns {number[]} The node, or the ends of the edge, on which an event happened.
 */
function endsAt(event) {
  const item = /** @type {Element} */ (event.target).closest("[data-ends]");
  return item?.getAttribute("data-ends")?.split(",").map(Number) ?? [];
}

class Gestures {
  /**
   * @param {Drawing} drawing
   * @param {(request: Request) => void} send
   */
  constructor(drawing, send) {
    this.drawing = drawing;
    this.send = send;
    drawing.svg.addEventListener("pointerdown", (event) => this.press(event));
    drawing.svg.addEventListener("keydown", (event) => this.key(event));
    drawing.svg.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
  }

  /**
   * With Shift, a second node makes a pair with the first, joined by an edge or not.
   * @param {number[]} ends
   * @param {boolean} extend
   */
  select(ends, extend) {
    const [first] = this.drawing.graph.selection;
    const pairs = extend && ends.length === 1 && first !== undefined && first !== ends[0];
    this.send({ select: pairs ? [first, ...ends] : ends });
  }

  /**
   * @param {number} index
   * @param {number} x
   * @param {number} y
   * @returns {Request} What would make the move last.
   */
  move(index, x, y) {
    const [across, up] = [x, y].map((value) => Math.min(Math.max(value, 0), 1));
    Object.assign(this.drawing.graph.nodes[index] ?? {}, { x: across, y: up });
    this.drawing.place();
    return { move: index, x: across, y: up };
  }

  /**
   * @param {number} factor
   * @param {{x: number, y: number}} about The point that stays still, in pixels from the centre.
   */
  zoom(factor, about = { x: 0, y: 0 }) {
    const { view } = this.drawing;
    const zoom = Math.min(Math.max(view.zoom * factor, 1), 12);
    const ratio = zoom / view.zoom;
    view.zoom = zoom;
    this.pan(about.x + (view.x - about.x) * ratio, about.y + (view.y - about.y) * ratio);
  }

  /**
   * Pan, but never so far that the graph is lost.
   * @param {number} x
   * @param {number} y
   */
  pan(x, y) {
    const { view, svg } = this.drawing;
    const { width, height } = svg.getBoundingClientRect();
    const [right, down] = [width, height].map((size) => (size * (view.zoom - 1)) / 2);
    view.x = Math.min(Math.max(x, -right), right);
    view.y = Math.min(Math.max(y, -down), down);
    this.drawing.place();
  }

  /** @param {PointerEvent} down */
  press(down) {
    if (down.button !== 0) return;
    const { drawing } = this;
    const ends = endsAt(down);
    const start = { ...(ends.length === 1 ? drawing.graph.nodes[ends[0]] : drawing.view) };
    const gesture = new AbortController();
    let dragged = false;
    /** @type {Request | undefined} */
    let moved;

    /** @param {PointerEvent} event */
    const drag = (event) => {
      const [dx, dy] = [event.clientX - down.clientX, event.clientY - down.clientY];
      dragged ||= Math.hypot(dx, dy) >= CLICK_SLOP;
      if (!dragged) return;
      const unit = drawing.unit();
      if (ends.length === 1)
        moved = this.move(ends[0], start.x + dx / unit.x, start.y + dy / unit.y);
      else this.pan(start.x + dx, start.y + dy);
    };
    const release = () => {
      gesture.abort();
      if (moved) this.send(moved);
      else if (!dragged) this.select(ends, down.shiftKey);
    };
    drawing.svg.setPointerCapture(down.pointerId);
    drawing.svg.addEventListener("pointermove", drag, { signal: gesture.signal });
    drawing.svg.addEventListener("lostpointercapture", release, { signal: gesture.signal });
  }

  /** @param {WheelEvent} event A pinch arrives as this too. A bare wheel scrolls the page. */
  wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const box = this.drawing.svg.getBoundingClientRect();
    const x = event.clientX - box.x - box.width / 2;
    const y = event.clientY - box.y - box.height / 2;
    this.zoom(Math.exp(-event.deltaY / 300), { x, y });
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    const ends = endsAt(event);
    const arrow = ARROWS[event.key];
    if (arrow && event.shiftKey && ends.length === 1) {
      const { x, y } = this.drawing.graph.nodes[ends[0]];
      this.send(this.move(ends[0], x + KEY_STEP * arrow[0], y + KEY_STEP * arrow[1]));
    } else if (arrow) this.step(ends, arrow[0] - arrow[1]);
    else if (event.key === "Enter" || event.key === " ") this.select(ends, event.shiftKey);
    else if (event.key === "Escape") this.select([], false);
    else if (event.key === "+" || event.key === "=") this.zoom(1.4);
    else if (event.key === "-") this.zoom(1 / 1.4);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  /**
   * Move the focus along the nodes and then the edges, and keep it in view.
   * @param {number[]} ends
   * @param {number} by
   */
  step(ends, by) {
    const { drawing } = this;
    const { nodes, edges } = drawing.graph;
    const items = [...nodes.map((_, i) => [i]), ...edges.map((edge) => edge.ends)];
    const at = items.findIndex((item) => `${item}` === `${ends}`);
    const next = items[(at + by + items.length) % items.length];
    const unit = drawing.unit();
    this.pan((0.5 - nodes[next[0]].x) * unit.x, (0.5 - nodes[next[0]].y) * unit.y);
    drawing.find(`${next}`)?.focus({ preventScroll: true });
  }
}

/** @param {{model: import("@anywidget/types").AnyModel<Traits>, el: HTMLElement}} props */
function render({ model, el }) {
  el.classList.add("dw-graph");
  el.dataset.lmSuppressShortcuts = "true"; // Or JupyterLab would take the keys for its cells.
  const drawing = new Drawing(el);
  const gestures = new Gestures(drawing, (request) => model.send(request));

  const tools = el.appendChild(document.createElement("div"));
  for (const [text, title, factor] of /** @type {const} */ ([
    ["+", "Zoom in (or Ctrl and the wheel); then drag the background to pan", 1.4],
    ["−", "Zoom out", 1 / 1.4],
  ])) {
    const button = tools.appendChild(document.createElement("button"));
    Object.assign(button, { textContent: text, title, ariaLabel: title });
    button.className = "jupyter-button";
    button.addEventListener("click", () => gestures.zoom(factor));
  }

  const show = () => drawing.show(structuredClone(model.get("graph")));
  const resizes = new ResizeObserver(() => drawing.place());
  resizes.observe(drawing.svg);
  model.on("change:graph", show);
  show();
  return () => resizes.disconnect();
}

export default overChannel(render);
