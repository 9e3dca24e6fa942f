"""Survey the payoffs: their ranges and sizes, and whether the game is constant-sum."""

import math
import sys

import numpy as np

from efg_normcert.games.game import PayoffScale
from efg_normcert.support.arrays import EPSILON, Floats, Ints, offsets
from efg_normcert.support.errors import InputError

_ROUNDING = 4 * EPSILON  # of each of a leaf's payoffs
_CANCELLATION = 1e-12  # left by rewards along the way that cancel, for payoffs of size 1 or more
_EXPONENTS, _BIAS = 2048, 1022  # of float64
_USUAL_OCTAVES, _USUAL_SHARE = 7, 1 / 3  # so many payoffs within this span are of one size


def scale_of(payoffs: Floats) -> PayoffScale:
    """Survey `[..., players]` payoffs."""
    survey = PayoffSurvey(payoffs.shape[-1])
    survey.add(payoffs.reshape(-1, payoffs.shape[-1]))
    return survey.scale()


def octaves_of(payoffs: Floats) -> Ints:
    """Count the payoffs by their binary exponent. Zeros come first."""
    exponents = np.asarray(payoffs, float).view(np.int64) >> 52
    exponents &= _EXPONENTS - 1
    return np.bincount(exponents.ravel(), minlength=_EXPONENTS)


def sizes_of(octaves: Ints) -> tuple[float, float]:
    """Return one player's entry of `PayoffScale.sizes`, each to within a factor of two."""
    used = 1 + np.flatnonzero(octaves[1:])
    if not len(used):
        return sys.float_info.max, 0.0
    below = offsets(octaves[used])
    near = below[1:] - below[np.searchsorted(used, used - _USUAL_OCTAVES, side="right")]
    usual = used[near >= _USUAL_SHARE * below[-1]]
    return 2.0 ** int(used[0] - _BIAS - 1), 2.0 ** int(usual[0] - _BIAS) if len(usual) else 0.0


class PayoffSurvey:
    """The ranges and the sum of all the payoffs seen so far."""

    def __init__(self, players: int = 2) -> None:
        self._ranges, self._size = [(math.inf, -math.inf)] * players, 0.0
        self._octaves = np.zeros((players, _EXPONENTS), np.int64)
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
            self._octaves[player] += octaves_of(own)
            sums += own
            np.maximum(sizes, np.abs(own), out=sizes)
        self._size = max(self._size, float(sizes.max()))

        sizes *= _ROUNDING * len(self._ranges)
        floors, ceilings = sums - sizes, sums + sizes
        self._floor = max(self._floor, (floors.max(), sums[floors.argmax()]))
        self._ceiling = min(self._ceiling, (ceilings.min(), sums[ceilings.argmin()]))

    def scale(self) -> PayoffScale:
        (first, *others), sizes = self._ranges, tuple(map(sizes_of, self._octaves))
        if not self.is_constant_sum:
            return PayoffScale(*first, None, tuple(others), sizes)
        total = float(min(self._floor[1], self._ceiling[1], key=abs))
        if len(others) == 1:
            return PayoffScale(*first, total, (), sizes[:1])
        return PayoffScale(*first, total, tuple(others), sizes)

    @property
    def is_constant_sum(self) -> bool:
        return not self._floor[0] - self._ceiling[0] > _CANCELLATION * min(1.0, self._size)
