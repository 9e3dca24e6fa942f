// The searchable strategy table.

const ROWS_AT_ONCE = 100;

class StrategyCard {
  constructor() {
    this.limit = ROWS_AT_ONCE;
    const reset = () => { this.limit = ROWS_AT_ONCE; this.fill(); };
    this.choice = el("select", { "aria-label": "Run", onchange: reset });
    this.search = el("input", { type: "search", placeholder: "Search", "aria-label": "Search the strategy", oninput: reset });
    this.more = el("button", { onclick: () => { this.limit += ROWS_AT_ONCE; this.fill(); } }, "Show more");
    this.note = el("p", { class: "soft" });
    this.body = el("div", { class: "scroll" });
    const bar = el("div", { class: "bar" }, el("h2", {}, "Strategy"), this.choice, this.search);
    this.node = el("section", { class: "card wide", id: "strategy" }, bar, this.note, this.body, this.more);
  }

  draw(view) {
    const strategies = view.runs.map((run) => run.strategy);
    if (JSON.stringify(strategies) === JSON.stringify(this.strategies)) return;
    this.strategies = strategies;
    const chosen = this.choice.value || 0;
    this.choice.replaceChildren(...view.labels.map((label, value) => el("option", { value }, label)));
    this.choice.value = chosen;
    this.choice.hidden = view.single;
    this.fill();
  }

  fill() {
    const strategy = this.strategies[this.choice.value];
    this.search.hidden = this.body.hidden = this.more.hidden = !strategy;
    if (!strategy) {
      this.note.textContent = "The strategy appears here once the run has written its result.";
      return;
    }
    this.node.classList.toggle("first", Boolean(strategy.spot));
    this.body.classList.toggle("whole", Boolean(strategy.spot));
    if (strategy.spot) {
      this.search.hidden = this.more.hidden = true;
      this.note.textContent = "Click an action to follow it, and a cell for its hands. A cell is filled as high as its hands still are in the range. EV is in the unit of the pot, and folding is worth 0.";
      this.body.replaceChildren(new GridView(strategy.spot).node);
      return;
    }
    const query = this.search.value.trim().toLowerCase();
    const found = strategy.rows.filter((row) =>
      [row.state, ...row.actions.map(([name]) => name)].some((text) => text.toLowerCase().includes(query)));
    const columns = [["Player"], ["Information state", "state"], ["Reach", "number"], ["Actions"]];
    const cells = (row) => [String(row.player), oneLine(row.state), figure(row.reach), actionsOf(row)];
    this.body.replaceChildren(table(columns, found.slice(0, this.limit).map(cells)));
    this.more.hidden = found.length <= this.limit;

    const rare = strategy.infosets - strategy.forced - strategy.rows.length;
    const omitted = [
      rare > 0 && `${count(rare)} that are reached less often`,
      strategy.forced > 0 && `${count(strategy.forced)} with a single action`,
    ].filter(Boolean);
    this.note.textContent = [
      `${count(Math.min(found.length, this.limit))} of ${count(found.length)} ${query ? "matching " : ""}information sets, most often reached first.`,
      "Reach is the probability that chance and the players lead there.",
      omitted.length ? `Left out, also from the search: ${omitted.join(" and ")}; the policy file has them all.` : "",
      EXPLORE,
    ].join(" ");
  }
}

function actionsOf(row) {
  const chips = row.actions.map(([name, share]) => {
    const edge = 100 * share;
    const style = `background: linear-gradient(to right, #bfe2f7 ${edge}%, transparent ${edge}%)`;
    return el("span", { class: "action", style, title: String(share) }, `${name} `, el("b", {}, percent(share)));
  });
  const rest = row.more_actions ? el("span", { class: "soft" }, `and ${count(row.more_actions)} less likely`) : null;
  return el("div", {}, ...chips, rest);
}
