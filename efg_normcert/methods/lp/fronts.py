"""The shape of a sparse LDLᵀ factor, found before any of it is stored.

Unknowns whose columns are much alike are eliminated together, in one small dense *front*. Its
rows are those *pivots* and then its *border*: the later unknowns that they are tied to.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.simd.lanes import LANES
from efg_normcert.support.arrays import Floats, Ints, offsets

Graph = tuple[Ints, Ints]  # a symmetric matrix's row bounds and columns


class Fronts(NamedTuple):
    """The fronts of a factor, children first. Unknowns are in the order of elimination."""

    pivots: Ints  # bounds of each front's pivots
    borders: Ints  # bounds of each front's part of `rows` and `places_above`
    rows: Any
    places_above: Any  # for each row of a border, its row in the parent
    parents: Ints
    stack: Ints  # where each front is worked on, beyond all its ancestors
    factor: Ints  # bounds of each front's columns of L
    entries: Ints  # bounds of each front's part of `places` and `values`
    places: Ints
    values: Floats


@dataclass(frozen=True)
class Elimination:
    """An order's fronts, by their sizes alone."""

    order: Ints  # the unknowns, front by front
    pivots: Ints
    borders: Ints
    parents: Ints
    stack: Ints
    work: float  # of one factorisation and its solves

    @classmethod
    def of(cls, graph: Graph, order: Ints) -> "Elimination":
        parents, borders, ranks, pivots, fronts, spare = np.zeros((6, len(order)), np.int64)
        positions = _inverse(order)
        _find_parents(graph, order, positions, parents, spare)
        _rank(parents, ranks, spare)
        by_rank = _inverse(ranks)
        _count_borders(graph, order, positions, parents, by_rank, borders, spare, fronts)
        work = _merge(parents, borders, pivots, fronts)
        tops = by_rank[fronts[by_rank] == by_rank]
        numbers = np.full(len(order) + 1, -1)
        numbers[tops] = np.arange(len(tops))
        numbers[:-1] = numbers[fronts]
        pivots, borders, parents = pivots[tops], borders[tops], numbers[parents[tops]]
        sorted_order, stack = np.empty_like(order), np.zeros(len(tops) + 1, np.int64)
        _place(order, numbers, offsets(pivots), sorted_order, pivots + borders, parents, stack)
        return cls(sorted_order, pivots, borders, parents, stack, work)

    @property
    def columns(self) -> Ints:
        """For each front, the numbers that its columns of L take."""
        pivots, rows = _whole_lanes(self.pivots), _whole_lanes(self.pivots + self.borders)
        return pivots * rows - pivots * (pivots - LANES) // 2

    @property
    def bytes(self) -> int:
        return 8 * int(self.columns.sum() + self.borders.sum() + self.stack[-1])

    def fronts(self, graph: Graph, values: Floats) -> Fronts:
        owners = np.repeat(np.arange(len(self.pivots)), self.pivots)
        positions, counts = _inverse(self.order), np.zeros(len(owners), np.int64)
        _count_entries(graph, self.order, positions, counts)
        pivots, borders = offsets(self.pivots), offsets(self.borders)
        entries = offsets(counts)[pivots]
        fronts = Fronts(
            pivots,
            borders,
            np.empty(borders[-1], np.uint32),
            np.empty(borders[-1], np.uint32),
            self.parents,
            self.stack,
            offsets(self.columns),
            entries,
            np.empty(entries[-1], np.int64),
            np.empty(entries[-1]),
        )
        _fill(graph, values, self.order, positions, owners, fronts, borders.copy(), entries.copy())
        return fronts


def _inverse(permutation: Ints) -> Ints:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


def _whole_lanes(rows: Any) -> Any:
    return (rows + LANES - 1) & -LANES


padded = inlined(_whole_lanes)


@kernel
def _find_parents(graph: Graph, order: Ints, positions: Ints, parents: Ints, above: Ints) -> None:
    """The elimination tree: a column's parent is the first later row that it has (Liu)."""
    for row in range(len(order)):
        parents[row] = above[row] = -1
        for entry in range(graph[0][order[row]], graph[0][order[row] + 1]):
            column = positions[graph[1][entry]]
            while 0 <= column < row:
                following, above[column] = above[column], row
                if following < 0:
                    parents[column] = row
                column = following


@kernel
def _rank(parents: Ints, ranks: Ints, room: Ints) -> None:
    """Number the columns so that each subtree is consecutive and ends with its root."""
    for column in range(len(parents)):
        ranks[column] += 1  # for now, the size of its subtree
        if parents[column] >= 0:
            ranks[parents[column]] += ranks[column]
    end = len(parents)
    for column in range(len(parents) - 1, -1, -1):
        parent, size = parents[column], ranks[column]
        ranks[column] = room[column] = (end if parent < 0 else room[parent]) - 1
        if parent < 0:
            end -= size
        else:
            room[parent] -= size


@kernel
def _count_borders(
    graph: Graph,
    order: Ints,
    positions: Ints,
    parents: Ints,
    by_rank: Ints,
    counts: Ints,
    latest: Ints,
    above: Ints,
) -> None:
    """Each column's entries in L, in time that is about linear in the matrix's, not in L's.

    A row of L is the union of the tree's paths from the matrix's entries up to the row. So each
    entry adds 1 to all its ancestors, and takes 1 off from where its path meets the last one, or
    the row (Gilbert, Ng and Peyton).
    """
    for column in range(len(order)):
        latest[column], above[column] = -1, column
    for column in by_rank:
        for entry in range(graph[0][order[column]], graph[0][order[column] + 1]):
            row = positions[graph[1][entry]]
            if row > column:
                meeting, latest[row] = latest[row] if latest[row] >= 0 else row, column
                while above[meeting] != meeting:
                    above[meeting] = above[above[meeting]]
                    meeting = above[meeting]
                counts[column] += 1
                counts[meeting] -= 1
        if parents[column] >= 0:
            above[column] = parents[column]
            counts[parents[column]] += counts[column]


@inlined
def _work(pivots: int, border: int) -> float:
    """Estimate a front's work in a factorisation and its solves, in reads of a payoff product."""
    rows, rest = float(pivots + border), float(border)
    products, stored = (rows**3 - rest**3) / 6, max(pivots, LANES) * (rows + rest) / 2
    return 100 + 6 * rest + 0.8 * rest**2 + 2 * stored + 0.15 * products


@kernel
def _merge(parents: Ints, borders: Ints, pivots: Ints, fronts: Ints) -> float:
    """Join a column to its parent's front if the zeros cost less than a front of its own."""
    total = 0.0
    for column in range(len(parents)):
        pivots[column] += 1
        parent, alone = parents[column], _work(pivots[column], borders[column])
        fronts[column] = column
        if parent >= 0:
            before = _work(pivots[parent] + 1, borders[parent])
            if _work(pivots[parent] + 1 + pivots[column], borders[parent]) <= before + alone:
                pivots[parent] += pivots[column]
                fronts[column], alone = parent, 0.0
        total += alone
    for column in range(len(parents) - 1, -1, -1):
        fronts[column] = fronts[fronts[column]]
    return total


@kernel
def _place(
    order: Ints, fronts: Ints, free: Ints, placed: Ints, sizes: Ints, parents: Ints, stack: Ints
) -> None:
    """Sort the unknowns by front, and give each front room. The last of `stack` is its size."""
    for position in range(len(order)):
        placed[free[fronts[position]]] = order[position]
        free[fronts[position]] += 1
    for front in range(len(parents) - 1, -1, -1):
        if parents[front] >= 0:
            stack[front] = stack[parents[front]] + padded(sizes[parents[front]]) ** 2
        stack[-1] = max(stack[-1], stack[front] + padded(sizes[front]) ** 2)


@kernel
def _count_entries(graph: Graph, order: Ints, positions: Ints, counts: Ints) -> None:
    for column in range(len(order)):
        for entry in range(graph[0][order[column]], graph[0][order[column] + 1]):
            counts[column] += positions[graph[1][entry]] > column


@kernel
def _fill(
    graph: Graph,
    values: Floats,
    order: Ints,
    positions: Ints,
    owners: Ints,
    fronts: Fronts,
    ends: Ints,
    free: Ints,
) -> None:
    """Enter each row in every front between its entries and itself. Borders come out sorted."""
    pivots, borders = fronts.pivots, fronts.borders
    for row in range(len(order)):
        for entry in range(graph[0][order[row]], graph[0][order[row] + 1]):
            column = positions[graph[1][entry]]
            if column >= row:
                continue
            front, below = owners[column], -1
            while True:
                first, count = pivots[front], pivots[front + 1] - pivots[front]
                end, start = ends[front], borders[front]
                new = row >= first + count and (end == start or fronts.rows[end - 1] != row)
                place = row - first if row < first + count else count + end - start - 1 + new
                if below >= 0:
                    fronts.places_above[below] = place
                else:
                    stride = padded(count + borders[front + 1] - start)
                    fronts.places[free[front]] = (column - first) * stride + place
                    fronts.values[free[front]] = values[entry]
                    free[front] += 1
                if not new:
                    break
                fronts.rows[end], ends[front] = row, end + 1
                front, below = fronts.parents[front], end
