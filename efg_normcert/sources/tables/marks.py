"""What settles that a line holds labels: its words, or the corner at its head."""

import re
from dataclasses import replace

from efg_normcert.sources.tables.grid import Row, Text
from efg_normcert.sources.tables.layout import SAMPLE, Layout, tell_apart
from efg_normcert.sources.tables.numbers import is_value, is_word
from efg_normcert.sources.tables.signs import CORNER, could_name, counts, label_sign
from efg_normcert.support.errors import warn

_UNNAMED = re.compile(r"(Unnamed: \d+(_level_\d+)?(\.\d+)?)?")  # as pandas spells an empty name


def marked(frame: Layout, ruled: int | None, with_header: bool) -> Layout:
    """The layout that the marks alone give."""
    layout = replace(frame, start=_worded_columns(frame.rows[1:] or frame.rows, frame.stop))
    while with_header and len(layout.rows) > 1 and _starts_with_header(layout, ruled):
        layout = layout.with_first_row_as_header()
    layout = replace(layout, start=_worded_columns(layout.rows, layout.stop))
    if layout.headers and not layout.start and layout.stop > 1 and _corner_is_marked(layout):
        layout = replace(layout, start=1)
    while layout.headers and 0 < layout.start < layout.stop - 1 and _labels_go_on(layout):
        layout = replace(layout, start=layout.start + 1)
    if layout.start and layout.has_words_after:
        warn(f"column {layout.margin + layout.stop + 1} holds only words and was left out")
    return layout


def _worded_columns(rows: list[Row], stop: int) -> int:
    """How many columns on the left hold words, with any running number before them."""
    count = 0
    for index in range(stop - 1):
        cells = [row.cells[index] for row in rows]
        if not any(map(is_value, cells)) and any(map(is_word, cells)):
            count = index + 1
        elif index or not counts(cells):
            break
    return count


def _starts_with_header(layout: Layout, ruled: int | None) -> bool:
    """Whether the first row, which holds numbers, is marked as labels."""
    row, edge, firsts = layout.rows[0], max(layout.start, 1), layout.column(0)[1:]
    corner, names = row.cells[:edge], row.cells[edge : layout.stop]
    above = layout.headers[-1] if layout.headers else None
    adjacent = above is not None and above.number + 1 == row.number and not layout.cornerless
    if not any(names):
        return False
    if all(map(_UNNAMED.fullmatch, corner)):
        if above and adjacent and not above.cells[0]:
            return not tell_apart(above.cells[edge : layout.stop])
        if corner[0] or row.number == ruled or any(map(is_word, [*names, *firsts])):
            return True
        return not adjacent and _are_numbered(layout, names, firsts)
    if above:
        return False
    if row.number == ruled and layout.start:
        return label_sign(layout.top_line()) is not None
    if row.number == ruled and (is_word(corner[0]) or counts(row.cells[: layout.stop])):
        return corner[0] != "1"
    named = bool(CORNER.fullmatch(corner[0])) and corner[0] not in layout.rows[1].cells
    return is_word(corner[0]) and (named or (counts(names) and counts(firsts)))


def _are_numbered(layout: Layout, names: list[str], firsts: list[str]) -> bool:
    """Whether numbers beside an empty corner are labels, and no payoff was just left out."""
    if len(names) == len(firsts) == 1 or not (tell_apart(names) and tell_apart(firsts)):
        return False
    ordered = all(len(cells) == 1 or could_name(cells) for cells in (names, firsts))
    inner = replace(layout, headers=[], start=1)
    below = replace(layout, headers=[], rows=layout.rows[1:])
    lines = replace(inner.top_line(), name="", peers=()), below.side_line()
    return names == firsts or ordered or any(map(label_sign, lines))


def _corner_is_marked(layout: Layout) -> bool:
    """Whether the header says that a first column of numbers holds labels."""
    for header in () if layout.cornerless else layout.headers:
        corner, *names = header.cells[: layout.stop]
        complete = names[-1] and sum(map(bool, names)) >= min(2, len(names))
        if complete and _UNNAMED.fullmatch(corner):
            return True
    firsts, (corner, *names) = layout.column(0), layout.headers[-1].cells[: layout.stop]
    payoffs = (cell for row in layout.rows[:SAMPLE] for cell in row.cells[1 : layout.stop])
    if all(isinstance(cell, Text) and "," not in cell for cell in firsts):
        return not any(isinstance(cell, Text) for cell in payoffs)
    if any(map(is_word, firsts)):
        return bool(CORNER.fullmatch(corner))
    if is_word(corner) and counts(names) and counts(firsts):
        return True
    adjacent = layout.headers[-1].number + 1 == layout.rows[0].number
    likely = CORNER.fullmatch(corner) or (layout.cornerless and adjacent)
    if likely and counts(firsts) and len(firsts) > 2:
        warn("the first column counts the rows and was read as labels; if not, give --labels")
        return True
    return False


def _labels_go_on(layout: Layout) -> bool:
    """Say whether the next column holds labels: it has no name, and is needed or called unnamed."""
    names = [row.cells[layout.start] for row in layout.headers]
    so_far = [tuple(row.cells[: layout.start]) for row in layout.rows]
    needed = len(set(so_far)) < len(so_far) or not all(map(all, so_far[:-1]))
    grouped = len(so_far) == 2 and not so_far[-1][0]
    return all(map(_UNNAMED.fullmatch, names)) and (needed or grouped or any(names))
