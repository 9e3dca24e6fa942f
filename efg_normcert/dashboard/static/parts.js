// What every page is built from. Users' text only ever becomes a text node.

import { percent } from "./text.js";

const { document } = globalThis;
export const DATA = JSON.parse(document.getElementById("data").textContent);
export const MAIN = document.querySelector("main");
export const INK = "#1c2430";
export const GREY = "#566170";
// Okabe and Ito's palette, which stays distinct under every common kind of colour blindness.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

export function colourOf(index) {
  return COLOURS[index % COLOURS.length];
}

export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child != null));
  return node;
}

export function soft(...children) {
  return el("p", { class: "soft" }, ...children);
}

export function badge(text, tone = "") {
  return el("span", { class: `badge ${tone}` }, text);
}

export function tile(label, value, note, kind = "") {
  const line = (text) => el("div", { class: "soft" }, text);
  return el("div", { class: `tile ${kind}` }, line(label), el("b", {}, value), line(note));
}

export function card(title, ...content) {
  return el("section", { class: "card" }, el("h2", {}, title), ...content);
}

// The game's name, and under it the title that its file gives it.
export function gameHeading({ game, title }) {
  return [el("h1", {}, game), ...(title ? [el("p", { id: "title" }, title)] : [])];
}

// A probability on a bar of its length.
export function shareBar(share, colour = "#bfe2f7", label = null) {
  const edge = 100 * (share ?? 0);
  const style = `background: linear-gradient(to right, ${colour} ${edge}%, transparent ${edge}%)`;
  const content = label == null ? [percent(share)] : [`${label} `, el("b", {}, percent(share))];
  return el("span", { class: "action", style }, ...content);
}

// Buttons of which one is pressed. `options` are [value, text] pairs.
export function toggles(label, options, current, choose) {
  const buttons = options.map(([value, text]) => {
    const onclick = (event) => {
      for (const button of buttons) button.setAttribute("aria-pressed", button === event.target);
      choose(value);
    };
    return el("button", {
      "aria-pressed": value === current,
      "data-choice": `${label}-${value}`,
      onclick,
    }, text);
  });
  return el("span", { class: "bar", role: "group", "aria-label": label }, ...buttons);
}

export function saveCsv(name, rows) {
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
