// The report over all next cards of a spot: a plot, and a table that sorts.

import { actionColours, cardsOf, SUITS } from "./cards.js";
import { chips } from "./explore_figures.js";
import { colourOf, DATA, el, INK, saveCsv, toggles } from "./parts.js";
import { axis, PlotCard } from "./plot_card.js";
import { sortableTable } from "./tables.js";
import { headingOf, percent } from "./text.js";
import { ask } from "./walk.js";

const { innerWidth } = globalThis;
// Where the report's columns begin. Equity and EV have one for each seat.
const FIRST = { equity: 2, ev: 4, actions: 6 };
const TITLES = { ev: "EV", equity: "equity", actions: "frequency" };
const SUIT_COLOURS = { s: INK, h: "#c0182b", d: "#0059b3", c: "#0a7040" };
const SEAT = /^(oop|ip|player \d) /;
let chosen = "ev";

// A card's rank over its suit, in the suit's colour.
function tickOf([rank, suit]) {
  return `<span style="color: ${SUIT_COLOURS[suit]}">${rank}<br>${SUITS[suit]}</span>`;
}

function drawPlot(plot, heading, rows, measure) {
  const x = rows.map(([name]) => name[0] + SUITS[name[1]]);
  const column = (place) => {
    const at = FIRST[measure] + place;
    return { x, y: rows.map((row) => row[at]), name: headingOf(heading[at]) };
  };
  const colours = actionColours(heading.slice(FIRST.actions).map((name) => name.replace(SEAT, "")));
  const traces = measure === "actions"
    ? colours.map((color, action) => ({ ...column(action), type: "bar", marker: { color } }))
    : DATA.players.map((_, seat) => ({
      ...column(seat),
      mode: "markers",
      marker: { color: colourOf(seat), size: 8, symbol: ["circle", "diamond"][seat] },
    }));
  const ticks = {
    tickvals: x,
    ticktext: rows.map(([name]) => tickOf(name)),
    tickangle: 0,
    tickfont: { size: innerWidth < 760 ? 7 : 12 },
  };
  const layout = {
    barmode: "stack",
    uirevision: measure,
    xaxis: axis("", "category", ticks),
    yaxis: axis(TITLES[measure], "linear", { tickformat: measure === "ev" ? "" : ".0%" }),
  };
  plot.draw(
    traces,
    layout,
    "The mean weighs each card by its chance, given the cards that the two ranges hold. Click a heading to sort.",
  );
}

function fill(plot, all) {
  const [heading, ...rows] = all;
  const mean = rows.pop();
  const options = [
    ["ev", "EV"],
    ["equity", "Equity"],
    ...(heading.length > FIRST.actions
      ? [["actions", `${headingOf(heading[FIRST.actions].match(SEAT)[1])}'s actions`]]
      : []),
  ];
  const first = options.some(([value]) => value === chosen) ? chosen : "ev";
  const choose = (measure) => {
    chosen = measure;
    drawPlot(plot, heading, rows, measure);
  };
  const cell = (value, at, row) => {
    if (!at) return row === mean ? el("b", {}, "mean") : cardsOf(value);
    return at >= FIRST.ev && at < FIRST.actions ? chips(value) : percent(value);
  };
  const save = el(
    "button",
    { id: "report-csv", onclick: () => saveCsv("cards.csv", all) },
    "Save as CSV",
  );
  const columns = heading.map((name) => [headingOf(name), "number"]);
  plot.plot.before(el("div", { class: "bar" }, toggles("measure", options, first, choose), save));
  plot.node.append(
    sortableTable({ id: "report-table" }, columns, mean, rows, (row) => row.map(cell)),
  );
  drawPlot(plot, heading, rows, first);
}

export function reportCard(point) {
  const plot = new PlotCard("report", `Over all ${point.next_street}s`, true);
  plot.subject = `${DATA.game}, ${point.board}, after ${point.trail.join(", ")}`;
  plot.note.textContent = "Computing…";
  ask("report").then(({ rows, problem }) => {
    if (problem) plot.note.textContent = `Sorry, ${problem}.`;
    else if (plot.node.isConnected) fill(plot, rows);
  });
  return plot.node;
}
