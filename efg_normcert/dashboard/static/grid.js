// A hold'em spot's first street on the dashboard: the grid, and the tree to click through.

import {
  actionColours,
  cardsOf,
  DUST_OF_POT,
  emptyCell,
  gridCell,
  handGrid,
  handOf,
  LOCK,
  placesByKind,
  stripes,
} from "./cards.js";
import { badge, el, shareBar, soft } from "./parts.js";
import { table } from "./tables.js";
import { amount, count, DUST_OF_ONE, EXPLORE, figure, headingOf, percent } from "./text.js";

export class GridView {
  node = el("div", { class: "spot" });

  constructor(spot) {
    this.spot = spot;
    if (spot.nodes.length) this.go([0]);
    else this.node.append(soft(`Cards come before the first decision. ${EXPLORE}`));
  }

  go(path) {
    const decision = this.spot.nodes[path.at(-1)];
    this.path = path;
    this.decision = decision;
    this.colours = actionColours(decision.actions);
    this.kinds = placesByKind(this.spot.names[decision.player]);
    this.details = el("div", { class: "hands" });
    this.message = el("p", { class: "soft", id: "line-note", role: "status" });
    this.node.replaceChildren(
      el("div", { class: "bar", id: "line" }, cardsOf(this.spot.board), ...this.crumbs()),
      ...this.facts(),
      el(
        "div",
        { class: "bar", id: "actions" },
        ...decision.actions.map((_, action) => this.action(action)),
      ),
      this.message,
      el(
        "div",
        { class: "beside" },
        handGrid(this.spot.names[decision.player], (kind) => this.cell(kind), this.spot.ranks),
        this.details,
      ),
    );
    this.select(this.kinds.has(this.kind) ? this.kind : this.kinds.keys().next().value);
  }

  ev(value) {
    return amount(value, DUST_OF_POT * (this.spot.pot_in_prizes ?? this.decision.pot), 4);
  }

  // Runs of earlier releases recorded neither a frequency nor a warning.
  facts() {
    const { player, pot, overall, frequency, warning, note, locked } = this.decision;
    const standing = overall.equity == null
      ? "Play never comes here."
      : `Equity ${percent(overall.equity)}, EV ${this.ev(overall.ev)}.`;
    const occurs = frequency > 0
      ? ` This line occurs in ${figure(100 * frequency)}% of the deals.`
      : "";
    return [
      el(
        "p",
        { id: "to-act" },
        el("b", {}, `${headingOf(player)} to act`),
        `, pot ${count(pot)}. ${standing}${occurs}`,
      ),
      warning &&
      el(
        "p",
        { id: "unsolved", role: "alert" },
        badge("not solved", "bad"),
        `Note that ${warning}.`,
      ),
      note && el("p", { id: "withheld" }, badge("locked"), `Note that ${note}.`),
      locked && soft(`${LOCK} marks hands whose play is locked here.`),
    ].filter(Boolean);
  }

  crumbs() {
    return this.path.map((place, depth) => {
      const label = depth ? this.spot.nodes[place].line.split(", ").at(-1) : "start";
      const onclick = () => this.go(this.path.slice(0, depth + 1));
      return el("button", { onclick, "aria-pressed": depth === this.path.length - 1 }, label);
    });
  }

  action(action) {
    const { decision } = this;
    const name = decision.actions[action];
    const next = decision.next[action];
    const line = [decision.line, name].filter(Boolean).join(", ");
    const ask = (more) =>
      `${EXPLORE} For one decision, use evaluate --line "${line}${more}" --csv FILE.`;
    const notes = {
      fold: "The hand ends with the fold.",
      showdown: this.spot.street === "preflop"
        ? "The hands are shown down, with no more betting."
        : "The hands are shown down.",
      deal: `The next card comes here, and this page holds only the ${this.spot.street}. ${
        ask(", CARD")
      }`,
    };
    const onclick = () => {
      if (typeof next === "number") this.go([...this.path, next]);
      else {this.message.textContent = notes[next] ??
          `This decision is left out, to keep the page small. ${ask("")}`;}
    };
    const style = `background: ${this.colours[action]}`;
    return el(
      "button",
      { onclick, style },
      `${name} `,
      el("b", {}, percent(decision.overall[name])),
    );
  }

  cell(kind) {
    const hands = this.kinds.get(kind);
    if (!hands) return emptyCell(kind);
    const { weights, strategy, actions, locked } = this.decision;
    const weight = hands.reduce((sum, hand) => sum + weights[hand], 0);
    const mix = strategy.map((shares) =>
      hands.reduce((sum, hand) => sum + shares[hand] * weights[hand], 0) / (weight || 1)
    );
    return gridCell(kind, {
      paint: stripes(this.colours, mix),
      height: weight / hands.length,
      title: weight
        ? mix.map((share, action) => `${actions[action]} ${percent(share)}`).join(", ")
        : "never here",
      isLocked: hands.some((hand) => locked?.[hand]),
      onclick: () => this.select(kind),
    });
  }

  select(kind) {
    const { decision } = this;
    this.kind = kind;
    for (const cell of this.node.querySelectorAll(".grid button")) {
      cell.classList.toggle("chosen", cell.dataset.kind === kind);
    }
    const names = this.spot.names[decision.player];
    const columns = [
      ["Hand"],
      ...["Weight", "Equity", "EV", ...decision.actions].map((name) => [name, "number"]),
    ];
    const rows = this.kinds.get(kind).map((hand) => [
      handOf(names[hand], decision.locked?.[hand]),
      amount(decision.weights[hand], DUST_OF_ONE),
      percent(decision.equity[hand]),
      this.ev(decision.ev[hand]),
      ...decision.strategy.map((shares, action) => shareBar(shares[hand], this.colours[action])),
    ]);
    this.details.replaceChildren(
      el("h2", {}, kind),
      el("div", { class: "scroll" }, table(columns, rows)),
    );
  }
}
