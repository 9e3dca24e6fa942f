// A point of a tree or a table: the state, the actions, and the mover's information set.

import { drawingCard } from "./explore_drawing.js";
import { badge, card, DATA, el, shareBar, soft } from "./parts.js";
import { table } from "./tables.js";
import { amount, count, DUST_OF_ONE, figure, oneLine, percent } from "./text.js";
import { go, play } from "./walk.js";

const MOST_ACTIONS = 300;

function valueText(value) {
  return amount(value, DATA.dust, 5);
}

function actionsCard(point) {
  const isDecision = point.kind === "decision";
  const mover = DATA.players[point.player];
  let shown = [...point.actions.keys()];
  if (shown.length > MOST_ACTIONS) {
    shown = shown.sort((a, b) => point.probabilities[b] - point.probabilities[a]).slice(
      0,
      MOST_ACTIONS,
    );
  }
  const rows = shown.map((action) => [
    el("button", { onclick: () => play(action) }, point.actions[action]),
    shareBar(point.probabilities[action]),
    ...(point.fractions ? [point.fractions[action]] : []),
    ...(isDecision ? [valueText(point.action_values[action])] : []),
  ]);
  const columns = [
    [isDecision ? "Action" : "Outcome", "name"],
    ["Probability", "number"],
    ...(point.fractions ? [["Exactly", "state"]] : []),
    ...(isDecision ? [["Value", "number"]] : []),
  ];
  const notes = [
    isDecision && `A value is what ${mover} expects after the action, given only what they know.`,
    shown.length < point.actions.length &&
    `These are the likeliest ${MOST_ACTIONS} of ${count(point.actions.length)}.`,
  ];
  const lock =
    "A lock fixes this play. An action that it rules out has no value if the play after it was not solved.";
  return card(
    isDecision ? `${mover.replace(/^player/, "Player")} to move` : "Chance moves",
    point.is_locked ? el("p", {}, badge("locked"), lock) : null,
    soft(notes.filter(Boolean).join(" ")),
    el("div", { class: "scroll", id: "actions" }, table(columns, rows)),
  );
}

function reachText(reach) {
  if (!(reach > 0)) return "Play never comes to this history.";
  return `This history has the probability ${
    reach > DUST_OF_ONE ? figure(reach) : "0, up to rounding"
  }.`;
}

function stateCard(point) {
  const hasEnded = point.kind === "terminal";
  const values = point.values.map((value, player) => `${DATA.players[player]}: ${valueText(value)}`)
    .join(", ");
  const payoffs = point.values.every((value) => value != null)
    ? `${hasEnded ? "Payoffs" : "Expected payoffs from here"}: ${values}.`
    : "The payoffs from this very history are not computed.";
  return card(
    hasEnded ? "The game has ended" : "The state",
    point.state ? el("pre", { id: "state" }, point.state) : null,
    point.is_table && !hasEnded
      ? soft("The players choose at the same time. Here they are shown in turn.")
      : null,
    el("p", { id: "values" }, payoffs),
    soft(reachText(point.reach)),
  );
}

function beliefsCard(point) {
  const rest = 1 - point.beliefs.reduce((sum, each) => sum + each.probability, 0);
  const rows = point.beliefs.map(({ path, trail, state, probability }) => [
    el(
      "button",
      { onclick: () => go(path), "aria-pressed": String(path) === String(point.path) },
      trail.join(", ") || "start",
    ),
    oneLine(state),
    shareBar(probability),
  ]);
  const columns = [["History", "name"], [point.state ? "State" : "", "state"], [
    "Belief",
    "number",
  ]];
  const beliefs = rows.length
    ? [
      el("div", { class: "scroll", id: "beliefs" }, table(columns, rows)),
      rest > 1e-6 ? soft(`Less likely histories have the other ${percent(rest)}.`) : null,
    ]
    : [
      soft(
        "Chance or the other players never lead here, or too seldom to find. So Bayes' rule gives no beliefs.",
      ),
    ];
  return card(
    `What ${DATA.players[point.player]} knows`,
    el("pre", { id: "infoset" }, point.information_set ?? ""),
    ...beliefs,
  );
}

export function treeView(point) {
  const wide = [
    point.kind === "decision" && beliefsCard(point),
    point.drawing && drawingCard(point),
  ].filter(Boolean);
  for (const each of wide) each.classList.add("wide");
  return el(
    "div",
    { class: "cards" },
    point.actions.length ? actionsCard(point) : null,
    stateCard(point),
    ...wide,
  );
}
