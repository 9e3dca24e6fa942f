"""List the places where a table's labels could be.

A mark settles that a line holds labels. A sign only suggests it, and leaves two readings.
"""

import re

from efg_normcert.sources.tables.frame import frame_of
from efg_normcert.sources.tables.grid import Grid
from efg_normcert.sources.tables.layout import SAMPLE, Layout, tell_apart
from efg_normcert.sources.tables.marks import marked
from efg_normcert.sources.tables.numbers import is_number, is_word
from efg_normcert.sources.tables.signs import could_name, counts, in_series, label_sign
from efg_normcert.support.errors import InputError, quoted

# Whether the columns have labels, and whether the rows have.
_PLACES = {
    "none": (False, False),
    "rows": (False, True),
    "columns": (True, False),
    "both": (True, True),
}
_MISTYPED = re.compile(r"-\.?\d[\d.,]*[^\W\d_]|[\d.,]*\d[\d.,]*[oOlI][\d.,oOlI]*")
_WITH_UNIT = re.compile(r"[-−+]?[$€£¥]?\.?\d[\d.,]* ?(?!(st|nd|rd|th)$)[^\W\d_]{1,4}\.?")


def plausible_layouts(grid: Grid, labels: str | None) -> tuple[dict[str, Layout], str]:
    """The layouts by their flags, fewest labels first, and the doubt if there are several."""
    labels = labels or ("none" if grid.bare else None)
    layout = marked(frame_of(grid), grid.ruled, with_header=labels not in ("none", "rows"))
    if labels is not None:
        return {f"--labels {labels}": layout.with_labels(*_PLACES[labels])}, ""
    if _has_short_header(layout, grid) and _are_row_names(layout.column(0)):
        layout = layout.with_labels(True, True)
    if doubt := _further_level(layout) or _mistyped(layout) or _with_units(layout):
        raise InputError(f"{doubt}, or confirm the table as it is with --labels {_flag(layout)}")

    top, side = _top_sign(layout, grid.ruled), _side_sign(layout, grid)
    readings = {f"--labels {_flag(layout)}": layout}
    on_columns, on_rows = _PLACES[_flag(layout)]
    for name, (header, labelled) in _PLACES.items():
        # A header without its corner comes and goes with the row labels.
        headers = {labelled} if layout.cornerless else {on_columns, on_columns or bool(top)}
        if header in headers and labelled in (on_rows, on_rows or bool(side)):
            readings.setdefault(f"--labels {name}", layout.with_labels(header, labelled))
    lines = {f"row {layout.rows[0].number}": top, f"column {layout.margin + 1}": side}
    doubts = [f"{line} may hold labels or payoffs ({sign})" for line, sign in lines.items() if sign]
    return readings, ", and ".join(doubts)


def _flag(layout: Layout) -> str:
    places = layout.column_labels is not None, layout.start > 0
    return next(name for name in _PLACES if _PLACES[name] == places)


def _top_sign(layout: Layout, ruled: int | None) -> str | None:
    if layout.column_labels is not None or len(layout.rows) < 2:
        return None
    if layout.rows[0].number == ruled:
        return "a rule sets it apart"
    return "the first column repeats it" if _edges_repeat(layout) else label_sign(layout.top_line())


def _has_short_header(layout: Layout, grid: Grid) -> bool:
    """Say whether the header is as R and pandas write it: with no cell above the row names."""
    if not layout.cornerless or layout.start:
        return False
    header, names = layout.headers[-1], layout.headers[-1].cells[1:]
    is_adjacent = header.number + 1 == layout.rows[0].number
    return is_adjacent and header.number in grid.tight and len(names) > 1 and tell_apart(names)


def _are_row_names(cells: list[str]) -> bool:
    return could_name(cells) or (all(map(str.isdigit, cells)) and tell_apart(cells))


def _side_sign(layout: Layout, grid: Grid) -> str | None:
    if layout.start or layout.stop < 2 or layout.has_words_after:
        return None
    line = layout.side_line()
    if layout.column_labels and not line.name:
        return "it has no name"
    if layout.cornerless and layout.headers[-1].number + 1 == layout.rows[0].number:
        whole = all(map(str.isdigit, line.cells)) and tell_apart(line.cells)
        names = layout.headers[-1].cells[1:]
        heading = in_series(names) or all(name[:1].isupper() for name in names)
        is_likely = whole and (could_name(line.cells) or (heading and len(line.cells) > 2))
        if is_likely or _has_short_header(layout, grid):
            return "the row above has one name too few"
    return "the first row repeats it" if _edges_repeat(layout) else label_sign(line)


def _edges_repeat(layout: Layout) -> bool:
    """The same numbers along the top and down the side, of a table that is not symmetric."""
    top = layout.rows[0].cells[1:]
    if layout.start or layout.headers or top != layout.column(0)[1:] or not could_name(top):
        return False
    block = [tuple(row.cells[:SAMPLE]) for row in layout.rows[:SAMPLE]]
    return block != list(zip(*block, strict=True))


def _mistyped(layout: Layout) -> str | None:
    names = layout.column_labels or []
    if not names or not layout.headers[-1].cells[0]:
        return None
    numeric = all(re.match(r"[-+]?\.?\d", name) for name in names)
    lone_number = is_number(names[0]) and not any(map(is_number, names[1:])) and len(names) > 1
    if (numeric and any(map(_MISTYPED.fullmatch, names))) or (lone_number and not layout.start):
        return f"row {layout.headers[-1].number} may hold labels or mistyped payoffs; correct them"
    return None


def _with_units(layout: Layout) -> str | None:
    """Find a line that was taken for labels only because its numbers have units, as `5k` has."""
    lines = {
        f"column {layout.margin + column + 1}": layout.column(column)
        for column in range(layout.start)
        if not layout.marks_labels(column)
    }
    for place, row in enumerate(layout.headers):
        is_marked = layout.marks_labels(0) if place == 0 else not row.cells[0]
        if not (is_marked and layout.start):
            lines[f"row {row.number}"] = row.cells[layout.start : layout.stop]
    for line, cells in lines.items():
        if cells and all(map(_WITH_UNIT.fullmatch, cells)):
            return (
                f"{line} may hold labels or payoffs with a unit, as {quoted(cells[0], 40)}; write "
                "payoffs as plain numbers"
            )
    return None


def _further_level(layout: Layout) -> str | None:
    """Doubt labels that do not tell their lines apart, and may go on in the next line."""
    rows, columns = layout.row_labels if layout.start else None, layout.column_labels
    side, top = layout.side_line(), layout.top_line()
    signs: dict[str, object] = {}
    if rows and side.others:
        unnamed = not side.name and any(side.peers) and "it has no name"
        named = counts(rows) and is_word(side.name) and label_sign(side)
        signs[f"column {layout.margin + layout.start + 1}"] = (
            _refines(side.cells, rows) or unnamed or named
        )
    if columns and top.others:
        unnamed = layout.start > 0 and not top.name and "it has no label"
        signs[f"row {layout.rows[0].number}"] = _refines(top.cells, columns) or unnamed
    for line, sign in signs.items():
        if sign:
            return f"{line} may hold payoffs or more labels ({sign}); join the labels into one line"
    return None


def _refines(cells: list[str], labels: list[str]) -> str | None:
    """One label that is missing at the end is a summary's, and no sign of groups."""
    coarse = not tell_apart(labels if labels[-1] or len(labels) == 2 else labels[:-1])
    finer = len(set(zip(labels, cells, strict=True))) == len(labels)
    if coarse and finer and all(cell[:1].isdigit() for cell in cells):
        return "the labels before it repeat or leave gaps"
    return None
