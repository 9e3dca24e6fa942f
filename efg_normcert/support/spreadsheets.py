"""CSV output that spreadsheets cannot mistake for formulas, numbers or another encoding."""

import csv
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import read_text, replacing

_FORMULA_STARTS = ("=", "+", "-", "@")
# A spreadsheet gives a plain whole number back as it was, but no other number, date or time.
_KEPT = re.compile(r"0|[1-9][0-9]{0,10}")
_CONVERTED = re.compile(
    r"[ ($€£]*[.,]?\d[\d.,/:%)-]*([eE][+-]?\d+| ?[ap]m| \d+/\d+)? *|true|false", re.I
)


class Key(str):
    """Text that must come back from a spreadsheet as it was, to be found again."""


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run, or a key that it would change."""
    if not isinstance(cell, str):
        return cell
    risky = cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r", "'"))
    changed = isinstance(cell, Key) and _CONVERTED.fullmatch(cell) and not _KEPT.fullmatch(cell)
    return "'" + cell if risky or changed else cell


def require_own_csv(path: Path, columns: Sequence[str]) -> None:
    """Refuse to go on if writing this table would replace another kind of file."""
    if os.path.lexists(path) and not read_text(path).startswith(",".join(columns[:3])):
        raise InputError(f"{quoted(path)} exists and is not this program's; choose another --out")


def write_csv(
    path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]], all_ascii: bool = True
) -> None:
    """Write a table. One with more than ASCII gets a byte-order mark, which Excel needs."""
    with replacing(path) as file:
        file.write("" if all_ascii else "\ufeff")
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(as_text, row) for row in rows)
