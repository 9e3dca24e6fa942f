"""What the linearised iteration says of a run's future. It never sees the run's past gaps."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from efg_normcert.diagnosis.modes import Modes
from efg_normcert.diagnosis.point import Point
from efg_normcert.diagnosis.tree_face import TreeFace
from efg_normcert.engine import passes
from efg_normcert.monitor.ratio_law import slope
from efg_normcert.support.arrays import Floats
from efg_normcert.support.interrupts import Stopping

FALL = 1e-3  # of the gap, over which a rate is taken
# The map is trusted if its fixed point has at most this share of the present gap.
_LEFT_OVER = 1e-2
_TIMES = np.geomspace(1e-2, 1e9, 1100)
_MOST_PRODUCTS, _SETTLED = 2000, 0.01


@dataclass(frozen=True)
class Forecast:
    point: Point
    face: TreeFace
    modes: Modes

    @classmethod
    def at(cls, point: Point, deepest: float, stopping: Stopping) -> "Forecast | None":
        """Good for a fall by the factor `deepest`. None if nothing in play moves any more."""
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
        """The iterations until this share of the gap is left; infinite if more always is."""
        if not self._curve[-1] < share:
            return math.inf
        logs = -np.log(np.maximum(self._curve, share * FALL))
        return float(np.interp(-math.log(share), logs, _TIMES))

    def rate(self, span: float) -> float:
        """The mean decay over so many iterations, as a fit to the gaps would find it."""
        times = np.linspace(0, span, 50)
        return -slope(times, np.log(self.modes.left_after(times)))

    @cached_property
    def destination(self) -> list[Floats]:
        """The plans at which the modes that fade have faded."""
        time = min(self.time_to(FALL * _LEFT_OVER), 3 * self.time_to(FALL), _TIMES[-1])
        move = self.face.moved(self.face.turned(self.modes.summed_until(time)))
        return [plan + change for plan, change in zip(self.point.plans, move, strict=True)]

    def leads_to_equilibrium(self, gap: float) -> bool:
        """The modes know neither actions outside the supports, nor that probabilities end at 0."""
        if math.isinf(self.time_to(FALL)):
            return False
        game, plans = self.point.game, self.destination
        best = (
            passes.best_value(own, game.utilities(each, plans))
            for each, own in enumerate(game.treeplexes)
        )
        outside = -min(float(plan.min()) for plan in plans) * game.scale.range
        return sum(best) <= _LEFT_OVER * gap and outside <= gap / _LEFT_OVER

    @cached_property
    def slowest(self) -> Floats:
        """What is left of the offset once it has fallen by `FALL`, with norm 1."""
        left = self.modes.offset_after(self.time_to(FALL))
        return left / np.sqrt(np.square(left).sum())

    def stiffness(self, vector: Floats) -> float:
        """The mean σ² along a vector."""
        return float(np.square(self.face.turned(vector)).sum() / np.square(vector).sum())
