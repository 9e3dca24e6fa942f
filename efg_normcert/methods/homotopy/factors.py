"""LU factors of the Jacobians, dense or sparse, and what they are predicted to cost."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from efg_normcert.methods.homotopy import kernels
from efg_normcert.methods.homotopy.kernels import Entries
from efg_normcert.methods.homotopy.layout import Layout
from efg_normcert.support.arrays import Floats, Ints, offsets

Equations = Callable[[Entries], int]  # fills in a Jacobian, and returns its number of entries
NO_ENTRIES = Entries(kernels.SKIPPED, 0, np.zeros(0), np.zeros(0, np.int64))
_SURELY_DENSE, _ONE_THREAD = 250, 1000  # unknowns
_MOST_BLOCKS = 3e8
_PIVOT_SHARE = 0.01  # of a column's largest entry, below which the diagonal is passed over
# Work, in the unit of `costs.py`: of a step's calls, of an unknown in a sparse factorisation, of a
# term for each player, and of one operation in LAPACK and in SuperLU.
_PER_STEP, _PER_UNKNOWN, _PER_TERM, _PER_DENSE_FLOP, _PER_SPARSE_FLOP = 2e5, 4000, 12, 0.07, 1.5


class Plan(NamedTuple):
    """How a game's Jacobians are factorised."""

    ranks: Ints | None  # each information set's place in the order; None for dense factors
    work: float  # of one step along a path
    bytes: float


def plan_for(layout: Layout) -> Plan:
    """Choose the quicker kind of factor. Sparse ones take the sets by minimum degree."""
    unknowns, tables = layout.sequences + layout.sets, layout.plain_tables
    entries = len(tables.own) * len(layout.game.players)
    fixed, held = _PER_STEP + _PER_TERM * entries, 100.0 * entries
    dense = Plan(None, fixed + _PER_DENSE_FLOP * 2 / 3 * unknowns**3, held + 40.0 * unknowns**2)
    if unknowns <= _SURELY_DENSE or layout.sets <= len(layout.game.players):
        return dense
    graph = _graph_of_sets(layout)
    from scipy.sparse.linalg import spilu

    # SciPy has the ordering only as a part of a factorisation, so this one drops all that it may.
    ranks = spilu(graph, 1.0, 1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0).perm_c
    order, counts = np.argsort(ranks), np.empty((3, layout.sets), np.int64)
    graph, sizes = graph[order][:, order], 1 + np.bincount(layout.owners)[order]
    starts, met = (each.astype(np.int64) for each in (graph.indptr, graph.indices))
    if not kernels.column_sizes(starts, met, sizes, _MOST_BLOCKS, counts):
        return dense
    lengths = counts[0] + sizes / 2
    work = _PER_UNKNOWN * unknowns + _PER_SPARSE_FLOP * 2 * float(sizes @ lengths**2)
    found = Plan(ranks.astype(np.int64), fixed + work, held + 120.0 * float(sizes @ lengths))
    return min(dense, found, key=lambda plan: plan.work)


def _graph_of_sets(layout: Layout) -> Any:
    tables, owners = layout.plain_tables, np.append(layout.owners, -1)
    rows = [np.arange(layout.sets), *[owners[tables.own]] * tables.others.shape[1]]
    first, second = map(np.concatenate, (rows, [owners[layout.parents], *owners[tables.others.T]]))
    places = first[second >= 0], second[second >= 0]
    graph = sparse.csc_array((np.ones(len(places[0])), places), shape=(layout.sets,) * 2)
    graph = (graph + graph.T).sign() + layout.sets * sparse.eye_array(layout.sets)
    return sparse.csc_matrix(graph)


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def fitting_threads(layout: Layout) -> AbstractContextManager[Any]:
    """Keep LAPACK to one thread where it would start more, and they cost more than they give."""
    is_middling = 90 < layout.sequences + 2 * layout.sets < _ONE_THREAD
    return _libraries().limit(limits=1) if is_middling else nullcontext()


class DenseFactor:
    """Factorises Jacobians of one size. One that has a `border` gets it as its last row."""

    def __init__(self, size: int) -> None:
        self._size = size

    def factorise(self, equations: Equations, border: Floats | None = None) -> bool:
        """Compute the Jacobian and its factors. Says whether it is regular."""
        data = np.zeros(self._size**2)
        equations(Entries(kernels.DENSE, self._size, data, NO_ENTRIES.slots))
        matrix = data.reshape(self._size, -1).T
        if border is not None:
            matrix[-1] = border
        self._lu, self._swaps, fault = lapack.dgetrf(matrix, overwrite_a=True)
        return not fault

    def solve(self, vector: Floats) -> Floats:
        return lapack.dgetrs(self._lu, self._swaps, vector)[0]

    def sign(self) -> int:
        """Return the sign of the determinant."""
        return kernels.determinant_sign(self._lu.diagonal().copy(), self._swaps)


class SparseFactor:
    """The same with SuperLU, which takes the unknowns in a given order."""

    def __init__(self, order: Ints) -> None:
        self._order, self._ranks, self._shrunk = order, np.argsort(order), 1.0
        self._slots: Any = None
        self._lu: Any = None

    def _record(self, equations: Equations, has_border: bool) -> None:
        size, recording = len(self._order), NO_ENTRIES._replace(mode=kernels.RECORDED)
        places = np.empty(equations(recording), np.int64)
        equations(recording._replace(size=size, slots=places))
        places = np.append(places, size * np.arange(size * has_border) + size - 1)
        columns, rows = (self._ranks[each] for each in np.divmod(places, size))
        distinct, self._slots = np.unique(columns * size + rows, return_inverse=True)
        columns, rows = np.divmod(distinct, size)
        self._pattern = rows.astype(np.int32), offsets(np.bincount(columns, minlength=size))

    def factorise(self, equations: Equations, border: Floats | None = None) -> bool:
        from scipy.sparse.linalg import splu

        if self._slots is None:
            self._record(equations, border is not None)
        size, data, slots = len(self._order), np.zeros(len(self._pattern[0])), self._slots
        equations(Entries(kernels.SLOTTED, size, data, slots))
        # The border is dense, so it is made too small to be chosen as a pivot before its turn.
        self._shrunk = 1.0 if border is None else 2.0**-100
        if border is not None:
            data[slots[-size:]] = border * self._shrunk
        if not math.isfinite(data.sum()):
            return False
        matrix = sparse.csc_matrix((data, *self._pattern), shape=(size, size))
        try:
            self._lu = splu(matrix, "NATURAL", _PIVOT_SHARE, options={"SymmetricMode": True})
        except RuntimeError:
            return False
        return True

    def solve(self, vector: Floats) -> Floats:
        vector = vector[self._order]
        vector[-1] *= self._shrunk
        return self._lu.solve(vector)[self._ranks]

    def sign(self) -> int:
        from scipy.sparse.csgraph import connected_components

        size, lu = len(self._order), self._lu
        moves = sparse.csr_matrix((np.ones(size), (lu.perm_r, lu.perm_c)), shape=(size, size))
        swaps = size - connected_components(moves, directed=False)[0]
        return -1 if (swaps + (lu.U.diagonal() < 0).sum()) % 2 else 1


def factor_for(layout: Layout, plan: Plan, size: int) -> DenseFactor | SparseFactor:
    """Return the factoriser for the sequences, one or two unknowns a set, and perhaps one more."""
    if plan.ranks is None:
        return DenseFactor(size)
    # Each set's actions come before its multiplier, which has no diagonal entry of its own.
    each_set = [plan.ranks] * ((size - layout.sequences) // layout.sets)
    order = np.argsort(np.concatenate([plan.ranks[layout.owners], *each_set]), kind="stable")
    return SparseFactor(np.append(order, np.arange(len(order), size)))
