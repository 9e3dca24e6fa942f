"""Tell a table's titles and labels from its payoffs."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass

from efg_normcert.sources.tables.cells import Row
from efg_normcert.sources.tables.numbers import is_number, is_word
from efg_normcert.support.errors import InputError, InputWarning, quoted

_CORNER = re.compile(
    r".*\\.*|(rows?|p1|player ?1) ?/.*|strateg(y|ies)|actions?|rows?|labels?|names?|index", re.I
)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.I)
_SAY_WHICH = "say where the labels are with --labels none, rows, columns or both"
LABEL_HINT = f"if it is a label, {_SAY_WHICH}"


@dataclass(frozen=True)
class Layout:
    rows: list[Row]  # those with payoffs, all of full width
    columns: range  # the cells with payoffs
    row_labels: list[str] | None
    column_labels: list[str] | None


def find_layout(rows: list[Row], labels: str | None, spaced: bool) -> Layout:
    """`labels` is the user's word on them, if any. `spaced` says that spaces separate cells."""
    above, body = _split_off_top(rows)
    width = _width(body)
    # A header with names to spare shows a missing column. With spaces, it is just a long title.
    adjacent = bool(above) and above[-1].number + 1 == body[0].number
    if adjacent and not spaced and len(above[-1].cells) > width > 1:
        raise _ragged(body[0], len(above[-1].cells))
    left = min(next(i for i, cell in enumerate(row.cells) if cell) for row in [*above[-1:], *body])
    if labels is None:
        header, body, labelled = _guess_labels(above, body, left, width)
    else:
        header, body = _declared_header(above, body, width, labels)
        labelled = labels in ("rows", "both")
    if not body or left + labelled >= width:
        raise InputError("the table has labels but no payoffs; check --labels")
    for row in body:
        if len(row.cells) != width:
            raise _ragged(row, width)

    columns, label_column = range(left + labelled, width), left if labelled else None
    # Words to the right of the payoffs are labels too, or else notes.
    while labels is None and len(columns) > 1 and _is_text_column(body, columns[-1], header):
        if label_column is None:
            label_column = columns[-1]
        else:
            _warn(f"column {columns[-1] + 1} holds only words and was left out")
        columns = columns[:-1]
    row_labels = None if label_column is None else [row.cells[label_column] for row in body]
    column_labels = None
    if header is not None:
        # A header may lack the cell above the row labels, or have no name for its last columns.
        lacks_corner = labelled and len(header.cells) == width - 1 and header.cells[left]
        cells = [""] * bool(lacks_corner) + header.cells + [""] * width
        column_labels = [cells[column] for column in columns]
    if labels is None:
        _refuse_summaries(row_labels, column_labels)
    return Layout(body, columns, row_labels, column_labels)


def _has_payoffs(row: Row) -> bool:
    """Whether a row holds numbers, or gaps for them, after a possible label."""
    cells = [cell for cell in row.cells[1:] or row.cells if cell]
    return any(map(is_number, cells)) or not any(map(is_word, cells))


def _split_off_top(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The titles and headers, and the rest."""
    counted = [row for row in rows if _has_payoffs(row)]
    if not counted:
        raise InputError("the file holds no numbers; give a table of the row player's payoffs")
    widths = Counter(len(row.cells) for row in reversed(counted))
    width = widths.most_common(1)[0][0]
    start = rows.index(next(row for row in counted if len(row.cells) == width))
    labelled = is_word(counted[-1].cells[0])
    # A shorter or longer row of payoffs right above is part of the table, and ragged.
    while start and _has_payoffs(row := rows[start - 1]):
        wordy = is_word(row.cells[0]) and (not labelled or any(map(is_word, row.cells[1:])))
        if wordy or (labelled and len(row.cells) == width - 1 and not is_word(row.cells[0])):
            break
        start -= 1
    for row in rows[:start]:
        if len(row.cells) > 1 and all(map(is_number, row.cells)) and not labelled:
            start = rows.index(row)
            break
    # So is a label without its payoffs, between the header and the rest.
    if (
        labelled
        and start > 1
        and len(rows[start - 1].cells) == 1 < width == len(rows[start - 2].cells)
    ):
        start -= 1
    return rows[:start], rows[start:]


def _width(body: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in body if _has_payoffs(row))
    return max(widths, key=lambda width: (widths[width], width))


def _header_among(above: list[Row], width: int) -> Row | None:
    """Of the rows right above the payoffs that are as wide as they, the first of the fullest."""
    fitting: list[Row] = []
    for row in reversed(above):
        title = len(row.cells) == 1 and width > 1
        if title or len(row.cells) not in (width - 1, width):
            break
        fitting.insert(0, row)
    return max(fitting, key=lambda row: sum(map(bool, row.cells[1:] or row.cells)), default=None)


def _declared_header(
    above: list[Row], body: list[Row], width: int, labels: str
) -> tuple[Row | None, list[Row]]:
    if labels in ("none", "rows"):
        return None, body
    header = _header_among(above, width)
    return (header, body) if header else (body[0], body[1:])


def _guess_labels(
    above: list[Row], body: list[Row], left: int, width: int
) -> tuple[Row | None, list[Row], bool]:
    """The header, the rows of payoffs, and whether those start with a label."""
    header = _header_among(above, width)
    if header is None and len(body) > 1 and _is_numbered_header(body, left):
        return body[0], body[1:], True
    firsts = [row.cells[left] for row in body if len(row.cells) > left]
    labelled = any(map(is_word, firsts)) and not any(map(is_number, firsts)) and width - left > 1
    if header is None:
        _doubt_counting_row(body, left + labelled)
    elif not labelled and width - left > 1:
        labelled = _has_numbers_as_labels(header, body, left, width)
        header = header if labelled or len(header.cells) == width else None
    if labelled and len(firsts) > 1 and len(set(firsts)) == 1 and _counts_in(body, left + 1):
        raise InputError(
            f"every row starts with {quoted(firsts[0])} and a running number, which may be part "
            "of its label; put such labels in quotes, or confirm with --labels rows or both"
        )
    return header, body, labelled


def _has_numbers_as_labels(header: Row, body: list[Row], left: int, width: int) -> bool:
    """Whether a first column of numbers labels the rows, judged by the cell above it."""
    counting = _counts_in(body, left)
    if len(header.cells) == width:
        if not header.cells[left]:
            return True
        suspect = bool(_CORNER.fullmatch(header.cells[left]))
    else:  # a header without a corner, as R and pandas print it, or a title
        suspect = counting and header.number + 1 == body[0].number
    if suspect and not (counting and len(body) > 2):
        raise InputError(f"column {left + 1} may hold labels or payoffs; {_SAY_WHICH}")
    if suspect:
        _warn(f"column {left + 1} counts the rows and was read as labels; if not, {_SAY_WHICH}")
    return suspect


def _counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 1 and any(
        cells == [str(number) for number in range(start, start + len(cells))] for start in (0, 1)
    )


def _counts_in(rows: list[Row], column: int) -> bool:
    return _counts(["".join(row.cells[column : column + 1]) for row in rows])


def _is_numbered_header(body: list[Row], left: int) -> bool:
    """Whether the first row labels the columns although it holds numbers."""
    if len(body[0].cells) <= left + 1:
        return False
    corner, *names = body[0].cells[left:]
    numbered = _counts(names) and _counts_in(body[1:], left)
    worded = all(len(row.cells) > left and is_word(row.cells[left]) for row in body[1:])
    if not corner:
        return numbered or worded or any(map(is_word, names))
    named = bool(_CORNER.fullmatch(corner)) and corner not in body[1].cells
    return is_word(corner) and (numbered or named)


def _doubt_counting_row(body: list[Row], start: int) -> None:
    first = body[0].cells[start:]
    if len(first) < 3 or len(body) < 2 or not _counts(first) or (not start and first[0] != "0"):
        return
    doubt = f"row {body[0].number} counts {', '.join(first[:3])}, ... like a row of labels"
    if all(not cell.lstrip("-").isdigit() for row in body[1:] for cell in row.cells[start:]):
        raise InputError(f"{doubt}; {_SAY_WHICH}")
    _warn(f"{doubt} but was read as payoffs; if that is wrong, give --labels columns or both")


def _is_text_column(body: list[Row], column: int, header: Row | None) -> bool:
    cells = [row.cells[column] for row in body]
    plain = all(is_word(cell) and cell[0].isalpha() for cell in cells)
    return plain and (len(body) > 1 or header is not None)


def _refuse_summaries(row_labels: list[str] | None, column_labels: list[str] | None) -> None:
    for kind, labels in (("row", row_labels), ("column", column_labels)):
        if labels and len(labels) > 1 and _SUMMARY.fullmatch(labels[-1]):
            raise InputError(
                f"the last {kind} is labelled {quoted(labels[-1])} and looks like a summary; "
                "remove it, or confirm that it is a strategy by giving --labels"
            )


def _ragged(row: Row, width: int) -> InputError:
    count = len(row.cells)
    fault = "is empty or missing" if count < width else "is one too many"
    return InputError(
        f"row {row.number}, column {min(count, width) + 1} {fault}: the row has {count} cell(s) "
        f"and the table {width}; make the rows equal, or pass over top rows with --skip-rows"
    )


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=1)
