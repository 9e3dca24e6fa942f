"""What iterating, the LP and path following are predicted to cost.

Work is counted in numbers read by a payoff product, and never on the clock, so that a run decides
alike on every machine and after a resume.
"""

import math
from functools import cached_property
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.methods.homotopy.layout import Layout
from efg_normcert.methods.lp.solver import LPSolver, set_up_bytes, set_up_work
from efg_normcert.support.arrays import EPSILON
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import Stopping
from efg_normcert.support.machine import GIB, SURELY_FREE, address_space_left, available_bytes

WORK_PER_SECOND = 2e9  # roughly; only to hold a prediction against --max-seconds
_PER_ITERATION, _PER_SEQUENCE = 2000, 3
# `air-prm+` gets the first digits of the payoff range in about this many iterations, and then each
# further digit in as many again. That is on the quick side, since the LP can still follow.
_FIRST_DIGITS, _PER_DIGIT = 3.0, 90.0
_FEW_ACTIONS = 2.5  # with more for each information set, digits take longer by the root of that
# For a target of more digits than this, an LP of up to a second is worth its exact answer.
_FINE_DIGITS, _BRIEF = 4.5, WORK_PER_SECOND
_LEAST_SHARE_TO_COME = 0.5  # of the iterations so far, since a linear rate may slow down
_USUAL_LP = 5.0  # times its set-up, which is not worth making to choose between shorter runs
_SAFE_SHARE = 0.5  # of --max-seconds
_USUAL_PATH = 100  # steps
_PATH_SET_UP, _PATH_SET_UP_BYTES = 500, 150  # for each payoff and sequence, and each player
_SMALL = 1000  # sequences


def iteration_work(game: Game) -> int:
    return _PER_ITERATION + game.payoffs.size + _PER_SEQUENCE * game.sequences


class Costs:
    """Predicts the work and the memory of the LP, and builds its solver once."""

    def __init__(self, game: Game, aim: float, max_memory: float | None) -> None:
        """`aim` is the NashConv at which the exact method may stop, and `max_memory` is in GiB."""
        self._game, self._aim, self._max_memory = game, aim, max_memory
        self._whole: LPSolver | None = None
        self.iteration = iteration_work(game)

    @cached_property
    def set_up(self) -> float:
        """The work of building the LP's solver, whose ordering gives the size of its factor."""
        return set_up_work(self._game)

    def whole(self, stopping: Stopping = bool) -> LPSolver:
        """The exact method on the whole game."""
        if self._whole is None:
            self._whole = LPSolver.prepared(stopping, self._game, self._aim, self.has_room)
        return self._whole

    def _free_bytes(self) -> float:
        allowed = available_bytes() if self._max_memory is None else self._max_memory * GIB
        return min(allowed, address_space_left())

    def has_room(self, needed: float) -> bool:
        small = self._max_memory is None and needed < SURELY_FREE
        return small or needed <= self._free_bytes()

    def can_set_up(self) -> bool:
        return self._whole is not None or self.has_room(set_up_bytes(self._game))

    def affordable_solver(self, asker: str) -> LPSolver:
        needed = self.whole().bytes if self.can_set_up() else set_up_bytes(self._game)
        if not self.has_room(needed):
            raise InputError(
                f"{asker} needs {needed / GIB:.2g} GiB or more to factorise this game, and "
                f"{self._free_bytes() / GIB:.2g} GiB is allowed or free; raise --max-memory, or "
                "start a run with --algorithm auto alone"
            )
        return self.whole()

    @property
    def is_small(self) -> bool:
        return self._game.sequences <= _SMALL

    @property
    def _entries(self) -> int:
        return (self._game.payoffs.size + self._game.sequences) * len(self._game.players)

    @property
    def path_set_up(self) -> float:
        """The work of listing the payoffs for a path, and of ordering its unknowns."""
        return _PATH_SET_UP * self._entries

    @property
    def path_set_up_bytes(self) -> float:
        return _PATH_SET_UP_BYTES * self._entries

    @cached_property
    def path(self) -> tuple[Any, Any]:
        """The game's `Layout` for path following, and the `Plan` of its factors."""
        from efg_normcert.methods.homotopy.factors import plan_for  # which imports Numba

        return (layout := Layout(self._game)), plan_for(layout)

    @property
    def path_work(self) -> float:
        """The work of a usual path."""
        return float(_USUAL_PATH * self.path[1].work)

    def has_room_for_path(self) -> bool:
        return self.has_room(self.path_set_up_bytes) and self.has_room(self.path[1].bytes)

    def affordable_path(self, asker: str) -> tuple[Any, Any]:
        if not self.has_room_for_path():
            needed = self.path[1].bytes if "path" in vars(self) else self.path_set_up_bytes
            raise InputError(
                f"{asker} needs {needed / GIB:.2g} GiB or more to follow a path in this game, and "
                f"{self._free_bytes() / GIB:.2g} GiB is allowed or free; raise --max-memory, or "
                "start a run with --algorithm auto alone"
            )
        return self.path

    def _digits(self, gap: float) -> float:
        """Count the digits of the payoff range that a gap leaves, up to those of float64."""
        return -math.log10(max(gap / (self._game.scale.range or 1.0), EPSILON))

    def share_to_come(self, gap: float, target: float, is_linear: bool) -> float:
        """Predict the iterations still needed for the target, as a multiple of those so far.

        The gap falls as t^-1.5, or if it `is_linear`, by as many digits in each iteration.
        """
        if not is_linear:
            return (gap / target) ** (2 / 3) - 1 if target > 0 else math.inf
        reached, wanted = self._digits(gap), self._digits(target)
        return max((wanted - reached) / max(reached - _FIRST_DIGITS, 1.0), _LEAST_SHARE_TO_COME)

    def factorising_is_quicker(self, target: float, seconds: float | None) -> bool:
        """Predict whether the LP is quicker than iterating to the target, before either starts.

        It must also be expected to end well within `seconds`, since half a solve is worth little.
        """
        digits, treeplexes = self._digits(target), self._game.treeplexes
        sets = sum(len(block.parents) for each in treeplexes for block in each.blocks)
        slowness = math.sqrt(max(self._game.sequences / max(sets, 1) / _FEW_ACTIONS, 1.0))
        needed = _PER_DIGIT * (1 + slowness * max(digits - _FIRST_DIGITS, 0.0))
        work = max(needed * self.iteration + self.set_up, _BRIEF * (digits > _FINE_DIGITS))
        if seconds is not None:
            work = min(work, seconds * _SAFE_SHARE * WORK_PER_SECOND)
        if work < _USUAL_LP * self.set_up or not self.can_set_up():
            return False
        return self.whole().work < work and self.has_room(self.whole().bytes)
