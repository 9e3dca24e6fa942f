"""The rows of a CSV file that we wrote, also after a spreadsheet has saved it again."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator

from efg_normcert.sources.tables.cells import declared_delimiter
from efg_normcert.sources.tables.numbers import number
from efg_normcert.support.errors import InputError, quoted

Record = tuple[int, dict[str, str]]  # a row's number, and its cells by their columns' names
_TOP_ROWS = 50  # among which the header must be


def records(text: str, key: str, is_header: Callable[[set[str]], bool]) -> Iterator[Record] | None:
    """Return the rows below the header, or None if there is no header.

    `key` names a column that is not the first. Names are in lower case, with `_` between words.
    """
    text, declared = declared_delimiter(text)
    try:
        for delimiter in declared or ",;\t":
            # A state may start with a space, so spaces only go where the header has them too.
            padded = f"{delimiter} {key}" in text[:4096].lower()
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=padded)
            rows = enumerate(reader, 1)
            for line, cells in rows:
                if is_header(set(names := _names(cells))):
                    return _below(names, rows, is_header)
                if line == _TOP_ROWS:
                    break
    except csv.Error:
        raise _endless() from None
    return None


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"\W+", "_", cell.strip().lower()) for cell in cells]


def _below(
    names: list[str], rows: Iterable[tuple[int, list[str]]], is_header: Callable[[set[str]], bool]
) -> Iterator[Record]:
    """Yield each row. A further header, as in files joined end to end, names the rows after it."""
    try:
        for line, cells in rows:
            if cells and cells[0].strip("\ufeff ").lower() == names[0] != "":
                further = _names([names[0], *cells[1:]])
                if is_header(set(further)):
                    names = further
                    continue
            if any(cell.strip() for cell in cells[len(names) :]):
                raise InputError(
                    f"row {line} has more cells than the header; put decimal commas, and text "
                    "with the separator in it, in quotes"
                )
            if any(cell.strip() for cell in cells):
                yield line, _Cells(names, cells)
    except csv.Error:
        raise _endless() from None


class _Cells(dict[str, str]):
    """A row's cells. A missing one is empty, and one whose column comes twice cannot be read."""

    def __init__(self, names: list[str], cells: list[str]) -> None:
        super().__init__(zip(names, cells + [""] * len(names), strict=False))
        self._names = names

    def __getitem__(self, name: str) -> str:
        if len(self) < len(self._names) and self._names.count(name) > 1:
            raise InputError(f"two columns are named {name}; remove one")
        return self.get(name, "")


def _endless() -> InputError:
    return InputError("a cell never ends; close its quote")


def probability_in(cell: str) -> float:
    """Read a cell's number, which may have either decimal mark."""
    value = number(cell.strip(), "comma" if "," in cell else "point")
    if value is None:
        raise InputError(f"the probability is {quoted(cell)}; give a number from 0 to 1")
    return value
