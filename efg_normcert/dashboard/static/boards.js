// One spot over many boards, as a table that sorts by any column.

import { actionColours, cardsOf } from "./cards.js";
import { DATA, el, MAIN, shareBar, soft } from "./parts.js";
import { sortableTable } from "./tables.js";
import { amount, figure, headingOf, statusText } from "./text.js";

const DUST = 1e-9; // of a chip
const SHOWN = [...DATA.columns.keys()].filter((at) =>
  DATA.rows.slice(0, -1).some((row) => row[at] != null)
);
const NAMES = SHOWN.map((at) => DATA.columns[at]);
const BOARDS = DATA.rows.map((row) => SHOWN.map((at) => row[at]));
const MEAN = BOARDS.pop();

function cellOf(value, at, row) {
  const name = NAMES[at];
  if (value == null) return "";
  if (name === "board") return row === MEAN ? el("b", {}, value) : cardsOf(value);
  if (name === "status") return statusText(value);
  if (name === "exploitability_share") return `${figure(100 * value)}%`;
  if (name.includes(": ")) return shareBar(value, actionColours([name.split(": ")[1]])[0]);
  if (name.endsWith("equity")) return shareBar(value);
  return typeof value === "number" ? amount(value, DUST, 5) : value;
}

const columns = NAMES.map((
  name,
) => [headingOf(name.replace("_share", "")), name === "error" ? "name" : "number"]);
MAIN.append(
  el("h1", {}, DATA.game),
  el("p", { id: "progress" }, `Boards: ${DATA.progress}.`),
  soft(
    "The means weigh each board by its weight, and IP's play after a check also by how often OOP checks there. ",
    "Click a heading to sort. ",
    NAMES.includes("run") ? "Walk a board with: python scripts/explore.py FOLDER/RUN." : null,
  ),
  el(
    "div",
    { class: "card toolbar" },
    sortableTable({ id: "boards" }, columns, MEAN, BOARDS, (row) => row.map(cellOf)),
  ),
);
