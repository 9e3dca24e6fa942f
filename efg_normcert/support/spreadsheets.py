"""CSV output that spreadsheets cannot mistake for formulas."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from efg_normcert.support.files import replacing

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run, or that starts with one."""
    if not isinstance(cell, str):
        return cell
    risky = cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r", "'"))
    return "'" + cell if risky else cell


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(as_text, row) for row in rows)
