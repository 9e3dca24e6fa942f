"""What iterating and factorising are predicted to cost.

Work is counted in numbers read by a payoff product, and never on the clock, so that a run decides
alike on every machine and after a resume.
"""

from functools import cached_property

from efg_normcert.games.game import Game
from efg_normcert.methods.lp.solver import LPSolver, set_up_bytes, set_up_work
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import Stopping
from efg_normcert.support.machine import GIB, address_space_left, available_bytes

WORK_PER_SECOND = 2e9  # roughly; only to hold a prediction against --max-seconds
_PER_ITERATION, _PER_SEQUENCE = 2000, 3
# Restarts reach any target in about this many iterations, on the games where they work.
_LONGEST_RUN = 10_000
_RACE_OVERHEAD = 3.0  # a short race also pays for its trailing method and its many reviews
_SAFE_SHARE = 0.5  # of --max-seconds
_SURELY_FREE = 2**26


def iterations_needed(gap: float, target: float) -> float:
    """Predict the iterations to the target, as a multiple of those so far, at a gap of t^-1.5."""
    return (gap / target) ** (2 / 3) if target > 0 else float("inf")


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
        small = self._max_memory is None and needed < _SURELY_FREE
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

    def factorising_is_quicker(self, target: float, seconds: float | None) -> bool:
        """Predict whether the LP is quicker than iterating to the target, before either starts.

        It must also be expected to end well within `seconds`, since half a solve is worth little.
        """
        needed = iterations_needed(self._game.scale.range, target)
        work = min(_RACE_OVERHEAD * needed, _LONGEST_RUN) * self.iteration + self.set_up
        if seconds is not None:
            work = min(work, seconds * _SAFE_SHARE * WORK_PER_SECOND)
        if work < 2 * self.set_up or not self.can_set_up():
            return False
        return self.whole().work < work and self.has_room(self.whole().bytes)
