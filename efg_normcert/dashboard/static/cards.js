// Playing cards, the grid of hands, and the colours of poker's actions.

import { el } from "./parts.js";

const RANKS = "AKQJT98765432";
export const SUITS = { s: "♠", h: "♥", d: "♦", c: "♣" };
export const LOCK = "🔒";
// An EV of up to this share of the pot is a rounding error.
export const DUST_OF_POT = 1e-6;

// The grid's cells, row by row: AA, AKs and so on. Hands of one card have a cell for each rank.
function kindsOf(ranks, names) {
  if (names[0]?.length === 2) return [...ranks];
  const kind = (row, column) =>
    ranks[Math.min(row, column)] + ranks[Math.max(row, column)] +
    (row === column ? "" : row < column ? "s" : "o");
  return [...ranks].flatMap((_, row) => [...ranks].map((_, column) => kind(row, column)));
}

// Buttons in a column for each of the deck's ranks. A small deck takes less width.
export function byRank(attributes, ranks, buttons) {
  const style = `--ranks: ${ranks.length}; --part: ${Math.min(1, ranks.length / 8)}`;
  return el("div", { ...attributes, style }, ...buttons);
}

// The grid of some hands, with the `cell` of each kind.
export function handGrid(names, cell, ranks = RANKS) {
  return byRank({ class: "grid" }, ranks, kindsOf(ranks, names).map(cell));
}

export function cardsOf(text) {
  const card = ([rank, suit]) => el("span", { class: `suit-${suit}` }, rank + SUITS[suit]);
  return el("span", { class: "held" }, ...(text.match(/[2-9TJQKA][shdc]/g) ?? []).map(card));
}

export function handOf(name, isLocked) {
  return el("span", { class: "number" }, cardsOf(name), isLocked ? LOCK : null);
}

// The places of the hands of each kind. A hand's higher card comes first.
export function placesByKind(names) {
  const kinds = new Map();
  names.forEach(([high, suit, low, other], place) => {
    const kind = low ? high + low + (high === low ? "" : suit === other ? "s" : "o") : high;
    kinds.set(kind, [...(kinds.get(kind) ?? []), place]);
  });
  return kinds;
}

// A cell of the grid. It is painted from the bottom, to a share of its `height`.
export function gridCell(kind, { paint, height, title, text = null, isLocked, ...handlers }) {
  const style = `background: ${paint} bottom / 100% ${100 * height}% no-repeat white`;
  const lock = isLocked ? el("span", { class: "lock" }, LOCK) : null;
  return el(
    "button",
    { style, title, "data-kind": kind, ...handlers },
    kind,
    text && el("small", {}, text),
    lock,
  );
}

export function emptyCell(kind) {
  return el("button", { disabled: "", "data-kind": kind }, kind);
}

// Blue folds, green checks or calls, and a larger bet is a darker red.
export function actionColours(actions) {
  const wagers = actions.filter((action) => /\d/.test(action));
  return actions.map((action) => {
    if (!wagers.includes(action)) return action === "fold" ? "#8ec5ea" : "#7fd1b5";
    const step = wagers.length > 1 ? wagers.indexOf(action) / (wagers.length - 1) : 0.4;
    return `hsl(${Math.round(32 - 30 * step)} 85% ${Math.round(74 - 14 * step)}%)`;
  });
}

export function stripes(colours, shares) {
  let edge = 0;
  const stops = shares.map((share, action) =>
    `${colours[action]} ${edge}% ${(edge += 100 * share)}%`
  );
  return `linear-gradient(to right, ${stops.join(", ")})`;
}

// Let the arrows move among a grid's buttons, of which only one is a tab stop.
export function roving(grid) {
  const buttons = [...grid.children];
  const first = buttons.find((button) => button.classList.contains("chosen")) ??
    buttons.find((button) => !button.disabled);
  for (const button of buttons) button.tabIndex = button === first ? 0 : -1;
  grid.onkeydown = (event) => {
    const columns = Number(grid.style.getPropertyValue("--ranks"));
    const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    if (!move) return;
    event.preventDefault();
    let at = buttons.indexOf(event.target) + move;
    while (buttons[at]?.disabled) at += move;
    if (!buttons[at]) return;
    event.target.tabIndex = -1;
    buttons[at].tabIndex = 0;
    buttons[at].focus();
  };
  return grid;
}
