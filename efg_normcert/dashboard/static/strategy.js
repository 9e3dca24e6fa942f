// The dashboard's strategy: a table that can be searched, or a spot's grid.

import { LOCK } from "./cards.js";
import { GridView } from "./grid.js";
import { el, shareBar, soft } from "./parts.js";
import { table } from "./tables.js";
import { amount, count, DUST_OF_ONE, EXPLORE, oneLine } from "./text.js";

const ROWS_AT_ONCE = 100;
const COLUMNS = [["Player", "player"], ["Information state", "state"], ["Reach", "number"], [
  "Actions",
]];

export class StrategyCard {
  limit = ROWS_AT_ONCE;

  constructor() {
    const show = (limit) => {
      this.limit = limit;
      this.fill();
    };
    const reset = () => show(ROWS_AT_ONCE);
    this.choice = el("select", { "aria-label": "Run", onchange: reset });
    this.search = el("input", {
      type: "search",
      placeholder: "Search",
      "aria-label": "Search the strategy",
      oninput: reset,
    });
    this.more = el("button", { onclick: () => show(this.limit + ROWS_AT_ONCE) }, "Show more");
    this.note = soft();
    this.body = el("div", { class: "scroll" });
    const bar = el("div", { class: "bar" }, el("h2", {}, "Strategy"), this.choice, this.search);
    this.node = el(
      "section",
      { class: "card wide", id: "strategy" },
      bar,
      this.note,
      this.body,
      this.more,
    );
  }

  draw(view) {
    const strategies = JSON.stringify(view.runs.map((run) => run.strategy));
    if (strategies === this.strategies) return;
    this.strategies = strategies;
    this.runs = view.runs;
    const chosen = Math.min(this.choice.value || 0, view.runs.length - 1);
    this.choice.replaceChildren(
      ...view.labels.map((label, value) => el("option", { value }, label)),
    );
    this.choice.value = chosen;
    this.choice.hidden = view.single;
    this.fill();
  }

  fill() {
    const { strategy, player_names } = this.runs[this.choice.value];
    this.search.hidden = this.more.hidden = !strategy || Boolean(strategy.spot);
    this.body.hidden = !strategy;
    this.node.classList.toggle("first", Boolean(strategy?.spot));
    this.body.classList.toggle("whole", Boolean(strategy?.spot));
    if (!strategy) {
      this.note.textContent = "The strategy appears here once the run has written its result.";
    } else if (strategy.spot) this.fillGrid(strategy.spot);
    else this.fillTable(strategy, player_names);
  }

  fillGrid(spot) {
    this.note.textContent = "Click an action to follow it, and a cell for its hands. " +
      "A cell is filled as high as its hands still are in the range. " +
      (spot.pot_in_prizes
        ? "EV is the prize that the player can expect."
        : "EV is in the unit of the pot, and folding is worth 0.");
    this.body.replaceChildren(new GridView(spot).node);
  }

  fillTable(strategy, names) {
    const query = this.search.value.trim().toLowerCase();
    const found = strategy.rows.filter((row) =>
      [row.state, ...row.actions.map(([name]) => name)].some((text) =>
        text.toLowerCase().includes(query)
      )
    );
    const cells = (row) => [
      names[row.player] ?? String(row.player),
      oneLine(row.state),
      amount(row.reach, DUST_OF_ONE),
      actionsOf(row),
    ];
    this.body.replaceChildren(table(COLUMNS, found.slice(0, this.limit).map(cells)));
    this.more.hidden = found.length <= this.limit;

    const rare = strategy.infosets - strategy.forced - strategy.rows.length;
    const omitted = [
      rare > 0 && `${count(rare)} that are reached less often`,
      strategy.forced > 0 && `${count(strategy.forced)} with a single action`,
    ].filter(Boolean);
    this.note.textContent = [
      `${count(Math.min(found.length, this.limit))} of ${count(found.length)} ${
        query ? "matching " : ""
      }information sets, most often reached first.`,
      "Reach is the probability that chance and the players lead there.",
      strategy.rows.some((row) => row.locked) && `${LOCK} marks play that a lock fixes.`,
      omitted.length &&
      `Left out, also from the search: ${omitted.join(" and ")}; the policy file has them all.`,
      EXPLORE,
    ].filter(Boolean).join(" ");
  }
}

function actionsOf(row) {
  const bars = row.actions.map(([name, share]) =>
    Object.assign(shareBar(share, undefined, name), { title: amount(share, DUST_OF_ONE, 15) })
  );
  const rest = row.more_actions
    ? el("span", { class: "soft" }, `and ${count(row.more_actions)} less likely`)
    : null;
  return el("div", {}, ...bars, rest, row.locked ? el("span", { title: "locked" }, LOCK) : null);
}
