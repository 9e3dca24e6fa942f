// The top of the dashboard: tiles for one run, a table for several.

import { badge, colourOf, el, gameHeading, tile } from "./parts.js";
import { hasLeftIterates } from "./series.js";
import { table } from "./tables.js";
import {
  amount,
  count,
  duration,
  figure,
  inMbb,
  NONE,
  ofPot,
  percent,
  statusText,
} from "./text.js";

const LATER = "known when the run ends";

// Only a page that follows a run knows whether a process is still writing it.
function statusBadge({ status, is_running }) {
  if (status != null) return badge(statusText(status), status === "converged" ? "good" : "bad");
  if (is_running == null) return badge("no result yet");
  return is_running ? badge("running") : badge("stopped without a result", "bad");
}

export function algorithmOf(run) {
  return run.parameters ? `${run.algorithm} (${run.parameters})` : run.algorithm;
}

// The shortest kind of name that tells the runs apart.
export function labelsOf(runs) {
  const short = (text) => (text.length > 34 ? `${text.slice(0, 16)}…${text.slice(-17)}` : text);
  const kinds = [
    (run) => run.algorithm,
    (run) => short(run.game),
    (run) => `${short(run.game)}, ${run.algorithm}`,
    (run) => [run.algorithm, ...differing(run, runs)].join(" "),
    (run) => [`${short(run.game)},`, run.algorithm, ...differing(run, runs)].join(" "),
    (run) => short(run.name),
    (run, index) => `${index + 1}. ${short(run.name)}`,
  ];
  return kinds.map((kind) => runs.map(kind)).find((labels) => new Set(labels).size === runs.length);
}

// Names that tell apart the runs of each game, and are the same for one algorithm on all games.
export function algorithmLabelsOf(runs) {
  const kinds = [
    (run) => run.algorithm,
    (run) => [run.algorithm, ...differing(run, runs)].join(" "),
    (run) => run.name,
    (run, index) => `${index + 1}. ${run.name}`,
  ];
  const areDistinct = (labels) =>
    new Set(labels.map((label, at) => `${runs[at].game}\n${label}`)).size === runs.length;
  return kinds.map((kind) => runs.map(kind)).find(areDistinct);
}

// Those of a run's settings in which another run of its algorithm differs.
function differing(run, runs) {
  const alike = runs.filter((other) => other.algorithm === run.algorithm);
  return run.variant.filter((setting) => !alike.every((other) => other.variant.includes(setting)));
}

// A spot's values count the pot as half each player's. Players quote what they take out of it.
function evsOf(run) {
  const half = run.pot_in_prizes ? 0 : run.pot / 2;
  return run.player_names.map((name, at) => [name, run.values ? run.values[at] + half : null]);
}

function byPlayer(run, figures, digits) {
  return figures ? figures.map((value) => amount(value, run.dust, digits)).join(", ") : NONE;
}

function valuesOf(run) {
  if (!run.pot || !run.values) return byPlayer(run, run.values, 6);
  return evsOf(run).map(([name, ev]) => `${name} EV ${amount(ev, run.dust, 5)}`).join(", ");
}

function playersOf({ player_names: names }) {
  if (names.some((name, player) => name !== `player ${player}`)) return names.join(", ");
  return ["player 0", "players 0 and 1"][names.length - 1] ?? `players 0 to ${names.length - 1}`;
}

function firstInMbb({ big_blind, values, player_names }) {
  return big_blind ? `\n${inMbb(values[0], big_blind)} a hand for ${player_names[0]}` : "";
}

function kindOf(run) {
  if (run.pot_in_prizes) return "ICM";
  if (run.pot) return "with rake";
  return run.players === 1
    ? "one-player"
    : `${run.players}-player ${run.constant_sum ? "constant" : "general"}-sum`;
}

function aimOf({ aim }) {
  return aim.detail ? `${aim.noun}: ${aim.detail}` : aim.noun;
}

function targetOf({ aim }) {
  return aim.target ? `target ${figure(aim.target)}` : "no target";
}

function hasWayToGo(run) {
  return Boolean(run.aim.target) && !["converged", "precision_limit"].includes(run.status);
}

function timeLeft(run) {
  return run.outlook.seconds == null ? NONE : `≈ ${duration(run.outlook.seconds)}`;
}

function potTiles(run) {
  const note = (ev) => {
    if (ev == null) return LATER;
    if (run.pot_in_prizes) return `in prizes\nthe pot is worth ${figure(run.pot_in_prizes)}`;
    return `${percent(ev / run.pot)} of a pot of ${count(run.pot)}`;
  };
  return evsOf(run).map(([name, ev]) => tile(`${name} EV`, amount(ev, run.dust, 5), note(ev)));
}

// The aim's measure has the target. NashConv is shown in any case.
function measureTiles(run) {
  const whose = run.status == null ? "best check so far" : (run.answer?.label ?? "result");
  const where = run.locked ? " of the locked game" : "";
  const own = tile(
    `Verified ${run.aim.measure}${where}`,
    figure(run.aim.reached),
    `${whose}\n${targetOf(run)}`,
  );
  if (run.aim.is_gap) return [own];
  return [
    own,
    tile(
      `NashConv${where}`,
      figure(run.nash_conv),
      `not the aim: a ${run.aim.noun} is no Nash equilibrium`,
    ),
  ];
}

export function singleHeadline(run) {
  const tiles = [
    ...(run.pot ? potTiles(run) : []),
    ...measureTiles(run),
    run.pot && run.nash_conv != null &&
    tile(
      "Exploitability",
      ofPot(run.nash_conv, run),
      `${figure(run.nash_conv / 2)}: half of NashConv`,
    ),
    run.big_blind && run.nash_conv != null &&
    tile(
      "Exploitability",
      inMbb(run.nash_conv / run.players, run.big_blind),
      `${figure(run.nash_conv / run.players)} chips: NashConv over the players`,
    ),
    !run.pot &&
    tile("Values", valuesOf(run), run.values ? playersOf(run) + firstInMbb(run) : LATER),
    run.exact_values && tile("Exact values", run.exact_values.join(", "), playersOf(run), "long"),
    run.gains && !run.is_two_player_constant_sum &&
    tile("Gains from a best response", byPlayer(run, run.gains, 3), playersOf(run)),
    run.cce_gap != null && !hasLeftIterates(run) &&
    tile("CCE gap", figure(run.cce_gap), "of the averaged joint play"),
    tile("Iterations", count(run.iterations), `in ${duration(run.seconds)}`),
    tile("Exact passes", count(run.passes), "times NashConv was computed"),
    hasWayToGo(run) && tile("Time to target (estimate)", timeLeft(run), run.outlook.note, "guess"),
  ];
  const badges = [
    statusBadge(run),
    !run.aim.is_gap && badge(aimOf(run)),
    run.locked && badge("locked game"),
    run.checked_down && badge("calls are assumed to be checked down"),
    run.is_warm && badge("warm start"),
    run.keys.startsWith("recalled") && badge("recall added"),
    !run.is_two_player_constant_sum && badge(kindOf(run)),
  ];
  return [
    ...gameHeading(run),
    el("p", { class: "badges" }, ...badges.filter(Boolean), algorithmOf(run)),
    el("div", { class: "tiles" }, ...tiles.filter(Boolean)),
  ];
}

export function comparisonHeadline(runs) {
  const labels = labelsOf(runs);
  const noted = (text, note) => el("div", {}, text, el("div", { class: "soft" }, note));
  const columns = [
    ["Run", "name"],
    ["Aim", "name"],
    ["Verified", "number"],
    ["Status"],
    ["Iterations", "number"],
    ["Time", "number"],
    ["Passes", "number"],
    ["Values", "name"],
    ["Time to target (estimate)", "guess name"],
  ];
  const rows = runs.map((run, index) => {
    const swatch = el("span", { class: "swatch", style: `background: ${colourOf(index)}` });
    return [
      noted(el("span", {}, swatch, labels[index]), `${run.game}, ${algorithmOf(run)}`),
      noted(run.aim.noun + (run.locked ? " of the locked game" : ""), run.aim.detail),
      noted(`${run.aim.measure} ${figure(run.aim.reached)}`, targetOf(run)),
      statusBadge(run),
      count(run.iterations),
      duration(run.seconds),
      count(run.passes),
      valuesOf(run),
      !hasWayToGo(run) ? NONE : run.outlook.seconds == null ? run.outlook.note : timeLeft(run),
    ];
  });
  const scroller = el("div", { class: "scroll" }, table(columns, rows));
  return [
    el("h1", {}, `${runs.length} runs compared`),
    el("div", { class: "card toolbar" }, scroller),
  ];
}
