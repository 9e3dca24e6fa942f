"""The modes that a run's present offset excites, and how it fades with them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from scipy.linalg import eigh_tridiagonal

from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats

Operator = Callable[[Floats], Floats]
_EXHAUSTED = 1e-10  # of the largest σ²


def eigenvalues(squares: Any) -> Any:
    """Return an iteration's eigenvalues: `1 - σ² + iσ` for each σ², then their conjugates."""
    return np.concatenate(
        [1 - squares + 1j * np.sqrt(squares), 1 - squares - 1j * np.sqrt(squares)]
    )


def decays(squares: Floats) -> Floats:
    """Return each mode's rate of decay, -ln |1 - σ² ± iσ|."""
    return -0.5 * np.log1p(squares * squares - squares)


def lanczos(operator: Operator, start: Floats) -> Iterator[tuple[Floats, float, float]]:
    """Each basis vector, with its diagonal entry and the next off the diagonal.

    Nothing is stored or orthogonalised again. That only repeats modes, which share their weight.
    """
    before, vector, beside, largest = 0 * start, start / norm(start), 0.0, 0.0
    while True:
        following = operator(vector) - beside * before
        diagonal = float((following * vector).sum())
        following -= diagonal * vector
        beside, largest = norm(following), max(largest, diagonal)
        yield vector, diagonal, beside
        if beside <= _EXHAUSTED * largest:
            return
        before, vector = vector, following / beside


def norm(vector: Floats) -> float:
    return float(np.sqrt(np.square(vector).sum()))


@dataclass(frozen=True)
class Modes:
    """The modes in a run's offset from its fixed point.

    About √t products carry the offset t iterations ahead, since its phases are not needed.
    """

    operator: Operator
    start: Floats
    squares: Floats  # the σ², rising
    vectors: Floats  # in the Lanczos basis

    @classmethod
    def growing(cls, operator: Operator, start: Floats, most: int) -> Iterator["Modes"]:
        """Yield ever finer modes, from up to `most` products."""
        steps, entries, wanted = lanczos(operator, start), list[tuple[float, float]](), 16
        while len(entries) < most:
            found = [entry[1:] for entry in islice(steps, min(wanted, most) - len(entries))]
            if not found:
                return
            entries, wanted = entries + found, int(1.5 * wanted)
            diagonal, beside = np.array(entries).T
            squares, vectors = eigh_tridiagonal(diagonal, beside[:-1])
            yield cls(operator, start, np.maximum(squares, 0.0), vectors)

    def _faded(self, times: Floats) -> Floats:
        """Return amplitudes `[modes, times]`. A growing mode is held, as the norms then rise."""
        rates = np.maximum(decays(self.squares), 0.0)
        return self.vectors[0][:, None] * np.exp(-rates[:, None] * times)

    def left_after(self, times: Floats) -> Floats:
        """The share of the offset's norm."""
        return np.sqrt(np.square(self._faded(times)).sum(axis=0))

    def offset_after(self, time: float) -> Floats:
        """Return what is left of the offset after this time, at its present phase."""
        return self._combined(self._faded(np.array([time])))[0]

    def summed_until(self, times: Floats) -> Floats:
        """For each time, the part of the offset that has faded, with each mode over its σ²."""
        faded = self.vectors[0][:, None] - self._faded(times)
        return self._combined(faded / np.maximum(self.squares, SMALLEST_NORMAL)[:, None])

    def _combined(self, amplitudes: Floats) -> Floats:
        """A row for each column. The basis is made again, since it was not kept."""
        rows = np.zeros((amplitudes.shape[1], len(self.start)))
        weights = self.vectors @ amplitudes * norm(self.start)
        for weight, (vector, _, _) in zip(
            weights, lanczos(self.operator, self.start), strict=False
        ):
            rows += weight[:, None] * vector
        return rows
