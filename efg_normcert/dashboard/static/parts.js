// What every page shares. Users' text only ever becomes a text node, or goes through plotText.
"use strict";

let DATA = JSON.parse(document.getElementById("data").textContent);
const MAIN = document.querySelector("main");
// Okabe and Ito's palette, which stays distinct under every common kind of colour blindness.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const GREY = "#566170";
const NONE = "–";
const EXPLORE = "To walk the whole game, run: python scripts/explore.py RUN, where RUN is this run's folder.";

function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child != null));
  return node;
}

// Plotly reads a little HTML in names and titles.
function plotText(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function figure(value, digits = 3) {
  if (value == null) return NONE;
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 10 ** Math.max(digits, 6))) {
    return value.toExponential(digits - 1).replace(/\.?0+e/, "e");
  }
  return String(Number(value.toPrecision(digits)));
}

function percent(share) {
  return share == null ? NONE : `${(100 * share).toFixed(1).replace("-0.0", "0.0")}%`;
}

function oneLine(state) {
  return String(state).trim().replaceAll("\n", " ⏎ ");
}

function count(value) {
  return value == null ? NONE : value.toLocaleString("en-US");
}

function duration(seconds) {
  if (seconds == null) return NONE;
  const units = [["days", 86400], ["h", 3600], ["min", 60], ["s", 1]];
  const [unit, size] = units.find(([, size]) => seconds >= (size > 1 ? 2 * size : 0.1)) ?? ["ms", 1e-3];
  return `${figure(seconds / size, 2)} ${unit}`;
}

function badge(text, tone = "") {
  return el("span", { class: `badge ${tone}` }, text);
}

function tile(label, value, note, kind = "") {
  const soft = (text) => el("div", { class: "soft" }, text);
  return el("div", { class: `tile ${kind}` }, soft(label), el("b", {}, value), soft(note));
}

// `columns` are [heading, class of its cells] pairs.
function table(columns, rows) {
  const row = (cells) => el("tr", {}, ...cells.map((cell, i) => el("td", { class: columns[i][1] ?? "" }, cell)));
  const head = el("tr", {}, ...columns.map(([heading]) => el("th", {}, heading)));
  return el("table", {}, el("thead", {}, head), el("tbody", {}, ...rows.map(row)));
}

function axis(title, type = "log", more = {}) {
  const log = type === "log" ? { exponentformat: "power", nticks: 6 } : {};
  return { title: { text: title, standoff: 6 }, type, gridcolor: "#eceff3", zeroline: false, automargin: true, ticklabelstandoff: 4, ...log, ...more };
}

// A titled plot with export buttons. Drawing it again keeps the reader's zoom.
class PlotCard {
  constructor(id, title, wide = false) {
    this.plot = el("div", { class: "plot", id });
    this.note = el("p", { class: "soft" });
    this.buttons = ["svg", "png"].map((format) => {
      const onclick = () => Plotly.downloadImage(this.plot, { format, filename: id, width: 1000, height: 560, scale: format === "png" ? 2 : 1 });
      return el("button", { onclick, "aria-label": `Save ${title} as ${format.toUpperCase()}` }, format.toUpperCase());
    });
    const bar = el("div", { class: "bar" }, el("h2", {}, title), ...this.buttons);
    this.node = el("section", { class: wide ? "card wide" : "card", id: `${id}-card` }, bar, this.note, this.plot);
  }

  draw(traces, layout, note, otherwise = "Nothing to show yet.") {
    const empty = !traces.some((trace) => trace.x.some((x) => x != null));
    this.note.textContent = empty ? otherwise : note;
    for (const part of [this.plot, ...this.buttons]) part.hidden = empty;
    if (empty) return;
    const shared = {
      margin: { l: 10, r: 10, t: 10, b: 10 },
      font: { family: "system-ui, sans-serif", size: 12, color: "#1c2430" },
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", maxheight: 0.3 },
      showlegend: true,
      hovermode: "closest",
      hoverlabel: { namelength: -1 },
      uirevision: "kept",
    };
    const config = { responsive: true, displayModeBar: false, doubleClick: "autosize" };
    Plotly.react(this.plot, traces, { ...shared, ...layout }, config);
  }
}

function guide(value, label, vertical = false) {
  const span = vertical
    ? { x0: value, x1: value, yref: "paper", y0: 0, y1: 1 }
    : { y0: value, y1: value, xref: "paper", x0: 0, x1: 1 };
  const line = { color: GREY, width: 1, dash: "dash" };
  return { type: "line", ...span, line, name: label, showlegend: true };
}

function saveCsv(name, rows) {
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    // A spreadsheet would run text that starts like a formula.
    const text = /^(\s*[=+\-@]|[\t\r'])/.test(value) ? `'${value}` : value;
    return `"${text.replaceAll('"', '""')}"`;
  };
  const text = rows.map((row) => row.map(cell).join(",") + "\r\n").join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
