"""What the linearised iteration says of a run's future. It never sees the run's past gaps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from efg_normcert.diagnosis.modes import Modes, norm
from efg_normcert.diagnosis.point import Point
from efg_normcert.diagnosis.tree_face import TreeFace
from efg_normcert.engine import passes
from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats
from efg_normcert.support.interrupts import Stopping

FALL = 1e-3  # of the gap, over which a rate is taken
_POINTS, _PATIENCE = 16, 10
_OUTSIDE = 100  # times the gap: an action at a tie may overshoot 0 by this much
_TIMES = np.geomspace(1e-2, 1e9, 1100)
_MOST_PRODUCTS, _SETTLED = 2000, 0.01


@dataclass(frozen=True)
class Forecast:
    point: Point
    face: TreeFace
    modes: Modes

    @classmethod
    def at(cls, point: Point, deepest: float, stopping: Stopping) -> "Forecast | None":
        """Linearise at a point, for a fall by the factor `deepest`; None if nothing moves."""
        face, before = TreeFace(point), math.nan
        if not (residual := face.residual()).any():
            return None
        for modes in Modes.growing(face.squared, residual, _MOST_PRODUCTS):
            forecast = cls(point, face, modes)
            time = forecast.time_to(deepest)
            if time == before or abs(time / before - 1) < _SETTLED or stopping():
                break
            before = time
        return forecast

    @cached_property
    def _curve(self) -> Floats:
        return self.modes.left_after(_TIMES)

    def time_to(self, share: float) -> float:
        """The iterations until this share of the offset is left; infinite if more always is."""
        if not self._curve[-1] < share:
            return math.inf
        logs = -np.log(np.maximum(self._curve, share * FALL))
        return float(np.interp(-math.log(share), logs, _TIMES))

    def _plans_after(self, times: Floats) -> Iterator[list[Floats]]:
        for summed in self.modes.summed_until(times):
            move = self.face.moved(self.face.turned(summed))
            yield [plan + change for plan, change in zip(self.point.plans, move, strict=True)]

    def _gap_of(self, plans: list[Floats]) -> float:
        game = self.point.game
        utilities = (game.utilities(player, plans) for player in (0, 1))
        return max(sum(map(passes.best_value, game.treeplexes, utilities)), SMALLEST_NORMAL)

    def line(self, span: float) -> tuple[Floats, Floats]:
        """Some times ahead, and the gap of the offset that the linear map leaves at each."""
        times = np.linspace(0, span, _POINTS)
        return times, np.array(list(map(self._gap_of, self._plans_after(times))))

    @cached_property
    def destination(self) -> list[Floats]:
        """The plans at which the modes that fade have faded."""
        time = min(self.time_to(FALL**2), _PATIENCE * self.time_to(FALL))
        return next(self._plans_after(np.array([time])))

    def leads_to_equilibrium(self, gap: float) -> bool:
        """Say whether the modes' destination is an equilibrium.

        The modes know neither actions outside the supports, nor that probabilities end at 0.
        """
        if math.isinf(self.time_to(FALL)):
            return False
        outside = -min(float(plan.min()) for plan in self.destination) * self.point.game.scale.range
        return self._gap_of(self.destination) <= FALL * gap and outside <= _OUTSIDE * gap

    @cached_property
    def slowest(self) -> Floats:
        """What is left of the offset once it has fallen by `FALL`, with norm 1."""
        left = self.modes.offset_after(self.time_to(FALL))
        return left / norm(left)

    def stiffness(self, vector: Floats) -> float:
        """The mean σ² along a vector."""
        return float(np.square(self.face.turned(vector)).sum() / np.square(vector).sum())
