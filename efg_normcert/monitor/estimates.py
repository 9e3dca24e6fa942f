"""Guesses of the gap between exact checks. Neither is a proof."""

import math
from dataclasses import dataclass, field

# A trend is fitted over at least this factor in time, which evens out oscillation.
_TREND_SPAN = 1.4
# The weight that earlier checks keep in the calibration.
_INERTIA = 0.4
# The same for an average's decay, and the powers of time that it is believed to fall with.
_DECAY_SPAN, _LEAST_POWER, _MOST_POWER = 2.0, 0.0, 6.0


@dataclass
class EnergyEstimate:
    """The ratio law: the last iterate's gap goes as the square root of the energy rate."""

    gap_per_signal: float | None = None
    previous_rate: float = 0.0

    def signal(self, rate: float) -> float:
        """Return the root of the rate over two intervals, as gap and energy oscillate apart."""
        return math.sqrt(math.sqrt(rate) * math.sqrt(self.previous_rate or rate))

    def calibrate(self, signal: float, gap: float) -> None:
        if signal > 0 and gap > 0:
            seen = gap / signal
            self.gap_per_signal = seen * ((self.gap_per_signal or seen) / seen) ** _INERTIA

    def at(self, signal: float) -> float | None:
        return None if self.gap_per_signal is None else self.gap_per_signal * signal


@dataclass
class Trend:
    """A power law in the iteration, through the best gaps of recent checks."""

    points: list[list[float]] = field(default_factory=list)

    def add(self, iteration: int, gap: float) -> None:
        self.points.append([iteration, min(gap, self.points[-1][1]) if self.points else gap])
        while len(self.points) > 2 and self.points[1][0] * _TREND_SPAN <= iteration:
            del self.points[0]

    def _power(self) -> float:
        (then, before), (now, gap) = self.points[0], self.points[-1]
        return math.log(before / gap) / math.log(now / then) if gap > 0 and now > then else 0.0

    def at(self, iteration: int) -> float | None:
        if len(self.points) < 2:
            return None
        now, gap = self.points[-1]
        return float(gap * (now / iteration) ** self._power())

    def arrival(self, target: float, first_power: float) -> float:
        """Predict when the gap meets the target. With one point, assume `first_power`."""
        (now, gap), power = self.points[-1], self._power() if self.points[1:] else first_power
        if gap <= target:
            return now
        return now * math.exp(min(math.log(gap / target) / power, 100.0)) if power else math.inf

    @property
    def best(self) -> float:
        return self.points[-1][1]


@dataclass
class Decay:
    """The gap of an average: its last check, carried on by the power law of the recent ones."""

    points: list[list[float]] = field(default_factory=list)
    power: float = 0.0

    def add(self, iteration: int, gap: float) -> None:
        self.points = [each for each in self.points if each[1] > 0] + [[iteration, gap]]
        while len(self.points) > 2 and self.points[1][0] * _DECAY_SPAN <= iteration:
            del self.points[0]
        then, before = self.points[0]
        if gap > 0 < then < iteration:
            power = math.log(before / gap) / math.log(iteration / then)
            self.power = min(max(power, _LEAST_POWER), _MOST_POWER)

    def at(self, iteration: int) -> float | None:
        if not self.points or not self.points[-1][0]:
            return None
        then, gap = self.points[-1]
        return float(gap * (then / iteration) ** self.power)
