// The drawing of a small tree. The root is at the left, and each ending has a row.

import { card, colourOf, DATA, el, GREY, INK, soft } from "./parts.js";
import { amount, oneLine } from "./text.js";
import { go } from "./walk.js";

const { document } = globalThis;
const ROW = 26;
const FORK = 24; // from a node to where its branches run level
const PEN = Object.assign(el("canvas").getContext("2d"), { font: "12px system-ui, sans-serif" });

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function widthOf(text) {
  return PEN.measureText(text).width;
}

// Give each node its children, its texts and its place. A column is as wide as its longest label.
function laidOut(drawing) {
  const byPath = new Map(drawing.map((node) => [String(node.path), { ...node }]));
  const nodes = [...byPath.values()];
  const widths = [];
  let rows = 0;
  for (const node of nodes) {
    const depth = node.path.length;
    node.children = node.actions.map((_, action) => byPath.get(String([...node.path, action])));
    node.labels = node.actions.map((name, action) =>
      `${oneLine(name)} · ${Math.round(100 * node.probabilities[action])}%`
    );
    node.ending = node.payoffs?.map((value) => amount(value, DATA.dust, 4)).join(", ");
    if (node.payoffs) node.y = ROW * ++rows;
    widths[depth] = Math.max(widths[depth] ?? 0, ...node.labels.map(widthOf));
  }
  for (const node of nodes.toReversed()) {
    node.x = widths.slice(0, node.path.length).reduce((x, width) => x + width + FORK + 22, 16);
    node.y ??= (node.children[0].y + node.children.at(-1).y) / 2;
  }
  return { nodes, height: ROW * (rows + 1) };
}

function branchesOf(node, point) {
  return node.children.flatMap((child, action) => {
    const isOnLine = child.path.every((step, depth) => step === point.path[depth]);
    const stroke = {
      stroke: isOnLine ? INK : "#a9b1bb",
      "stroke-width": 1 + 2.5 * node.probabilities[action],
    };
    return [
      svg("path", {
        d: `M${node.x} ${node.y}L${node.x + FORK} ${child.y}H${child.x}`,
        fill: "none",
        ...stroke,
      }),
      svg("text", { x: node.x + FORK + 3, y: child.y - 5 }, node.labels[action]),
    ];
  });
}

function markOf(node, point) {
  const isHere = String(node.path) === String(point.path);
  const isInSet = node.player != null && node.player === point.player &&
    node.information_set === point.information_set;
  const fill = node.player != null ? colourOf(node.player) : node.payoffs ? GREY : "white";
  const ring = {
    stroke: INK,
    "stroke-width": isHere ? 3.5 : isInSet ? 2 : 0.7,
    "stroke-dasharray": isInSet && !isHere ? "3 2" : "none",
  };
  const radius = node.payoffs && !isHere ? 4 : 9;
  const mark = svg(
    "circle",
    { cx: node.x, cy: node.y, r: radius, fill, ...ring },
    svg("title", {}, node.information_set ?? ""),
  );
  mark.onclick = () => go(node.path);
  const text = node.payoffs
    ? svg("text", { x: node.x + 13, y: node.y + 4 }, node.ending)
    : svg("text", { x: node.x, y: node.y + 4, class: "mover" }, String(node.player ?? ""));
  return [mark, text];
}

export function drawingCard(point) {
  const { nodes, height } = laidOut(point.drawing);
  const width = Math.max(...nodes.map((node) => node.x + 24 + widthOf(node.ending ?? "")));
  const picture = svg(
    "svg",
    { id: "drawing", width, height, role: "img", "aria-label": "The game tree" },
    ...nodes.flatMap((node) => branchesOf(node, point)),
    ...nodes.flatMap((node) => markOf(node, point)),
  );
  const players = DATA.players.map((name, player) =>
    el(
      "span",
      { class: "key" },
      el("span", { class: "swatch", style: `background: ${colourOf(player)}` }, String(player)),
      name,
    )
  );
  return card(
    "The tree",
    soft(
      "A node shows its player; chance is white. The thick ring is here, and dashed rings are the rest of the information set. Click a node to go there.",
    ),
    el("p", { id: "players" }, ...players),
    el("div", { class: "scroll whole" }, picture),
  );
}
