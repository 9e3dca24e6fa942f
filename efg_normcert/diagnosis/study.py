"""Run until the iteration can be linearised, predict, and then watch what happens."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from efg_normcert.diagnosis import reasons
from efg_normcert.diagnosis.culprits import culprits
from efg_normcert.diagnosis.forecast import FALL, Forecast
from efg_normcert.diagnosis.matrix_face import DEGENERATE, Face
from efg_normcert.diagnosis.point import Point
from efg_normcert.diagnosis.report import Diagnosis, SlowInfoset
from efg_normcert.diagnosis.watch import Watch
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.monitor.ratio_law import slope
from efg_normcert.solver.driver import Driver
from efg_normcert.support.arrays import Floats
from efg_normcert.support.clock import clock
from efg_normcert.support.interrupts import Stopping

# As shares of the payoff range: the gaps between which a prediction is made, and what is
# rounding, in float64 and in a spot's float32.
_FIRST_GAP, _LAST_GAP, _ROUNDING, _FLOAT32 = 1e-7, 1e-11, 1e-13, 1e-5
_LEAST_TARGET = 1e-15  # of the range, below which float64 promises nothing
_TO_PREDICT = 0.8  # of the limits; the rest is kept for observing
_RETRY = 1.25  # a prediction that was not sound is tried again once the run has grown so much
_STRICT = 100  # times the gap: less of a margin or a probability is none
_AGREES = 1.3


@dataclass(frozen=True)
class _Anchor:
    """A sound forecast, and where the run was."""

    forecast: Forecast
    iteration: int
    gap: float

    @cached_property
    def line(self) -> tuple[Floats, Floats]:
        return self.forecast.line(self.forecast.time_to(FALL))

    def outlook(self, target: float) -> tuple[list[tuple[float, float]], int | None]:
        """The predicted gaps, and the iteration at the target unless that is passed or too deep."""
        (times, gaps), arrival = self.line, math.inf
        if 0 < target < gaps[-1]:  # from there on, the gap is taken to fall as the offset does
            arrival = self.forecast.time_to(FALL * target / gaps[-1])
            if math.isfinite(arrival):
                times, gaps = np.append(times, arrival), np.append(gaps, target)
        elif 0 < target < self.gap:
            arrival = np.interp(-math.log(target), -np.log(np.minimum.accumulate(gaps)), times)
        line = list(zip((self.iteration + times).tolist(), gaps.tolist(), strict=True))
        return line, math.ceil(self.iteration + arrival) if math.isfinite(arrival) else None


@dataclass(frozen=True)
class _Finding:
    iteration: int
    sets: list[SlowInfoset]
    reason: str
    advice: str


class Study:
    def __init__(self, driver: Driver, interrupted: Stopping, report: Callable[[], object]) -> None:
        self._driver, self._interrupted, self._report = driver, interrupted, report
        driver.run.may_intervene = False
        self._watch, self._unit = Watch(driver), driver.game.scale.range
        self._is_coarse = driver.game.iterates_in_float32(driver.plan.engine)
        self._floor = (_FLOAT32 if self._is_coarse else _ROUNDING) * self._unit
        self._started = clock.now()
        self._tried: Forecast | None = None  # the latest, sound or not
        self._refused: _Finding | None = None  # why there was no prediction

    @property
    def _gap(self) -> float:
        return self._watch.gaps[-1]

    @property
    def _is_too_close(self) -> bool:
        """Whether the gap is too close to rounding for a rate to show."""
        return self._gap <= max(_LAST_GAP * self._unit, self._floor)

    def is_late(self, share: float = 1.0) -> bool:
        seconds = self._driver.settings.max_seconds
        return seconds is not None and clock.now() - self._started >= share * seconds

    def _run_until(self, done: Callable[[], bool], share: float) -> bool:
        """Run until done, or to this share of a limit, or to rounding. Says whether it is done."""
        driver, settings, watch = self._driver, self._driver.settings, self._watch
        limit = max(1, int(share * settings.max_iterations))
        while not (watch.gaps and done()):
            spent = driver.iterations >= limit or self.is_late(share)
            if watch.gaps and (spent or self._interrupted() or self._gap <= self._floor):
                return False
            watch.step(limit, self._interrupted)
            self._report()
        return True

    def _anchor_here(self) -> _Anchor | None:
        point, gap, self._tried = self._watch.look(), self._gap, None
        if self._is_too_close or self._watch.freeze_times()[0] is None:
            return None
        deepest = min(FALL, max(self._driver.target, _LEAST_TARGET * self._unit) / gap)
        self._tried = forecast = Forecast.at(point, deepest, self._interrupted)
        sound = forecast is not None and forecast.leads_to_equilibrium(gap)
        return _Anchor(forecast, self._driver.iterations, gap) if forecast and sound else None

    def _first_anchor(self) -> _Anchor | None:
        def is_ripe() -> bool:
            return self._gap <= _FIRST_GAP * self._unit and self._driver.iterations >= earliest

        earliest = 0.0
        while True:
            ripe = self._run_until(is_ripe, _TO_PREDICT)
            if (anchor := self._anchor_here()) or not ripe or self._is_too_close:
                return anchor
            self._refused = self._refused or self._unsettled()
            earliest = _RETRY * self._driver.iterations

    def _unsettled(self) -> _Finding:
        point, tried = self._watch.point, self._tried
        fades = tried is not None and math.isfinite(tried.time_to(FALL))
        plans = tried.destination if tried and fades else point.plans
        sets = [each for each, _ in culprits(point, point.gains(plans))]
        frozen = self._watch.freeze_times()[0] is not None
        return _Finding(self._driver.iterations, sets, *reasons.unsettled(point.game, sets, frozen))

    def _linear(self, anchor: _Anchor, rate: float) -> _Finding:
        forecast = anchor.forecast
        point, slowest = forecast.point, forecast.slowest
        found, alone = culprits(point, forecast.face.parts(slowest**2)), np.zeros_like(slowest)
        for first, sequences in found[:1]:
            forecast.face.parts(alone)[first.player][sequences] = 1.0
        ratio = (
            forecast.stiffness(alone * slowest) / forecast.stiffness(slowest) if found else math.inf
        )
        sets = [each for each, _ in found]
        return _Finding(anchor.iteration, sets, *reasons.linear(point.game, rate, sets, ratio))

    def _rate(self, anchor: _Anchor) -> float | None:
        """Predict the rate over the observed stretch, or for a matrix by the paper's formula."""
        if self._driver.game.is_matrix and self._driver.game.has_lp:  # so its matrix is at hand
            return _matrix_rate(anchor.forecast.point, anchor.gap / self._unit)
        times, gaps = anchor.line
        ahead = self._driver.iterations - anchor.iteration
        if 0 < ahead < times[-1] and self._gap > max(FALL * anchor.gap, self._floor):
            times, gaps = anchor.forecast.line(ahead)  # a limit cut it short
        rate = -slope(times, np.log(gaps))
        return rate if rate > 0 else -slope(anchor.line[0], np.log(anchor.line[1]))

    def _finding(self, anchor: _Anchor | None, rate: float | None) -> _Finding:
        game, now = self._driver.game, self._driver.iterations
        if anchor and rate:
            return self._linear(anchor, rate)
        if anchor:
            return _Finding(anchor.iteration, [], DEGENERATE, reasons.other_method(game))
        ending = reasons.FLOAT32 if self._is_coarse else reasons.finished(now)
        return self._refused or _Finding(now, [], *ending)

    def diagnosis(self) -> Diagnosis:
        driver, watch, floor = self._driver, self._watch, self._floor
        anchor = self._first_anchor()
        if anchor is None and not self._is_too_close:
            self._refused = self._unsettled()
        goal = FALL * anchor.gap if anchor else floor
        self._run_until(lambda: self._gap <= goal, 1.0)

        rate = self._rate(anchor) if anchor else None
        finding = self._finding(anchor, rate)
        observed = watch.decay_since(finding.iteration, floor)
        missed = bool(rate and observed is not None and not 1 / _AGREES < observed / rate < _AGREES)
        target = driver.target if driver.target >= _LEAST_TARGET * self._unit else 0.0
        line, arrival = anchor.outlook(target) if anchor and rate else ([], None)
        if arrival is not None and arrival <= driver.settings.max_iterations:
            self._run_until(lambda: self._gap <= target, 1.0)
        watch.look()
        at_limit = anchor is None and self._gap > floor
        supports, norms = watch.freeze_times(settled=self._gap <= floor)
        return Diagnosis(
            game=driver.game.name,
            reason=finding.reason + reasons.MISSED * missed,
            advice=finding.advice + f" {reasons.LONGER}" * at_limit,
            predicted_rate=rate,
            observed_rate=observed,
            linearised_at=anchor.iteration if anchor and rate else None,
            freeze_iteration=supports,
            norm_freeze_iteration=norms,
            slow_infosets=finding.sets,
            target=driver.target,
            predicted_iterations=arrival,
            observed_iterations=watch.first_at(driver.target),
            iterations=driver.iterations,
            nash_conv=self._gap,
            interrupted=bool(self._interrupted()),
            predicted_line=line,
        )


def _matrix_rate(point: Point, gap: float) -> float | None:
    """Return the paper's rate, or None where its conditions fail. `gap` is a share of the range."""
    regrets = point.regrets[0][1:], point.regrets[1][1:]
    face = Face(matrices_of(point.game.payoffs)[0][1:, 1:], regrets)
    sound = face.is_strict(_STRICT * min(gap, _FIRST_GAP)) and not face.is_degenerate
    return -math.log(rate) if sound and 0 < (rate := face.rate()) < 1 else None
