"""Judge from the payoffs themselves whether a game is constant-sum."""

import math

import numpy as np

from efg_normcert.games.game import PayoffScale
from efg_normcert.support.arrays import EPSILON, Floats
from efg_normcert.support.errors import InputError

_ROUNDING = 8 * EPSILON  # of a leaf's own payoffs
_CANCELLATION = 1e-12  # left by rewards along the way that cancel, for payoffs of size 1 or more


def common_sum(payoffs: Floats) -> float:
    """What `[..., players]` payoffs sum to. Refuses them if that varies."""
    survey = PayoffSurvey()
    survey.add(payoffs.reshape(-1, 2))
    return survey.scale().total


class PayoffSurvey:
    """The range and the sum of all the payoffs seen so far."""

    def __init__(self) -> None:
        self._lowest, self._highest, self._size = math.inf, -math.inf, 0.0
        # Each is (bound on the common sum, the sum at the leaf that sets the bound).
        self._floor, self._ceiling = (-math.inf, 0.0), (math.inf, 0.0)

    def add(self, payoffs: Floats) -> None:
        """Take in `[leaves, players]` payoffs, and refuse them if their sum varies."""
        if not len(payoffs):
            return
        first, second = payoffs.T
        sizes = np.maximum(np.abs(first), np.abs(second))
        if not np.isfinite(sizes).all():
            raise InputError("the game has a payoff that is NaN or infinite; make it finite")
        self._lowest = min(self._lowest, float(first.min()))
        self._highest = max(self._highest, float(first.max()))
        PayoffScale(self._lowest, self._highest)  # refuses payoffs whose sum could overflow
        self._size = max(self._size, float(sizes.max()))

        sums = first + second
        floors, ceilings = sums - _ROUNDING * sizes, sums + _ROUNDING * sizes
        self._floor = max(self._floor, (floors.max(), sums[floors.argmax()]))
        self._ceiling = min(self._ceiling, (ceilings.min(), sums[ceilings.argmin()]))
        if self._floor[0] - self._ceiling[0] > _CANCELLATION * min(1.0, self._size):
            raise InputError(
                f"the game is not zero-sum or constant-sum: payoffs sum to "
                f"{self._ceiling[1]:.15g} at one ending and {self._floor[1]:.15g} at another; "
                "use a constant-sum variant"
            )

    def scale(self) -> PayoffScale:
        total = min(self._floor[1], self._ceiling[1], key=abs)
        return PayoffScale(self._lowest, self._highest, float(total))
