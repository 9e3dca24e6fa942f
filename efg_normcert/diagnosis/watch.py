"""Follow a run's gap, supports and regret norms."""

from typing import cast

import numpy as np

from efg_normcert.diagnosis.point import Point
from efg_normcert.diagnosis.tree_face import DUST
from efg_normcert.engine.protocol import Engine
from efg_normcert.monitor.ratio_law import MIN_POINTS, slope
from efg_normcert.solver.driver import Driver
from efg_normcert.support.arrays import Ints
from efg_normcert.support.interrupts import Stopping

# The gap is computed, and the regrets are read, each time the run has grown by these shares.
_GAP_SHARE, _REGRET_SHARE = 1 / 400, 1 / 100
# In a game of this many sequences, reading the regrets costs as much as this many iterations.
_LARGE, _LARGE_PAUSE = 200_000, 20
_GROWTH = 1.01  # of a norm that has not frozen
# At a tie, an action may come and go for ever with less probability than this.
_FLICKER = 1e-4
_QUIET = 0.9  # something has frozen if it last changed within this share of the run


class Watch:
    def __init__(self, driver: Driver) -> None:
        self.driver, self.times, self.gaps = driver, list[int](), list[float]()
        self.point = self._read()
        size = sum(map(len, self.point.regrets))
        self._patterns, self._norms = np.zeros((2, size), bool), np.zeros(size)
        # For each sequence, when it last joined or left the support, the same but for flickers,
        # and when its norm had last grown.
        self._changed = np.zeros((3, size), np.int64)
        self._read_at = 0
        self._least_pause = _LARGE_PAUSE if size > _LARGE else 1

    def _read(self) -> Point:
        return Point.of(self.driver.game, cast(Engine, self.driver.method.leader))

    def step(self, limit: int, stopping: Stopping) -> None:
        driver = self.driver
        goal = min(limit, driver.iterations + max(1, int(driver.iterations * _GAP_SHARE)))
        while driver.iterations < goal:
            driver.advance(goal, stopping)
        self.times.append(goal)
        self.gaps.append(driver.method.leader.nash_conv("last"))
        if goal >= self._read_at + max(self._least_pause, int(self._read_at * _REGRET_SHARE)):
            self.look()

    def look(self) -> Point:
        now, self.point = self.driver.iterations, self._read()
        point, self._read_at = self.point, now
        regrets, shares, norms = map(np.concatenate, (point.regrets, point.strategies, point.norms))
        learned = norms > DUST * point.game.scale.range
        patterns = learned & np.array([regrets > 0, shares > _FLICKER])
        grown = learned & (norms > _GROWTH * self._norms)
        self._changed[np.vstack([patterns != self._patterns, grown])] = now
        self._patterns, self._norms[grown] = patterns, norms[grown]
        return point

    def _latest(self) -> Ints:
        return self._changed[:, np.concatenate(self.point.in_play)]

    def _frozen(self, times: Ints, settled: bool) -> int | None:
        last = int(times.max(initial=0))
        return last if settled or last <= _QUIET * self._read_at else None

    def freeze_times(self, settled: bool = False) -> tuple[int | None, int | None]:
        """When the supports and the norms in play last changed; None if that was just now.

        A run that has `settled` at an equilibrium changes no more.
        """
        exact, coarse, norms = self._latest()
        flickers = self._frozen(exact, settled=False) is None
        supports = coarse if flickers else exact
        return self._frozen(supports, settled), self._frozen(norms, settled)

    def decay_since(self, start: int, floor: float) -> float | None:
        """Fit the fall of ln NashConv in an iteration, by least squares."""
        times, gaps = np.array(self.times, float), np.array(self.gaps)
        kept = (times >= start) & (gaps > floor)
        return -slope(times[kept], np.log(gaps[kept])) if kept.sum() >= MIN_POINTS else None

    def first_at(self, target: float) -> int | None:
        return next(
            (t for t, gap in zip(self.times, self.gaps, strict=True) if gap <= target), None
        )
