"""Newton's system of a tree, factorised in the tree's own order."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cache, cached_property
from typing import Any

import numba
import numpy as np
from scipy import sparse

from efg_normcert.methods.lp import ldl
from efg_normcert.methods.lp.fronts import Elimination, Fronts
from efg_normcert.methods.lp.ordering import orders
from efg_normcert.methods.lp.program import Polytope, Program
from efg_normcert.support.arrays import Floats
from efg_normcert.support.interrupts import StoppedError, Stopping

# Added to the diagonal, as a share of the largest payoff below each information set. Without
# pivoting, the product of both players' shares must be well above rounding.
_REGULARISATION = 1e-6
_PRODUCTS_BETWEEN_PAUSES = 200_000_000
# Another order is tried while a step costs this many times the matrix's entries.
_WORTH_ANOTHER_ORDER = 22


@cache
def _load_kernels() -> None:
    """Solve one equation, so that compiling is part of the set-up and not of the first step."""
    graph = np.zeros(2, np.int64), np.zeros(0, np.int64)
    elimination = Elimination.of(graph, np.zeros(1, np.int64))
    fronts = elimination.fronts(graph, np.zeros(0))
    factor = ldl.Factor.empty(elimination, np.ones(1))
    ldl.factorise(fronts, factor, np.ones(1), 0, 0, 1)
    ldl.substitute(fronts, factor, np.ones(1))


class SparseSystem:
    """The KKT system of a tree. With y's rows and v negated, it is symmetric and quasi-definite."""

    def __init__(self, program: Program, lean: float = 1.0) -> None:
        """The first player's steps are regularised `lean` times less, and the second's more."""
        self._program, self._lean = program, lean
        self.can_run = not numba.config.DISABLE_JIT  # lanes exist only in compiled code
        self._sizes = [each.size for each in program.polytopes]
        self._sizes += [len(each.parents) for each in program.polytopes]
        self._bounds = np.cumsum([0, *self._sizes])
        self._matrix = self._assembled()
        self._graph = self._matrix.indptr.astype(np.int64), self._matrix.indices.astype(np.int64)
        tried = []
        for order in orders(program):
            tried.append(Elimination.of(self._graph, order))
            self._elimination = min(tried, key=lambda each: each.work)
            if self._elimination.work < _WORTH_ANOTHER_ORDER * len(tried) * self._matrix.nnz:
                break
        if self.can_run:
            _load_kernels()
        self.work = self._elimination.work + self._matrix.nnz
        self.bytes = float(self._elimination.bytes + 8 * self._matrix.nnz)

    def _assembled(self) -> Any:
        program, starts = self._program, self._bounds
        payoffs = program.payoffs.tocoo()
        parts = [(payoffs.row, payoffs.col + starts[1], payoffs.data / -program.unit)]
        for player, polytope in enumerate(program.polytopes):
            rows, columns, signs = polytope.flow_entries
            parts.append((rows + starts[2 + player], columns + starts[player], signs))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        places = np.append(rows, columns), np.append(columns, rows)
        return sparse.csr_array((np.append(values, values), places), shape=(starts[-1],) * 2)

    @cached_property
    def _storage(self) -> tuple[Fronts, ldl.Factor, Floats]:
        """The factor's memory, allocated at the first step, once the cost has been accepted."""
        elimination, program = self._elimination, self._program
        fronts = elimination.fronts(self._graph, self._matrix.data)
        factor = ldl.Factor.empty(elimination, np.repeat([1.0, -1.0, -1.0, 1.0], self._sizes))
        sizes = abs(program.payoffs) / program.unit
        largest = [np.zeros(each.size) for each in program.polytopes]
        for own, places in zip(largest, sizes.tocoo().coords, strict=True):
            np.maximum.at(own, places, sizes.data)
        stakes = map(Polytope.largest_below, program.polytopes, largest)
        leans = 1 / self._lean, self._lean
        regularisation = [
            _REGULARISATION * lean * stake for lean, stake in zip(leans, stakes, strict=True)
        ]
        return fronts, factor, np.concatenate(regularisation)

    def threads(self) -> nullcontext[None]:
        return nullcontext()

    def product(self, unknowns: Floats) -> Floats:
        unknowns = unknowns.copy()
        unknowns[self._bounds[3] :] *= -1.0
        product = self._matrix @ unknowns
        product[self._bounds[1] : self._bounds[2]] *= -1.0
        return product

    def solver(
        self, diagonal: Floats, inexact: bool, stopping: Stopping
    ) -> Callable[[Floats], Floats]:
        fronts, factor, regularisation = self._storage
        sizes = np.zeros(self._bounds[-1])
        np.add(diagonal, regularisation, out=sizes[: len(diagonal)])
        front = done = 0
        while front < len(fronts.parents):
            if front + done and stopping():
                factor.stack[:] = 0.0
                raise StoppedError
            front, done = ldl.factorise(
                fronts, factor, sizes, front, done, _PRODUCTS_BETWEEN_PAUSES
            )

        def solve(vector: Floats) -> Floats:
            vector[self._bounds[1] : self._bounds[2]] *= -1.0
            ldl.substitute(fronts, factor, vector)
            vector[self._bounds[3] :] *= -1.0
            return vector

        return solve
