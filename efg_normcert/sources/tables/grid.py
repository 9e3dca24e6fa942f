"""A table as cells of text, whatever its file's syntax was."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from efg_normcert.support.errors import InputError

Reading = TypeVar("Reading")


class Text(str):
    """A cell that its file marks as text, by quotes or by its type, even if it spells a number."""


class Typed(str):
    """A workbook's cell that is neither a number nor text: a date, a time or a truth value."""


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet counts
    cells: list[str]  # without the empty ones at the end


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # those that hold anything
    delimiter: str = ""  # empty where the cells are not told apart by one character
    bare: bool = False  # the syntax has no room for labels, titles or totals
    ruled: int | None = None  # the number of the row that the syntax marks as a header
    tight: frozenset[int] = frozenset()  # the top rows with no space after a comma, unlike prose

    @property
    def spaced(self) -> bool:
        return self.delimiter == " "


def rows_of(records: Iterable[tuple[int, Iterable[str]]]) -> list[Row]:
    rows = []
    for number, record in records:
        cells = [type(cell)(cell.strip().strip("\x00\ufeff\u200b")) for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def question(flags: Iterable[str], doubt: str) -> InputError:
    return InputError(f"{doubt}; say which with {' or '.join(flags)}")


def only(readings: dict[str, Reading], doubt: str) -> Reading:
    """The one plausible reading. Each is listed under the flag that would choose it."""
    if len(readings) > 1:
        raise question(readings, doubt)
    return next(iter(readings.values()))
