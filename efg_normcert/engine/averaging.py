"""The average of a minimizer that gives each iteration's weight itself."""

import math
from collections.abc import Iterator

import numpy as np

from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted

_LONGEST_TABLE = 1 << 16


class Averaging:
    """Turns `average_weight` into the factors of a running mean. It may be any Python."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._weight_of = getattr(dynamics.minimizer(2, 1), "average_weight", None)
        self._age, self._total = 0, 0.0

    def __bool__(self) -> bool:
        return self._weight_of is not None

    def tables(self, age: int, iterations: int) -> Iterator[Floats]:
        """Yield the `table` of the next iterations, in parts."""
        for done in range(0, iterations, _LONGEST_TABLE):
            yield self.table(age + done, min(_LONGEST_TABLE, iterations - done))

    def table(self, age: int, iterations: int) -> Floats:
        """Return for each of the next iterations the factors of the mean so far and of its plan.

        Until a weight is positive, the mean is the latest plan.
        """
        if age != self._age:  # after a restart or a resume
            self._age, self._total = 0, 0.0
            for _ in range(age):
                self._next()
        shares = np.array([self._next() for _ in range(iterations)])
        return np.stack([1.0 - shares, shares], axis=1)

    def _next(self) -> float:
        """Take in one more iteration, and return its share of all the weight."""
        assert self._weight_of is not None
        self._age += 1
        try:
            weight = float(self._weight_of(self._age))
        except OverflowError:
            weight = math.inf
        self._total += weight
        if not (weight >= 0 and math.isfinite(self._total)):
            raise InputError(
                f"average_weight({self._age}) is {quoted(weight)}; return numbers of 0 or more "
                "whose sum fits float64"
            )
        return weight / self._total if self._total else 1.0
