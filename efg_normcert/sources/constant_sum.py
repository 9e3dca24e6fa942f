"""Judge from the payoffs themselves whether a game is constant-sum."""

import math

import numpy as np

from efg_normcert.games.game import PayoffScale
from efg_normcert.support.arrays import EPSILON, Floats
from efg_normcert.support.errors import InputError

_ROUNDING = 4 * EPSILON  # of each of a leaf's payoffs
_CANCELLATION = 1e-12  # left by rewards along the way that cancel, for payoffs of size 1 or more


def scale_of(payoffs: Floats) -> PayoffScale:
    """Of `[..., players]` payoffs."""
    survey = PayoffSurvey(payoffs.shape[-1])
    survey.add(payoffs.reshape(-1, payoffs.shape[-1]))
    return survey.scale()


class PayoffSurvey:
    """The ranges and the sum of all the payoffs seen so far."""

    def __init__(self, players: int = 2) -> None:
        self._ranges, self._size = [(math.inf, -math.inf)] * players, 0.0
        # Each is (bound on the common sum, the sum at the leaf that sets the bound).
        self._floor, self._ceiling = (-math.inf, 0.0), (math.inf, 0.0)

    def add(self, payoffs: Floats) -> None:
        """Take in `[leaves, players]` payoffs."""
        if not len(payoffs):
            return
        if not np.isfinite(payoffs).all():
            raise InputError("the game has a payoff that is NaN or infinite; make it finite")
        sums, sizes = np.zeros((2, len(payoffs)))
        for player, own in enumerate(payoffs.T):
            lowest, highest = self._ranges[player]
            self._ranges[player] = min(lowest, float(own.min())), max(highest, float(own.max()))
            PayoffScale(*self._ranges[player])  # refuses payoffs whose sum could overflow
            sums += own
            np.maximum(sizes, np.abs(own), out=sizes)
        self._size = max(self._size, float(sizes.max()))

        sizes *= _ROUNDING * len(self._ranges)
        floors, ceilings = sums - sizes, sums + sizes
        self._floor = max(self._floor, (floors.max(), sums[floors.argmax()]))
        self._ceiling = min(self._ceiling, (ceilings.min(), sums[ceilings.argmin()]))

    def scale(self) -> PayoffScale:
        first, *others = self._ranges
        if self._floor[0] - self._ceiling[0] > _CANCELLATION * min(1.0, self._size):
            return PayoffScale(*first, None, tuple(others))
        total = float(min(self._floor[1], self._ceiling[1], key=abs))
        return PayoffScale(*first, total, () if len(others) == 1 else tuple(others))
