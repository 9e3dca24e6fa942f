"""Follow the solutions of `kernels.path_equations` as λ grows from 0, by arc length.

A step is an Euler predictor, one LU factorisation, and a chord corrector. λ may turn back.
"""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from efg_normcert.engine import conditional
from efg_normcert.methods.homotopy import kernels
from efg_normcert.methods.homotopy.factors import NO_ENTRIES, Plan, factor_for
from efg_normcert.methods.homotopy.kernels import Entries
from efg_normcert.methods.homotopy.layout import Layout
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import EPSILON, Floats

_FIRST_STEP, _LEAST_STEP = 0.5, 1e-9
# A step aims at this first correction, this ratio of one correction to the last, and this turn of
# the tangent in radians. It is taken back if it is over twice as long as these would have it.
_DISTANCE, _CONTRACTION, _ANGLE = 0.25, 0.15, 0.4
_TOLERANCE, _MOST_CORRECTIONS = 1e-3, 12
# A logit path has no second chance, and its branches may lie close, so it is followed more closely.
_LOGIT_CARE = 0.3
_BIFURCATION = 1e-4  # a step this short may change the determinant's sign, since branches cross


@dataclass
class Position:
    """All that changes along a path."""

    weights: Floats
    point: Floats
    tangent: Floats
    earlier: Floats  # the point before, and its tangent
    step: float = _FIRST_STEP
    orientation: int = 0  # the sign of the bordered Jacobian's determinant
    rejections: int = 0  # in a row

    def arrays(self) -> Arrays:
        return {name: np.asarray(value) for name, value in vars(self).items()}

    @classmethod
    def of(cls, arrays: Arrays) -> "Position":
        found = (arrays[field.name] for field in fields(cls))
        return cls(*(own if own.ndim else own.item() for own in found))


class Path:
    """One of four paths: of logit responses or of a barrier, in the agent or the sequence form."""

    def __init__(self, layout: Layout, plan: Plan, is_logit: bool, is_agent: bool) -> None:
        game, sequences, sets = layout.game, layout.sequences, layout.sets
        self.layout, self._is_logit = layout, is_logit
        self._is_agent = is_agent = is_agent and not game.is_matrix and sets > 0
        # λ is counted in each player's own range of payoffs, or for a logit path in the widest.
        self._scales = [game.scale.range] * len(game.players) if is_logit else layout.own_scales
        is_plain = self._scales == layout.own_scales and not is_agent
        self._tables = layout.plain_tables if is_plain else layout.tables(self._scales, is_agent)
        self._size = size = sequences + sets * (1 + is_agent) + 1
        self._factor = factor_for(layout, plan, size)
        self._scratch, self._residual = np.zeros(3 * sequences + 2 + sets), np.zeros(size)
        self._measured = np.zeros(size)  # the multipliers do not count in the arc length
        self._measured[:sequences] = self._measured[-1] = 1.0
        self._last_unit = np.eye(1, size, size - 1)[0]

    @property
    def rationality(self) -> float:
        """λ at the present point."""
        parameter = float(self.at.point[-1])
        return parameter if self._is_logit else math.expm1(min(parameter, 700.0))

    @property
    def is_lost(self) -> bool:
        return self.at.step < _LEAST_STEP or self.at.point[-1] < 0

    def log_strategies(self) -> list[Floats]:
        return self.layout.log_strategies(self.at.point[: self.layout.sequences])

    def start(self, weights: Floats) -> None:
        """Go to the solution at λ = 0, which has a closed form. A logit path has no weights."""
        layout, owners = self.layout, self.layout.owners
        if self._is_logit:
            logs = np.zeros(layout.sequences) if self._is_agent else self._log_counts()
            values = np.full(layout.sets, -np.inf)
            np.logaddexp.at(values, owners, logs)
            logs = logs - values[owners]
        else:
            totals = weights if self._is_agent else layout.joined(layout.summed_up(weights))
            values = layout.by_set(totals)
            logs = np.log(totals / values[owners])
        strategies = layout.split(logs, 0.0)
        plans = layout.joined(conditional.log_plans(layout.game, strategies))
        if not (self._is_logit or self._is_agent):
            values = values / np.exp(np.append(plans, 0.0))[layout.parents]
        point = np.concatenate([plans, values, self._log_reaches(strategies), [0.0]])
        self.at = Position(weights, point, self._last_unit, np.array([point, self._last_unit]))
        if self._factorise(point, self._last_unit):
            self.at.tangent = self.at.earlier[1] = self._tangent()
            self.at.orientation = self._factor.sign()

    def _log_counts(self) -> Floats:
        """For each sequence, the logarithm of the number of ways to go on from it."""
        counts = self.layout.split(np.zeros(self.layout.sequences), 0.0)
        for treeplex, own in zip(self.layout.game.treeplexes, counts, strict=True):
            for block in reversed(treeplex.blocks):
                np.add.at(own, block.parents, np.logaddexp.reduce(block.view(own), axis=0))
        return self.layout.joined(counts)

    def _log_reaches(self, strategies: list[Floats]) -> Any:
        if not self._is_agent:
            return []
        game, players = self.layout.game, range(len(strategies))
        reaches = [conditional.beliefs_of(game, each, strategies).log_reach for each in players]
        return np.where(self._tables.is_live, self.layout.joined(reaches)[self.layout.firsts], 0.0)

    def _equations(self, point: Floats, out: Entries = NO_ENTRIES) -> int:
        given = self._tables, self._is_logit, self.at.weights, point
        return kernels.path_equations(*given, self._scratch, self._residual, out)

    def _factorise(self, point: Floats, border: Floats) -> bool:
        """Factorise the Jacobian at a point, and leave the residual there."""
        return self._factor.factorise(lambda out: self._equations(point, out), border)

    def _length(self, vector: Floats) -> float:
        return math.sqrt((vector * vector) @ self._measured)

    def _tangent(self) -> Floats:
        tangent = self._factor.solve(self._last_unit)
        return tangent / self._length(tangent)

    def step(self) -> None:
        """Try one step. If it is rejected, the next is shorter."""
        at = self.at
        point, border = at.point + at.step * at.tangent, at.tangent * self._measured
        excess = math.inf
        if self._factorise(point, border):
            tangent, sign = self._tangent(), self._factor.sign()
            if sign == at.orientation or at.step < _BIFURCATION * max(
                1.0, point[-1] * self._is_logit
            ):
                excess = self._correct(
                    point, math.acos(min(max(float(tangent @ border), -1.0), 1.0))
                )
        if excess <= 2:
            at.earlier, at.point, at.tangent = np.array([at.point, at.tangent]), point, tangent
            growth = 1 / max(excess, 1.0 if at.rejections else 0.5)
            at.step, at.orientation, at.rejections = at.step * growth, sign, 0
            return
        at.step, at.rejections = at.step / 2, at.rejections + 1
        if at.rejections % 3 == 0:
            self._recover()

    def _correct(self, point: Floats, angle: float) -> float:
        """Move a predicted point to the path. Returns by what factor the step was too long."""
        care = _LOGIT_CARE if self._is_logit else 1.0
        excess, before = angle / (_ANGLE * care), math.inf
        tolerance = _TOLERANCE * care * min(1.0, 10 * self.at.step) + self._noise(point)
        for count in range(_MOST_CORRECTIONS):
            change = self._factor.solve(self._residual)
            point -= change
            size = float(np.abs(change * self._measured).max())
            is_close = size <= tolerance and (
                count or np.abs(self._residual).max() <= 10 * tolerance
            )
            if not count:
                excess = max(excess, math.sqrt(size / (_DISTANCE * care)))
            elif not is_close:
                excess = max(excess, math.sqrt(size / before / _CONTRACTION))
            if not (excess <= 2 and math.isfinite(size)):
                break
            if is_close:
                return excess
            before = max(size, tolerance)
            self._equations(point)
        return math.inf

    def _noise(self, point: Floats) -> float:
        """Estimate what rounding does to a correction, where only R holds a point in place."""
        rationality = abs(point[-1]) if self._is_logit else math.exp(min(point[-1], 700.0))
        return min(30 * EPSILON * rationality / self.layout.fineness, 1.0)

    def _recover(self) -> None:
        """Converge the present point again, or else go back to the one before."""
        at = self.at
        point = self._converged(at.point, at.tangent * self._measured)
        if point is not None and self._factor.sign() == at.orientation:
            at.point, at.tangent = point, self._tangent()
        elif not np.array_equal(at.point, at.earlier[0]):
            at.point, at.tangent = at.earlier.copy()
            if self._factorise(at.point, at.tangent * self._measured):
                at.orientation = self._factor.sign()

    def _converged(self, point: Floats, border: Floats) -> Floats | None:
        """Take Newton steps at right angles to `border`, until only rounding is left."""
        for _ in range(_MOST_CORRECTIONS):
            if not self._factorise(point, border):
                break
            change = self._factor.solve(self._residual)
            point = point - change
            if not (size := np.abs(change * self._measured).max()) < 1:
                break
            if size <= 1e-9 + self._noise(point):
                return point
        return None

    def settle_at(self, parameter: float) -> bool:
        """Go to where the last step passed this parameter. If that fails, take the step back."""
        at, (before, tangent) = self.at, self.at.earlier
        share = (parameter - before[-1]) / (at.point[-1] - before[-1])
        guess = before + share * (at.point - before)
        guess[-1] = parameter
        if (point := self._converged(guess, self._last_unit)) is not None:
            at.point = point
            return True
        at.point, at.tangent, at.step = before.copy(), tangent.copy(), at.step / 4
        return False
