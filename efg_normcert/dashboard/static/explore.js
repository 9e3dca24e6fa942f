// The explorer's frame: the line so far, the keys, and the view of the game's kind.

import { cardsOf } from "./cards.js";
import { spotView } from "./explore_spot.js";
import { treeView } from "./explore_tree.js";
import { DATA, el, gameHeading, MAIN, soft } from "./parts.js";
import { newsLine, standingLine } from "./standing.js";
import { ask, back, copy, go, here, linkedPlace, play, STATUS } from "./walk.js";

const { document } = globalThis;
const BODY = el("div", { id: "point" });
const LINE = el("nav", { class: "bar", id: "line", "aria-label": "The line so far" });
const waitingKeys = []; // pressed before the point that they are meant for has arrived
let asked = 0;

function drawLine(trail) {
  const isSpot = here.point?.view === "spot";
  const movers = here.point?.movers ?? [];
  const crumbs = ["start", ...trail].map((step, depth) => {
    let label = step;
    const mover = movers[depth - 1];
    if (isSpot && depth) label = mover == null ? cardsOf(step) : `${DATA.players[mover]} ${step}`;
    const onclick = () => go(here.path.slice(0, depth));
    return el("button", { onclick, "aria-pressed": depth === trail.length, class: "crumb" }, label);
  });
  LINE.replaceChildren(
    el(
      "button",
      { id: "back", onclick: back, ...(trail.length ? {} : { disabled: "" }) },
      "← Back",
    ),
    ...crumbs,
    el("button", { id: "link", onclick: () => copy(location.href, "The link") }, "Copy link"),
  );
}

async function pointAt(place) {
  if (!place) return { problem: "this link is damaged; go to the start" };
  const answer = await ask("point", place);
  if (!answer.needs_solve) return answer;
  STATUS.textContent =
    "Solving the rest of the hand again. A turn takes seconds, and a flop up to two minutes…";
  const solved = await ask("solve", place, "POST");
  waitingKeys.length = 0;
  return solved;
}

async function show() {
  const turn = ++asked;
  const place = linkedPlace();
  here.isMoving = true;
  BODY.setAttribute("aria-busy", "true");
  const point = await pointAt(place);
  if (turn !== asked) return;
  here.isMoving = false;
  BODY.removeAttribute("aria-busy");
  STATUS.textContent = point.problem ? `Sorry, ${point.problem}.` : "";
  if (point.problem) {
    waitingKeys.length = 0;
    return drawLine(here.point?.trail ?? []);
  }
  Object.assign(here, { point, path: point.path, solved: place.solved });
  drawLine(point.trail);
  BODY.replaceChildren((point.view === "spot" ? spotView : treeView)(point));
  BODY.dataset.path = JSON.stringify(point.path);
  if (turn > 1) {
    (BODY.querySelector("#actions button:enabled") ?? LINE.querySelector("#back")).focus({
      preventScroll: true,
    });
  }
  while (waitingKeys.length && !here.isMoving) press(waitingKeys.shift());
}

function press(key) {
  if (key === "Backspace") back();
  else if (key === "Enter") document.activeElement.click();
  else if (here.point && key <= here.point.actions.length && !here.point.next_street) play(key - 1);
}

addEventListener("hashchange", show);
addEventListener("keydown", (event) => {
  if (
    event.target.matches("input, select, textarea") || event.ctrlKey || event.metaKey ||
    event.altKey
  ) return;
  const isOurs = /^([1-9]|Backspace)$/.test(event.key) || (event.key === "Enter" && here.isMoving);
  if (!isOurs) return;
  event.preventDefault();
  if (!here.isMoving) press(event.key);
  else if (!event.repeat) waitingKeys.push(event.key);
});

MAIN.append(
  el(
    "header",
    {},
    ...gameHeading(DATA),
    standingLine(DATA.standing),
    soft(
      ...DATA.notes.map((note) => `${note}. `),
      DATA.has_dashboard ? el("a", { href: "dashboard" }, "Dashboard") : null,
    ),
    newsLine(),
  ),
  LINE,
  STATUS,
  BODY,
  soft("Keys: 1 to 9 play an action, Backspace goes back, and the arrows move within a grid."),
);
show();
