// From a run's columns to Plotly's traces.
// A `view` has the runs, their labels, and the reader's choice of the time axis.

import { colourOf, GREY } from "./parts.js";
import { axis, plotText } from "./plot_card.js";

const MOST_POINTS = 3000;

// Whether the answer was found beside or after the iterates, whose figures say nothing of it.
export function hasLeftIterates(run) {
  return run.answer != null && !run.answer.is_played;
}

// The points (time, value(row)) that have a value. A very long trace is thinned, most at its end.
export function series(view, run, value) {
  const xs = run.columns[view.x];
  let rows = [...xs.keys()].filter((row) => xs[row] > 0 && value(row) != null);
  if (rows.length > MOST_POINTS) {
    const growth = rows.length ** (1 / MOST_POINTS);
    let next = 0;
    rows = rows.filter((_, i) => (i >= next || i === rows.length - 1) && (next = i * growth + 1));
  }
  return { x: rows.map((row) => xs[row]), y: rows.map(value) };
}

// A column's points that a log axis can show, of the rows that it `has`.
export function positive(view, run, name, has = () => true) {
  const values = run.columns[name] ?? [];
  return series(view, run, (row) => (values[row] > 0 && has(row) ? values[row] : null));
}

// One run has a colour for each series. Several have a colour for each run, and one legend entry.
export function styled(view, index, name, slot, trace) {
  const colour = colourOf(view.single ? slot : index);
  const isLone = trace.mode === "lines" && trace.x.length === 1 && !trace.meta?.isEstimate;
  return {
    type: "scatter",
    uid: `run${index}-${slot}-${name.replace(/\W/g, "")}`,
    name: plotText(view.single ? name : `${view.labels[index]}: ${name}`),
    hovertemplate: "%{x:.4~g}, %{y:.3~e}",
    ...(view.single ? {} : { legendgroup: `run${index}`, showlegend: false }),
    ...trace,
    meta: { kind: plotText(name) },
    mode: isLone ? "markers" : trace.mode,
    marker: { color: colour, size: trace.x.length > 300 ? 4 : 7, ...trace.marker },
    line: { color: colour, width: 1.6, ...trace.line },
  };
}

// The traces that `build` makes of each run.
// A comparison's legend has the runs' colours, and then what each mark stands for.
export function everyRun(view, build) {
  const shown = view.runs.flatMap(build).filter((trace) => trace.x.length);
  if (view.single) return shown;
  const blank = { x: [null], y: [null], hoverinfo: "skip" };
  const runs = view.labels.map((label, index) => ({
    ...blank,
    uid: `key${index}`,
    mode: "markers",
    name: plotText(label),
    legendgroup: `run${index}`,
    marker: { color: colourOf(index), size: 11, symbol: "square" },
  }));
  const marks = new Map(shown.map((trace) => [trace.meta.kind, trace]));
  const keys = [...marks].map(([name, { mode, marker, line }]) => ({
    ...blank,
    name,
    mode,
    marker: { ...marker, size: 7, color: GREY },
    line: { ...line, color: GREY },
  }));
  const isDrawn = (key) => shown.some((trace) => trace.legendgroup === key.legendgroup);
  return [...shown, ...runs.filter(isDrawn), ...(keys.length > 1 ? keys : [])];
}

export function timeAxis(view) {
  return axis(view.x === "iteration" ? "iterations" : "seconds", view.scale, {
    uirevision: view.x + view.scale,
  });
}

// A run that races several methods has series of its own for each, in a colour of its own.
export function phasesOf(view, run) {
  const { phase } = run.columns;
  const phases = [...new Set(phase)];
  if (phases.length < 2) return [{ prefix: "", has: () => true }];
  return phases.map((name, slot) => ({
    prefix: view.single ? `${name} ` : "",
    slot,
    has: (row) => phase[row] === name,
  }));
}
