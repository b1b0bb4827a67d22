// Draws a graph in an SVG element. It knows nothing of Jupyter, and handles no input.

import { placeLabels } from "./graph-labels.js";

/** @typedef {{label: string, category: boolean, x: number, y: number}} GraphNode */
/** @typedef {{ends: [number, number], width: number, opacity: number, look: string, badge: string, about: string}} GraphEdge */
/** @typedef {{nodes: GraphNode[], edges: GraphEdge[], selection: number[]}} Graph */

/** Pixels kept clear around the unit square, for the labels. */
const MARGIN = { x: 48, y: 30 };
const LABEL_PADDING = 6;

/**
 * @param {Element} element
 * @param {Record<string, string | number>} attributes
 */
function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} text Set as text, so that a column's name is never markup.
 * @returns {SVGElementTagNameMap[Tag]}
 */
function append(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  setAttributes(element, attributes);
  element.textContent = text;
  return parent.appendChild(element);
}

export class Drawing {
  /** @type {Graph} */
  graph = { nodes: [], edges: [], selection: [] };
  /** The magnification, and the pan in pixels. Nodes and labels keep their size. */
  view = { zoom: 1, x: 0, y: 0 };

  /** @param {Element} parent */
  constructor(parent) {
    this.svg = append(parent, "svg", { role: "group", "aria-label": "Dependence graph" });
    this.edges = append(this.svg, "g");
    this.nodes = append(this.svg, "g");
  }

  get radius() {
    return this.graph.nodes.length > 25 ? 6 : 10;
  }

  /** @param {Graph} graph */
  show(graph) {
    const focused = this.svg.querySelector(":focus")?.getAttribute("data-ends");
    this.graph = graph;
    this.edges.replaceChildren();
    this.nodes.replaceChildren();
    this.svg.classList.toggle("dw-dense", graph.nodes.length > 25);
    const scale = this.radius / 10;
    for (const edge of graph.edges) {
      const group = this.#item(this.edges, `dw-edge ${edge.look}`, edge.ends, edge.about);
      group.style.setProperty("--dw-width", `${edge.width * scale}px`);
      append(group, "line", { class: "dw-halo" });
      append(group, "line", { class: "dw-stroke", opacity: edge.opacity });
      append(group, "text", {}, edge.badge);
    }
    graph.nodes.forEach(({ label, category }, i) => {
      const group = this.#item(this.nodes, "dw-node", [i], label);
      const r = this.radius;
      const size = { x: -r, y: -r, width: 2 * r, height: 2 * r };
      append(group, "rect", { ...size, rx: category ? 2 : r });
      append(group, "text", {}, label);
    });
    this.place();
    this.find(focused ?? "")?.focus({ preventScroll: true });
  }

  /**
   * @param {string} ends A node's index, or an edge's two joined by a comma.
   * @returns {SVGElement | null}
   */
  find(ends) {
    return this.svg.querySelector(`[data-ends="${ends}"]`);
  }

  /** Move everything to where the graph, the view and the element's size now put it. */
  place() {
    const { width, height } = this.svg.getBoundingClientRect();
    if (!width) return;
    const unit = this.unit();
    const points = this.graph.nodes.map(({ x, y }) => ({
      x: width / 2 + this.view.x + (x - 0.5) * unit.x,
      y: height / 2 + this.view.y + (y - 0.5) * unit.y,
    }));
    const segments = this.graph.edges.map(
      ({ ends: [a, b] }) => /** @type {[typeof unit, typeof unit]} */ ([points[a], points[b]]),
    );
    segments.forEach(([a, b], i) => {
      for (const line of this.edges.children[i].querySelectorAll("line")) {
        setAttributes(line, { x1: a.x, y1: a.y, x2: b.x, y2: b.y });
      }
      for (const badge of this.edges.children[i].querySelectorAll("text")) {
        setAttributes(badge, { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });
      }
    });
    const texts = [...this.nodes.querySelectorAll("text")];
    const widths = texts.map((text) => text.getComputedTextLength() + LABEL_PADDING);
    const frame = { x: width / 2, y: height / 2, width, height };
    placeLabels(points, widths, segments, this.radius, frame).forEach((label, i) => {
      const { x, y } = points[i];
      setAttributes(this.nodes.children[i], { transform: `translate(${x} ${y})` });
      setAttributes(texts[i], { x: label.x - x, y: label.y - y });
      texts[i].classList.toggle("dw-crowded", label.crowded);
    });
  }

  /** @returns {{x: number, y: number}} The pixels that one unit of position spans; y is upward. */
  unit() {
    const { width, height } = this.svg.getBoundingClientRect();
    const { zoom } = this.view;
    return { x: zoom * (width - 2 * MARGIN.x), y: -zoom * (height - 2 * MARGIN.y) };
  }

  /**
   * Make the element of a node or an edge, which acts as a button.
   * @param {Element} parent
   * @param {string} kind
   * @param {number[]} ends
   * @param {string} about
   */
  #item(parent, kind, ends, about) {
    const { selection } = this.graph;
    const selected = ends.every((end) => selection.includes(end));
    const first = `${ends}` === `${selection[0] ?? 0}`;
    const group = append(parent, "g", {
      class: kind,
      role: "button",
      tabindex: first ? 0 : -1,
      "data-ends": `${ends}`,
      "aria-label": about,
      "aria-pressed": `${selected}`,
    });
    append(group, "title", {}, about);
    return group;
  }
}
