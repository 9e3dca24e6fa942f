"""A `.csv`, `.tsv` or `.txt` table of the row player's payoffs."""

from pathlib import Path

import numpy as np

from efg_normcert.sources.matrix import Matrix
from efg_normcert.sources.options import DECIMALS, DELIMITERS, MAX_TEXT_BYTES, LoadOptions
from efg_normcert.sources.tables.cells import split
from efg_normcert.sources.tables.layout import LABEL_HINT, Layout, find_layout
from efg_normcert.sources.tables.numbers import is_number, is_word, number
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted, within
from efg_normcert.support.files import read_text


def read_table(path: Path, options: LoadOptions) -> Matrix:
    text = read_text(path, options.encoding, MAX_TEXT_BYTES)
    with within(path):
        chosen = DELIMITERS[options.delimiter] if options.delimiter else None
        rows, delimiter = split(text, chosen, options.skip_rows or 0)
        one_column = all(map(is_number, text.split())) and delimiter == "," and not chosen
        if one_column and path.suffix.lower() == ".tsv":
            raise InputError(
                "the commas may separate columns or be decimal commas; "
                "say which with --delimiter comma or --delimiter tab"
            )
        layout = find_layout(rows, options.labels, spaced=delimiter == " ")
        payoffs = _payoffs(layout, options.decimal, delimiter)
    return Matrix(payoffs, layout.row_labels, layout.column_labels)


def _payoffs(layout: Layout, decimal: str | None, delimiter: str) -> Floats:
    cells = [row.cells[layout.columns.start : layout.columns.stop] for row in layout.rows]
    # Without a comma in any cell, only semicolons hint that points could mark thousands.
    doubtful = delimiter == ";" or any("," in cell for row in cells for cell in row)
    styles = [decimal] if decimal else DECIMALS if doubtful else DECIMALS[:1]
    readings = [
        np.array([[number(c, style) for c in row] for row in cells], float) for style in styles
    ]
    reading = max(readings, key=lambda each: np.isfinite(each).sum())

    def place(wrong: Floats) -> tuple[str, str]:
        row, column = np.argwhere(wrong)[0]
        where = f"row {layout.rows[row].number}, column {layout.columns[column] + 1}"
        return where, cells[row][column]

    if not np.isfinite(reading).all():
        where, cell = place(~np.isfinite(reading))
        fault = f"is {quoted(cell)}" if cell else "is empty"
        if is_number(cell) and ("," in cell or "." in cell):
            hint = ", with the same decimal mark as the others (see --decimal)"
        else:
            at_edge = where.startswith(f"row {layout.rows[0].number},") or where.endswith(" 1")
            hint = f", or {LABEL_HINT}" if at_edge and (is_word(cell) or not cell) else ""
        raise InputError(f"{where} {fault}; give a finite number{hint}")
    for other in readings:
        if np.isfinite(other).all() and (other != reading).any():
            where, cell = place(other != reading)
            raise InputError(
                f"{where} is {quoted(cell)}, where the mark may be a decimal one or stand "
                "between thousands; say which with --decimal point or --decimal comma"
            )
    return reading
