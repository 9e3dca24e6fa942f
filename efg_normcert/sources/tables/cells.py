"""Split a table's text into cells."""

import csv
import io
import re
from typing import NamedTuple

from efg_normcert.sources.options import DELIMITERS
from efg_normcert.sources.tables.numbers import is_number
from efg_normcert.support.errors import InputError

_SAMPLE = 200_000  # characters that the delimiter is judged on
_SPACED = re.compile(r'"([^"]*)"|([^ \t]+)')
_DECLARED = re.compile(r'"?sep=(.)"?[ \t]*(?=\n)', re.I)


class Row(NamedTuple):
    number: int  # as a spreadsheet counts
    cells: list[str]  # without the empty ones at the end


def split(text: str, delimiter: str | None, skip: int) -> tuple[list[Row], str]:
    """The rows that hold anything, and the delimiter."""
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    *skipped, text = text.split("\n", min(skip, len(text)))
    delimiter = delimiter or _guess(text[:_SAMPLE])
    return _rows(text if len(skipped) == skip else "", delimiter, skip), delimiter


def _guess(text: str) -> str:
    """The delimiter that splits most rows into numbers, after a possible label."""
    scores = {delimiter: _score(text, delimiter) for delimiter in DELIMITERS.values()}
    # On a tie the first wins. Spaces come last, since they also stand in labels and titles.
    return max(scores, key=scores.__getitem__)


def _score(text: str, delimiter: str) -> float:
    try:
        rows = _rows(text, delimiter, 0)
    except InputError:
        return -1.0
    score = 0.0
    for _, cells in rows:
        numbers = [is_number(cell) for cell in cells[1:] or cells if cell]
        if len(cells) > 1:
            score += any(numbers) + all(numbers) / 4
        elif delimiter != " ":
            score += all(numbers)  # a table of one column
    return score


def _rows(text: str, delimiter: str, skipped: int) -> list[Row]:
    if delimiter == " ":
        records = [[a or b for a, b in _SPACED.findall(line)] for line in text.split("\n")]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            records = list(reader)
        except csv.Error:
            raise InputError(
                f"line {reader.line_num + skipped} has a cell that never ends; close its quote, "
                "or name the separator with --delimiter"
            ) from None
    rows = []
    for number, record in enumerate(records, skipped + 1):
        cells = [cell.strip().strip("\x00\ufeff\u200b") for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows
