"""Newton's system of a matrix game, by one Cholesky factorisation."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from efg_normcert.methods.lp.program import Program
from efg_normcert.support.arrays import Floats, Ints
from efg_normcert.support.interrupts import StoppedError, Stopping, interruptibly

_PRODUCTS_PER_READ = 25  # BLAS multiplies this many times faster than a payoff product
# In lengths of a row of payoffs: the diagonal above which an action is light, and the least one
# that float32 can factorise.
_LIGHT, _MILD = 10.0, 1e-6
_ROWS_AT_ONCE = 32
_UNTHREADED_SIDE = 16  # BLAS takes one thread by itself, and asking would outlast the work
_SHORT_PRODUCTS = 4_000_000_000  # so many are over before anyone would want to stop them
_REGULARISATIONS = 8 * 30.0 ** np.arange(9)  # times the precision's epsilon
Places = Ints | slice


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class DenseSystem:
    """The KKT system of a matrix. The player with more actions is eliminated, and called the rows.

    In an inexact Newton step, the factorisation leaves out the *light* actions, which are hardly
    played and lose much, and works in float32 while it can. The next step makes up for its error.
    """

    def __init__(self, program: Program) -> None:
        self._program, self.can_run = program, True
        self._swapped = program.payoffs.shape[0] < program.payoffs.shape[1]
        self._scale = (-1 if self._swapped else 1) / program.unit
        self._payoffs = np.ascontiguousarray(
            program.payoffs.T if self._swapped else program.payoffs
        )
        rows, columns = self._payoffs.shape
        self.work = (rows / 2 + columns / 6) * columns**2 / _PRODUCTS_PER_READ + 12 * rows * columns
        self.bytes = 8.0 * (3 * rows * columns + 3 * columns**2)

    def threads(self) -> Any:
        """One thread, so that rounding does not depend on the number of cores."""
        if len(self._payoffs) <= _UNTHREADED_SIDE:
            return nullcontext()
        return _blas().limit(limits=1, user_api="blas")

    def _parts(self, vector: Floats) -> list[Floats]:
        """For the rows' player and then the other: the weights; and then the values."""
        first, count = self._program.polytopes[0].size, self._program.size
        x, y, u, v = vector[:first], vector[first:count], vector[count:-2], vector[-2:]
        return [y, x, v, u] if self._swapped else [x, y, u, v]

    def _joined(self, x: Floats, y: Floats, u: Any, v: Any) -> Floats:
        return np.concatenate([y, x, v, u] if self._swapped else [x, y, u, v])

    def product(self, unknowns: Floats) -> Floats:
        x, y, u, v = self._parts(unknowns)
        rows = u[1] - self._payoffs @ (y * self._scale)
        columns = v[1] + (x * self._scale) @ self._payoffs
        rows[0] += u[0] - 2 * u[1]
        columns[0] += v[0] - 2 * v[1]
        return self._joined(rows, columns, [x[0], x[1:].sum() - x[0]], [y[0], y[1:].sum() - y[0]])

    def _heavy(self, diagonal: Floats, inexact: bool) -> Places:
        """The actions that enter the factorisation. The most played always does."""
        if not inexact:
            return slice(1, None)
        limit = max(_LIGHT * self._row_length, diagonal[1:].min())
        return 1 + np.flatnonzero(diagonal[1:] <= limit)

    @cached_property
    def _rough_payoffs(self) -> Any:
        rough = self._program.rough_payoffs
        return np.ascontiguousarray(-rough.T) if self._swapped else rough

    @cached_property
    def _row_length(self) -> float:
        return float(np.linalg.norm(self._rough_payoffs)) / np.sqrt(self._payoffs.shape[1])

    def solver(
        self, diagonal: Floats, inexact: bool, stopping: Stopping
    ) -> Callable[[Floats], Floats]:
        of_rows, of_columns, _, _ = self._parts(np.concatenate([diagonal, np.zeros(4)]))
        rows, columns = self._heavy(of_rows, inexact), self._heavy(of_columns, inexact)
        freedom = 1.0 / of_rows[rows]
        shares, roots = freedom / freedom.sum(), np.sqrt(freedom)
        payoffs = self._rough_payoffs if inexact else self._payoffs * self._scale
        is_mild = inexact and diagonal.min() > _MILD * self._row_length
        # Taking off the mean row before the product, not after, keeps its digits.
        source, scale = (payoffs, 1.0) if is_mild else (self._payoffs, self._scale)
        centred = _block(source, rows, columns)
        centred -= (mean := _times(centred.T, shares))
        centred *= (scale * roots).astype(centred.dtype)[:, None]
        lower = _cholesky(centred, of_columns[columns], stopping)
        of_ones = _divided(np.ones(len(lower)), lower)
        of_ones /= of_ones.sum()

        def solve(vector: Floats) -> Floats:
            row_goals, column_goals, row_flows, column_flows = self._parts(vector)
            x, row_total = _guess(row_goals, of_rows, rows, row_flows)
            y, column_total = _guess(column_goals, of_columns, columns, column_flows)
            own = (row_goals + _times(payoffs, y))[rows]
            own = roots * (own - shares @ own)
            other = (column_goals - _times(payoffs.T, x))[columns]
            other -= scale * row_total * mean.astype(float)
            other = _divided(other - _times(centred.T, own), lower)
            y[columns] = other + (column_total - other.sum()) * of_ones
            x[rows] = roots * (own + _times(centred, y[columns])) + shares * row_total
            earnings = row_goals + _times(payoffs, y), column_goals - _times(payoffs.T, x)
            x, u = _completed(x, earnings[0], of_rows, rows)
            y, v = _completed(y, earnings[1], of_columns, columns)
            return self._joined(x, y, u, v)

        return solve


def _block(matrix: Any, rows: Places, columns: Places) -> Any:
    """A few rows at a time, so that they are still in cache when their columns are picked."""
    if isinstance(rows, slice) or isinstance(columns, slice):
        return matrix[rows, columns].copy()
    block = np.empty((len(rows), len(columns)), matrix.dtype)
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        some = slice(first, first + _ROWS_AT_ONCE)
        matrix.take(rows[some], axis=0).take(columns, axis=1, out=block[some], mode="clip")
    return block


def _times(matrix: Any, vector: Floats) -> Any:
    """Multiply in the matrix's own precision."""
    return matrix @ (vector if vector.dtype is matrix.dtype else vector.astype(matrix.dtype))


def _guess(goals: Floats, diagonal: Floats, heavy: Places, flows: Floats) -> tuple[Floats, float]:
    """The light actions' steps by the diagonal alone, and the total that the heavy ones owe."""
    step = goals / diagonal
    step[0], step[heavy] = flows[0], 0.0
    return step, flows[0] + flows[1] - step[1:].sum()


def _completed(
    step: Floats, earnings: Floats, diagonal: Floats, heavy: Places
) -> tuple[Floats, Any]:
    """Correct the light actions' steps, and find the values, which the most played give best."""
    freedom = 1.0 / diagonal[heavy]
    value = (earnings[heavy] @ freedom - step[heavy].sum()) / freedom.sum()
    corrected = (earnings - value) / diagonal
    corrected[0], corrected[heavy] = step[0], step[heavy]
    return corrected, [earnings[0] - diagonal[0] * step[0] + value, value]


def _divided(vector: Floats, lower: Floats) -> Floats:
    solve = blas.strsv if lower.dtype == np.float32 else blas.dtrsv
    return solve(lower, solve(lower, vector, lower=1), lower=1, trans=1).astype(float)


def _cholesky(rows: Floats, diagonal: Floats, stopping: Stopping) -> Floats:
    """The lower factor of `rows.T @ rows` plus `diagonal`, but for a multiple of 11ᵀ.

    The sum is nearly singular along the solution. That multiple cures it, and changes no step
    since the step's total is fixed. A degenerate game also needs a little more on the diagonal.
    """
    size, multiple = len(diagonal), np.square(rows[:, diagonal.argmin()]).sum()
    matrix, count = np.full((size, size), multiple, rows.dtype, "F"), 1 + _SHORT_PRODUCTS // size**2
    is_rough = rows.dtype == np.float32
    add_squares, factorise = (
        (blas.ssyrk, lapack.spotrf) if is_rough else (blas.dsyrk, lapack.dpotrf)
    )
    for first in range(0, len(rows), count):
        if first and stopping():
            raise StoppedError
        add_squares(1.0, rows[first : first + count].T, 1.0, matrix, lower=1, overwrite_c=1)
    diagonal = diagonal + matrix.diagonal()
    for regularisation in _REGULARISATIONS:
        matrix.flat[:: size + 1] = diagonal * (1 + regularisation * np.finfo(rows.dtype).eps)
        if size**3 < 6 * _SHORT_PRODUCTS:
            lower, failure = factorise(matrix, lower=1, clean=0)
            if not failure:
                return lower
            continue
        # NumPy's is slower, but lets go of Python's lock.
        with suppress(np.linalg.LinAlgError):
            return np.asfortranarray(interruptibly(lambda: np.linalg.cholesky(matrix), stopping))
    return np.full_like(matrix, np.nan)
