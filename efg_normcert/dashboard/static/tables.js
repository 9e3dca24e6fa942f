// Tables. Their `columns` are [heading, class of its cells] pairs.

import { el } from "./parts.js";

export function table(columns, rows) {
  const row = (cells) =>
    el("tr", {}, ...cells.map((cell, at) => el("td", { class: columns[at][1] ?? "" }, cell)));
  const head = el("tr", {}, ...columns.map(([heading]) => el("th", {}, heading)));
  return el("table", {}, el("thead", {}, head), el("tbody", {}, ...rows.map(row)));
}

// A table that a click on a heading sorts. `mean` stays on top, and the first column in view.
// `cellsOf` draws a row of values.
export function sortableTable(attributes, columns, mean, rows, cellsOf) {
  const holder = el("div", { class: "scroll sortable", tabindex: 0, ...attributes });
  const draw = (by, sign) => {
    const order = (a, b) =>
      (a[by] == null) - (b[by] == null) || sign * ((a[by] > b[by]) - (a[by] < b[by]));
    const headings = columns.map(([name, kind], at) => {
      const onclick = () => {
        draw(at, at === by ? -sign : -1);
        holder.querySelectorAll("th button")[at].focus({ preventScroll: true });
      };
      const arrow = at === by ? (sign < 0 ? " ▼" : " ▲") : null;
      return [el("button", { onclick }, name, arrow), kind];
    });
    const sorted = by == null ? rows : rows.toSorted(order);
    holder.replaceChildren(table(headings, [mean, ...sorted].map(cellsOf)));
  };
  draw(null, -1);
  return holder;
}
