// The plots of a regret minimizer's iterates: their gains, their energy, and what it foretold.

import { axis, guide } from "./plot_card.js";
import {
  everyRun,
  hasLeftIterates,
  phasesOf,
  positive,
  series,
  styled,
  timeAxis,
} from "./series.js";
import { figure } from "./text.js";

const DASHES = ["solid", "dash", "dashdot", "longdash", "longdashdot"];

// Say whose figures a card has, if they are not the answer's.
function noted(view, note) {
  const [run] = view.runs;
  return view.single && hasLeftIterates(run)
    ? `${note} This is of the iterations before the ${run.answer.label}.`
    : note;
}

export function drawEnergy(card, view) {
  const traces = everyRun(view, (run, index) => {
    const points = series(view, run, (row) => run.columns.energy[row]);
    return [styled(view, index, "G(t)", 0, { ...points, mode: "lines" })];
  });
  const layout = { xaxis: timeAxis(view), yaxis: axis("G(t)", "linear"), showlegend: !view.single };
  card.draw(
    traces,
    layout,
    noted(view, "The sum of all squared updates so far. It levels off as play settles."),
  );
}

export function drawRate(card, view) {
  const kinds = [["all actions", "energy_rate", 0], [
    "weighted by play",
    "weighted_energy_rate",
    4,
  ]];
  const traces = everyRun(
    view,
    (run, index) =>
      kinds.slice(0, view.single ? 2 : 1).map(([name, column, slot]) =>
        styled(view, index, name, slot, { ...positive(view, run, column), mode: "lines" })
      ),
  );
  const layout = { xaxis: timeAxis(view), yaxis: axis("energy per iteration") };
  card.draw(
    traces,
    layout,
    noted(view, "The growth of G(t). The estimate uses the rate weighted by play."),
  );
}

// For each phase and player, a line through the column `player_N_<name>`.
function playerLines(view, name, isShown = () => true) {
  return everyRun(
    view,
    (run, index) =>
      phasesOf(view, run).flatMap(({ prefix, slot, has }) =>
        run.player_names.map((label, player) => {
          const values = run.columns[`player_${player}_${name}`] ?? [];
          const points = series(
            view,
            run,
            (row) => (has(row) && isShown(run, values[row]) ? values[row] : null),
          );
          const line = { dash: DASHES[player % DASHES.length] };
          const trace = { ...points, mode: "lines", line, uid: `run${index}-${player}-${slot}` };
          return styled(view, index, prefix + label, slot ?? player, trace);
        })
      ),
  );
}

export function drawNorms(card, view) {
  const layout = { xaxis: timeAxis(view), yaxis: axis("regret norm", "linear") };
  card.draw(
    playerLines(view, "regret_norm"),
    layout,
    noted(view, "A flat line is saturation: the step size has stopped changing."),
  );
}

export function drawGains(card, view) {
  const traces = playerLines(view, "gain", (run, gain) => gain > 0 && !hasLeftIterates(run));
  const layout = { xaxis: timeAxis(view), yaxis: axis("gain from a best response") };
  card.draw(
    traces,
    layout,
    "At each exact check, of the better iterate. The gains sum to its NashConv; zeros are left out.",
  );
}

export function drawLaw(card, view) {
  const traces = everyRun(view, ({ law }, index) => {
    if (!law) return [];
    const x = [Math.min(...law.gaps), Math.max(...law.gaps)];
    const through = (slope) => {
      const y = x.map((gap) => law.centre[1] * (gap / law.centre[0]) ** slope);
      return { x, y, mode: "lines", hoverinfo: "skip", hovertemplate: null };
    };
    return [
      styled(view, index, "checks", 0, { x: law.gaps, y: law.rates, mode: "markers" }),
      styled(
        view,
        index,
        view.single ? `fit, slope ${law.slope.toFixed(2)}` : "fit",
        1,
        through(law.slope),
      ),
      styled(view, index, "slope 2", 6, { ...through(2), line: { dash: "dash", width: 1 } }),
    ];
  });
  const notes = view.runs.map(({ law }, index) =>
    law &&
    `${view.single ? "Fitted" : `${view.labels[index]}:`} slope ${
        law.slope.toFixed(2)
      } (theory 2), ` +
      `correlation ${law.correlation.toFixed(3)}, deviation ${
        figure(law.deviation)
      }× from a single calibration.`
  );
  const layout = {
    xaxis: axis("exact NashConv of the last iterate"),
    yaxis: axis("energy per iteration"),
  };
  card.draw(traces, layout, noted(view, notes.filter(Boolean).join(" ")));
}

// For each row, the least gap so far of the iterates that a regret minimizer played.
function bestPlayed(run) {
  const played = run.series.filter((each) => each.is_played).map((each) =>
    run.columns[each.column]
  );
  let best = Infinity;
  return run.columns.iteration.map((
    _,
    row,
  ) => (best = Math.min(best, ...played.map((gaps) => gaps[row] ?? best))));
}

export function drawErrors(card, view) {
  const medians = [];
  const traces = everyRun(view, (run, index) => {
    if (hasLeftIterates(run)) return [];
    const { estimate, nash_conv_last: last } = run.columns;
    const truth = run.estimator === "energy" ? last : bestPlayed(run);
    const found = run.series.filter((each) => !each.is_played).map((each) =>
      run.columns[each.column]
    );
    const isChecked = (row) => last[row] != null && found.every((gaps) => gaps[row] == null);
    const points = series(
      view,
      run,
      (
        row,
      ) => (isChecked(row) && estimate[row] > 0 && truth[row] > 0
        ? estimate[row] / truth[row]
        : null),
    );
    const misses = points.y.map((ratio) => Math.max(ratio, 1 / ratio)).sort((a, b) => a - b);
    const whose = view.single ? "" : `${view.labels[index]} `;
    if (misses.length) medians.push(`${whose}${figure(misses[misses.length >> 1])}×`);
    return [styled(view, index, "checks", 0, { ...points, mode: "markers" })];
  });
  const shapes = [{ ...guide(1), showlegend: false }];
  const layout = {
    xaxis: timeAxis(view),
    yaxis: axis("estimate ÷ exact gap"),
    shapes,
    showlegend: !view.single,
  };
  card.draw(
    traces,
    layout,
    `Each estimate was made before its check. Median miss: ${medians.join(", ")}.`,
  );
}
