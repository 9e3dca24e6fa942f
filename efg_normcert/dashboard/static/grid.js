// A hold'em spot's first street: the 13 × 13 grid, coloured by action, and the tree to click through.

const RANKS = "AKQJT98765432";
const SUITS = { s: "♠", h: "♥", d: "♦", c: "♣" };

function cardsOf(text) {
  const card = ([rank, suit]) => el("span", { class: `suit-${suit}` }, rank + SUITS[suit]);
  return el("span", { class: "held" }, ...(text.match(/[2-9TJQKA][shdc]/g) ?? []).map(card));
}

// AA, AKs or AKo. A hand's higher card comes first.
function kindOfHand([high, suit, low, other]) {
  return high + low + (high === low ? "" : suit === other ? "s" : "o");
}

// Blue folds, green checks or calls, and a larger bet is a darker red.
function actionColours(actions) {
  const wagers = actions.filter((action) => /\d/.test(action));
  return actions.map((action) => {
    if (!wagers.includes(action)) return action === "fold" ? "#8ec5ea" : "#7fd1b5";
    const step = wagers.length > 1 ? wagers.indexOf(action) / (wagers.length - 1) : 0.4;
    return `hsl(${Math.round(32 - 30 * step)} 85% ${Math.round(74 - 14 * step)}%)`;
  });
}

function stripes(colours, shares) {
  let edge = 0;
  const stops = shares.map((share, action) => `${colours[action]} ${edge}% ${(edge += 100 * share)}%`);
  return `linear-gradient(to right, ${stops.join(", ")})`;
}

class GridView {
  constructor(spot) {
    this.spot = spot;
    this.path = [0];
    this.node = el("div", { class: "spot" });
    this.draw();
  }

  go(path) {
    this.path = path;
    this.draw();
  }

  draw() {
    const { spot, path } = this;
    const decision = spot.nodes[path.at(-1)];
    const colours = actionColours(decision.actions);
    const kinds = new Map();
    spot.names[decision.player].forEach((name, hand) => kinds.set(kindOfHand(name), [...(kinds.get(kindOfHand(name)) ?? []), hand]));
    this.details = el("div", { class: "hands" });
    this.message = el("p", { class: "soft", id: "line-note", role: "status" });
    const cells = [...RANKS].flatMap((first, row) => [...RANKS].map((second, column) => {
      const kind = row === column ? first + second : row < column ? `${first}${second}s` : `${second}${first}o`;
      return this.cell(kind, kinds.get(kind), decision, colours);
    }));
    const { equity, ev } = decision.overall;
    const standing = equity == null ? "Play never comes here." : `Equity ${percent(equity)}, EV ${figure(ev, 4)}.`;
    // Runs of earlier releases recorded neither a frequency nor a warning.
    const occurs = decision.frequency > 0 ? ` This line occurs in ${figure(100 * decision.frequency)}% of the deals.` : "";
    const warning = decision.warning ? [el("p", { id: "unsolved", role: "alert" }, badge("not solved", "bad"), `Note that ${decision.warning}.`)] : [];
    this.node.replaceChildren(
      el("div", { class: "bar", id: "line" }, cardsOf(spot.board), ...this.crumbs()),
      el("p", { id: "to-act" }, el("b", {}, `${decision.player.toUpperCase()} to act`), `, pot ${count(decision.pot)}. ${standing}${occurs}`),
      ...warning,
      ...(decision.note ? [el("p", { id: "withheld" }, badge("locked"), `Note that ${decision.note}.`)] : []),
      el("div", { class: "bar", id: "actions" }, ...decision.actions.map((_, action) => this.action(decision, action, colours[action]))),
      this.message,
      el("div", { class: "beside" }, el("div", { class: "grid" }, ...cells), this.details),
    );
    this.show(kinds.has(this.kind) ? this.kind : kinds.keys().next().value, kinds, decision, colours);
    this.select = (kind) => this.show(kind, kinds, decision, colours);
  }

  crumbs() {
    return this.path.map((place, depth) => {
      const label = depth ? this.spot.nodes[place].line.split(", ").at(-1) : "start";
      const onclick = () => this.go(this.path.slice(0, depth + 1));
      return el("button", { onclick, "aria-pressed": depth === this.path.length - 1 }, label);
    });
  }

  action(decision, action, colour) {
    const [name, next] = [decision.actions[action], decision.next[action]];
    const line = [decision.line, name].filter(Boolean).join(", ");
    const ask = (more) => `${EXPLORE} For one decision, use evaluate --line "${line}${more}" --csv FILE.`;
    const notes = {
      fold: "The hand ends with the fold.",
      showdown: "The hands are shown down.",
      deal: `The next card comes here, and this page holds only the ${this.spot.street}. ${ask(", CARD")}`,
    };
    const onclick = () => {
      if (typeof next === "number") this.go([...this.path, next]);
      else this.message.textContent = notes[next] ?? `This decision is left out, to keep the page small. ${ask("")}`;
    };
    return el("button", { onclick, style: `background: ${colour}` }, `${name} `, el("b", {}, percent(decision.overall[name])));
  }

  cell(kind, hands, decision, colours) {
    if (!hands) return el("button", { disabled: "", "data-kind": kind }, kind);
    const weight = hands.reduce((sum, hand) => sum + decision.weights[hand], 0);
    const mix = decision.strategy.map((shares) =>
      hands.reduce((sum, hand) => sum + shares[hand] * decision.weights[hand], 0) / (weight || 1));
    const height = (100 * weight) / hands.length;
    const style = `background: ${stripes(colours, mix)} bottom / 100% ${height}% no-repeat white`;
    const title = weight ? mix.map((share, action) => `${decision.actions[action]} ${percent(share)}`).join(", ") : "never here";
    return el("button", { style, title, "data-kind": kind, onclick: () => this.select(kind) }, kind);
  }

  show(kind, kinds, decision, colours) {
    this.kind = kind;
    for (const cell of this.node.querySelectorAll(".grid button")) cell.classList.toggle("chosen", cell.dataset.kind === kind);
    const names = this.spot.names[decision.player];
    const columns = [["Hand"], ...["Weight", "Equity", "EV", ...decision.actions].map((name) => [name, "number"])];
    const rows = kinds.get(kind).map((hand) => [
      cardsOf(names[hand]), figure(decision.weights[hand]), percent(decision.equity[hand]), figure(decision.ev[hand], 4),
      ...decision.strategy.map((shares, action) => {
        const style = `background: ${stripes([colours[action], "transparent"], [shares[hand], 1 - shares[hand]])}`;
        return el("span", { class: "action", style }, percent(shares[hand]));
      }),
    ]);
    this.details.replaceChildren(el("h2", {}, kind), el("div", { class: "scroll" }, table(columns, rows)));
  }
}
