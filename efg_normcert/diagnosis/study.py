"""Run until the iteration can be linearised, predict, and then watch what happens."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.diagnosis import reasons
from efg_normcert.diagnosis.culprits import SlowInfoset, culprits
from efg_normcert.diagnosis.forecast import FALL, Forecast
from efg_normcert.diagnosis.matrix_face import DEGENERATE, Face
from efg_normcert.diagnosis.watch import Watch
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.solver.driver import Driver
from efg_normcert.support.interrupts import Stopping

FORMAT_VERSION = 1
# As shares of the payoff range: the gaps between which a prediction is made, and rounding.
_FIRST_GAP, _LAST_GAP, ROUNDING = 1e-7, 1e-11, 1e-13
_TO_PREDICT = 0.8  # of the limits; the rest is kept for observing
_RETRY = 1.25  # a prediction that was not sound is tried again once the run has grown so much
_STRICT = 100  # times the gap: less of a margin or a probability is none
_AGREES = 1.3


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """Of IREG-PRM+'s last iterate. A figure that is not sound is None, and `reason` says why."""

    game: str
    reason: str
    advice: str
    predicted_rate: float | None  # the decay of ln NashConv in an iteration
    observed_rate: float | None  # the same, measured after `linearised_at`
    linearised_at: int | None
    freeze_iteration: int | None  # of the supports
    norm_freeze_iteration: int | None
    slow_infosets: list[SlowInfoset]
    target: float
    predicted_iterations: int | None  # None too if the target was reached before the prediction
    observed_iterations: int | None
    iterations: int
    nash_conv: float  # exact, at the end
    interrupted: bool
    predicted_line: list[tuple[float, float]] = field(repr=False)  # iterations and gaps
    folder: Path | None = None

    def to_dict(self) -> dict[str, Any]:
        content = {name: value for name, value in asdict(self).items() if name != "folder"}
        return {"format_version": FORMAT_VERSION, **content}


@dataclass(frozen=True)
class _Anchor:
    """A sound forecast, and where the run was."""

    forecast: Forecast
    iteration: int
    gap: float


@dataclass(frozen=True)
class _Finding:
    iteration: int
    sets: list[SlowInfoset]
    reason: str
    advice: str


class Study:
    def __init__(self, driver: Driver, interrupted: Stopping, report: Callable[[], object]) -> None:
        self._driver, self._interrupted, self._report = driver, interrupted, report
        self._watch, self._unit = Watch(driver), driver.game.scale.range
        self._tried: Forecast | None = None  # the latest, sound or not
        self._refused: _Finding | None = None  # why there was no prediction

    @property
    def _gap(self) -> float:
        return self._watch.gaps[-1]

    def _run_until(self, done: Callable[[], bool], share: float) -> bool:
        """Says whether it is done, and not at this share of a limit or at rounding."""
        driver, settings, watch = self._driver, self._driver.settings, self._watch
        limit = max(1, int(share * settings.max_iterations))
        seconds = math.inf if settings.max_seconds is None else share * settings.max_seconds
        while not (watch.gaps and done()):
            spent = driver.iterations >= limit or driver.stopwatch.seconds["solve"] >= seconds
            if watch.gaps and (spent or self._interrupted() or self._gap <= ROUNDING * self._unit):
                return False
            watch.step(limit, self._interrupted)
            self._report()
        return True

    def _anchor_here(self) -> _Anchor | None:
        point, gap, self._tried = self._watch.look(), self._gap, None
        if gap <= _LAST_GAP * self._unit or self._watch.freeze_times()[0] is None:
            return None
        deepest = min(FALL, max(self._driver.target, ROUNDING * self._unit) / gap)
        self._tried = forecast = Forecast.at(point, deepest, self._interrupted)
        sound = forecast is not None and forecast.leads_to_equilibrium(gap)
        return _Anchor(forecast, self._driver.iterations, gap) if forecast and sound else None

    def _first_anchor(self) -> _Anchor | None:
        def is_ripe() -> bool:
            return self._gap <= _FIRST_GAP * self._unit and self._driver.iterations >= earliest

        earliest = 0.0
        while True:
            ripe = self._run_until(is_ripe, _TO_PREDICT)
            if (anchor := self._anchor_here()) or not ripe or self._gap <= _LAST_GAP * self._unit:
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
        """A matrix game has the paper's closed form, and the paper's conditions."""
        forecast, point = anchor.forecast, anchor.forecast.point
        if point.game.is_matrix:
            face = Face(
                matrices_of(point.game.payoffs)[0], (point.regrets[0][1:], point.regrets[1][1:])
            )
            strict = face.is_strict(min(_STRICT * anchor.gap / self._unit, _STRICT * _FIRST_GAP))
            sound = strict and not face.is_degenerate and 0 < face.rate() < 1
            return -math.log(face.rate()) if sound else None
        span, ahead = forecast.time_to(FALL), self._driver.iterations - anchor.iteration
        is_cut_short = self._gap > max(FALL * anchor.gap, ROUNDING * self._unit)
        return forecast.rate(min(span, ahead) if is_cut_short and ahead else span)

    def diagnosis(self) -> Diagnosis:
        driver, watch, floor = self._driver, self._watch, ROUNDING * self._unit
        anchor, rate = self._first_anchor(), None
        if anchor is None and self._gap > _LAST_GAP * self._unit:
            self._refused = self._unsettled()
        goal = FALL * anchor.gap if anchor else floor
        self._run_until(lambda: self._gap <= goal, 1.0)
        watch.look()
        if anchor is None:
            finding = self._refused or _Finding(
                driver.iterations, [], *reasons.finished(driver.iterations)
            )
        elif (rate := self._rate(anchor)) is None:
            finding = _Finding(anchor.iteration, [], DEGENERATE, reasons.other_method(driver.game))
        else:
            finding = self._linear(anchor, rate)
        observed = watch.decay_since(finding.iteration, floor)
        missed = bool(
            rate and observed is not None and not rate / _AGREES < observed < rate * _AGREES
        )
        at_limit = anchor is None and self._gap > floor
        supports, norms = watch.freeze_times(settled=self._gap <= floor)
        line, arrival = _outlook(anchor, driver.target, floor) if anchor and rate else ([], None)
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


def _outlook(
    anchor: _Anchor, target: float, floor: float
) -> tuple[list[tuple[float, float]], int | None]:
    """The predicted gaps, and the iteration at the target, unless that is passed or too deep."""
    forecast = anchor.forecast
    ahead = forecast.time_to(target / anchor.gap) if floor <= target < anchor.gap else math.inf
    span = max(forecast.time_to(FALL), ahead if math.isfinite(ahead) else 0.0)
    times = np.linspace(0, span, 40)
    gaps = anchor.gap * forecast.modes.left_after(times)
    line = list(zip((anchor.iteration + times).tolist(), gaps.tolist(), strict=True))
    return line, math.ceil(anchor.iteration + ahead) if math.isfinite(ahead) else None
