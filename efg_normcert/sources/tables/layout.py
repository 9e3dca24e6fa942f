"""Where a table's labels and payoffs are."""

from dataclasses import dataclass, replace
from functools import cached_property

from efg_normcert.sources.tables.grid import Row
from efg_normcert.sources.tables.numbers import is_value
from efg_normcert.sources.tables.signs import Line, names_labels
from efg_normcert.support.errors import InputError

LABEL_HINT = "if it is a label, say where the labels are with --labels none, rows, columns or both"
SAMPLE = 40  # lines, and cells of each, that a first line is compared with


@dataclass(frozen=True)
class Layout:
    """One reading of where the labels and the payoffs are. All rows have the same length."""

    headers: list[Row]
    rows: list[Row]
    start: int  # the first column of payoffs; those before it hold labels
    stop: int  # the end of the payoffs; words may follow
    margin: int  # empty columns that were cut from the left
    cornerless: bool = False  # the header was one cell short, so it may also be a title

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.stop - self.start

    @property
    def has_words_after(self) -> bool:
        return self.stop < len(self.rows[0].cells)

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows]

    @cached_property
    def row_labels(self) -> list[str] | None:
        levels = range(self.start) if self.start or not self.has_words_after else [-1]
        return _joined([self.column(index) for index in levels])

    @cached_property
    def column_labels(self) -> list[str] | None:
        if self.cornerless and not self.start:
            return None
        return _joined([row.cells[self.start : self.stop] for row in self.headers])

    def marks_labels(self, column: int) -> bool:
        """Say whether the head of a column, being empty or a name like `Year`, marks labels."""
        if not self.headers:
            return False
        head = self.headers[0].cells[column]
        return names_labels(head) or (not head and self.start > 0)

    def place(self, row: int, column: int) -> str:
        return f"row {self.rows[row].number}, column {self.margin + self.start + column + 1}"

    def with_first_row_as_header(self) -> "Layout":
        adjacent = bool(self.headers) and self.headers[-1].number + 1 == self.rows[0].number
        above = self.headers if adjacent and not self.cornerless else []
        return replace(self, headers=[*above, self.rows[0]], rows=self.rows[1:], cornerless=False)

    def with_labels(self, on_columns: bool, on_rows: bool) -> "Layout":
        layout = self if on_columns else replace(self, headers=[])
        start = max(1, self.start) if on_rows else 0
        if on_columns and (not self.headers or (self.cornerless and not start)):
            layout = replace(self, headers=[]).with_first_row_as_header()
        if not layout.rows or start >= self.stop:
            raise InputError("the table has labels but no payoffs; check --labels")
        return replace(layout, start=start)

    def top_line(self) -> Line:
        top, *below = (row.cells for row in self.rows)
        rest = [cells[self.start : self.stop][:SAMPLE] for cells in below[:SAMPLE]]
        name, *peers = self.column(self.start - 1)[:SAMPLE] if self.start else [""]
        return Line(top[self.start : self.stop], rest, len(below), name, tuple(peers))

    def side_line(self) -> Line:
        places = range(self.start + 1, self.stop)
        rest = [[row.cells[at] for row in self.rows[:SAMPLE]] for at in places[:SAMPLE]]
        name, *peers = (
            self.headers[-1].cells[self.start : self.stop] if self.column_labels else [""]
        )
        return Line(self.column(self.start), rest, len(places), name, tuple(peers[:SAMPLE]))


def tell_apart(names: list[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def _joined(levels: list[list[str]]) -> list[str] | None:
    """One level of labels that tells the lines apart, words before numbers, or else all levels."""
    if len(levels) < 2:
        return list(map(str, levels[0])) if levels else None
    for level in sorted(levels, key=lambda level: all(map(is_value, level))):
        if tell_apart(level):
            return list(map(str, level))
    spread = [list(level) for level in levels]
    for level in spread[:-1]:  # a group's name stands only at its first member
        for place in range(1, len(level)):
            level[place] = level[place] or level[place - 1]
    return [parts[-1] and " ".join(filter(None, parts)) for parts in zip(*spread, strict=True)]
