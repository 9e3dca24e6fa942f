// The verification report: three plots, then our figures beside the paper's.

const { summary, records } = DATA;
const valuesOf = (name) => records.map((record) => record[name]).filter((value) => value != null);
const judged = summary.verdicts.filter((row) => row.verdict);
const failed = judged.filter((row) => row.verdict !== "pass");

const groups = [...new Set(summary.verdicts.map((row) => row.group))].map((group) => {
  const rows = summary.verdicts.filter((row) => row.group === group).map((row) => [
    row.figure, row.ours, row.paper, row.tolerance,
    row.verdict && badge(row.verdict, row.verdict === "pass" ? "good" : "bad"),
  ]);
  const columns = [["Figure"], ["Ours", "number"], ["Paper", "number"], ["Tolerance"], ["Verdict"]];
  return el("section", { class: "card" }, el("h2", {}, group), el("div", { class: "scroll whole" }, table(columns, rows)));
});

const rates = new PlotCard("rates", "Predicted against measured rate", true);
const theta = new PlotCard("theta", "Exponent θ");
const stability = new PlotCard("stability", "Step size times σ_max");
MAIN.append(
  el("h1", {}, "Verification of IREG-PRM+ on matrix games"),
  el("p", {},
    failed.length ? badge(`${failed.length} of ${judged.length} checks failed`, "bad") : badge(`all ${judged.length} checks passed`, "good"),
    `${summary.instances} instances, ${summary.measurable} measurable. The paper's figures are for all 216.`),
  el("div", { class: "cards" }, rates.node, theta.node, stability.node, ...groups),
);

const fitted = records.filter((record) => record.measured_slope != null);
const bySize = [...new Set(fitted.map((record) => record.size))].map((size, i) => {
  const members = fitted.filter((record) => record.size === size);
  return {
    x: members.map((record) => -record.predicted_slope),
    y: members.map((record) => -record.measured_slope),
    text: members.map((record) => plotText(record.name)),
    name: `n = ${size}`,
    mode: "markers",
    marker: { color: COLOURS[i], symbol: ["circle", "diamond", "square"][i] },
  };
});
const predicted = bySize.flatMap((trace) => trace.x);
const ends = predicted.length ? [Math.min(...predicted), Math.max(...predicted)] : [];
rates.draw(
  [...bySize, { x: ends, y: ends, name: "equal", mode: "lines", line: { color: GREY, dash: "dash", width: 1 } }],
  { xaxis: axis("predicted: −log ρ of the Jacobian"), yaxis: axis("measured decay per iteration") },
  "Each point is one instance with a fitted exponential segment.",
);

function histogram(card, series, size, title, line, note) {
  const traces = series.map(([key, name], i) => (
    { type: "histogram", x: valuesOf(key), name, xbins: { size }, marker: { color: COLOURS[i] } }));
  card.draw(traces, { xaxis: axis(title, "linear"), yaxis: axis("instances", "linear"), shapes: [line], bargap: 0.1 }, note);
}

histogram(theta, [["theta", "on-support energy"], ["theta_full", "full energy"]], 0.04, "θ",
  guide(2, "theory", true), "The slope of log energy rate against log gap.");
histogram(stability, [["eta_sigma_max", "instances"]], 0.025, "η·σ_max",
  guide(1, "stability boundary", true), "Measured at the end of the protocol's rerun. An instance that has not frozen by then can lie above 1.");
