// A point of a hold'em spot: the actions or the next card, either player's grid, and the report.

const SEATS = ["OOP", "IP"];
const chosen = { mode: "strategy", kind: null, measure: "ev" };

// An amount, to about a ten-thousandth of the pot.
function chips(value) {
  const decimals = Math.min(8, Math.max(1, 4 - Math.floor(Math.log10(point.pot))));
  return value == null ? NONE : (Number(value.toFixed(decimals)) + 0).toFixed(decimals);
}

// The mean over some hands by how likely each is here, or plainly if none of them comes here.
function meanOf(hands, places, values) {
  const known = places.filter((hand) => values[hand] != null);
  const total = known.reduce((sum, hand) => sum + hands.chances[hand], 0);
  return known.length ? known.reduce((sum, hand) => sum + values[hand] * (total ? hands.chances[hand] / total : 1 / known.length), 0) : null;
}

function combosOf(hands, places, shares = null) {
  return places.reduce((sum, hand) => sum + hands.weights[hand] * (shares ? shares[hand] : 1), 0);
}

// The arrows move among a grid's buttons, of which only one is a tab stop.
function roving(grid, columns) {
  const buttons = [...grid.children];
  const first = buttons.find((button) => button.classList.contains("chosen")) ?? buttons.find((button) => !button.disabled);
  for (const button of buttons) button.tabIndex = button === first ? 0 : -1;
  grid.onkeydown = (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    if (!move) return;
    event.preventDefault();
    let at = buttons.indexOf(event.target) + move;
    while (buttons[at]?.disabled) at += move;
    if (!buttons[at]) return;
    [event.target.tabIndex, buttons[at].tabIndex] = [-1, 0];
    buttons[at].focus();
  };
  return grid;
}

function toggles(label, options, current, choose) {
  const buttons = options.map(([value, text]) => el("button", { "aria-pressed": value === current, "data-choice": `${label}-${value}`, onclick: () => choose(value) }, text));
  return el("span", { class: "bar", role: "group", "aria-label": label }, ...buttons);
}

function seatTile(point, seat) {
  const hands = point.hands[seat];
  const [all, ev] = [[...hands.names.keys()], point.values[seat]];
  const equity = ev == null ? null : meanOf(hands, all, hands.equity);
  const facts = `equity ${percent(equity)}, realised ${percent(equity ? ev / (equity * point.pot) : null)}\n${combosOf(hands, all).toFixed(2)} combos, ${count(point.stacks[seat])} behind`;
  const node = tile(SEATS[seat] + (seat === point.player ? ", to act" : ""), `EV ${chips(ev)}`, facts);
  node.id = `seat-${seat}`;
  return node;
}

function notices(point) {
  const found = [];
  if (point.solve) {
    const { exploitability_share: share, status, pot } = point.solve;
    const start = place.path.slice(0, place.solved.at(-1)).join(", ") || "the start";
    found.push(el("p", { id: "new-solve", class: "notice" }, badge("new solve", "good"),
      `These figures are from a new solve of the hand after “${start}”, to ${figure(100 * share)}% of a pot of ${count(pot)}${status === "converged" ? "" : ", where its time ran out"}. `,
      "It assumes that both players come there with the ranges of the solve before it, and it has no locks. Against a player who comes with another range it promises nothing. ",
      el("button", { onclick: () => go(place.path, []) }, "Show the first solve")));
  }
  if (point.is_rare || point.warning) {
    const canSolve = point.kind === "decision" && point.frequency > 0;
    found.push(el("p", { id: "rare", class: "notice", role: "alert" }, badge(point.is_rare ? "rare line" : "not solved", "bad"),
      point.frequency > 0 ? `This line occurs in ${figure(100 * point.frequency)}% of the deals${point.is_rare ? ", so the solve's target says little about it" : ""}. ` : "Play never comes here. ",
      point.warning && point.frequency > 0 ? `Note that ${point.warning.split(", and the line")[0]}. ` : null,
      canSolve ? el("button", { id: "solve-again", onclick: () => go(place.path, [...new Set([...place.solved, place.path.length])]) }, "Solve again from here") : null));
  }
  if (point.note) found.push(el("p", { id: "withheld", class: "notice" }, badge("locked"), `Note that ${point.note}.`));
  return found;
}

function actionButtons(point) {
  const [hands, colours] = [point.hands[point.player], actionColours(point.actions)];
  const buttons = point.actions.map((name, action) => el("button", { class: "choice", style: `background: ${colours[action]}`, onclick: () => play(action) },
    el("span", {}, name, point.pot_shares[action] == null ? null : ` (${Math.round(100 * point.pot_shares[action])}% pot)`),
    el("b", {}, percent(point.probabilities[action])),
    el("span", {}, `${combosOf(hands, [...hands.names.keys()], hands.strategy[action]).toFixed(2)} combos, EV ${chips(point.action_values[action])}`)));
  return el("div", {}, el("div", { class: "bar", id: "actions" }, ...buttons),
    el("p", { class: "soft" }, "An action's EV is what the whole range would earn by it. Folding is worth 0.",
      hands.locked.some(Boolean) ? " 🔒 marks hands whose play is locked here." : null));
}

function cardPicker(point) {
  const buttons = [..."shdc"].flatMap((suit) => [...RANKS].map((rank) => {
    const action = point.actions.indexOf(rank + suit);
    return el("button", { "data-card": rank + suit, ...(action < 0 ? { disabled: "" } : { onclick: () => play(action) }) }, cardsOf(rank + suit));
  }));
  return el("section", { class: "card" }, el("h2", {}, `Pick the ${point.next_street}`), roving(el("div", { class: "picker", id: "actions" }, ...buttons), 13));
}

// A card's rank over its suit, in the suit's colour.
function tickOf([rank, suit]) {
  return `<span style="color: ${{ s: "#1c2430", h: "#c0182b", d: "#0059b3", c: "#0a7040" }[suit]}">${rank}<br>${SUITS[suit]}</span>`;
}

function reportCard(point) {
  const [plot, rest] = [new PlotCard("report", `Over all ${point.next_street}s`, true), el("div", {})];
  plot.note.textContent = "Computing…";
  plot.node.append(rest);
  ask("report", place).then(({ rows: all, problem }) => {
    if (problem) return void (plot.note.textContent = `Sorry, ${problem}.`);
    const [heading, rows] = [all[0], all.slice(1, -1)];
    const [x, column] = [rows.map(([name]) => name[0] + SUITS[name[1]]), (at) => rows.map((row) => row[at])];
    const titles = heading.map((name) => name.replace(/^(oop|ip)/, (seat) => seat.toUpperCase()).replace(/ ev$/, " EV"));
    const [actions, colours] = [heading.slice(6), actionColours(heading.slice(6).map((name) => name.slice(4)))];
    const draw = (measure) => {
      chosen.measure = measure;
      const traces = measure === "actions"
        ? actions.map((_, action) => ({ x, y: column(6 + action), name: titles[6 + action], type: "bar", marker: { color: colours[action] } }))
        : SEATS.map((_, seat) => (measure === "ev" ? 4 : 2) + seat).map((at, seat) => ({ x, y: column(at), name: titles[at], mode: "markers", marker: { color: COLOURS[seat], size: 8, symbol: ["circle", "diamond"][seat] } }));
      const title = { ev: "EV", equity: "equity", actions: "frequency" }[measure];
      plot.draw(traces, { barmode: "stack", uirevision: measure, xaxis: axis("", "category", { tickvals: x, ticktext: rows.map(([name]) => tickOf(name)), tickangle: 0, tickfont: { size: innerWidth < 760 ? 7 : 12 } }), yaxis: axis(title, "linear", { tickformat: measure === "ev" ? "" : ".0%" }) },
        "The mean weighs each card by its chance, given the cards that the two ranges hold.");
      const options = [["ev", "EV"], ["equity", "Equity"], ...(actions.length ? [["actions", "OOP's actions"]] : [])];
      controls.replaceChildren(toggles("measure", options, measure, (value) => { draw(value); controls.querySelector('[aria-pressed="true"]').focus(); }),
        el("button", { id: "report-csv", onclick: () => saveCsv("cards.csv", all) }, "Save as CSV"));
    };
    const cells = ([name, ...numbers]) => [name === "mean" ? el("b", {}, "mean") : cardsOf(name), ...numbers.map((value, at) => (at === 3 || at === 4 ? chips(value) : percent(value)))];
    const controls = el("div", { class: "bar" });
    plot.plot.before(controls);
    rest.append(el("div", { class: "scroll", id: "report-table", tabindex: 0 }, table(titles.map((name) => [name, "number"]), [all.at(-1), ...rows].map(cells))));
    draw(chosen.measure === "actions" && !actions.length ? "ev" : chosen.measure);
  });
  return plot.node;
}

function handsTable(point, hands, places) {
  const actions = hands.strategy.length ? point.actions : [];
  const colours = actionColours(actions);
  const rows = places.map((hand) => [
    el("span", { class: "number" }, cardsOf(hands.names[hand]), hands.locked[hand] ? "🔒" : null),
    ...actions.map((_, action) => {
      const share = hands.strategy[action][hand];
      const style = `background: ${stripes([colours[action], "transparent"], [share, 1 - share])}`;
      return el("div", {}, el("span", { class: "action", style }, percent(share)), el("div", { class: "soft" }, `EV ${chips(hands.action_evs[action][hand])}`));
    }),
    chips(hands.ev[hand]), percent(hands.equity[hand]), percent(hands.realisation[hand]), figure(hands.weights[hand]),
  ]);
  return table(["Hand", ...actions, "EV", "Equity", "Realised", "Weight"].map((name) => [name, "number"]), rows);
}

function rangeCard(point, seat = point.player ?? 0) {
  const [hands, kinds, details] = [point.hands[seat], new Map(), el("div", { class: "hands" })];
  hands.names.forEach((name, hand) => kinds.set(kindOfHand(name), [...(kinds.get(kindOfHand(name)) ?? []), hand]));
  const mode = chosen.mode === "strategy" && seat !== point.player ? "equity" : chosen.mode;
  const live = [...kinds.values()].filter((places) => combosOf(hands, places) > 0);
  const measured = mode === "strategy" ? [] : live.map((places) => meanOf(hands, places, hands[mode])).filter((value) => value != null);
  const [low, high] = mode === "equity" ? [0, 1] : [Math.min(...measured), Math.max(...measured)];
  const fullest = Math.max(...live.map((places) => combosOf(hands, places) / places.length));
  const select = (kind) => {
    for (const cell of grid.children) cell.classList.toggle("chosen", cell.dataset.kind === kind);
    const places = kinds.get((chosen.kind = kind));
    details.replaceChildren(el("h2", {}, `${kind}: ${figure(combosOf(hands, places))} combos`), el("div", { class: "scroll", tabindex: 0 }, handsTable(point, hands, places)));
  };
  const cell = (kind, places) => {
    if (!places) return el("button", { disabled: "", "data-kind": kind }, kind);
    const combos = combosOf(hands, places);
    const value = mode === "strategy" ? null : meanOf(hands, places, hands[mode]);
    const shade = `hsl(205 75% ${96 - (40 * (value - low)) / (high - low || 1)}%)`;
    const mix = hands.strategy.map((shares) => meanOf(hands, places, shares));
    const paint = mode === "strategy" ? stripes(actionColours(point.actions), mix) : `linear-gradient(${shade}, ${shade})`;
    const text = value == null || !combos ? null : el("small", {}, mode === "ev" ? figure(Math.abs(value) < 1e-3 ? 0 : value, 3) : `${Math.round(100 * value)}%`);
    const title = mode === "strategy" ? mix.map((share, action) => `${point.actions[action]} ${percent(share)}`).join(", ") : "";
    const style = `background: ${paint} bottom / 100% ${mode === "strategy" ? (100 * combos) / places.length / fullest : 100 * (combos > 0)}% no-repeat white`;
    return el("button", { style, title, "data-kind": kind, onclick: () => select(kind), onfocus: () => select(kind) }, kind, places.some((hand) => hands.locked[hand]) ? el("small", {}, "🔒") : text);
  };
  const grid = el("div", { class: "grid" }, ...[...RANKS].flatMap((first, row) => [...RANKS].map((second, column) => {
    const kind = row === column ? first + second : row < column ? `${first}${second}s` : `${second}${first}o`;
    return cell(kind, kinds.get(kind));
  })));
  const byCombos = [...kinds.keys()].sort((a, b) => combosOf(hands, kinds.get(b)) - combosOf(hands, kinds.get(a)));
  if (kinds.size) select(kinds.has(chosen.kind) ? chosen.kind : byCombos[0]);
  const redraw = (other, focus) => {
    const next = rangeCard(point, other);
    node.replaceWith(next);
    next.querySelector(`[data-choice="${focus}"]`).focus({ preventScroll: true });
  };
  const modes = [...(seat === point.player ? [["strategy", "Strategy"]] : []), ["ev", "EV"], ["equity", "Equity"]];
  const node = el("section", { class: "card spot", id: "range" },
    el("div", { class: "bar" }, el("h2", {}, `${SEATS[seat]}'s range`),
      toggles("seat", [...SEATS.entries()], seat, (other) => redraw(other, `seat-${other}`)),
      toggles("mode", modes, mode, (value) => { chosen.mode = value; redraw(seat, `mode-${value}`); }),
      el("button", { id: "copy-range", onclick: () => copy(hands.range, `${SEATS[seat]}'s range`) }, "Copy range")),
    el("p", { class: "soft" }, mode === "strategy" ? "A cell's colours are its actions, and its height is its weight in the range, against the fullest cell. " : "Darker cells are higher. ", "Realised is EV over equity × pot."),
    el("div", { class: "beside" }, roving(grid, 13), details),
    el("details", {}, el("summary", { class: "soft" }, "The range as text"), el("p", { class: "state", id: "range-text" }, hands.range),
      /[shdc][2-9TJQKA][shdc]/.test(hands.range) ? el("p", { class: "soft" }, "It names single hands, which PioSOLVER takes and TexasSolver does not.") : null));
  return node;
}

function spotView(point) {
  const ending = point.kind === "terminal" ? (point.folded ? `${point.folded.toUpperCase()} has folded.` : "The hands are shown down.") : null;
  const facts = `${point.street}, pot ${count(point.pot)}\nthis line occurs in ${figure(100 * point.frequency)}% of the ${point.solve ? "new solve's " : ""}deals`;
  return el("div", { class: "stacked" },
    el("div", { class: "tiles seats" }, tile("Board", cardsOf(point.board), facts), seatTile(point, 0), seatTile(point, 1)),
    ...notices(point),
    ending ? el("p", { id: "ending" }, el("b", {}, ending)) : point.kind === "chance" ? cardPicker(point) : actionButtons(point),
    point.kind === "chance" ? reportCard(point) : null,
    rangeCard(point));
}
