// The explorer's frame: the line so far, the link to it, the keys, and the view of the game's kind.

const BODY = el("div", { id: "point" });
const STATUS = el("p", { id: "status", role: "status", class: "soft" });
const LINE = el("nav", { class: "bar", id: "line", "aria-label": "The line so far" });
let place = { path: [], solved: [] };
let point = null;
let asked = 0;

function queryOf({ path, solved }) {
  return new URLSearchParams({ path: JSON.stringify(path), ...(solved.length ? { solved: JSON.stringify(solved) } : {}) });
}

async function ask(route, where, method = "GET") {
  try {
    return await (await fetch(`${route}?${queryOf(where)}`, { method })).json();
  } catch {
    return { problem: "the server does not answer; start explore again, with the same --port" };
  }
}

// A new solve holds only from where it began.
function go(path, solved = place.solved) {
  const shared = path.findIndex((step, depth) => step !== place.path[depth]);
  const kept = solved.filter((length) => length <= (shared < 0 ? path.length : shared));
  const hash = `#${queryOf({ path, solved: kept })}`;
  if (location.hash === hash) show();
  else location.hash = hash;
}

function play(action) {
  go([...place.path, point.view === "spot" ? point.actions[action] : action]);
}

function back() {
  if (place.path.length) go(place.path.slice(0, -1));
}

async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
    STATUS.textContent = `${what} is copied.`;
  } catch {
    STATUS.textContent = `${what} could not be copied; select it instead.`;
  }
}

function drawLine(trail) {
  let seat = 0;
  const crumbs = ["start", ...trail].map((label, depth) => {
    const isCard = point?.view === "spot" && /^[2-9TJQKA][shdc]$/.test(label);
    if (isCard) seat = 0;
    else if (depth && point.view === "spot") label = `${SEATS[seat++ % 2]} ${label}`;
    return el("button", { onclick: () => go(place.path.slice(0, depth)), "aria-pressed": depth === trail.length, class: "crumb" }, isCard ? cardsOf(label) : label);
  });
  const backward = el("button", { id: "back", onclick: back, ...(trail.length ? {} : { disabled: "" }) }, "← Back");
  LINE.replaceChildren(backward, ...crumbs, el("button", { id: "link", onclick: () => copy(location.href, "The link") }, "Copy link"));
}

async function show() {
  const [turn, fields] = [++asked, new URLSearchParams(location.hash.slice(1))];
  let [wanted, answer] = [null, { problem: "this link is damaged; go to the start" }];
  try {
    wanted = { path: JSON.parse(fields.get("path") ?? "[]"), solved: JSON.parse(fields.get("solved") ?? "[]") };
    BODY.setAttribute("aria-busy", "true");
    answer = await ask("point", wanted);
  } catch {}
  if (answer.needs_solve) {
    STATUS.textContent = "Solving the rest of the hand again. A turn takes seconds, and a flop up to two minutes…";
    answer = await ask("solve", wanted, "POST");
  }
  if (turn !== asked) return;
  BODY.removeAttribute("aria-busy");
  STATUS.textContent = answer.problem ? `Sorry, ${answer.problem}.` : "";
  if (answer.problem) return drawLine(point?.trail ?? []);
  [point, place] = [answer, { path: answer.path, solved: wanted.solved }];
  drawLine(point.trail);
  BODY.replaceChildren((point.view === "spot" ? spotView : treeView)(point));
  BODY.dataset.path = JSON.stringify(point.path);
  if (turn > 1) (BODY.querySelector("#actions button:enabled") ?? LINE.querySelector("#back")).focus({ preventScroll: true });
}

addEventListener("hashchange", show);
addEventListener("keydown", (event) => {
  if (event.target.matches("input, select, textarea") || event.ctrlKey || event.metaKey || event.altKey || !point) return;
  const isAction = /^[1-9]$/.test(event.key) && event.key <= point.actions.length && !point.next_street;
  if (event.key === "Backspace") back();
  else if (isAction) play(event.key - 1);
  else return;
  event.preventDefault();
});

const gap = DATA.exploitability_share != null ? `Exploitability ${figure(100 * DATA.exploitability_share)}% of the pot` : `NashConv ${figure(DATA.nash_conv)}`;
MAIN.append(
  el("header", {},
    el("h1", {}, DATA.game),
    el("p", { class: "soft" }, [...DATA.notes, DATA.nash_conv == null ? null : gap + (DATA.locked_infosets ? " in the locked game" : "")].filter(Boolean).join(". "), ". ",
      DATA.has_dashboard ? el("a", { href: "dashboard" }, "Dashboard") : null)),
  LINE, STATUS, BODY,
  el("p", { class: "soft" }, "Keys: 1 to 9 play an action, Backspace goes back, and the arrows move within a grid."),
);
show();
