// The classes of a range at a point of a spot: each one's share, strategy and EV.

import { actionColours } from "./cards.js";
import { chips, combosOf, meanOf } from "./explore_figures.js";
import { el, shareBar, soft } from "./parts.js";
import { table } from "./tables.js";
import { amount, DUST_OF_ONE, percent } from "./text.js";

// `choose` gets the class that is clicked, or null if that is the `current` one.
export function classTable(point, hands, current, choose) {
  if (!hands.class_names.length) return null;
  const actions = hands.strategy.length ? point.actions : [];
  const colours = actionColours(actions);
  const rows = hands.class_names.map((name) => {
    const places = [...hands.names.keys()].filter((hand) => hands.classes[hand].includes(name));
    return [
      el("button", {
        "aria-pressed": name === current,
        "data-choice": `class-${name}`,
        onclick: () => choose(name === current ? null : name, `class-${name}`),
      }, name),
      shareBar(places.reduce((sum, hand) => sum + hands.chances[hand], 0)),
      chips(meanOf(hands, places, hands.ev)),
      ...colours.map((colour, at) => shareBar(meanOf(hands, places, hands.strategy[at]), colour)),
      percent(meanOf(hands, places, hands.equity)),
      amount(combosOf(hands, places), DUST_OF_ONE),
    ];
  });
  const figures = ["Share", "EV", ...actions, "Equity", "Combos"].map((name) => [name, "number"]);
  return el(
    "div",
    { class: "hands", id: "classes" },
    el("h2", {}, "Classes"),
    soft(
      "Click a class to see only its hands in the grid, and again to see all. ",
      point.board ? "A hand has one made class, and may have draws besides." : null,
    ),
    el("div", { class: "scroll whole", tabindex: 0 }, table([["Class"], ...figures], rows)),
  );
}
