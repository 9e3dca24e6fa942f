"""Split text whose cells are set apart by spaces, where an empty cell shows only by position."""

import re
from bisect import bisect_right

import numpy as np

from efg_normcert.sources.tables.grid import Row, Text, rows_of
from efg_normcert.sources.tables.numbers import is_value
from efg_normcert.support.errors import InputError

Span = tuple[int, int]
_GROUP = r'"([^"]*)"|(\([^()]{1,99}\)(?![^ \t]))'
_NAME = re.compile(r"^\S+(?: \S+)*(?=  )")
_WORD = re.compile(rf"{_GROUP}|([^ \t]+)")


def words_of(line: str) -> list[str]:
    if '"' not in line and "(" not in line:
        return [word for word in line.replace("\t", " ").split(" ") if word]
    return [pair or plain or Text(text) for text, pair, plain in _WORD.findall(line)]


def spaced_rows(lines: list[str]) -> list[Row]:
    rows = rows_of((number, words_of(line)) for number, line in enumerate(lines, 1))
    stop = max((at + 1 for at, row in enumerate(rows) if is_value(row.cells[-1])), default=0)
    start = stop
    while start and is_value(rows[start - 1].cells[-1]):
        start -= 1
    texts = [lines[row.number - 1].expandtabs() for row in rows]
    # The header may be of numbers too, and the name of the row labels may have a line below it.
    for top in range(start, max(-1, start - 3), -1) if stop else ():
        first = max(start, top + 1)
        header = texts[top]
        if top == first - 2 and not texts[top + 1].startswith(" "):
            header = _NAME.sub(lambda name: " " * len(name[0]), header)  # that of the column labels
        if first < stop and header.startswith(" ") and header.strip():
            columns = _columns(texts[first:stop])
            if names := _names_over(header, columns, rows[stop - 1]):
                rows[top] = Row(rows[top].number, ["", *names])
                for at in range(first, stop):
                    rows[at] = _cut(rows[at].number, texts[at], columns, len(names))
                return rows
    for top in range(max(0, start - 1), start + 1) if stop else ():
        names = re.split("  +", texts[top].strip())
        if len(rows[top].cells) > len(names) == len(rows[stop - 1].cells) > 1:
            rows[top] = Row(rows[top].number, names)  # they have several words each
    alike = [at for at in range(start, stop) if len(rows[at].cells) == len(rows[stop - 1].cells)]
    if len(alike) > 2:
        _refuse_holes([rows[at] for at in alike], [texts[at] for at in alike])
    return rows


def _spans(text: str) -> list[Span]:
    return [word.span() for word in _WORD.finditer(text)]


def _columns(texts: list[str]) -> list[Span]:
    """The stretches between those positions that are blank in every line."""
    used = np.zeros(max(map(len, texts)) + 2, bool)
    for text in texts:
        solid = re.sub(_GROUP, lambda found: "x" * len(found[0]), text).encode("ascii", "replace")
        used[1 : len(text) + 1] |= np.frombuffer(solid, np.uint8) != ord(" ")
    edges = np.flatnonzero(np.diff(used)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _names_over(text: str, columns: list[Span], sample: Row) -> list[str] | None:
    """A header's names, if it leaves the first columns free and has one over each of the rest."""
    spans, ends = _spans(text), [stop for _, stop in columns]
    if len(columns) < 2 or spans[0][0] < ends[0]:
        return None
    names: dict[int, list[str]] = {}
    flush = set()
    for (start, stop), word in zip(spans, words_of(text), strict=True):
        place = min(bisect_right(ends, start), len(ends) - 1)
        names.setdefault(place, []).append(word)
        apart = text[start - 2 : start] == "  "
        if (
            is_value(word)
            or (apart and start == columns[place][0])
            or (stop == ends[place] and (apart or len(names[place]) > 1))
        ):
            flush.add(place)
    free = len(ends) - len(names)
    crowded = any(len(words) > 1 and all(map(is_value, words)) for words in names.values())
    # A title can happen to stand so too. Numbers are only taken for labels on better evidence.
    if any(map(is_value, sample.cells[:free])) and (len(flush) < len(names) or len(names) < free):
        return None
    if crowded or list(names) != list(range(free, len(ends))):
        return None
    return [" ".join(words) for words in names.values()]


def _cut(number: int, text: str, columns: list[Span], named: int) -> Row:
    """Whatever stands before the named columns is the label, however many words it has."""
    edge = columns[-named][0]
    cells = words_of(text[edge:])
    if len(cells) < named:
        used = _places(text, columns)
        raise _hole(
            number, next(p for p in range(named) if len(columns) - named + p not in used) + 1
        )
    return Row(number, [" ".join(words_of(text[:edge])), *cells])


def _places(text: str, columns: list[Span]) -> set[int]:
    ends = [stop for _, stop in columns]
    return {bisect_right(ends, start) for start, _ in _spans(text)}


def _refuse_holes(rows: list[Row], texts: list[str]) -> None:
    """Refuse rows of equal length that each lack a cell, as with an empty diagonal."""
    columns, width = _columns(texts), len(rows[0].cells)
    if len(columns) == width + 1:
        places = [_places(text, columns) for text in texts]
        uses = np.bincount([place for own in places for place in own])
        if all(len(own) == width for own in places) and 2 * uses.min() > len(rows):
            raise _hole(rows[0].number, min(set(range(len(columns))) - places[0]))


def _hole(number: int, column: int) -> InputError:
    return InputError(
        f"row {number}, column {column + 1} is empty, to judge by how the columns line up; "
        "write a number in every cell"
    )
