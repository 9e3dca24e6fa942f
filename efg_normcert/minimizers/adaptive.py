"""Adaptive IR-PRM+: the γ-shift, under norms that forget and that scale with the way left to go."""

import math

import numpy as np

from efg_normcert.minimizers.rule import Rule
from efg_normcert.minimizers.shift import shift_for
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.support.arrays import EPSILON, SMALLEST_NORMAL, Floats

# These were tuned together, on the games that docs/explanation/method.md lists.
_OPTIMISM = 0.04
_FORGETTING, _HEAD_START = 10.0, 15.0
_FIRST_GAIN = 16.0
_LEAST_REACH, _OWN_DISTANCE = 0.001, 40.0
_LEAST_DISTANCE = 1e-26  # D², whose reciprocal must leave room in float32
_ROUNDINGS = 8.0
_EPOCH_SHARE, _SHORTEST_EPOCH, _LATEST = 0.15, 4, 3.5


class AdaptiveIRPRM(Rule):
    """IR-PRM+ whose norm N is set apart from its strategy x. With utilities u in iteration T:

        d = u - last u;   q = u + 0.04 d
        N² = N² (T + 15) / (T + 25) + gain × Σ (d - ⟨d, x⟩)², over actions played or promising
        x′ ∝ [N x / ‖x‖ + q - γ]⁺,   where γ keeps that vector's norm at N

    After each epoch x moves to the epoch's average. With δ the distance that a set has gone since
    the restart before, ρ its player's own reach, and D² = Σ ρ N δ² / Σ ρ N over all sets:

        gain = max(1, 1 / D²) × √((ρ + 0.001) / (1 + 40 δ² / D²))
    """

    def __init__(self, actions: int, infosets: int) -> None:
        super().__init__(actions, infosets)
        self.anchor = self.strategy.copy()  # as of the last restart
        self.last_utilities = np.zeros((actions, infosets))
        self.squared_norm = np.zeros(infosets)
        self.gain = np.full(infosets, _FIRST_GAIN)

    def update(self, utilities: Floats, value: Floats, iteration: float) -> Floats:
        played, surprise = self.strategy, utilities - self.last_utilities
        mean = (surprise * played).sum(axis=0)
        hopes = utilities + _OPTIMISM * surprise
        best = hopes.max(axis=0)
        # Utilities that only rounding tells apart count as equal, or it would choose among them.
        dust = _ROUNDINGS * np.abs(best) * EPSILON
        is_live = (played > 0.0) | (hopes > value + _OPTIMISM * mean + dust)
        change = np.where(is_live, surprise - mean, 0.0)
        kept = (iteration + _HEAD_START) / (iteration + _HEAD_START + _FORGETTING)
        self.squared_norm = self.squared_norm * kept + self.gain * np.square(change).sum(axis=0)

        below, norm = hopes - best, np.sqrt(self.squared_norm) + (dust + SMALLEST_NORMAL)
        steps = np.where(below < -dust, below, 0.0) * (np.sqrt(np.square(played).sum(0)) / norm)
        weights = np.maximum(played + steps - shift_for(played, steps), 0.0)
        self.strategy, self.last_utilities = weights * (1.0 / weights.sum(axis=0)), utilities.copy()
        self.add_energy(change)
        return 0.5 * (value + (utilities * self.strategy).sum(axis=0))

    def restart(self, strategy: Floats) -> None:
        self.strategy, self.anchor = strategy.copy(), strategy.copy()

    def epoch_end(self, start: int) -> int:
        return max(start + _SHORTEST_EPOCH, math.ceil(start / (1 - _EPOCH_SHARE)))

    def _moved(self, average: Floats, length: float) -> tuple[Floats, Floats, Floats]:
        """Return the strategy to restart from, its δ², and ρ.

        The average of the plans played lacks the latest strategy, so that is mixed in, and counts
        as several. Where the average never comes, x stays.
        """
        mean = normalised(average, self.strategy)
        strategy = mean + (self.strategy - mean) * (_LATEST / (length + _LATEST))
        return strategy, np.square(strategy - self.anchor).sum(axis=0), average.sum(axis=0)

    def measure(self, average: Floats, length: float) -> tuple[Floats, Floats]:
        _, distance, reach = self._moved(average, length)
        weight = reach * np.sqrt(self.squared_norm)
        return weight * distance, weight

    def start_epoch(self, average: Floats, length: float, distances: float, weights: float) -> None:
        self.strategy, distance, reach = self._moved(average, length)
        self.anchor = self.strategy.copy()
        nearness = 1.0 / np.maximum(distances / (weights + SMALLEST_NORMAL), _LEAST_DISTANCE)
        share = (reach + _LEAST_REACH) / (1.0 + _OWN_DISTANCE * nearness * distance)
        self.gain = np.maximum(nearness, 1.0) * np.sqrt(share)
