// The table of a graph's pairs. The kernel sorts it, and owns the selection.

import { overChannel } from "./channel.js";

/** @typedef {{cells: string[], look: string, about: string, selected: boolean}} Row */
/** @typedef {{headings: string[], sorted: number, descending: boolean, rows: Row[], more: number}} Table */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties Text goes in as text, never as markup.
 */
function append(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/**
 * @param {HTMLElement} el
 * @param {Table} table
 * @param {(request: {sort: number} | {select: number} | {more: true}) => void} send
 */
function draw(el, { headings, sorted, descending, rows, more }, send) {
  const grid = append(el, "table");
  const head = append(append(grid, "thead"), "tr");
  headings.forEach((heading, i) => {
    const order = descending ? "descending" : "ascending";
    const cell = append(head, "th", { ariaSort: i === sorted ? order : "none" });
    const onclick = () => send({ sort: i });
    append(cell, "button", { textContent: heading, title: "Sort by this column", onclick });
  });
  const body = append(grid, "tbody");
  const chosen = rows.findIndex((row) => row.selected);
  const tabStop = Math.max(chosen, 0);
  rows.forEach(({ cells, look, about, selected }, i) => {
    const row = append(body, "tr", { className: look, title: about, ariaSelected: `${selected}` });
    row.tabIndex = i === tabStop ? 0 : -1;
    for (const textContent of cells) append(row, "td", { textContent });
    row.onclick = () => send({ select: i });
    row.onkeydown = (event) => {
      const step = { ArrowUp: -1, ArrowDown: 1, Enter: 0, " ": 0 }[event.key];
      if (step === undefined) return;
      event.preventDefault();
      if (!rows[i + step]) return;
      body.rows[i + step].focus();
      send({ select: i + step });
    };
  });
  if (more) {
    const textContent = `Show more of the other ${more.toLocaleString("en")}`;
    append(el, "button", { textContent, onclick: () => send({ more: true }) });
  }
}

/** @param {{model: import("@anywidget/types").AnyModel<{table: Table}>, el: HTMLElement}} props */
function render({ model, el }) {
  el.classList.add("dw-pairs");
  el.dataset.lmSuppressShortcuts = "true"; // Or JupyterLab would take the keys for its cells.
  const stops = () =>
    /** @type {HTMLElement[]} */ ([...el.querySelectorAll("th button, tbody tr")]);

  const show = () => {
    const { scrollTop } = el;
    const focused = stops().findIndex((stop) => stop.matches(":focus"));
    el.replaceChildren();
    draw(el, model.get("table"), (request) => model.send(request));
    stops()[focused]?.focus({ preventScroll: true });
    // Scroll the table alone to the selected row; scrollIntoView would move the notebook too.
    const row = /** @type {HTMLElement | null} */ (el.querySelector('[aria-selected="true"]'));
    const lowest = row ? row.offsetTop + row.offsetHeight - el.clientHeight : scrollTop;
    const highest = row
      ? row.offsetTop - (el.querySelector("thead")?.offsetHeight ?? 0)
      : scrollTop;
    el.scrollTop = Math.min(Math.max(scrollTop, lowest), highest);
  };
  model.on("change:table", show);
  show();
}

export default overChannel(render);
