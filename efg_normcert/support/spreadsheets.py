"""CSV output that spreadsheets cannot mistake for formulas."""

import csv
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import read_text, replacing

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run, or that starts with one."""
    if not isinstance(cell, str):
        return cell
    risky = cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r", "'"))
    return "'" + cell if risky else cell


def require_own_csv(path: Path, columns: Sequence[str]) -> None:
    """Refuse to go on if writing this table would replace another kind of file."""
    if os.path.lexists(path) and not read_text(path).startswith(",".join(columns[:3])):
        raise InputError(f"{quoted(path)} exists and is not this program's; choose another --out")


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(as_text, row) for row in rows)
