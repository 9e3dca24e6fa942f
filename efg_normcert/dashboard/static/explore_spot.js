// A point of a hold'em spot: its tiles, its notices, and the actions or the next card.

import { actionColours, byRank, cardsOf, LOCK, roving, SUITS } from "./cards.js";
import { chips, combosOf, meanOf } from "./explore_figures.js";
import { rangeCard } from "./explore_range.js";
import { reportCard } from "./explore_report.js";
import { badge, card, DATA, el, soft, tile } from "./parts.js";
import { count, figure, headingOf, NONE, percent } from "./text.js";
import { go, here, play } from "./walk.js";

function seatTile(point, seat) {
  const hands = point.hands[seat];
  const all = [...hands.names.keys()];
  const ev = point.values[seat];
  const equity = ev == null ? null : meanOf(hands, all, hands.equity);
  const stack = point.pot_in_prizes ? "at stake" : "behind"; // with ICM, one may have more
  const realised = point.pot_in_prizes
    ? "EV in prizes"
    : `realised ${percent(equity ? ev / (equity * point.pot) : null)}`;
  const facts = `equity ${percent(equity)}, ${realised}\n` +
    `${combosOf(hands, all).toFixed(2)} combos` +
    (point.stacks ? `, ${count(point.stacks[seat])} ${stack}` : "");
  const node = tile(
    DATA.players[seat] + (seat === point.player ? ", to act" : ""),
    `EV ${chips(ev)}`,
    facts,
  );
  node.id = `seat-${seat}`;
  return node;
}

function newSolveNotice({ exploitability_share: share, status, pot }, { pot_in_prizes }) {
  const start = here.path.slice(0, here.solved.at(-1)).join(", ") || "the start";
  return el(
    "p",
    { id: "new-solve", class: "notice" },
    badge("new solve", "good"),
    `These figures are from a new solve of the hand after “${start}”, to ${
      figure(100 * share)
    }% of ${pot_in_prizes ? "the worth in prizes of " : ""}a pot of ${count(pot)}`,
    status === "converged" ? ". " : ", where its time ran out. ",
    "It assumes that both players come there with the ranges of the solve before it, and it has no locks. ",
    "Against a player who comes with another range it promises nothing. ",
    el("button", { onclick: () => go(here.path, []) }, "Show the first solve"),
  );
}

function rareNotice({ frequency, is_rare, warning, kind, may_solve_again }) {
  const solveAgain = () => go(here.path, [...new Set([...here.solved, here.path.length])]);
  const occurs = `This line occurs in ${figure(100 * frequency)}% of the deals`;
  const parts = frequency > 0
    ? [
      is_rare ? `${occurs}, so the solve's target says little about it. ` : `${occurs}. `,
      warning ? `Note that ${warning.split(", and the line")[0]}. ` : null,
      kind === "decision" && may_solve_again
        ? el("button", { id: "solve-again", onclick: solveAgain }, "Solve again from here")
        : null,
    ]
    : ["Play never comes here. "];
  return el(
    "p",
    { id: "rare", class: "notice", role: "alert" },
    badge(is_rare ? "rare line" : "not solved", "bad"),
    ...parts,
  );
}

function actionButtons(point) {
  const hands = point.hands[point.player];
  const colours = actionColours(point.actions);
  const buttons = point.actions.map((name, action) => {
    const share = point.pot_shares[action];
    const combos = combosOf(hands, [...hands.names.keys()], hands.strategy[action]);
    return el(
      "button",
      {
        class: "choice",
        style: `background: ${colours[action]}`,
        onclick: () => play(action),
      },
      el("span", {}, name, share == null ? null : ` (${Math.round(100 * share)}% pot)`),
      el("b", {}, percent(point.probabilities[action])),
      el("span", {}, `${combos.toFixed(2)} combos, EV ${chips(point.action_values[action])}`),
    );
  });
  return el(
    "div",
    {},
    el("div", { class: "bar", id: "actions" }, ...buttons),
    soft(
      "An action's EV is what the whole range would earn by it. ",
      point.pot_in_prizes ? "It is the prize that the player can expect." : "Folding is worth 0.",
      hands.locked.some(Boolean) ? ` ${LOCK} marks hands whose play is locked here.` : null,
    ),
  );
}

// The deal is made once as many cards are picked as come here.
function cardPicker(point) {
  const picked = new Set();
  const pick = (name, button) => {
    if (!picked.delete(name)) picked.add(name);
    button.setAttribute("aria-pressed", picked.has(name));
    if (picked.size < point.deal) return;
    go([...here.path, point.actions.filter((each) => picked.has(each)).join("")]);
  };
  const cards = point.actions.join("") + point.board;
  const buttons = Object.keys(SUITS).filter((suit) => cards.includes(suit)).flatMap((suit) =>
    [...point.ranks].map((rank) => {
      const use = point.actions.includes(rank + suit)
        ? { onclick: (event) => pick(rank + suit, event.currentTarget) }
        : { disabled: "" };
      return el("button", { "data-card": rank + suit, ...use }, cardsOf(rank + suit));
    })
  );
  return card(
    `Pick the ${point.next_street}${point.deal > 1 ? `'s ${point.deal} cards` : ""}`,
    roving(byRank({ class: "picker", id: "actions" }, point.ranks, buttons)),
  );
}

function whatComesNext(point) {
  if (point.kind === "decision") return [actionButtons(point)];
  if (point.kind === "chance") {
    return [cardPicker(point), point.deal === 1 ? reportCard(point) : null];
  }
  const ending = point.folded
    ? `${headingOf(point.folded)} has folded.`
    : point.checked_down
    ? "The hand is assumed to be checked down from here."
    : "The hands are shown down.";
  return [el("p", { id: "ending" }, el("b", {}, ending))];
}

export function spotView(point) {
  const facts = `${point.street}, pot ${count(point.pot)}\nthis line occurs in ${
    figure(100 * point.frequency)
  }% of the deals`;
  return el(
    "div",
    { class: "stacked" },
    el(
      "div",
      { class: "tiles seats" },
      tile("Board", point.board ? cardsOf(point.board) : NONE, facts),
      seatTile(point, 0),
      seatTile(point, 1),
    ),
    point.solve ? newSolveNotice(point.solve, point) : null,
    point.is_rare || point.warning ? rareNotice(point) : null,
    point.note
      ? el("p", { id: "withheld", class: "notice" }, badge("locked"), `Note that ${point.note}.`)
      : null,
    ...whatComesNext(point),
    rangeCard(point),
  );
}
