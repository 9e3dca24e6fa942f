"""All extreme equilibria of a bimatrix game, in exact arithmetic, degenerate games included.

They are the pairs of vertices of the two best-response polytopes at which each strategy is either
unplayed or a best response. The vertices are found by integer pivoting with the lexicographic rule.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from efg_normcert.rational.pivoting import least_ratios
from efg_normcert.support.interrupts import StoppedError, Stopping

Strategy = tuple[Fraction, ...]
LARGEST_SIDE = 16  # of a square table; a longer one must be narrower


def is_affordable(rows: int, columns: int) -> bool:
    return _work(rows, columns) <= _work(LARGEST_SIDE, LARGEST_SIDE)


def _work(rows: int, columns: int) -> int:
    """Bound the vertices by McMullen's theorem, and count a tableau for each."""
    both = rows + columns
    bounds = (
        math.comb(both - (side + 1) // 2, side // 2)
        + math.comb(both - side // 2 - 1, (side - 1) // 2)
        for side in (rows, columns)
    )
    return sum(bounds) * rows * columns


def undominated(first: Any, second: Any, leads: Sequence[float] = (0, 0)) -> tuple[Any, Any]:
    """Return the rows and columns that are left when those that another beats strictly are gone.

    It must beat them by more than that player's entry of `leads`.
    """
    kept, tables = [np.arange(count) for count in first.shape], (first, second.T)
    while True:
        before = list(map(len, kept))
        for player, table in enumerate(tables):
            own = table[np.ix_(kept[player], kept[1 - player])]
            for place in np.argsort(-own.sum(axis=1)).tolist():
                is_left = kept[player] >= 0
                if is_left[place]:
                    is_beaten = (own < own[place] - leads[player]).all(axis=1)
                    kept[player] = np.where(is_beaten, -1, kept[player])
            kept[player] = kept[player][kept[player] >= 0]
        if before == list(map(len, kept)):
            return kept[0], kept[1]


def extreme_equilibria(
    first: Any, second: Any, stopping: Stopping, margins: list[float] | None = None
) -> Iterator[tuple[Strategy, Strategy]]:
    """Yield them for two arrays of fractions.

    If `margins` is given, it gets for each player how near their payoffs come to a tie that they
    do not have, as a share of their range.
    """
    rows, columns = first.shape
    # A vertex's labels are the rows, and then the columns, whose constraints are tight there.
    swapped = [*range(rows, rows + columns), *range(rows)]
    theirs = list(_vertices(_positive(first), swapped, stopping, margins).items())
    ours = _vertices(_positive(second.T), range(rows + columns), stopping, margins)
    having = [0] * (rows + columns)  # for each label, a bit for each of their vertices with it
    for label in range(rows + columns):
        bits = np.array([labels >> label & 1 for labels, _ in theirs], np.uint8)
        having[label] = int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
    for labels, point in ours.items():
        fitting = (1 << len(theirs)) - 1
        for label, own in enumerate(having):
            fitting &= -1 if labels >> label & 1 else own
        while fitting:
            fitting ^= 1 << (place := fitting.bit_length() - 1)
            yield _strategy(point), _strategy(theirs[place][1])


def _strategy(point: Sequence[int]) -> Strategy:
    return tuple(Fraction(own, sum(point)) for own in point)


def _positive(table: Any) -> Any:
    """Shift and scale fractions to positive integers."""
    whole = (table - table.min()) * math.lcm(*(own.denominator for own in table.flat))
    return np.array([[int(own) + 1 for own in row] for row in whole], object)


def _vertices(
    table: Any, labels: Sequence[int], stopping: Stopping, margins: list[float] | None
) -> dict[int, list[int]]:
    """Map the labels of each vertex of `table @ x <= 1, x >= 0` but 0 to a multiple of it.

    `labels` has one for each variable: those of x, and then the slacks.
    """
    rows, columns = table.shape
    everything, found = (1 << rows + columns) - 1, dict[int, list[int]]()
    start = np.column_stack([table, np.ones(rows, object)])
    # A dictionary: the basic variables times `scale` are the last column less the others' terms.
    waiting = [(start, 1, list(range(columns, columns + rows)), list(range(columns)), -1, -1)]
    margin, largest = 1.0, table.max()
    seen = {sum(1 << own for own in waiting[0][2])}
    while waiting:
        if stopping():
            raise StoppedError
        tableau, scale, basic, free, row, column = waiting.pop()
        if row >= 0:
            tableau, scale = _pivoted(tableau, scale, row, column), tableau[row, column]
            basic, free = basic.copy(), free.copy()
            basic[row], free[column] = free[column], basic[row]
        *entries, values = tableau.T.tolist()
        point, tight = [0] * columns, everything
        for variable, value in zip(basic, values, strict=True):
            tight ^= bool(value) << labels[variable]
            if variable < columns:
                point[variable] = value
        if any(point):
            found[tight] = point
        if any(point) and margins is not None:
            # A probability, or how far a strategy is behind the best response.
            pairs = zip(basic, values, strict=True)
            least = min(own * (largest if at < columns else 1) for at, own in pairs if own)
            margin = min(margin, least / (sum(point) * largest))
        basis = sum(1 << own for own in basic)
        for column, entering in enumerate(entries):
            ties = least_ratios(values, entering, range(rows))
            for slack in range(columns, columns + rows) if ties[1:] else ():
                unit = [scale * (own == slack) for own in basic]
                ties = least_ratios(
                    entries[free.index(slack)] if slack in free else unit, entering, ties
                )
                if not ties[1:]:
                    break
            if (following := basis ^ 1 << basic[ties[0]] ^ 1 << free[column]) not in seen:
                seen.add(following)
                waiting.append((tableau, scale, basic, free, ties[0], column))
    if margins is not None:
        margins.append(margin)
    return found


def _pivoted(tableau: Any, scale: int, row: int, column: int) -> Any:
    """Exchange two variables. Every division is exact."""
    found = (tableau * tableau[row, column] - np.outer(tableau[:, column], tableau[row])) // scale
    found[row], found[:, column] = tableau[row], -tableau[:, column]
    found[row, column] = scale
    return found
