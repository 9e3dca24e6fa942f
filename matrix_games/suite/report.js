// The verification report: three plots, then our figures beside the paper's.

import {
  badge,
  card,
  colourOf,
  DATA,
  el,
  GREY,
  MAIN,
  soft,
} from "../../efg_normcert/dashboard/static/parts.js";
import { axis, guide, PlotCard, plotText } from "../../efg_normcert/dashboard/static/plot_card.js";
import { table } from "../../efg_normcert/dashboard/static/tables.js";

const { summary, records, sentences } = DATA;
const COLUMNS = [["Figure"], ["Ours", "number"], ["Paper", "number"], ["Tolerance"], [
  "Verdict",
  "number",
]];

function groupCard(group) {
  const rows = summary.verdicts.filter((row) => row.group === group).map((row) => [
    row.figure,
    row.ours,
    row.paper,
    row.tolerance,
    row.verdict
      ? badge(row.verdict, row.verdict === "pass" ? "good" : "bad")
      : el("span", { class: "soft" }, "not judged"),
  ]);
  return card(
    group,
    el("p", { class: "claim" }, sentences[group]),
    el("div", { class: "scroll whole" }, table(COLUMNS, rows)),
  );
}

function drawRates(plot) {
  const fitted = records.filter((record) => record.measured_slope != null);
  const bySize = [...new Set(fitted.map((record) => record.size))].map((size, index) => {
    const members = fitted.filter((record) => record.size === size);
    return {
      x: members.map((record) => -record.predicted_slope),
      y: members.map((record) => -record.measured_slope),
      text: members.map((record) => plotText(record.name)),
      name: `n = ${size}`,
      mode: "markers",
      marker: { color: colourOf(index), symbol: ["circle", "diamond", "square"][index] },
    };
  });
  const predicted = bySize.flatMap((trace) => trace.x);
  const ends = predicted.length ? [Math.min(...predicted), Math.max(...predicted)] : [];
  plot.draw(
    [...bySize, {
      x: ends,
      y: ends,
      name: "equal",
      mode: "lines",
      line: { color: GREY, dash: "dash", width: 1 },
    }],
    {
      xaxis: axis("predicted: −log ρ of the Jacobian"),
      yaxis: axis("measured decay per iteration"),
    },
    "Each point is one instance with a fitted exponential segment.",
  );
}

function drawHistogram(plot, series, size, title, line, note) {
  const traces = series.map(([key, name], index) => {
    const x = records.map((record) => record[key]).filter((value) => value != null);
    return { type: "histogram", x, name, xbins: { size }, marker: { color: colourOf(index) } };
  });
  plot.draw(traces, {
    xaxis: axis(title, "linear"),
    yaxis: axis("instances", "linear"),
    shapes: [line],
    bargap: 0.1,
  }, note);
}

const judged = summary.verdicts.filter((row) => row.verdict);
const failed = judged.filter((row) => row.verdict !== "pass");
const rates = new PlotCard("rates", "Predicted against measured rate", true);
const theta = new PlotCard("theta", "Exponent θ");
const stability = new PlotCard("stability", "Step size times σ_max");
const groups = [...new Set(summary.verdicts.map((row) => row.group))];
for (const plot of [rates, theta, stability]) {
  plot.subject = `IREG-PRM+ on ${summary.instances} matrix games`;
}
rates.plot.classList.add("tall");
MAIN.append(
  el("h1", {}, "Verification of IREG-PRM+ on matrix games"),
  el(
    "p",
    {},
    failed.length
      ? badge(`${failed.length} of ${judged.length} checks failed`, "bad")
      : badge(`all ${judged.length} checks passed`, "good"),
    `${summary.instances} instances, ${summary.measurable} measurable. The paper's figures are for all 216.`,
  ),
  soft(
    "A figure with % is a share of the instances. One that has no tolerance is only shown, and not judged.",
  ),
  el("div", { class: "cards" }, rates.node, theta.node, stability.node, ...groups.map(groupCard)),
);
drawRates(rates);
drawHistogram(
  theta,
  [["theta", "on-support energy"], ["theta_full", "full energy"]],
  0.04,
  "θ",
  guide(2, "theory", true),
  "The slope of log energy rate against log gap.",
);
drawHistogram(
  stability,
  [["eta_sigma_max", "instances"]],
  0.025,
  "η·σ_max",
  guide(1, "stability boundary", true),
  "Measured at the end of the protocol's rerun. An instance that has not frozen by then can lie above 1.",
);
