"""List what a table's cells could mean: numbers with either decimal mark, or pairs of payoffs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from efg_normcert.sources.constant_sum import scale_of
from efg_normcert.sources.matrix import Matrix
from efg_normcert.sources.options import DECIMALS, LoadOptions
from efg_normcert.sources.tables.grid import only, question
from efg_normcert.sources.tables.layout import LABEL_HINT, Layout
from efg_normcert.sources.tables.numbers import has_thousands, is_value, is_word, numbers, pair
from efg_normcert.support.arrays import Bools, Floats
from efg_normcert.support.errors import InputError, quoted

_SINGLE, _PAIRS = "--payoffs single", "--payoffs pairs"


@dataclass(frozen=True)
class Cells:
    """The cells that hold payoffs, and their values under each decimal mark that is in question."""

    layout: Layout
    rows: list[int]
    columns: list[int]
    texts: list[list[str]]
    values: dict[str, Floats]
    decimal: str | None  # the mark that the user named

    @classmethod
    def of(cls, layout: Layout, decimal: str | None, delimiter: str) -> "Cells":
        texts = [row.cells[layout.start : layout.stop] for row in layout.rows]
        # Without a comma in any cell, only semicolons hint that points could mark thousands.
        doubtful = delimiter == ";" or any("," in "".join(row) for row in texts)
        marks = [decimal] if decimal else DECIMALS if doubtful else DECIMALS[:1]
        rows, columns = (list(range(count)) for count in layout.shape)
        values = {mark: numbers(texts, mark) for mark in marks}
        return cls(layout, rows, columns, texts, values, decimal)

    def some(self, rows: list[int], columns: list[int]) -> "Cells":
        if (rows, columns) == (self.rows, self.columns):
            return self
        texts = [[self.texts[row][column] for column in columns] for row in rows]
        values = {mark: each[np.ix_(rows, columns)] for mark, each in self.values.items()}
        return Cells(self.layout, rows, columns, texts, values, self.decimal)

    @cached_property
    def best(self) -> Floats:
        return max(self.values.values(), key=lambda each: np.isfinite(each).sum())

    @cached_property
    def pairs(self) -> Floats | None:
        """`[rows, columns, players]`, NaN where a cell is no pair; None if the corners are none."""
        texts, decimal, nothing = self.texts, self.decimal, (np.nan, np.nan)
        if not any(pair(row[at], decimal) for row in (texts[0], texts[-1]) for at in (0, -1)):
            return None
        return np.array([[pair(cell, decimal) or nothing for cell in row] for row in texts])

    def first(self, wrong: Bools) -> tuple[str, str]:
        """The place and the text of the first such cell."""
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        return self.layout.place(self.rows[row], self.columns[column]), self.texts[row][column]

    def require_values(self) -> None:
        """Refuse a word among the payoffs, which no reading of the cells can mend."""
        for row, column in np.argwhere(np.isnan(self.best)).tolist():
            if is_word(self.texts[row][column]):
                raise _no_number(self, np.isnan(self.best))

    def matrix(self, payoffs: Floats, step: int = 1) -> Matrix:
        """Label the payoffs. They may have a last axis for the two players."""
        rows, columns = self.layout.row_labels, self.layout.column_labels
        rows = rows and [rows[index] for index in self.rows]
        columns = columns and [columns[index] for index in self.columns]
        # The names stand over every second column, or over the first half.
        if columns and step == 2:
            named = [name for name in columns if name]
            columns = named if 2 * len(named) == len(columns) else columns[::2]
        return (Matrix.of_pairs if payoffs.ndim == 3 else Matrix)(payoffs, rows, columns)


def in_pairs(cells: Cells, options: LoadOptions, delimiter: str) -> Matrix | None:
    """Return the matrix if every cell holds both players' payoffs. It then has no summaries."""
    pairs = None if options.payoffs == "single" else cells.pairs
    if pairs is None or np.isnan(pairs).any() or not _are_pairs(cells, pairs, options, delimiter):
        return None
    return cells.matrix(pairs)


def matrix_of(cells: Cells, options: LoadOptions, delimiter: str) -> Matrix:
    pairs = None if options.payoffs == "single" else cells.pairs
    if pairs is not None and _are_pairs(cells, pairs, options, delimiter):
        return cells.matrix(pairs)
    values = _singles(cells)
    if options.payoffs == "pairs":
        raise InputError(
            "the cells are no pairs of payoffs, and the columns cannot be taken two at a time; "
            f"leave out {_PAIRS}, or check --labels"
        )
    if options.decimal is None:
        _doubt_percentages(cells, values)
    return cells.matrix(values)


def _are_pairs(cells: Cells, pairs: Floats, options: LoadOptions, delimiter: str) -> bool:
    unpaired, unread = np.isnan(pairs.sum(axis=2)), ~np.isfinite(cells.best)
    if unpaired.any():
        if unpaired.sum() < unread.sum():
            where, cell = cells.first(unpaired)
            raise InputError(f"{where} is {quoted(cell)}; give two payoffs, as the other cells do")
        return False
    if options.payoffs or unread.any():
        return True
    if options.decimal:  # which says that a comma is within a number
        return False
    # Brackets around every cell are not an accountant's minus signs, if the pairs add up.
    bracketed = all(cell[0] == "(" for row in cells.texts for cell in row)
    if bracketed and _is_constant_sum(pairs):
        return True
    if bracketed or _could_be_pairs(cells, pairs, delimiter):
        where, cell = cells.first(~unpaired)
        doubt = f"{where} is {quoted(cell)}, which may be one number or both players' payoffs"
        raise question([_SINGLE, _PAIRS], doubt)
    return False


def side_by_side(cells: Cells, options: LoadOptions) -> Matrix | None:
    """The matrix, if each pair of payoffs takes two columns, as it does without its quotes."""
    values = cells.best
    if options.payoffs == "single" or values.shape[1] % 2 or not np.isfinite(values).all():
        return None
    pairs = values.reshape(len(values), -1, 2)
    if options.payoffs == "pairs":
        in_cells = cells.pairs
        if in_cells is not None and np.isfinite(in_cells).all():
            return None
        return cells.matrix(_singles(cells).reshape(pairs.shape), step=2)
    names = [name for name in cells.layout.column_labels or [] if name]
    halved = 2 * len(names) == values.shape[1] > 2
    constant = min(pairs.shape) > 1 and np.ptp(values) > 0 and _is_constant_sum(pairs)
    # Few distinct payoffs add up to a constant by chance, and a name for each column outweighs it.
    telling = constant and (len(set(names)) < values.shape[1] or len(np.unique(abs(values))) > 2)
    if options.labels is None and (halved or telling):
        doubt = "each two columns may be one strategy, with both players' payoffs"
        raise question([_SINGLE, _PAIRS], doubt)
    return None


def _is_constant_sum(pairs: Floats) -> bool:
    try:
        return scale_of(pairs).total is not None
    except InputError:
        return False


def _could_be_pairs(cells: Cells, pairs: Floats, delimiter: str) -> bool:
    """Say whether cells that are both numbers and pairs, as `3,7` is, may be meant as pairs."""
    first, second = pairs.reshape(-1, 2).T
    if np.ptp(first) == 0:  # as in 0,58 and 0,95, or 1/2 and 1/3
        return False
    if _is_constant_sum(pairs) or (np.sort(first) == np.sort(second)).all():
        return True
    # A general-sum game looks like any numbers, but decimal commas mostly come with semicolons.
    texts = [cell for row in cells.texts for cell in row]
    by_commas = all("," in cell for cell in texts) and not all(map(has_thousands, texts))
    return by_commas and delimiter not in (";", "\t")


def _singles(cells: Cells) -> Floats:
    values = cells.best
    if not np.isfinite(values).all():
        raise _no_number(cells, ~np.isfinite(values))
    readings = {
        f"--decimal {mark}": each for mark, each in cells.values.items() if np.isfinite(each).all()
    }
    differing = np.any([each != values for each in readings.values()], axis=0)
    if not differing.any():
        return values
    where, cell = cells.first(differing)
    doubt = (
        f"{where} is {quoted(cell)}, where the mark may be a decimal one or stand between thousands"
    )
    return only(readings, doubt)


def _no_number(cells: Cells, wrong: Bools) -> InputError:
    where, cell = cells.first(wrong)
    row, column = np.unravel_index(wrong.argmax(), wrong.shape)
    hint = ""
    if is_value(cell) and ("," in cell or "." in cell):
        hint = ", with the same decimal mark as the others (see --decimal)"
    elif not cell and not any(cells.texts[row][column:]):
        hint = ", or pass over top rows with --skip-rows" if row == 0 else ""
    elif (row == 0 or column == 0) and (is_word(cell) or not cell):
        hint = f", or {LABEL_HINT}"
    return InputError(f"{where} is {quoted(cell) if cell else 'empty'}; give a finite number{hint}")


def _doubt_percentages(cells: Cells, values: Floats) -> None:
    """Ask about a plain 50 beside 62.5%, which may have lost its sign."""
    if not any("%" in "".join(row) for row in cells.texts):
        return
    signed = np.array([["%" in cell for cell in row] for row in cells.texts])
    large = ~signed & (np.abs(values) > (1 if signed.mean() >= 1 / 4 else 10))
    if large.any():
        where, cell = cells.first(large)
        raise InputError(
            f"{where} is {quoted(cell)}, among percentages, and may be one too; write the sign % "
            "in all cells or in none, or confirm the numbers as they stand with --decimal"
        )
