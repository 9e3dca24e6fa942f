// The plots. A measured gap is always a marker, and an estimate always a dotted line.

const MOST_POINTS = 3000;
const NO_ENERGY = "This algorithm has no update energy, so its gap is estimated in another way.";
const DASHES = ["solid", "dash", "dashdot", "longdash", "longdashdot"];
const CHECKS = [
  ["nash_conv_last", "last iterate", "circle"],
  ["nash_conv_average", "average", "diamond-open"],
  ["nash_conv_lp", "LP finish", "star"],
  ["nash_conv_homotopy", "homotopy", "star-diamond"],
];

// The points (x, value(row)) that have a value; a very long trace is thinned, most at its end.
function series(run, xName, value) {
  const xs = run.columns[xName];
  let rows = xs.map((_, row) => row).filter((row) => xs[row] > 0 && value(row) != null);
  if (rows.length > MOST_POINTS) {
    const growth = rows.length ** (1 / MOST_POINTS);
    let next = 0;
    rows = rows.filter((_, i) => (i >= next || i === rows.length - 1) && (next = i * growth + 1));
  }
  return { x: rows.map((row) => xs[row]), y: rows.map(value) };
}

function column(view, run, name) {
  return series(run, view.x, (row) => run.columns[name][row]);
}

function positive(run, view, name) {
  return series(run, view.x, (row) => (run.columns[name]?.[row] > 0 ? run.columns[name][row] : null));
}

// One run has a colour for each series; several have a colour for each run, and one legend entry.
function styled(view, index, name, slot, trace) {
  const colour = colourOf(view.single ? slot : index);
  const label = plotText(view.labels[index]);
  const lone = trace.mode === "lines" && trace.x.length === 1 && trace.line?.dash !== "dot";
  return {
    type: "scatter",
    uid: `run${index}-${slot}-${name.replace(/\W/g, "")}`,
    name: view.single ? name : `${label}: ${name}`,
    hovertemplate: "%{x:.4~g}, %{y:.3~e}",
    ...(view.single ? {} : { legendgroup: `run${index}`, showlegend: false }),
    ...trace,
    mode: lone ? "markers" : trace.mode,
    marker: { color: colour, size: trace.x.length > 300 ? 4 : 7, ...trace.marker },
    line: { color: colour, width: 1.6, ...trace.line },
  };
}

// The legend of a comparison: the runs' colours, then what each mark stands for.
function withKey(view, traces) {
  if (view.single) return traces.filter((trace) => trace.x.length);
  const shown = traces.filter((trace) => trace.x.length);
  const blank = { x: [null], y: [null], hoverinfo: "skip" };
  const runs = view.runs
    .map((_, i) => ({ ...blank, uid: `key${i}`, mode: "markers", name: plotText(view.labels[i]), legendgroup: `run${i}`, marker: { color: colourOf(i), size: 11, symbol: "square" } }))
    .filter((key) => shown.some((trace) => trace.legendgroup === key.legendgroup));
  const marks = new Map(shown.map((trace) => [trace.name.split(": ").pop(), trace]));
  const keys = [...marks].map(([name, { mode, marker, line }]) => ({
    ...blank, name, mode, marker: { ...marker, size: 7, color: GREY }, line: { ...line, color: GREY },
  }));
  return [...shown, ...runs, ...(keys.length > 1 ? keys : [])];
}

function timeAxis(view) {
  return axis(view.x === "iteration" ? "iterations" : "seconds", view.scale, { uirevision: view.x + view.scale });
}

function everyRun(view, build) {
  return withKey(view, view.runs.flatMap(build));
}

// A run that races several methods has series of its own for each, in a colour of its own.
function methodsOf(view, run) {
  const { phase } = run.columns;
  const methods = [...new Set(phase)];
  if (methods.length < 2) return [{ prefix: "", has: () => true }];
  return methods.map((method, slot) => ({ prefix: view.single ? `${plotText(method)} ` : "", slot, has: (row) => phase[row] === method }));
}

function drawConvergence(card, view) {
  const exact = view.runs.flatMap((run) => CHECKS.flatMap(([name]) => run.columns[name]));
  const targets = [...new Set(view.runs.map((run) => run.target).filter((target) => target > 0))];
  const floor = [...exact, ...targets].reduce((low, gap) => (gap > 0 && gap < low ? gap : low), 1) / 10;
  const traces = everyRun(view, (run, index) => {
    const guess = positive(run, view, "estimate");
    const source = run.columns.phase.at(-1) === "lp" ? "LP's duality gap" : run.estimator === "energy" ? "energy" : "trend";
    const kind = `estimate from the ${source}`;
    const line = { dash: "dot", width: 1.3, ...(view.single ? { color: GREY } : {}) };
    const hovertemplate = "%{x:.4~g}, about %{y:.1~e}";
    const zeros = series(run, view.x, (row) => (CHECKS.some(([name]) => run.columns[name][row] === 0) ? floor : null));
    const marks = (symbol, size) => ({ mode: "markers", marker: { symbol, ...(size ? { size } : {}) } });
    const checks = methodsOf(view, run).flatMap((method) => CHECKS.map(([name, label, symbol], slot) => {
      const finish = name === "nash_conv_lp" || name === "nash_conv_homotopy";
      const points = series(run, view.x, (row) => (method.has(row) && run.columns[name][row] > 0 ? run.columns[name][row] : null));
      return styled(view, index, `${finish ? "" : method.prefix}${label} (exact)`, finish ? slot : (method.slot ?? slot),
        { ...points, ...marks(symbol, finish && 13), uid: `run${index}-${name}-${method.slot}` });
    }));
    const { event, nash_conv_last: last, nash_conv_average: average } = run.columns;
    const restarts = series(run, view.x, (row) => (event[row] === "restart" ? Math.min(last[row], average[row]) || null : null));
    return [
      styled(view, index, kind, 6, { ...guess, mode: "lines", line, hovertemplate }),
      ...checks,
      styled(view, index, "predicted for the last iterate", 3, { ...predictedLine(run, view), mode: "lines", line: { dash: "dash", width: 2.5 }, hovertemplate }),
      styled(view, index, "CCE gap of the joint play (exact)", 4, { ...positive(run, view, "cce_gap"), ...marks("square-open") }),
      styled(view, index, "QRE residual (exact)", 2, { ...positive(run, view, "qre_residual"), ...marks("x") }),
      styled(view, index, "exactly 0 (drawn at the bottom)", 3, { ...zeros, ...marks("triangle-down", 9), hovertemplate: "%{x:.4~g}, 0" }),
      styled(view, index, "restart", 6, { ...restarts, ...marks("line-ns-open", 14) }),
    ];
  });
  // A shape alone would not make the axis reach the target.
  const anchor = traces.flatMap((trace) => trace.x.slice(-1)).find((x) => x != null);
  const reach = { x: targets.map(() => anchor), y: targets, mode: "markers", opacity: 0, showlegend: false, hoverinfo: "skip" };
  const shapes = targets.map((target) => guide(target, `target ${figure(target)}`));
  card.draw([...traces, reach], { xaxis: timeAxis(view), yaxis: axis("NashConv"), shapes },
    "Markers are computed gaps; the dotted line is only an estimate. Drag to zoom, double-click to reset.");
}

function drawEnergy(card, view) {
  const traces = everyRun(view, (run, i) => [styled(view, i, "G(t)", 0, { ...column(view, run, "energy"), mode: "lines" })]);
  card.draw(traces, { xaxis: timeAxis(view), yaxis: axis("G(t)", "linear"), showlegend: !view.single },
    "The sum of all squared updates so far. It levels off as play settles.", view.noEnergy);
}

function drawRate(card, view) {
  const traces = everyRun(view, (run, i) => [
    styled(view, i, "all actions", 0, { ...positive(run, view, "energy_rate"), mode: "lines" }),
    ...(view.single ? [styled(view, i, "weighted by play", 4, { ...positive(run, view, "weighted_energy_rate"), mode: "lines" })] : []),
  ]);
  card.draw(traces, { xaxis: timeAxis(view), yaxis: axis("energy per iteration") },
    "The growth of G(t). The estimate uses the rate weighted by play.", view.noEnergy);
}

// For each method and player, a line through the column `player_N_<name>`.
function playerLines(view, name, isShown = () => true) {
  return everyRun(view, (run, i) => methodsOf(view, run).flatMap((method) => [...Array(run.players).keys()].map((player) => {
    const values = run.columns[`player_${player}_${name}`] ?? [];
    const points = series(run, view.x, (row) => (method.has(row) && isShown(values[row]) ? values[row] : null));
    const line = { dash: DASHES[player % DASHES.length] };
    return styled(view, i, `${method.prefix}player ${player}`, method.slot ?? player,
      { ...points, mode: "lines", line, uid: `run${i}-${player}-${method.slot}` });
  })));
}

function drawNorms(card, view) {
  card.draw(playerLines(view, "regret_norm"), { xaxis: timeAxis(view), yaxis: axis("regret norm", "linear") },
    "A flat line is saturation: the step size has stopped changing.", "This trace has no regret norms.");
}

function drawGains(card, view) {
  card.draw(playerLines(view, "gain", (gain) => gain > 0), { xaxis: timeAxis(view), yaxis: axis("gain from a best response") },
    "At each exact check, of the better iterate. The gains sum to its NashConv; zeros are left out.", "No player gained at any check.");
}

function drawLaw(card, view) {
  const traces = everyRun(view, ({ law }, i) => {
    if (!law) return [];
    const x = [Math.min(...law.gaps), Math.max(...law.gaps)];
    const through = (slope) => ({ x, y: x.map((gap) => law.centre[1] * (gap / law.centre[0]) ** slope), mode: "lines", hoverinfo: "skip", hovertemplate: null });
    return [
      styled(view, i, "checks", 0, { x: law.gaps, y: law.rates, mode: "markers" }),
      styled(view, i, view.single ? `fit, slope ${law.slope.toFixed(2)}` : "fit", 1, through(law.slope)),
      styled(view, i, "slope 2", 6, { ...through(2), line: { dash: "dash", width: 1 } }),
    ];
  });
  const note = view.runs.flatMap(({ law }, i) => (law
    ? [`${view.single ? "Fitted" : `${view.labels[i]}:`} slope ${law.slope.toFixed(2)} (theory 2), correlation ${law.correlation.toFixed(3)}, deviation ${figure(law.deviation)}× from a single calibration.`]
    : []));
  card.draw(traces, { xaxis: axis("exact NashConv of the last iterate"), yaxis: axis("energy per iteration") },
    note.join(" "), view.hasEnergy ? "Too few exact checks above rounding level for a fit." : view.noEnergy);
}

function drawErrors(card, view) {
  const medians = [];
  const traces = everyRun(view, (run, i) => {
    const { estimate, nash_conv_last: last, nash_conv_best: best } = run.columns;
    const truth = run.estimator === "energy" ? last : best;
    const checked = (row) => last[row] != null && run.columns.nash_conv_lp[row] == null;
    const points = series(run, view.x, (row) => (checked(row) && estimate[row] > 0 && truth[row] > 0 ? estimate[row] / truth[row] : null));
    const misses = points.y.map((ratio) => Math.max(ratio, 1 / ratio)).sort((a, b) => a - b);
    if (misses.length) medians.push(`${view.single ? "" : `${view.labels[i]} `}${figure(misses[misses.length >> 1])}×`);
    return [styled(view, i, "checks", 0, { ...points, mode: "markers" })];
  });
  const layout = { xaxis: timeAxis(view), yaxis: axis("estimate ÷ exact gap"), shapes: [{ ...guide(1), showlegend: false }], showlegend: !view.single };
  card.draw(traces, layout, `Each estimate was made before its check. Median miss: ${medians.join(", ")}.`,
    "No estimate has met an exact check yet.");
}
