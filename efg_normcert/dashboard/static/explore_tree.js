// A point of a tree or a table: the state, the mover's information set, and a small tree's drawing.

const MOST_ACTIONS = 300;

function bar(share) {
  const edge = 100 * (share ?? 0);
  return el("span", { class: "action", style: `background: linear-gradient(to right, #bfe2f7 ${edge}%, transparent ${edge}%)` }, percent(share));
}

function card(title, ...content) {
  return el("section", { class: "card" }, el("h2", {}, title), ...content);
}

function actionsCard(point) {
  const isDecision = point.kind === "decision";
  let shown = [...point.actions.keys()];
  if (shown.length > MOST_ACTIONS) shown = shown.sort((a, b) => point.probabilities[b] - point.probabilities[a]).slice(0, MOST_ACTIONS);
  const rows = shown.map((action) => [
    el("button", { onclick: () => play(action) }, point.actions[action]), bar(point.probabilities[action]),
    ...(isDecision ? [figure(point.action_values[action], 5)] : []),
  ]);
  const columns = [[isDecision ? "Action" : "Outcome", "name"], ["Probability", "number"], ...(isDecision ? [["Value", "number"]] : [])];
  const notes = [
    isDecision && `A value is what player ${point.player} expects after the action, given only what they know.`,
    shown.length < point.actions.length && `These are the likeliest ${MOST_ACTIONS} of ${count(point.actions.length)}.`,
  ];
  return card(isDecision ? `Player ${point.player} to move` : "Chance moves",
    point.is_locked ? el("p", {}, badge("locked"), "A lock fixes this play. An action that it rules out has no value if the play after it was not solved.") : null,
    el("p", { class: "soft" }, notes.filter(Boolean).join(" ")),
    el("div", { class: "scroll", id: "actions" }, table(columns, rows)));
}

function stateCard(point) {
  const values = point.values.map((value, player) => `player ${player}: ${figure(value, 5)}`).join(", ");
  const isKnown = point.values.every((value) => value != null);
  return card(point.kind === "terminal" ? "The game has ended" : "The state",
    point.state ? el("pre", { id: "state" }, point.state) : null,
    point.is_table && point.kind !== "terminal" ? el("p", { class: "soft" }, "The players choose at the same time. Here they are shown in turn.") : null,
    el("p", { id: "values" }, isKnown ? `${point.kind === "terminal" ? "Payoffs" : "Expected payoffs from here"}: ${values}.` : "The payoffs from this very history are not computed."),
    el("p", { class: "soft" }, point.reach > 0 ? `This history has the probability ${figure(point.reach)}.` : "Play never comes to this history."));
}

function beliefsCard(point) {
  const rest = 1 - point.beliefs.reduce((sum, each) => sum + each.probability, 0);
  const rows = point.beliefs.map(({ path, trail, state, probability }) => [
    el("button", { onclick: () => go(path), "aria-pressed": String(path) === String(point.path) }, trail.join(", ") || "start"),
    oneLine(state), bar(probability),
  ]);
  const beliefs = rows.length
    ? el("div", { class: "scroll", id: "beliefs" }, table([["History", "name"], [point.state ? "State" : "", "state"], ["Belief", "number"]], rows))
    : null;
  const note = !rows.length ? "Chance or the other players never lead here, or too seldom to find. So Bayes' rule gives no beliefs."
    : rest > 1e-6 ? `Less likely histories have the other ${percent(rest)}.` : "";
  return card(`What player ${point.player} knows`, el("pre", { id: "infoset" }, point.information_set ?? ""), beliefs, el("p", { class: "soft" }, note));
}

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// The root is at the left, and each ending has a row.
function drawingCard(point) {
  const [step, row, nodes] = [150, 26, new Map(point.drawing.map((node) => [String(node.path), { ...node }]))];
  const short = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
  const childrenOf = (node) => node.actions.map((_, action) => nodes.get(String([...node.path, action])));
  let rows = 0;
  for (const node of nodes.values()) Object.assign(node, { x: 16 + step * node.path.length, y: node.payoffs ? row * ++rows : 0 });
  for (const node of [...nodes.values()].reverse().filter((each) => !each.payoffs)) node.y = (childrenOf(node)[0].y + childrenOf(node).at(-1).y) / 2;
  const isOnLine = (node) => node.path.every((action, depth) => action === point.path[depth]);
  const edges = [...nodes.values()].flatMap((node) => childrenOf(node).flatMap((child, action) => [
    svg("path", { d: `M${node.x} ${node.y}L${node.x + 24} ${child.y}H${child.x}`, fill: "none", stroke: isOnLine(child) ? "#1c2430" : "#a9b1bb", "stroke-width": 1 + 2.5 * node.probabilities[action] }),
    svg("text", { x: node.x + 27, y: child.y - 5 }, `${short(node.actions[action], 12)} · ${Math.round(100 * node.probabilities[action])}%`),
  ]));
  const marks = [...nodes.values()].flatMap((node) => {
    const isHere = String(node.path) === String(point.path);
    const isInSet = node.player != null && node.player === point.player && node.information_set === point.information_set;
    const fill = node.player != null ? COLOURS[node.player % COLOURS.length] : node.payoffs ? GREY : "white";
    const ring = { stroke: "#1c2430", "stroke-width": isHere ? 3.5 : isInSet ? 2 : 0.7, "stroke-dasharray": isInSet && !isHere ? "3 2" : "none" };
    const mark = svg("circle", { cx: node.x, cy: node.y, r: node.payoffs && !isHere ? 4 : 9, fill, ...ring }, svg("title", {}, node.information_set ?? ""));
    mark.onclick = () => go(node.path);
    const text = node.payoffs ? svg("text", { x: node.x + 13, y: node.y + 4 }, node.payoffs.map((value) => figure(value, 4)).join(", "))
      : svg("text", { x: node.x, y: node.y + 4, class: "mover" }, String(node.player ?? ""));
    return [mark, text];
  });
  const width = Math.max(...[...nodes.values()].map((node) => node.x + 20 + 50 * (node.payoffs?.length ?? 0)));
  const picture = svg("svg", { id: "drawing", width, height: row * (rows + 1), role: "img", "aria-label": "The game tree" }, ...edges, ...marks);
  const found = card("The tree", el("p", { class: "soft" }, "A node shows its player; chance is white. The thick ring is here, and dashed rings are the rest of the information set. Click a node to go there."),
    el("div", { class: "scroll whole" }, picture));
  found.classList.add("wide");
  return found;
}

function treeView(point) {
  const beliefs = point.kind === "decision" ? beliefsCard(point) : null;
  beliefs?.classList.add("wide");
  return el("div", { class: "cards" }, point.actions.length ? actionsCard(point) : null, stateCard(point), beliefs, point.drawing ? drawingCard(point) : null);
}
