"""The figures of each board of a sweep, their means, and the table and the page of them."""

import math
from pathlib import Path
from typing import Any

from efg_normcert.dashboard.page import STATIC, render, write_page
from efg_normcert.holdem.betting import PLAYERS
from efg_normcert.solver.result import Result
from efg_normcert.support.spreadsheets import write_csv

TABLE, PAGE, MEAN = "boards.csv", "boards.html", "weighted mean"
FIRST_COLUMNS, _LAST_COLUMNS = ("board", "weight", "status"), ("run", "error")
_AFTER_CHECK, _CHECK = "ip after check", "oop: check"
Row = dict[str, Any]


def row_of(result: Result) -> Row:
    start: Any = result.policy.cursor()
    row = {key: getattr(result, key) for key in ("status", "iterations", "exploitability_share")}
    for figure in ("equity", "ev"):
        row |= {f"{each} {figure}": start.decision(each).overall[figure] for each in PLAYERS}
    points = {"oop": start}
    if "check" in start.actions:
        points[_AFTER_CHECK] = start.play("check")
    for prefix, point in points.items():
        pairs = zip(point.actions, point.probabilities, strict=True)
        row |= {f"{prefix}: {name}": None if math.isnan(share) else share for name, share in pairs}
    return row


def progress_text(rows: list[Row]) -> str:
    """Say how many boards have reached the target, and how far the others in the means are."""
    solved = sum(row["status"] == "converged" for row in rows)
    text = f"{solved:,} of {len(rows):,} solved"
    if short := [row for row in rows if "iterations" in row and row["status"] != "converged"]:
        text += f"; the means include {len(short):,} short of the target"
        worst = max(row.get("exploitability_share") or 0.0 for row in short)
        text += f", exploitable for up to {100 * worst:.3g}% of the pot"
    return text


def _mean(rows: list[Row], name: str) -> float | None:
    """Average a figure over the boards, by how often its decision comes up on each."""
    known = [row for row in rows if row.get(name) is not None]
    weights = [row["weight"] for row in known]
    if name.startswith(_AFTER_CHECK):
        weights = [row["weight"] * (row.get(_CHECK) or 0.0) for row in known]
    total = sum(row[name] * weight for row, weight in zip(known, weights, strict=True))
    return total / sum(weights) if sum(weights) else None


def write_table(source: str, rows: list[Row], folder: Path) -> Row:
    """Write the table and its page, and return the row of means."""
    named = dict.fromkeys(name for row in rows for name in row)
    figures = [name for name in named if name not in (*FIRST_COLUMNS, *_LAST_COLUMNS)]
    ended = [row for row in rows if "iterations" in row]
    mean: Row = {"board": MEAN, "weight": sum(row["weight"] for row in ended)}
    mean |= {name: _mean(ended, name) for name in figures}
    columns = [*FIRST_COLUMNS, *figures, *_LAST_COLUMNS]
    cells = [[row.get(name) for name in columns] for row in (*rows, mean)]
    write_csv(folder / TABLE, columns, cells, all_ascii=str(cells).isascii())
    data = {"game": source, "columns": columns, "rows": cells, "progress": progress_text(rows)}
    write_page(folder / PAGE, render(f"{source} · boards", data, STATIC / "boards.js"))
    return mean
