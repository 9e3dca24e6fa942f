// Lay the dashboard out, and keep it up to date when it is served by --watch.

const POLL_MILLISECONDS = 1000;
const choices = { x: "iteration", scale: "log" };
const gains = new PlotCard("gains", "Each player's gain");
const plots = [
  [new PlotCard("convergence", "Convergence", true), drawConvergence],
  [gains, drawGains],
  [new PlotCard("errors", "Error of the estimate"), drawErrors],
  [new PlotCard("law", "Energy rate against gap"), drawLaw],
  [new PlotCard("energy", "Update energy G(t)"), drawEnergy],
  [new PlotCard("rate", "Energy rate"), drawRate],
  [new PlotCard("norms", "Regret norms"), drawNorms],
];
const strategy = new StrategyCard();
const diagnosis = new DiagnosisCard();
const headline = el("header");
const liveNote = el("span", { class: "soft", id: "live" });

function choice(key, options) {
  const buttons = Object.entries(options).map(([value, label]) => {
    const onclick = (event) => {
      choices[key] = value;
      for (const button of buttons) button.setAttribute("aria-pressed", button === event.target);
      draw();
    };
    return el("button", { onclick, "aria-pressed": choices[key] === value }, label);
  });
  return el("span", { class: "bar", role: "group" }, ...buttons);
}

function saveTrace() {
  const names = [...new Set(DATA.runs.flatMap((run) => Object.keys(run.columns)))];
  const rows = DATA.runs.flatMap((run) =>
    run.columns.iteration.map((_, row) => [run.name, run.game, run.algorithm, ...names.map((name) => run.columns[name]?.[row] ?? null)]));
  saveCsv("trace.csv", [["run", "game", "algorithm", ...names], ...rows]);
}

function draw() {
  const { runs } = DATA;
  const hasEnergy = runs.some((run) => run.columns.energy.some((energy) => energy != null));
  const noEnergy = hasEnergy || !runs.some((run) => run.iterations) ? undefined : NO_ENERGY;
  const view = { runs, labels: labelsOf(runs), single: runs.length === 1, hasEnergy, noEnergy, ...choices };
  headline.replaceChildren(...(view.single ? singleHeadline(runs[0]) : comparisonHeadline(runs)));
  // Without an energy, one card says so and the other two go.
  MAIN.classList.toggle("no-energy", Boolean(noEnergy));
  gains.node.hidden = runs.every((run) => run.is_two_player_constant_sum);
  for (const [card, paint] of plots) if (!card.node.hidden) paint(card, view);
  diagnosis.draw(view);
  strategy.draw(view);
}

async function follow(before) {
  let text = before;
  try {
    text = await (await fetch("data.json")).text();
    // Drawing in the middle of a drag would cancel the zoom.
    if (document.querySelector(".dragcover")) text = before;
    else if (text !== before) {
      DATA = JSON.parse(text);
      draw();
    }
    liveNote.textContent = DATA.problem ?? "Following the run.";
  } catch {
    liveNote.textContent = "The watcher has stopped; this is the last state it sent.";
    return;
  }
  setTimeout(follow, POLL_MILLISECONDS, text);
}

MAIN.append(
  headline,
  el("div", { class: "bar toolbar" },
    choice("x", { iteration: "Iterations", seconds: "Seconds" }),
    el("span", { class: "soft" }, "on a"),
    choice("scale", { log: "Log", linear: "Linear" }),
    el("span", { class: "soft" }, "axis."),
    liveNote,
    el("button", { onclick: saveTrace }, "Trace as CSV")),
  el("div", { class: "cards" }, ...plots.flatMap(([card], place) => (place ? [card.node] : [card.node, diagnosis.node])), strategy.node),
);
draw();
if (DATA.live) follow();
