"""Tell the table in a file from the titles above it and the notes below and beside it."""

import re
from collections import Counter
from dataclasses import replace

from efg_normcert.sources.tables.grid import Grid, Row
from efg_normcert.sources.tables.layout import Layout
from efg_normcert.sources.tables.numbers import is_value, is_word
from efg_normcert.sources.tables.signs import counts
from efg_normcert.support.errors import InputError

_NOTE = re.compile(r"[*†‡(\[]|(sources?|notes?|quelle|fuente)\b|[^\W\d][^:]{0,40}: \S", re.I)
_SURELY_A_NOTE = re.compile(r"(sources?|notes?):", re.I)
_WORDS_OF_A_SENTENCE = 5


def frame_of(grid: Grid) -> Layout:
    """The table, with its rows of words as headers and all else still taken for payoffs."""
    rows = grid.rows if grid.bare else _without_notes(grid.rows)
    if not any(map(_has_payoffs, reversed(rows))):
        raise InputError("the file holds no numbers; give a table of the row player's payoffs")
    above, body = ([], rows) if grid.bare else _split_off_top(rows, grid.spaced)
    width = _checked_width(above, body, grid.spaced)
    headers: list[Row] = []
    for row in reversed(above):
        count = len(row.cells)
        if count > width or (row.cells[0] and (count < width - 1 or count == 1 < width)):
            break
        headers.insert(0, row)

    margin = min(_indent(row) for row in [*headers[-1:], *body])
    body = [_fitted(row, margin, width) for row in body]
    stop = width - margin if grid.bare else _before_notes(body, headers, margin)
    frame = Layout([_fitted(row, margin, width) for row in headers], body, 0, stop, margin)
    if headers and len(headers[-1].cells) - margin == stop - 1 and frame.headers[-1].cells[0]:
        last = frame.headers[-1]
        return replace(frame, headers=[Row(last.number, ["", *last.cells[:-1]])], cornerless=True)
    return frame


def _fitted(row: Row, margin: int, width: int) -> Row:
    if not margin and len(row.cells) == width:
        return row
    return Row(row.number, (row.cells + [""] * width)[margin:width])


def _checked_width(above: list[Row], body: list[Row], spaced: bool) -> int:
    """Return the table's width. A row may be short, and may only be long by a note."""
    width, longest = _width(body), max(len(row.cells) for row in body)
    for row in body:
        if any(map(is_value, row.cells[width:])):
            raise _ragged(row, width)
    # A header with names to spare shows a missing column. With spaces, it is just a long title.
    adjacent = bool(above) and above[-1].number + 1 == body[0].number
    if adjacent and not spaced and len(above[-1].cells) > longest > 1:
        raise _ragged(body[0], len(above[-1].cells))
    return longest


def _ragged(row: Row, width: int) -> InputError:
    count = len(row.cells)
    fault = "is empty or missing" if count < width else "is one too many"
    return InputError(
        f"row {row.number}, column {min(count, width) + 1} {fault}: the row has {count} cell(s) "
        f"and the table {width}; make the rows equal, put labels of several words in quotes, or "
        "pass over top rows with --skip-rows"
    )


def _indent(row: Row) -> int:
    return next(place for place, cell in enumerate(row.cells) if cell)


def _has_payoffs(row: Row) -> bool:
    """Whether a row holds values, or gaps for them, after a possible label."""
    cells = [cell for cell in row.cells[1:] or row.cells if cell]
    return any(map(is_value, cells)) or not any(map(is_word, cells))


def _width(body: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in body if _has_payoffs(row))
    return max(widths, key=lambda width: (widths[width], width))


def _before_notes(body: list[Row], headers: list[Row], margin: int) -> int:
    """Find where the payoffs end. Columns of words to their right are labels or notes."""
    stop = len(body[0].cells)
    named = any(len(row.cells) - margin == stop for row in headers)  # then it may have gaps
    while stop > 1 and (len(body) > 1 or headers):
        cells = [row.cells[stop - 1] for row in body if row.cells[stop - 1] or not named]
        sparse = len(cells) < len(body)
        if not cells or not all(cell[:1].isalpha() and is_word(cell) for cell in cells):
            break
        if sparse and all(len(cell) < 3 for cell in cells):  # such as an x for a missing payoff
            break
        stop -= 1
    return stop


def _without_notes(rows: list[Row]) -> list[Row]:
    """Drop the last rows that read like prose, or stand apart and hold no value."""
    stop = len(rows)
    while stop > 1 and not _are_alike(rows[stop - 2], rows[stop - 1]):
        stop -= 1
    if stop == 1:  # the table is one row
        stop = next((at + 1 for at, row in enumerate(rows) if _ends_in_values(row)), len(rows))
    dense = stop < 2 or rows[stop - 1].number == rows[stop - 2].number + 1
    apart, kept = False, stop
    for index in range(stop, len(rows)):
        row = rows[index]
        apart = apart or (dense and row.number > rows[index - 1].number + 1)
        text = " ".join(filter(None, row.cells))
        prose = _NOTE.match(text) or sum(map(is_word, text.split())) >= _WORDS_OF_A_SENTENCE
        plain = apart and not any(map(is_value, row.cells)) and any(map(is_word, text.split()))
        if not (is_word(row.cells[_indent(row)]) and (prose or plain)):
            kept = index + 1
    return rows[:kept]


def _ends_in_values(row: Row) -> bool:
    return all(map(is_value, row.cells[1:][-2:] or row.cells))


def _are_alike(before: Row, row: Row) -> bool:
    """Whether both could be rows of one table, the later one of payoffs."""
    if len(row.cells) != len(before.cells) or _SURELY_A_NOTE.match(row.cells[0]):
        return False
    return _ends_in_values(row) or any(
        is_value(a) and is_value(b) for a, b in zip(before.cells, row.cells, strict=True)
    )


def _split_off_top(rows: list[Row], spaced: bool) -> tuple[list[Row], list[Row]]:
    """The titles and headers, and the rest."""
    start = last = max(index for index, row in enumerate(rows) if _has_payoffs(row))
    while start and _has_payoffs(rows[start - 1]):
        start -= 1
    while start < last and _is_title(rows[start], rows[start + 1 : start + 4], rows[last], spaced):
        start += 1
    width, labelled = _width(rows[start:]), is_word(rows[last].cells[_indent(rows[last])])

    if _names_the_labels(rows[:start], width, spaced):
        header = rows[start - 2]
        if all(map(is_value, header.cells[1:])):
            header = Row(header.number, ["", *header.cells[1:]])
        return _split_off_top([*rows[: start - 2], header, *rows[start:]], spaced)
    # A label without payoffs, and payoffs above a row of words, are faults within the table.
    lone = start > 1 and len(rows[start - 1].cells) == 1 < width == len(rows[start - 2].cells)
    start -= labelled and lone
    for index, row in enumerate(rows[: max(0, start - 1)]):
        first, *others = row.cells
        unlabelled = is_value(first) and not labelled and (others or width == 1)
        payoffs = all(map(is_value, others)) and (
            unlabelled or (first and len(others) == width - 1 > 0)
        )
        if payoffs and not _is_title(row, rows[index + 1 : index + 4], rows[last], spaced):
            return rows[:index], rows[index:]

    top, body = rows[start], rows[start + 1 :]
    cornerless = bool(body) and len(top.cells) == width - 1 and is_value(top.cells[0])
    if cornerless and (labelled or (counts(top.cells) and counts([row.cells[0] for row in body]))):
        return [*rows[:start], Row(top.number, ["", *top.cells])], body
    return rows[:start], rows[start:]


def _names_the_labels(above: list[Row], width: int, spaced: bool) -> bool:
    """Whether the last of these rows is the name of the row labels.

    pandas gives it a line of its own when it prints, and under two header rows.
    """
    headers = above[-2:-1] if spaced else above[-3:-1]
    fitting = [row for row in headers if 1 < len(row.cells) in (width - spaced, width)]
    grouped = len(headers) == 2 and not headers[0].cells[0] and headers[1] in fitting
    if not (grouped or len(fitting) == (1 if spaced else 2)):
        return False
    return bool(above[-1].cells[0]) and len(above[-1].cells) < max(2, width - 1)


def _is_title(row: Row, below: list[Row], last: Row, spaced: bool) -> bool:
    """Whether a top row that holds a number is a title all the same."""
    if not is_word(row.cells[0]):
        return False
    dense = below[-1].number - below[0].number == len(below) - 1
    apart = below[0].number > row.number + 1 and (dense or not _has_payoffs(below[0]))
    unlabelled, one_value = is_value(last.cells[0]), sum(map(is_value, row.cells)) == 1
    if len(row.cells) == len(last.cells):
        return apart and spaced and unlabelled and one_value
    over_a_header = not below[0].cells[0] and not is_word(below[0].cells[1])
    wordier = any(map(is_word, row.cells[1:])) and not any(map(is_word, last.cells[1:]))
    prose = wordier and (not spaced or (one_value and len(last.cells) > 2))
    return unlabelled or apart or over_a_header or prose
