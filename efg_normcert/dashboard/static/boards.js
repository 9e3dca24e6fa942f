// One spot over many boards, as a table that sorts by any column.

const [MEAN, BOARDS] = [DATA.rows.at(-1), DATA.rows.slice(0, -1)];
const SHOWN = [...DATA.columns.keys()].filter((at) => BOARDS.some((row) => row[at] != null));
const HOLDER = el("div", { class: "scroll whole", id: "boards" });
const isShare = (name) => /equity$|: /.test(name);

function cellOf(row, at) {
  const [name, value] = [DATA.columns[at], row[at]];
  if (name === "board") return row === MEAN ? el("b", {}, value) : cardsOf(value);
  if (typeof value !== "number") return value ?? "";
  if (name === "exploitability_share") return `${figure(100 * value)}%`;
  const colour = name.includes(": ") ? actionColours([name.split(": ")[1]])[0] : "#bfe2f7";
  return isShare(name) ? el("span", { class: "action", style: `width: 64px; background: ${stripes([colour, "transparent"], [value, 1 - value])}` }, percent(value)) : figure(value, 5);
}

function draw(by = null, sign = -1) {
  const order = (a, b) => (a[by] == null) - (b[by] == null) || sign * (a[by] < b[by] ? -1 : a[by] > b[by] ? 1 : 0);
  const heading = (at) => {
    const name = DATA.columns[at].replace("_share", "").replace(/^(oop|ip)/, (seat) => seat.toUpperCase()).replace(/ ev$/, " EV");
    const onclick = () => { draw(at, at === by ? -sign : -1); HOLDER.querySelector(`[data-column="${at}"]`).focus(); };
    return [el("button", { onclick, "data-column": at }, name, at === by ? (sign < 0 ? " ▼" : " ▲") : null), DATA.columns[at] === "error" ? "name" : "number"];
  };
  const rows = [MEAN, ...(by == null ? BOARDS : [...BOARDS].sort(order))];
  HOLDER.replaceChildren(table(SHOWN.map(heading), rows.map((row) => SHOWN.map((at) => cellOf(row, at)))));
}

const solved = BOARDS.filter((row) => !["failed", "not solved"].includes(row[2])).length;
MAIN.append(
  el("h1", {}, DATA.game),
  el("p", { class: "soft" }, `${count(solved)} of ${count(BOARDS.length)} boards are solved, and the means weigh those by their weights. Click a heading to sort. `,
    DATA.columns.some((name, at) => name === "run" && SHOWN.includes(at)) ? "Walk a board with: python scripts/explore.py FOLDER/RUN." : null),
  el("div", { class: "card toolbar" }, HOLDER),
);
draw();
