// The plot of what a run brings to its target.
// A computed figure is always a marker, and an estimate always a dotted line.

import { predictedLine } from "./diagnosis.js";
import { GREY } from "./parts.js";
import { axis, guide, plotText } from "./plot_card.js";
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

const PLAYED_MARKS = ["circle", "diamond-open", "square", "hexagon-open"];
const FOUND_MARKS = ["star", "star-diamond", "hexagram", "star-triangle-up"];
const DOTS = [
  { dash: "2px,3px", width: 1.3 },
  { dash: "3px,8px", width: 3 },
  { dash: "2px,2px,2px,10px", width: 2 },
];
const ABOUT = "%{x:.4~g}, about %{y:.1~e}";
const FEW_POINTS = 3; // that are drawn large

// The columns of a run's measure: each iterate's gap, or else its aim's own.
function measuresOf(run) {
  const own = { column: run.aim.column, label: run.aim.measure, is_played: true };
  const isFilled = ({ column }) => run.columns[column].some((value) => value != null);
  return (run.aim.is_gap ? run.series : [own]).filter(isFilled);
}

function estimateAt(run, row) {
  const phase = run.columns.phase[row];
  return `estimate from the ${
    Object.hasOwn(run.estimates, phase) ? run.estimates[phase] : run.estimator
  }`;
}

function estimatesOf(run) {
  const { estimate } = run.columns;
  return [
    ...new Set(
      [...estimate.keys()].filter((row) => estimate[row] > 0).map((row) => estimateAt(run, row)),
    ),
  ];
}

function marks(symbol, size = null) {
  return { mode: "markers", marker: { symbol, ...(size ? { size } : {}) } };
}

function estimateTraces(view, run, index, kinds) {
  return estimatesOf(run).map((kind) => {
    const points = positive(view, run, "estimate", (row) => estimateAt(run, row) === kind);
    const line = {
      ...DOTS[kinds.indexOf(kind) % DOTS.length],
      ...(view.single ? { color: GREY } : {}),
    };
    return styled(view, index, kind, 6, {
      ...points,
      mode: "lines",
      line,
      hovertemplate: ABOUT,
      meta: { isEstimate: true },
    });
  });
}

function checkTraces(view, run, index, all) {
  const phases = phasesOf(view, run);
  return measuresOf(run).flatMap(({ column, label, is_played }, place) => {
    const alike = [
      ...new Set(all.filter((each) => each.is_played === is_played).map((each) => each.label)),
    ];
    const symbols = is_played ? PLAYED_MARKS : FOUND_MARKS;
    const symbol = symbols[alike.indexOf(label) % symbols.length];
    const parts = is_played ? phases : [{ prefix: "", slot: phases.length + place - 1 }];
    return parts.map(({ prefix, slot, has }) => {
      const points = positive(view, run, column, has);
      const size = !is_played && points.x.length <= FEW_POINTS ? 13 : null;
      const trace = { ...points, ...marks(symbol, size), uid: `run${index}-${place}-${slot}` };
      return styled(view, index, `${prefix}${label} (exact)`, slot ?? place, trace);
    });
  });
}

// What only a run toward a Nash equilibrium has.
function gapTraces(view, run, index) {
  const { event, nash_conv_last: last, nash_conv_average: average } = run.columns;
  const restarts = series(
    view,
    run,
    (row) => (event[row] === "restart" ? Math.min(last[row], average[row]) || null : null),
  );
  const predicted = {
    ...predictedLine(view, run),
    mode: "lines",
    line: { dash: "dash", width: 2.5 },
    hovertemplate: ABOUT,
  };
  const guessed = {
    ...positive(view, run, "estimate_average", () => view.single),
    mode: "lines",
    line: DOTS[0],
    hovertemplate: ABOUT,
    meta: { isEstimate: true },
  };
  const joint = positive(view, run, "cce_gap", () => !hasLeftIterates(run));
  return [
    styled(view, index, "estimate of the average", 1, guessed),
    styled(view, index, "predicted for the last iterate", 3, predicted),
    styled(view, index, "CCE gap of the joint play (exact)", 4, {
      ...joint,
      ...marks("square-open"),
    }),
    styled(view, index, "restart", 6, { ...restarts, ...marks("line-ns-open", 14) }),
  ];
}

// Draw those runs whose aim has this measure.
export function drawConvergence(card, view, measure) {
  const runs = view.runs.filter((run) => run.aim.measure === measure);
  const exact = runs.flatMap((run) => measuresOf(run).flatMap(({ column }) => run.columns[column]));
  const targets = [...new Set(runs.map((run) => run.aim.target).filter((target) => target > 0))];
  const floor = [...exact, ...targets].reduce((low, gap) => (gap > 0 && gap < low ? gap : low), 1) /
    10;
  const kinds = [...new Set(runs.flatMap(estimatesOf))];
  const all = runs.flatMap(measuresOf);
  const traces = everyRun(view, (run, index) => {
    if (!runs.includes(run)) return [];
    const own = measuresOf(run);
    const zeros = series(
      view,
      run,
      (row) => (own.some(({ column }) => run.columns[column][row] === 0) ? floor : null),
    );
    return [
      ...estimateTraces(view, run, index, kinds),
      ...checkTraces(view, run, index, all),
      ...(run.aim.is_gap ? gapTraces(view, run, index) : []),
      styled(view, index, "exactly 0 (drawn at the bottom)", 3, {
        ...zeros,
        ...marks("triangle-down", 9),
        hovertemplate: "%{x:.4~g}, 0",
      }),
    ];
  });
  // A shape alone would not make the axis reach the target.
  const anchor = traces.flatMap((trace) => trace.x.slice(-1)).find((x) => x != null);
  const reach = {
    x: targets.map(() => anchor),
    y: targets,
    mode: "markers",
    opacity: 0,
    showlegend: false,
    hoverinfo: "skip",
  };
  const shapes = targets.map((target) => guide(target, `target ${figure(target)}`));
  const note = `Markers are computed${
    kinds.length ? "; a dotted line is only an estimate" : ""
  }. Drag to zoom, double-click to reset.`;
  card.draw(
    [...traces, reach],
    { xaxis: timeAxis(view), yaxis: axis(plotText(measure)), shapes },
    note,
    "Nothing to show yet.",
  );
}
