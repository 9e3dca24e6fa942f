"""Signs that a row or column of numbers is labels. Alone, one only leads to a question."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from efg_normcert.sources.tables.grid import Text
from efg_normcert.sources.tables.numbers import any_number, is_value, pair
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import quoted

# A corner with such a name says that labels follow it.
CORNER = re.compile(
    r".*\\.*|(rows?|p1|player ?1) ?/.*|strateg(y|ies)|actions?|rows?|labels?|names?|index", re.I
)
_OF_LABELS = re.compile(
    r"#|n|i|no\.?|nr\.?|p[12]|.*\b(ids?|idx|index|key|number|year|size|level|amount|price|player"
    r"|strategy|strategie|option|choice|case|scenario|type|vs|date)\b.*|.*_id|level_0|unnamed.*",
    re.I,
)
# Such a name may as well be a strategy's, so it only counts over numbers that are in order.
_OF_AMOUNTS = re.compile(
    r".*\b(bet|bid|stake|offer|guess|move|round|time|day|month|age|coin|card|finger|hand|quantity"
    r"|rate|threshold|budget|troop|unit|value)s?\b\D*",
    re.I,
)
_UNIT = re.compile(r"[%$€£¥]")


@dataclass(frozen=True)
class Line:
    """The first row or column of a block of values."""

    cells: list[str]
    rest: list[list[str]]  # the start of some of the lines beside it
    others: int  # how many of those there are
    name: str = ""  # the word at its head, if there is one
    peers: tuple[str, ...] = ()  # the words at the heads of the others


def counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    start = cells[0] == "1" if cells else 0
    return len(cells) > 1 and all(cell == str(at) for at, cell in enumerate(cells, start))


def names_labels(head: str) -> bool:
    """Say whether a line's head is a word like `Strategy` or `Year`."""
    return bool(CORNER.fullmatch(head) or _OF_LABELS.fullmatch(head))


def could_name(cells: list[str]) -> bool:
    """Whether numbers are in the order that labels usually have."""
    values = _values(cells)
    steps = np.diff(values)
    falling = len(cells) > 2 and (steps < 0).all()
    return len(cells) > 1 and bool((values >= 0).all() and ((steps > 0).all() or falling))


def in_series(names: list[str]) -> bool:
    """Whether names are made alike, as a, b, c or R1, R2 or `Dive left`, `Dive right` are."""
    if len(names) < 2 or not all(names):
        return False
    if all(len(name) == 1 for name in names):
        return all(ord(right) - ord(left) == 1 for left, right in pairwise(names))
    stems = {re.sub(r"\d+", "0", name) if any(map(str.isdigit, name)) else name for name in names}
    starts = {name.split()[0] if " " in name else name + "\n" for name in names}
    return len(set(names)) > 1 and (len(stems) == 1 or len(starts) == 1)


def label_sign(line: Line) -> str | None:
    """Why the line may be labels; None if nothing suggests it."""
    if not line.others or in_series([line.name, *line.peers]):
        return None
    return _name_sign(line) or _spelling_sign(line) or _order_sign(line)


def _name_sign(line: Line) -> str | None:
    alone = not any(_OF_LABELS.fullmatch(peer) for peer in line.peers)
    if CORNER.fullmatch(line.name) or (_OF_LABELS.fullmatch(line.name) and alone):
        return f"it is headed {quoted(line.name, 40)}"
    return None


def _spelling_sign(line: Line) -> str | None:
    cells, rest = line.cells, [cell for other in line.rest for cell in other if cell]
    if len(set(cells)) < len(cells) or not rest:
        return None
    values, others = _values(cells), _values(rest)
    for feature in (_is_text, _UNIT.search, _is_tuple):
        own, theirs = {bool(feature(cell)) for cell in cells}, {bool(feature(c)) for c in rest}
        if len(own) == len(theirs) == 1 and own != theirs and (len(cells) > 1 or line.name):
            return "it is written unlike the rest"
    # A pair may pass for a number with a decimal comma, so only some need show what they are.
    for paired, single, figures in ((cells, rest, values), (rest, cells, others)):
        sure = np.isnan(figures).any() and len(paired) > 1
        if sure and all(map(pair, paired)) and not any(map(pair, single)):
            return "it is written unlike the rest"
    if not (values >= 0).all():
        return None
    whole = all(cell.isdigit() for cell in cells) and not any(c.lstrip("-").isdigit() for c in rest)
    if whole and (len(cells) > 2 or line.name or len(rest) > 2) and np.isfinite(others).all():
        return "it alone holds whole numbers"
    letters = len(line.peers) > 1 and all(len(peer) == 1 and peer.isupper() for peer in line.peers)
    alike = in_series(list(line.peers)) or (letters and len(line.name) > 1)
    numbered = bool(line.peers) and all(map(is_value, line.peers))
    if line.name and (alike or (numbered and not is_value(line.name))) and len(cells) > 1:
        return f"its head {quoted(line.name, 40)} is unlike the others"
    return None


def _is_text(cell: str) -> bool:
    return isinstance(cell, Text) and "," not in cell  # a decimal comma needs its quotes


def _is_tuple(cell: str) -> bool:
    return cell.startswith("(") and pair(cell) is not None


def _order_sign(line: Line) -> str | None:
    if not could_name(line.cells):
        return None
    values, count, named = _values(line.cells), len(line.cells), bool(line.name)
    rest = np.array([_values(other) for other in line.rest])
    block, steps = np.vstack([values[: rest.shape[1]], rest]), np.diff(values)
    # Payoffs that follow a formula are in order too, but then so is the rest.
    symmetric = block.shape[0] == block.shape[1] and (abs(block) == abs(block.T)).all()
    if symmetric or (len(rest) and np.ptp(np.diff(block, axis=1)) == 0 and block.size > count):
        return None
    then_square, square = line.others == count, line.others + 1 == count
    largest, even = np.abs(rest).max(), np.ptp(steps) <= 1e-9 * abs(steps[0])
    if counts(line.cells):
        long = count > 3 or (count == 3 and (values[0] == 0 or (named and line.others > 1)))
        if long or then_square or (not square and line.others > 1):
            return f"it counts {', '.join(line.cells[:3])}"
    by_fives = not (values % 5).any()
    far_above = values.min() >= max(10, 3 * largest)
    above = count > 2 and line.others > 1 and values.min() > largest
    rounder = by_fives and (rest % 5).any() and values.max() > largest
    rounder = rounder and (count > 2 or named or line.others >= count)
    evenly_spaced = even and count > (2 if named else 3)
    # A few payoffs rise by chance too, so a short line needs more against it.
    unusual = named and (by_fives or (rest < 0).any())
    enough = (3 if then_square else 4) if unusual else 5 if named else 7
    rising = count >= enough and steps[0] > 0 and not (values % 1).any()
    years = not (values % 1).any() and values.min() >= 1900 and values.max() <= 2100
    amounts = _OF_AMOUNTS.fullmatch(line.name) and not any(map(_OF_AMOUNTS.fullmatch, line.peers))
    if far_above or above or rounder or evenly_spaced or rising or years or amounts:
        return f"it runs in order from {line.cells[0]} to {line.cells[-1]}"
    return None


def _values(cells: list[str]) -> Floats:
    return np.array([any_number(cell) for cell in cells], float)
