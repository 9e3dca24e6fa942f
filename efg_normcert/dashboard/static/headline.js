// The top of the page: tiles for one run, a table for several.

const STATUS = new Map([
  ["converged", ["converged", "good"]],
  ["iteration_limit", ["iteration limit", "bad"]],
  ["time_limit", ["time limit", "bad"]],
  ["precision_limit", ["limit of precision", "bad"]],
  ["interrupted", ["interrupted", "bad"]],
]);
const ITERATES = new Map([["last", "last iterate"], ["average", "average"], ["lp", "LP finish"], ["homotopy", "homotopy"]]);

function statusBadge(run) {
  return run.status == null ? badge("no result yet") : badge(...(STATUS.get(run.status) ?? [run.status]));
}

function colourOf(index) {
  return COLOURS[index % COLOURS.length];
}

function algorithmOf(run) {
  return run.parameters ? `${run.algorithm} (${run.parameters})` : run.algorithm;
}

// The shortest kind of name that tells the runs apart.
function labelsOf(runs) {
  const short = (text) => (text.length > 34 ? `${text.slice(0, 16)}…${text.slice(-17)}` : text);
  const kinds = [
    (run) => run.algorithm,
    (run) => short(run.game),
    (run) => `${short(run.game)}, ${run.algorithm}`,
    (run) => `${run.algorithm} ${short(run.parameters)}`,
    (run) => short(run.name),
    (run, index) => `${index + 1}. ${short(run.name)}`,
  ];
  return kinds.map((kind) => runs.map(kind)).find((labels) => new Set(labels).size === runs.length);
}

// A spot's values count the pot as half each player's. Players quote what they take out of it.
function evsOf(run) {
  return ["OOP", "IP"].map((name, player) => [name, run.values ? run.values[player] + run.pot / 2 : null]);
}

function evTiles(run) {
  const note = (ev) => (ev == null ? "known when the run ends" : `${percent(ev / run.pot)} of a pot of ${count(run.pot)}`);
  return run.pot ? evsOf(run).map(([name, ev]) => tile(`${name} EV`, figure(ev, 5), note(ev))) : [];
}

function valuesOf(run) {
  if (run.pot && run.values) return evsOf(run).map(([name, ev]) => `${name} EV ${figure(ev, 5)}`).join(", ");
  return run.values ? run.values.map((value) => figure(value, 6)).join(", ") : NONE;
}

function playersOf({ players }) {
  return ["player 0", "players 0 and 1"][players - 1] ?? `players 0 to ${players - 1}`;
}

function kindOf(run) {
  return run.players === 1 ? "one-player" : `${run.players}-player ${run.constant_sum ? "constant" : "general"}-sum`;
}

function timeLeft(run) {
  return run.outlook.seconds == null ? NONE : `≈ ${duration(run.outlook.seconds)}`;
}

function singleHeadline(run) {
  const whose = run.status == null ? "best check so far" : (ITERATES.get(run.iterate) ?? "result");
  const target = run.target ? `target ${figure(run.target)}` : "no target";
  return [
    el("h1", {}, run.game),
    el("p", {}, statusBadge(run), run.locked ? badge("locked game") : null,
      run.keys.startsWith("recalled") ? badge("recall added") : null,
      run.is_two_player_constant_sum ? null : badge(run.pot ? "with rake" : kindOf(run)), algorithmOf(run)),
    el("div", { class: "tiles" },
      ...evTiles(run),
      tile(run.locked ? "Verified NashConv of the locked game" : "Verified NashConv", figure(run.nash_conv), `${whose}\n${target}`),
      run.pot && run.nash_conv != null ? tile("Exploitability", `${figure((50 * run.nash_conv) / run.pot)}% of the pot`, `${figure(run.nash_conv / 2)}: half of NashConv`) : null,
      run.pot ? null : tile("Values", valuesOf(run), run.values ? playersOf(run) : "known when the run ends"),
      run.qre_residual == null ? null : tile("QRE residual", figure(run.qre_residual), `λ = ${figure(run.qre, 6)}, ${run.qre_form} form`),
      run.cce_gap == null ? null : tile("CCE gap", figure(run.cce_gap), "of the averaged joint play"),
      tile("Iterations", count(run.iterations), `in ${duration(run.seconds)}`),
      tile("Exact passes", count(run.passes), "times NashConv was computed"),
      run.pot && run.status === "converged" ? null : tile("Time to target (estimate)", timeLeft(run), run.outlook.note, "guess"),
    ),
  ];
}

function comparisonHeadline(runs) {
  const labels = labelsOf(runs);
  const columns = [
    ["Run", "name"], ["Verified NashConv", "number"], ["Status"], ["Iterations", "number"],
    ["Time", "number"], ["Passes", "number"], ["Values", "number"], ["Time to target (estimate)", "guess name"],
  ];
  const rows = runs.map((run, index) => [
    el("div", {},
      el("span", { class: "swatch", style: `background: ${colourOf(index)}` }), labels[index],
      el("div", { class: "soft" }, `${run.game}, ${algorithmOf(run)}`)),
    figure(run.nash_conv) + (run.locked ? " (locked game)" : ""),
    statusBadge(run),
    count(run.iterations), duration(run.seconds), count(run.passes), valuesOf(run),
    run.outlook.seconds == null ? run.outlook.note : timeLeft(run),
  ]);
  const scroller = el("div", { class: "scroll" }, table(columns, rows));
  return [el("h1", {}, `${runs.length} runs compared`), el("div", { class: "card toolbar" }, scroller)];
}
