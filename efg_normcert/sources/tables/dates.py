"""Refuse a workbook's dates where they may be payoffs, as when a spreadsheet converts `1/2`."""

from efg_normcert.sources.tables.grid import Grid, Row, Typed
from efg_normcert.sources.tables.layout import Layout
from efg_normcert.sources.tables.lost_cells import cell_name
from efg_normcert.support.errors import InputError


def refuse_dates(grid: Grid, layout: Layout | None, labels: str | None) -> None:
    """Let dates pass only in titles, in notes, and in lines that are known to hold labels.

    Without a layout, only the first row and the first column can be such places.
    """
    body = {row.number for row in layout.rows} if layout else set()
    for row in grid.rows:
        if Typed not in map(type, row.cells):
            continue
        for column, cell in enumerate(row.cells):
            if not _is_typed(cell):
                continue
            if layout is None:
                is_harmless = row is grid.rows[0] or not any(row.cells[:column])
            elif row.number in body:
                is_harmless = _is_row_label(layout, column - layout.margin, labels)
            else:
                is_harmless = _is_outside(layout, row, labels)
            if not is_harmless:
                kind = "a truth value" if cell in ("True", "False") else "a date or a time"
                raise InputError(
                    f"{cell_name(row.number, column + 1)} is {kind} ({cell}); format it as a "
                    "number and type the payoff again, or format it as text if it is a label"
                )


def _is_row_label(layout: Layout, column: int, labels: str | None) -> bool:
    is_said = labels is not None and column == 0
    return column < layout.start and (is_said or layout.marks_labels(column))


def _is_outside(layout: Layout, row: Row, labels: str | None) -> bool:
    """Say whether a row is too short for payoffs, is a title, or is known to be the header."""
    cells = (row.cells[layout.margin :] + [""] * layout.stop)[: layout.stop]
    if not all(cells[layout.start :]):
        return True
    headers = [header.number for header in layout.headers]
    if headers and row.number < headers[-1] and not all(map(_is_typed, cells[layout.start :])):
        return True  # a title
    is_unlabelled = layout.start > 0 and not any(cells[: layout.start])
    is_first = headers[:1] == [row.number] and (labels is not None or layout.marks_labels(0))
    return is_first or (row.number in headers and is_unlabelled)


def _is_typed(cell: str) -> bool:
    return isinstance(cell, Typed)
