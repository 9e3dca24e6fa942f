"""Decide when to sample a run, and when a sample is worth an exact pass."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from efg_normcert.monitor.estimates import Decay, EnergyEstimate, Trend
from efg_normcert.monitor.schedules import PaperSchedule, Schedule

# Factors in the iteration count: between samples, and at most and at least between checks.
_SAMPLE_GROWTH = {"energy": 1.01, "trend": 1.04}
_CHECK_GROWTH = {"energy": 1.5, "trend": 1.2}
_LEAST_GROWTH = 1.025
# An estimate that was off by this factor is checked again sooner.
_MISS, _GROWTH_AFTER_MISS = 1.6, 1.15
# The energy says nothing of the average. It is checked as soon as it could be at the target,
# were it to fall with this power of time.
_STEEPEST_POWER = 8.0
# The estimate asks for a check once it has moved by this factor, or comes this near the target.
_DRIFT = 10.0
_NEAR = 2.0
# Each false alarm adds this share of the iterations to the pause before the next one.
_BACKOFF, _LONGEST_PAUSE = 0.002, 0.08
# A wary monitor uses the energy only after this many checks in a row within this factor of it.
_PROOF, _BORNE_OUT = 2, 3.0
# Where checks are dear, they take about this share of the run, until the trend says that the
# target is due. Without a trend, the gap is taken to fall with this power of time.
_CHECKS_SHARE, _FIRST_POWER = 0.1, 2.0


@dataclass
class _Memory:
    looked: int = 0
    checked: int = 0
    calibrated: float = 0.0  # the estimate right after the last check
    false_alarms: int = 0
    missed: bool = False
    borne_out: int = 0  # checks in a row
    energy: EnergyEstimate = field(default_factory=EnergyEstimate)
    # Of the average where the energy speaks for the last iterate; else of the better of the two.
    trend: Trend = field(default_factory=Trend)
    average: Decay = field(default_factory=Decay)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"average": Decay()} | state)  # which earlier releases lack


class Sampler:
    """Plans samples and checks from iteration counts and gaps, never the clock, so runs repeat."""

    def __init__(
        self,
        schedule: Schedule | None,
        target: float,
        use_energy: bool,
        wary: bool = False,
        cost: int = 0,
        best_time: Callable[[int], int | None] | None = None,
    ) -> None:
        """Be `wary` where nothing says that the energy follows the gap.

        `cost` is that of a check, in iterations, if it is too high to ignore. `best_time` is as
        `Method.best_check_after`.
        """
        self._wary, self._cost, self._best_time = wary, cost, best_time
        self.estimator = "energy" if use_energy else "trend"
        self._schedule = schedule
        self._target = target
        self._memory = _Memory()

    @property
    def _trusts_energy(self) -> bool:
        return self.estimator == "energy" and (not self._wary or self._memory.borne_out >= _PROOF)

    def next_sample(self) -> int:
        looked = self._memory.looked
        routine = max(looked + 1, int(looked * _SAMPLE_GROWTH[self.estimator]))
        if isinstance(self._schedule, PaperSchedule):
            return self._schedule.after(looked)  # the paper's intervals run from check to check
        if self._schedule is None and (best := self._next_best_time()):
            return best  # between them the trend says nothing
        return min(routine, max(looked + 1, self._next_planned_check()))

    def estimate(self, iteration: int, rate: float) -> float | None:
        """Estimate the gap. `rate` is the weighted energy rate since the last sample."""
        energy = self._memory.energy
        if self.estimator == "energy":
            return energy.at(energy.signal(rate)) if self._trusts_energy else None
        return self._memory.trend.at(iteration)

    def estimate_average(self, iteration: int) -> float | None:
        """Estimate the gap of the average iterate, of which the energy says nothing."""
        return self._memory.average.at(iteration)

    def wants_check(self, iteration: int, estimate: float | None) -> bool:
        if iteration >= self._next_planned_check():
            return True
        watching = self._schedule is None and self.estimator == "energy"
        watching = watching and iteration >= self._memory.checked + 2 * self._cost
        return watching and estimate is not None and self._alarming(iteration, estimate)

    def record(self, iteration: int, rate: float, gaps: tuple[float, float] | None) -> None:
        """End a sample. After a check, `gaps` are those of the last and the average iterate."""
        memory, signal = self._memory, self._memory.energy.signal(rate)
        if gaps is not None:
            last, average = gaps
            estimate = memory.energy.at(signal)
            if estimate is not None and estimate <= _NEAR * self._target < _NEAR * last:
                memory.false_alarms += 1
            memory.missed = bool(estimate and last and not 1 / _MISS < estimate / last < _MISS)
            agrees = estimate is not None and last / _BORNE_OUT < estimate < last * _BORNE_OUT
            memory.borne_out = memory.borne_out + 1 if agrees else 0
            memory.energy.calibrate(signal, last)
            memory.checked, memory.calibrated = iteration, memory.energy.at(signal) or 0.0
            memory.trend.add(iteration, average if self._trusts_energy else min(gaps))
            memory.average.add(iteration, average)
        memory.looked, memory.energy.previous_rate = iteration, rate

    def _next_planned_check(self) -> int:
        memory = self._memory
        if self._schedule is not None:
            return self._schedule.after(memory.looked)
        if best := self._next_best_time():
            return best
        growth = _CHECK_GROWTH[self.estimator]
        if memory.missed or (self.estimator == "energy" and not self._trusts_energy):
            growth = _GROWTH_AFTER_MISS
        if self._target > 0 and memory.trend.points:
            growth = min(growth, (memory.trend.best / self._target) ** (1 / _STEEPEST_POWER))
        planned = max(memory.checked + 1, int(memory.checked * max(growth, _LEAST_GROWTH)))
        return max(planned, self._next_affordable_check())

    def _next_best_time(self) -> int | None:
        if self._best_time is None:
            return None
        return self._best_time(max(self._memory.looked, self._next_affordable_check() - 1))

    def _next_affordable_check(self) -> int:
        if not self._cost:
            return 0
        memory, pause = self._memory, self._cost / _CHECKS_SHARE
        if not memory.trend.points:
            return int(pause / 2)
        due = memory.trend.arrival(self._target, _FIRST_POWER) if self._target > 0 else math.inf
        return math.ceil(min(memory.checked + pause, due))

    def _alarming(self, iteration: int, estimate: float) -> bool:
        memory = self._memory
        if self._target > 0 and estimate <= _NEAR * self._target:
            pause = min(_BACKOFF * memory.false_alarms, _LONGEST_PAUSE)
            return iteration >= memory.checked * (1 + pause)
        moved = not memory.calibrated / _DRIFT <= estimate <= memory.calibrated * _DRIFT
        # At the limit of float64 the estimate jumps about, or is zero while the gap is not.
        at_floor = min(estimate, memory.calibrated) <= 0
        return moved and not at_floor and iteration >= memory.checked * _LEAST_GROWTH

    def state(self) -> dict[str, Any]:
        return asdict(self._memory)

    def restore(self, state: dict[str, Any]) -> None:
        self._memory = _Memory(**state)
        self._memory.energy = EnergyEstimate(**state["energy"])
        self._memory.trend = Trend(**state["trend"])
        self._memory.average = Decay(**state.get("average", {}))


Monitor = Sampler  # as pickles of earlier releases name it
