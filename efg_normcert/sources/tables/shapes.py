"""Tables that would pass for a payoff matrix, but may be laid out as something else."""

import re
from itertools import chain

import numpy as np

from efg_normcert.sources.tables.layout import Layout
from efg_normcert.sources.tables.numbers import is_number
from efg_normcert.sources.tables.signs import counts
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted

_FILLED = 0.6  # of all pairs of strategies; a list may leave some out
_CONFIRM = "or confirm that it is a matrix with --labels"


def doubt_shape(layout: Layout, values: Floats) -> None:
    for doubt in (_without_diagonal, _listed, _stacked, _commented, _half_split, _logged):
        if message := doubt(layout, values):
            raise InputError(f"{message}, {_CONFIRM}")


def _without_diagonal(layout: Layout, _values: Floats) -> str | None:
    if layout.start == 1 and layout.headers and layout.headers[-1].cells == layout.column(0):
        return (
            f"each row has one payoff fewer than the {len(layout.rows)} names above, as if the "
            "diagonal were empty; write a number in every cell"
        )
    return None


def _listed(layout: Layout, values: Floats) -> str | None:
    """A row for each pair of strategies: both their labels, and then one payoff or two."""
    skipped = int(layout.start > 0 and counts(layout.column(0)))
    figures, rows = layout.stop - skipped - 2, len(layout.rows)
    if figures not in (1, 2) or layout.start > skipped + 2 or rows < 4:
        return None
    firsts, seconds = layout.column(skipped), layout.column(skipped + 1)
    numeric = [cell for column in [firsts, seconds][layout.start - skipped :] for cell in column]
    distinct = len(set(zip(firsts, seconds, strict=True))) == rows
    if not distinct or any(cell.startswith("-") for cell in numeric):
        return None
    repeating = all(1 < len(set(column)) < rows for column in (firsts, seconds))
    filled = rows / (len(set(firsts)) * len(set(seconds)))
    enough = filled == 1 or (filled > _FILLED and (not numeric or rows > 5))
    # With two figures it is as likely a matrix with two levels of row labels.
    named = not layout.headers or any(layout.headers[-1].cells[skipped : skipped + 2])
    paired = np.ptp(values[:, -2:].sum(axis=1)) == 0 or set(firsts) == set(seconds)
    if repeating and enough and (figures == 1 or (named and paired)):
        return (
            "each row may be one pair of strategies with its payoff; pivot the table, or give both "
            "players' payoffs a column and --payoffs profiles"
        )
    return None


def _stacked(layout: Layout, _values: Floats) -> str | None:
    """Each player's matrix, one under the other."""
    numbers, half = np.array([row.number for row in layout.rows]), len(layout.rows) // 2
    gaps, labels = np.flatnonzero(np.diff(numbers) > 1).tolist(), layout.row_labels
    repeated = labels[:half] == labels[half:] and len(set(labels)) > 1 if labels else False
    if half > 1 and len(numbers) == 2 * half and (repeated or (not labels and gaps == [half - 1])):
        return f"row {numbers[half]} may start a second table; keep only the row player's payoffs"
    return None


def _half_split(layout: Layout, _values: Floats) -> str | None:
    parts = [re.split(r"[\s;|]+", label) for label in layout.column(0)]
    if layout.start and not layout.headers and all(map(is_number, chain(*parts))):
        return "the first column may be labels or several payoffs; use one separator throughout"
    return None


def _logged(layout: Layout, _values: Floats) -> str | None:
    """Sentences that end in a number, as in a hand history."""
    has_speaker = any(": " in label for label in layout.row_labels or ())
    if layout.shape[1] == 1 and (layout.start > 1 or has_speaker):
        return (
            "each row is some words and one number, as in a log or a hand history, which is no "
            "game; give a table of payoffs or a spot's .toml file"
        )
    return None


def _commented(layout: Layout, _values: Floats) -> str | None:
    marked = [
        row
        for row in layout.rows
        if re.match(r"#|%|//", row.cells[0]) and type(row.cells[0]) is str
    ]
    if 0 < len(marked) < len(layout.rows):
        return (
            f"row {marked[0].number} may be a comment or the strategy "
            f"{quoted(marked[0].cells[0], 40)}; put a space after a comment's sign"
        )
    return None
