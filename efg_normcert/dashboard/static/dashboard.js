// Lay the dashboard out, and keep it up to date when it is served by --watch.

import { drawConvergence } from "./convergence.js";
import { DiagnosisCard } from "./diagnosis.js";
import { algorithmOf, comparisonHeadline, labelsOf, singleHeadline } from "./headline.js";
import { iteratesOf, Panels } from "./panels.js";
import { DATA, el, MAIN, saveCsv, toggles } from "./parts.js";
import { PlotCard } from "./plot_card.js";
import { drawEnergy, drawErrors, drawGains, drawLaw, drawNorms, drawRate } from "./plots.js";
import { StrategyCard } from "./strategy.js";

const { document } = globalThis;
const POLL_MILLISECONDS = 1000;
const choices = { x: "iteration", scale: "log", iterate: "" };
const convergence = new Map(); // a card for each aim's measure
const plots = new Map([
  [new PlotCard("gains", "Each player's gain"), drawGains],
  [new PlotCard("errors", "Error of the estimate"), drawErrors],
  [new PlotCard("law", "Energy rate against gap"), drawLaw],
  [new PlotCard("energy", "Update energy G(t)"), drawEnergy],
  [new PlotCard("rate", "Energy rate"), drawRate],
  [new PlotCard("norms", "Regret norms"), drawNorms],
]);
const strategy = new StrategyCard();
const diagnosis = new DiagnosisCard();
const panels = new Panels();
const iterates = el("span", { class: "bar", id: "iterates" });
const headline = el("header");
const liveNote = el("span", { class: "soft", id: "live", role: "status" });
const cards = el(
  "div",
  { class: "cards" },
  panels.node,
  diagnosis.node,
  ...[...plots.keys()].map((card) => card.node),
  strategy.node,
);
let data = DATA;

function choice(key, options) {
  return toggles(key, Object.entries(options), choices[key], (value) => {
    choices[key] = value;
    draw();
  });
}

function saveTrace() {
  const names = [...new Set(data.runs.flatMap((run) => Object.keys(run.columns)))];
  const rows = data.runs.flatMap((run) =>
    run.columns.iteration.map((
      _,
      row,
    ) => [
      run.name,
      run.game,
      run.algorithm,
      ...names.map((name) => run.columns[name]?.[row] ?? null),
    ])
  );
  saveCsv("trace.csv", [["run", "game", "algorithm", ...names], ...rows]);
}

function subjectOf(runs) {
  if (runs.length === 1) return `${runs[0].game}, ${algorithmOf(runs[0])}`;
  const games = [...new Set(runs.map((run) => run.game))];
  return games.length > 3 ? `${games.length} games` : games.join(", ");
}

function drawAims(view) {
  for (const { aim } of view.runs) {
    if (convergence.has(aim.measure)) continue;
    const id = convergence.size ? `convergence-${convergence.size + 1}` : "convergence";
    const card = new PlotCard(
      id,
      aim.is_gap ? "Convergence" : `Convergence to the ${aim.noun}`,
      true,
    );
    card.plot.classList.add("tall");
    diagnosis.node.before(card.node);
    convergence.set(aim.measure, card);
  }
  for (const [measure, card] of convergence) {
    const runs = view.runs.filter((run) => run.aim.measure === measure);
    card.subject = subjectOf(runs);
    card.node.hidden = !runs.length || Boolean(view.iterate && runs[0].aim.is_gap);
    if (!card.node.hidden) drawConvergence(card, view, measure);
  }
}

// A comparison can show one iterate alone, with a panel for each game.
function drawPanels(view) {
  const offered = view.single ? [] : iteratesOf(view.runs);
  if (iterates.dataset.offered !== String(offered)) {
    const options = {
      "": "All checks",
      ...Object.fromEntries(offered.map(([column, label]) => [column, `The ${label}, by game`])),
    };
    iterates.replaceChildren(...(offered.length ? [choice("iterate", options)] : []));
    iterates.dataset.offered = offered;
  }
  panels.node.hidden = !view.iterate;
  if (view.iterate) panels.draw(view);
}

function drawPlots(view) {
  for (const [card, paint] of plots) {
    card.subject = subjectOf(view.runs);
    paint(card, view);
  }
  // The cards stand in pairs, and one that is left over takes the whole width.
  const shown = [...plots.keys()].filter((card) => !card.node.hidden);
  for (const card of shown) {
    const isWide = shown.length % 2 === 1 && card === shown.at(-1);
    if (isWide === card.node.classList.contains("wide")) continue;
    card.node.classList.toggle("wide", isWide);
    card.fit();
  }
}

function draw() {
  const { runs } = data;
  cards.hidden = !runs.length;
  if (!runs.length) return headline.replaceChildren(el("h1", {}, "No run has begun yet"));
  const view = { runs, labels: labelsOf(runs), single: runs.length === 1, ...choices };
  document.title = `${view.single ? runs[0].game : `${runs.length} runs`} · efg-normcert`;
  headline.replaceChildren(...(view.single ? singleHeadline(runs[0]) : comparisonHeadline(runs)));
  drawPanels(view);
  drawAims(view);
  drawPlots(view);
  diagnosis.draw(view);
  strategy.draw(view);
}

function liveText({ problem, waiting, runs }) {
  if (problem) return problem;
  if (waiting.length) return `Waiting for a trace in ${waiting.join(", ")}.`;
  if (runs.some((run) => run.is_running)) return "Following the run.";
  return "No solve is running. This page will show a resume.";
}

async function follow(before) {
  let text = before;
  try {
    const latest = await (await fetch("data.json")).text();
    // Drawing in the middle of a drag would cancel the zoom.
    if (latest !== before && !document.querySelector(".dragcover")) {
      data = JSON.parse(latest);
      text = latest;
      draw();
    }
    liveNote.textContent = liveText(data);
  } catch {
    liveNote.textContent =
      "The watcher does not answer, and this is the last state it sent. Trying again…";
  }
  setTimeout(follow, POLL_MILLISECONDS, text);
}

MAIN.append(
  headline,
  el(
    "div",
    { class: "bar toolbar" },
    choice("x", { iteration: "Iterations", seconds: "Seconds" }),
    el("span", { class: "soft" }, "on a"),
    choice("scale", { log: "Log", linear: "Linear" }),
    el("span", { class: "soft" }, "axis."),
    iterates,
    liveNote,
    el("button", { onclick: saveTrace }, "Trace as CSV"),
  ),
  cards,
);
draw();
if (data.live) follow();
