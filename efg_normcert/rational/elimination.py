"""Solve sparse linear equations exactly, for any values of the variables that they leave free.

A row maps each variable to an integer, and says that their sum of products is 0. The variable 0 is
always 1. Rows that are redundant or that contradict earlier ones are dropped.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from efg_normcert.rational.game import NotFoundError
from efg_normcert.support.interrupts import StoppedError, Stopping

Row = dict[int, int]
_DENSE_FROM, _MOST_DENSE = 24, 1200  # variables in the shortest row, and in a dense system
_RANK_SLACK = 1e-11


def combined(row: Row, factor: int, other: Row, other_factor: int) -> Row:
    """Return the sum of two rows' multiples, without its zeros."""
    found = {at: factor * own for at, own in row.items()} if factor != 1 else dict(row)
    for at, own in other.items():
        if total := found.get(at, 0) + other_factor * own:
            found[at] = total
        else:
            found.pop(at, None)
    return found


class Eliminated:
    """The rows in triangular form. What is left once all are long is solved as a dense system."""

    def __init__(self, given: Iterable[Row], stopping: Stopping) -> None:
        rows, self._pivots = dict(enumerate(given)), list[tuple[int, Row]]()
        having: dict[int, set[int]] = defaultdict(set)
        for place, row in rows.items():
            for variable in row:
                having[variable].add(place)
        waiting = sorted((len(row), place) for place, row in rows.items())
        while waiting:
            if stopping():
                raise StoppedError
            length, place = heapq.heappop(waiting)
            if place not in rows or len(rows[place]) != length:
                continue
            if min(length, len(rows)) >= _DENSE_FROM:
                break
            for variable in (row := rows.pop(place)):
                having[variable].discard(place)
            if not (sizes := {at: abs(own) for at, own in row.items() if at}):
                continue
            # A small pivot would magnify the rounding of the free variables.
            largest = max(sizes.values())
            large = (at for at, own in sizes.items() if 10 * own >= largest)
            self._pivots.append((pivot := min(large, key=lambda at: len(having[at])), row))
            for other in list(having[pivot]):
                rows[other] = _reduced(combined(rows[other], row[pivot], row, -rows[other][pivot]))
                for variable in row:
                    (having[variable].add if variable in rows[other] else having[variable].discard)(
                        other
                    )
                heapq.heappush(waiting, (len(rows[other]), other))
        self._dense = _Dense(list(rows.values()))
        self.bound = {pivot for pivot, _ in self._pivots} | {0, *self._dense.pivots}

    def solution(self, free: dict[int, Any]) -> dict[int, Any] | None:
        """Return all variables, given the free ones, or None as soon as one is negative."""
        values = free | {0: fmpq(1)}
        values |= (dense := self._dense.solution(values))
        if any(own < 0 for own in dense.values()):
            return None
        for pivot, row in reversed(self._pivots):
            rest = sum((own * values[at] for at, own in row.items() if at != pivot), fmpq(0))
            values[pivot] = -rest / row[pivot]
            if values[pivot] < 0:
                return None
        return values


def _reduced(row: Row) -> Row:
    divisor = math.gcd(*row.values())
    return {at: own // divisor for at, own in row.items()} if divisor > 1 else row


class _Dense:
    """Floats choose independent rows and columns, and FLINT solves those exactly."""

    def __init__(self, rows: list[Row]) -> None:
        variables, self.pivots = sorted(set().union(*rows) - {0}), list[int]()
        if not variables:
            return
        if len(rows) * len(variables) > 4 * _MOST_DENSE**2:
            raise NotFoundError("its equations are too large")
        from scipy.linalg import qr

        places = {variable: place for place, variable in enumerate([*variables, 0])}
        table = np.zeros((len(rows), len(places)), object)
        for own, row in zip(table, rows, strict=True):
            own[list(map(places.__getitem__, row))] = list(row.values())
        rough = (table / np.abs(table).max(axis=1, keepdims=True))[:, :-1].astype(float)
        triangle, columns = qr(rough, mode="r", pivoting=True)
        sizes = np.abs(triangle.diagonal())
        columns = columns[: (sizes > _RANK_SLACK * sizes[0]).sum()]
        if len(columns) > _MOST_DENSE:
            raise NotFoundError("its equations are too large")
        table = table[qr(rough[:, columns].T, mode="r", pivoting=True)[1][: len(columns)]]
        others, names = np.setdiff1d(np.arange(len(places)), columns), np.array(list(places))
        self.pivots, self._others = names[columns].tolist(), names[others].tolist()
        self._square, self._rest = (fmpz_mat(table[:, own].tolist()) for own in (columns, others))

    def solution(self, values: dict[int, Any]) -> dict[int, Any]:
        if not self.pivots:
            return {}
        known = fmpq_mat([[-values[at]] for at in self._others])
        found = fmpq_mat(self._square).solve(fmpq_mat(self._rest) * known)
        return dict(zip(self.pivots, found.entries(), strict=True))
