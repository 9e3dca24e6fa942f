"""The exact method: presolve, interior-point steps, exact checks, and libraries to fall back on."""

import copy
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from efg_normcert.engine.in_play import size_in_play
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.methods.lp import interior
from efg_normcert.methods.lp.crossover import on_supports
from efg_normcert.methods.lp.guarantees import Guarantees
from efg_normcert.methods.lp.library import library_weights, simplex_weights
from efg_normcert.methods.lp.program import Polytope, Program
from efg_normcert.methods.lp.warm_start import warm_start
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import Bools, Floats
from efg_normcert.support.children import ChildLostError
from efg_normcert.support.interrupts import StoppedError, Stopping, interruptibly

EXACT = 1e-13  # of the payoff range: what float64 can be relied on to give
_EXACT_IN_PLAY = 1e-9  # the same, of payoffs in play that are far smaller than the range
_USUAL_STEPS, _MOST_STEPS = 25, 200
_NEAR = 3.0  # a duality gap of this many times the aim is worth a check
# A stage ends after more than this many steps in a row that do not lower the gap by this factor.
_PATIENCE, _PROGRESS = {"inexact": 2, "interior": 20, "near": 6}, 0.8
_INEXACT_SIDE = 100  # a smaller matrix gains nothing from inexact Newton steps
# Work is counted in numbers read by a payoff product.
_PER_STEP, _PER_VARIABLE = 4e5, 100
_SET_UP, _SET_UP_PER_SEQUENCE, _SET_UP_PER_PAYOFF = 2e6, 400, 100
_BYTES_PER_VARIABLE, _SET_UP_BYTES_PER_PAYOFF = 300, 120
_LIBRARY_WORK, _LIBRARY_BYTES = 8, 4  # times our own
_LONG_WORK = 1e9
_COMPILED_FOR: set[bool] = set()  # by `is_matrix`: the games whose code this process has loaded


def set_up_work(game: Game) -> float:
    """What it takes to learn the method's cost."""
    if game.is_matrix:
        return _SET_UP + 4 * game.payoffs.size
    return _SET_UP + _SET_UP_PER_SEQUENCE * game.sequences + _SET_UP_PER_PAYOFF * game.payoffs.size


def set_up_bytes(game: Game) -> float:
    per_payoff = 8 if game.is_matrix else _SET_UP_BYTES_PER_PAYOFF
    return per_payoff * game.payoffs.size + _BYTES_PER_VARIABLE * game.sequences


@dataclass
class _Progress:
    stage: str  # in turn, as far as needed: inexact, interior, library, simplex; then ended
    steps: int = 0
    idle: int = 0
    mark: float | None = None  # the duality gap when it last fell

    def is_stalled_at(self, duality_gap: float, near: bool, has_gained: bool) -> bool:
        """Count a step, and say whether too many were idle.

        Near the aim, only a gain in the checked gap counts.
        """
        self.idle += 1
        if has_gained if near else duality_gap < _PROGRESS * (self.mark or math.inf):
            self.idle, self.mark = 0, duality_gap
        patience = min(_PATIENCE[self.stage], _PATIENCE["near"] if near else math.inf)
        return self.idle > patience or self.steps % _MOST_STEPS == 0


class LPSolver:
    """Solves the LP step by step. Building one only predicts its cost, and allocates no factor."""

    def __init__(
        self,
        game: Game,
        aim: float,
        has_room: Callable[[float], bool],
        allowed: Sequence[Bools] | None = None,
        lean: float = 1.0,
    ) -> None:
        """Set the LP up. If `allowed` is given, steps and checks use only those sequences.

        `has_room` says whether so many bytes are free, and `lean` is that of `SparseSystem`.
        """
        self._game, self._allowed, self._has_room = game, allowed, has_room
        self._aim, self._near = aim, max(aim, EXACT * game.scale.range)
        program = Program.of(game.treeplexes, matrices_of(game.payoffs)[0], allowed)
        self._program, self._system = _prepared(program, lean)
        self.step_work = self._system.work + _PER_STEP + _PER_VARIABLE * self._program.size
        self.work = _USUAL_STEPS * self.step_work
        self.bytes = self._system.bytes + _BYTES_PER_VARIABLE * self._program.size
        self._reset()

    @classmethod
    def prepared(cls, stopping: Stopping, game: Game, *others: Any, **named: Any) -> "LPSolver":
        """Build one where it can be stopped, unless that would take longer than building it."""
        build = partial(cls, game, *others, **named)
        is_quick = game.is_matrix in _COMPILED_FOR and set_up_work(game) < _LONG_WORK / 10
        method = build() if is_quick else interruptibly(build, stopping)
        _COMPILED_FOR.add(game.is_matrix)
        return method

    def _reset(self) -> None:
        stage = "interior" if self._system.can_run else "library"
        inexact = not self._program.is_sparse and min(self._program.payoffs.shape) >= _INEXACT_SIDE
        self._progress = _Progress("inexact" if inexact else stage)
        self._point: interior.Point | None = None
        self.best = Guarantees.none()
        self._present: Guarantees | None = None

    def anew(self) -> "LPSolver":
        """A copy at its start, which shares the set-up."""
        twin = copy.copy(self)
        twin._reset()
        return twin

    @property
    def steps(self) -> int:
        return self._progress.steps

    @property
    def ended(self) -> bool:
        """Whether it has nothing more to try."""
        return self._progress.stage == "ended"

    @property
    def is_closing_in(self) -> bool:
        """Whether its own steps are still on their way to the aim."""
        return self._progress.stage in ("inexact", "interior") and not self._is_enough(self.best)

    def _is_enough(self, found: Guarantees) -> bool:
        """Say whether a gap is at the aim, or is tiny beside both the range and what is in play."""
        if not self._aim < found.gap <= self._near:
            return found.gap <= self._aim
        return found.gap <= _EXACT_IN_PLAY * size_in_play(self._game, found.profile)

    @property
    def estimate(self) -> float | None:
        """An estimate of NashConv: the duality gap, which bounds it once the point is feasible."""
        return None if self._point is None else self._point.duality_gap * self._program.unit

    def solved(self, goal: float, stopping: Stopping) -> Guarantees:
        while self.best.gap > goal and not self.ended:
            if stopping():
                raise StoppedError
            self.step(stopping)
        return self.best

    def step(self, stopping: Stopping) -> bool:
        """Step, and say whether it checked. A stop raises `StoppedError`, and undoes the step."""
        if self._progress.stage not in ("library", "simplex"):
            return self._own_step(stopping)
        if (profile := self._by_library(stopping)) is not None:
            self.best = self._present = self.best.with_best_of(self._game, profile, self._allowed)
        self._progress = _Progress(self._next_stage(), self.steps + 1)
        return True

    def _own_step(self, stopping: Stopping) -> bool:
        progress, inexact = self._progress, self._progress.stage == "inexact"
        with np.errstate(all="ignore"), self._system.threads():
            previous = self._point or (warm_start if inexact else interior.start)(self._program)
            point = interior.step(self._program, self._system, previous, inexact, stopping)
            vertex = on_supports(self._program, point) if inexact else None
        progress.steps += 1
        estimate = point.duality_gap * self._program.unit
        sound = 0 < estimate < math.inf and np.isfinite(point.unknowns).all()
        self._point, self._present, before = point if sound else previous, None, self.best.gap
        near = estimate <= _NEAR * self._near or self._program.is_trivial
        if vertex is not None:
            self.best = self._present = self._with(self.best, vertex)
        if near and self.best.gap > self._aim:
            # With no aim there is time to wait until the rounded point will do.
            self.best = self._present = self.checked() if self._aim else self._rounded()
        has_gained = self.best.gap < _PROGRESS * before
        stalled = not sound or progress.is_stalled_at(estimate, near, has_gained)
        if stalled or self.best.gap == 0:
            self._present = None
            self.best = self.checked()
            self._point, self._progress = None, _Progress(self._next_stage(), self.steps)
        return near or stalled or vertex is not None

    def _by_library(self, stopping: Stopping) -> Profile | None:
        if self._progress.stage == "simplex":
            size = size_in_play(self._game, self.checked().profile)
            weights = simplex_weights(self._program, size, stopping)
            return weights and self._program.profile(weights)
        is_long = _LIBRARY_WORK * self.work > _LONG_WORK
        with suppress(MemoryError, ChildLostError):  # the best point so far is still worth having
            return self._program.profile(library_weights(self._program, is_long, stopping))
        return None

    def _next_stage(self) -> str:
        if self._is_enough(self.best):
            return "ended"
        if self._progress.stage == "inexact":
            return "interior"
        if self._progress.stage == "interior":
            return "library" if self._has_room(_LIBRARY_BYTES * self.bytes) else "ended"
        is_small = not self._allowed and set_up_work(self._game) + self.work < _LONG_WORK / 4
        return "simplex" if self._progress.stage == "library" and is_small else "ended"

    def checked(self) -> Guarantees:
        """The best, the present point included. Asking changes nothing in the method's course."""
        if self._present is None and self._point is None and self.steps:
            return self.best
        if self._present is None:
            self._present = self._rounded()
            if not self._is_enough(self._present):
                self._present = self._with(self._present, self._parts()[0])
        return self._present

    def _rounded(self) -> Guarantees:
        """Check the point without the weights that are on their way to zero."""
        weights = map(Polytope.without, self._program.polytopes, *self._parts())
        return self._with(self.best, list(weights))

    def _parts(self) -> tuple[list[Floats], list[Bools]]:
        point, cut = self._point or interior.start(self._program), self._program.polytopes[0].size
        weights, vanishing = point.weights, point.vanishing
        return [weights[:cut], weights[cut:]], [vanishing[:cut], vanishing[cut:]]

    def _with(self, best: Guarantees, weights: list[Floats]) -> Guarantees:
        return best.with_best_of(self._game, self._program.profile(weights), self._allowed)

    def state(self) -> tuple[dict[str, Any], Arrays]:
        """What fits JSON, and the arrays."""
        arrays: Arrays = {f"best{i}": each for i, each in enumerate(self.best.profile)}
        arrays["concessions"] = np.array(self.best.response_values)
        return asdict(self._progress), arrays | (asdict(self._point) if self._point else {})

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        self._progress = _Progress(**numbers)
        if self._progress.stage == "hasty":  # its name up to version 3
            self._progress.stage = "inexact"
        self.best = Guarantees([arrays["best0"], arrays["best1"]], arrays["concessions"].tolist())
        if not self._system.can_run and not self.ended:
            self._progress.stage = "library"
        # A release whose presolve leaves another program starts the stage again.
        elif len(arrays.get("slacks", ())) == self._program.size:
            self._point = interior.Point(arrays["unknowns"], arrays["slacks"], arrays["vanishing"])


def _prepared(program: Program, lean: float) -> tuple[Program, interior.NewtonSystem]:
    """Presolve, and build the KKT system. The imports wait, since they bring Numba or LAPACK."""
    if program.is_sparse:
        from efg_normcert.methods.lp.presolve import presolved

        program = presolved(program)
    if program.is_sparse:
        from efg_normcert.methods.lp.sparse_system import SparseSystem

        return program, SparseSystem(program, lean)
    from efg_normcert.methods.lp.dense_system import DenseSystem

    return program, DenseSystem(program)
