// A player's range at a point of a spot: the grid, and the hands of one cell.

import {
  actionColours,
  DUST_OF_POT,
  emptyCell,
  gridCell,
  handGrid,
  handOf,
  placesByKind,
  roving,
  stripes,
} from "./cards.js";
import { classTable } from "./explore_classes.js";
import { chips, combosOf, meanOf } from "./explore_figures.js";
import { DATA, el, shareBar, soft, toggles } from "./parts.js";
import { table } from "./tables.js";
import { amount, DUST_OF_ONE, percent } from "./text.js";
import { copy } from "./walk.js";

const chosen = { mode: "strategy", kind: null, handClass: null };

function handsTable(point, hands, places) {
  const actions = hands.strategy.length ? point.actions : [];
  const colours = actionColours(actions);
  const rows = places.map((hand) => [
    handOf(hands.names[hand], hands.locked[hand]),
    ...colours.map((colour, action) =>
      el(
        "div",
        {},
        shareBar(hands.strategy[action][hand], colour),
        el("div", { class: "soft" }, `EV ${chips(hands.action_evs[action][hand])}`),
      )
    ),
    chips(hands.ev[hand]),
    percent(hands.equity[hand]),
    percent(hands.realisation[hand]),
    amount(hands.weights[hand], DUST_OF_ONE),
  ]);
  return table(
    ["Hand", ...actions, "EV", "Equity", "Realised", "Weight"].map((name) => [name, "number"]),
    rows,
  );
}

// The function that gives a cell's paint, title and text, from the places of its hands.
function painterOf(point, hands, mode, live) {
  if (mode === "strategy") {
    return (places) => {
      const mix = hands.strategy.map((shares) => meanOf(hands, places, shares));
      const title = mix.map((share, action) => `${point.actions[action]} ${percent(share)}`).join(
        ", ",
      );
      return { paint: stripes(actionColours(point.actions), mix), title };
    };
  }
  const measured = live.map((places) => meanOf(hands, places, hands[mode])).filter((value) =>
    value != null
  );
  const low = mode === "equity" ? 0 : Math.min(...measured);
  const high = mode === "equity" ? 1 : Math.max(...measured);
  return (places) => {
    const value = meanOf(hands, places, hands[mode]);
    const title = `${amount(combosOf(hands, places), DUST_OF_ONE)} of ${places.length} combos`;
    if (value == null || !live.includes(places)) return { paint: stripes(["#e4e8ed"], [1]), title };
    const shade = `hsl(205 75% ${90 - (34 * (value - low)) / (high - low || 1)}%)`;
    const text = mode === "ev"
      ? amount(value, DUST_OF_POT * (point.pot_in_prizes ?? point.pot))
      : `${Math.round(100 * value)}%`;
    return { paint: stripes([shade], [1]), title, text };
  };
}

// The grid and, beside it, the hands of the chosen cell and the table of `classes`.
function gridOf(point, hands, mode, handClass, classes) {
  const all = placesByKind(hands.names);
  const isShown = (hand) => !handClass || hands.classes[hand].includes(handClass);
  const kinds = new Map(
    [...all].map(([kind, own]) => [kind, own.filter(isShown)]).filter(([, own]) => own.length),
  );
  const details = el("div", { class: "hands", id: "combos" });
  const counts = new Map([...all.values()].flatMap((own) => own.map((hand) => [hand, own.length])));
  const weightOf = (places) => combosOf(hands, places) / counts.get(places[0]);
  const fullest = Math.max(...[...kinds.values()].map(weightOf)) || 1;
  // A cell whose height rounds to nothing has left the range, and gets no figure.
  const live = [...kinds.values()].filter((places) => weightOf(places) > 0.005 * fullest);
  const painter = painterOf(point, hands, mode, live);
  const select = (kind) => {
    chosen.kind = kind;
    for (const cell of grid.children) cell.classList.toggle("chosen", cell.dataset.kind === kind);
    const places = kinds.get(kind);
    details.replaceChildren(
      el("h2", {}, `${kind}: ${amount(combosOf(hands, places), DUST_OF_ONE)} combos`),
      el("div", { class: "scroll", tabindex: 0 }, handsTable(point, hands, places)),
    );
  };
  const cell = (kind) => {
    const places = kinds.get(kind);
    if (!places) return emptyCell(kind);
    const choose = () => select(kind);
    const isLocked = places.some((hand) => hands.locked[hand]);
    return gridCell(kind, {
      ...painter(places),
      height: weightOf(places) / fullest,
      isLocked,
      onclick: choose,
      onfocus: choose,
    });
  };
  const grid = handGrid(hands.names, cell, point.ranks);
  const byCombos = [...kinds.keys()].sort((a, b) =>
    combosOf(hands, kinds.get(b)) - combosOf(hands, kinds.get(a))
  );
  if (kinds.size) select(kinds.has(chosen.kind) ? chosen.kind : byCombos[0]);
  return el(
    "div",
    { class: "beside" },
    roving(grid),
    el("div", { class: "stacked" }, details, classes),
  );
}

export function rangeCard(point, seat = point.player ?? 0) {
  const hands = point.hands[seat];
  const mode = chosen.mode === "strategy" && seat !== point.player ? "equity" : chosen.mode;
  const modes = [...(seat === point.player ? [["strategy", "Strategy"]] : []), ["ev", "EV"], [
    "equity",
    "Equity",
  ]];
  const redraw = (other, focus) => {
    const next = rangeCard(point, other);
    node.replaceWith(next);
    next.querySelector(`[data-choice="${focus}"]`).focus({ preventScroll: true });
  };
  const chooseMode = (value) => {
    chosen.mode = value;
    redraw(seat, `mode-${value}`);
  };
  const chooseClass = (value, focus) => {
    chosen.handClass = value;
    redraw(seat, focus);
  };
  const handClass = hands.class_names.includes(chosen.handClass) ? chosen.handClass : null;
  const name = `${DATA.players[seat]}'s range`;
  const hasSuits = /[shdc][2-9TJQKA][shdc]/.test(hands.range);
  const node = el(
    "section",
    { class: "card spot", id: "range" },
    el(
      "div",
      { class: "bar" },
      el("h2", {}, name),
      toggles("seat", [...DATA.players.entries()], seat, (other) => redraw(other, `seat-${other}`)),
      toggles("mode", modes, mode, chooseMode),
      el("button", { id: "copy-range", onclick: () => copy(hands.range, name) }, "Copy range"),
    ),
    soft(
      mode === "strategy" ? "A cell's colours are its actions. " : "Darker cells are higher. ",
      "A cell is filled as high as its weight in the range, against the fullest cell. ",
      point.pot_in_prizes ? "EVs are in prizes." : "Realised is EV over equity × pot.",
      handClass && el("b", { id: "filter" }, ` Only the class “${handClass}” is shown.`),
    ),
    gridOf(point, hands, mode, handClass, classTable(point, hands, handClass, chooseClass)),
    el(
      "details",
      {},
      el("summary", { class: "soft" }, "The range as text"),
      el("p", { class: "state", id: "range-text" }, hands.range),
      hasSuits
        ? soft("It names single hands, which PioSOLVER takes and TexasSolver does not.")
        : null,
    ),
  );
  return node;
}
